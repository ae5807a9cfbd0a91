"""Loads the compiled kernels when an engine first needs them, so that no closed form pays for numba."""

import ctypes
import sys
import threading
from collections.abc import Callable

KERNELS = ("zero_vol", "fixed_point", "grid")  # These are the modules of `kernels` that have a `solve`.
NO_CPP_RUNTIME = (
    "MSVCP140.dll is missing: install the Microsoft Visual C++ Redistributable for x64, "
    "from https://aka.ms/vs/17/release/vc_redist.x64.exe"
)


class Unavailable(ImportError):
    """numba cannot load or compile on this machine."""


class KernelLoader:
    """Loads each kernel once. A host may set `before_load` to hear that a cell is about to wait for the compiler."""

    def __init__(self) -> None:
        self.before_load: Callable[[], None] = lambda: None
        self._lock = threading.Lock()
        # A failure is stored too, as its message, or every cell would wait for a failure of its own.
        self._attempts: dict[str, Callable[..., None] | str] = {}

    def kernel(self, name: str) -> Callable[..., None]:
        """Returns the compiled `solve` of that module, or raises `Unavailable`."""
        if name not in self._attempts:
            with self._lock:
                if name not in self._attempts:
                    self._attempts[name] = self._attempt(name)
        found = self._attempts[name]
        if isinstance(found, str):
            raise Unavailable(f"the numerical engines need numba, which cannot run here ({found})")
        return found

    def load_all(self) -> None:
        for name in KERNELS:
            self.kernel(name)

    def _attempt(self, name: str) -> Callable[..., None] | str:
        self.before_load()
        try:
            from bsxl.pricing.engines.kernels import compiler

            return compiler.compiled(name)
        except Exception as error:  # A broken numba or LLVM raises errors of many kinds.
            return NO_CPP_RUNTIME if _lacks_cpp_runtime() else _with_cause(error)


def _lacks_cpp_runtime() -> bool:
    """Whether Windows lacks a DLL that numba needs and does not ship. Windows' own error does not name it."""
    if sys.platform == "win32":
        try:
            ctypes.WinDLL("msvcp140.dll")
        except OSError as error:
            return isinstance(error, FileNotFoundError)
    return False


def _with_cause(error: BaseException) -> str:
    """Returns the first line of an error, and of each failure to load a library that led to it.

    numba and llvmlite replace the system's reason with general advice, so the outer error alone says little.
    """
    line = f"{type(error).__name__}: {str(error).strip()}".partition("\n")[0]
    cause = error.__cause__ or error.__context__
    return f"{line} Caused by {_with_cause(cause)}" if isinstance(cause, ImportError | OSError) else line


KERNEL_LOADER = KernelLoader()
