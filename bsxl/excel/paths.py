"""Finds Excel, the add-in and its Python on Windows."""

import ctypes
import importlib.metadata
import os
import sys
import sysconfig
from pathlib import Path

from bsxl.failure import Failure

USE_FIT_PYTHON = "Run install.py with the x64 Python from python.org."


def unfit_python() -> str | None:
    """Returns the reason that Excel could not use this Windows Python, or None."""
    if "windowsapps" in sys.base_prefix.lower().split("\\"):
        return "this is the Microsoft Store's Python, whose files Windows hides from Excel"
    if sysconfig.get_platform() != "win-amd64":  # The processor is no guide, since x64 Python runs on ARM64 too.
        return f"this Python is for {sysconfig.get_platform()}, and xlwings ships its DLL for x64 Python only"
    return None


def add_in() -> Path:
    """Returns the add-in's path in the user's start-up folder, which Excel trusts and needs no registry key for."""
    return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", "bsxl.xlam")


def excel_program() -> Path | None:
    if sys.platform == "win32":
        import winreg

        key = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                if program := winreg.QueryValue(hive, key).strip('"'):
                    return Path(program)
            except OSError:
                continue
    return None


def interpreter(environment: Path | None) -> str:
    """Returns the path of pythonw.exe within the environment. Only a virtual one has it under Scripts."""
    at_top = environment and os.path.isfile(environment / "pythonw.exe")  # noqa: PTH113  # It never raises.
    return "pythonw.exe" if at_top else "Scripts\\pythonw.exe"


def dll(environment: Path, bits: int) -> Path:
    return environment / f"xlwings{bits}-{importlib.metadata.version('xlwings')}.dll"


def for_the_dll(folder: Path) -> str:
    """Returns a spelling of `folder` that survives xlwings' DLL, which is ANSI and expands `$(...)`."""
    if sys.platform == "win32" and not _dll_can_pass(str(folder)):
        short = ctypes.create_unicode_buffer(32_768)
        if ctypes.windll.kernel32.GetShortPathNameW(str(folder), short, len(short)) and _dll_can_pass(short.value):
            return str(short.value)
        raise Failure(
            f"Excel cannot start Python from {folder}: the path has characters that xlwings cannot pass, and "
            r"no short name. Install in a plainer folder, such as with --prefix C:\bsxl"
        )
    return str(folder)


def _dll_can_pass(path: str) -> bool:
    return "$(" not in path and path.encode("mbcs", "replace").decode("mbcs") == path
