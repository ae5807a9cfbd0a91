"""Recognises a refusal by Windows' Application Control, which blocks unsigned programs and DLLs.

Smart App Control and a company's App Control for Business (WDAC) both give the same error. The DLLs of xlwings, numpy,
scipy, numba and llvmlite are unsigned, so installing them again cannot help.
"""

import ctypes
import sys

_ERROR = 4551  # This is ERROR_SYSTEM_INTEGRITY_POLICY_VIOLATION.
REMEDY = (
    "Windows' Application Control policy (Smart App Control, or your company's WDAC) blocks the unsigned files that "
    "bsxl needs. On a managed PC, ask IT to allow the programs and DLLs in bsxl's environment. Smart App Control "
    "takes no exceptions, so bsxl runs only where it is off."
)


def is_the_cause(problem: str) -> bool:
    """Whether an error's text reports the policy.

    A failed import gives no error number, only Windows' own sentence for it, which is in the user's language.
    """
    signs = [f"[WinError {_ERROR}]", "Application Control policy"]
    if sys.platform == "win32":
        signs.append(ctypes.FormatError(_ERROR).rstrip(". "))
    return any(sign.casefold() in problem.casefold() for sign in signs)


def remedy(problem: str, otherwise: str) -> str:
    """Returns the remedy for the policy if that caused `problem`, and else `otherwise`."""
    return REMEDY if is_the_cause(problem) else otherwise
