"""Loads the compiled kernels when an engine first needs them, so that no closed form pays for numba."""

import threading
from collections.abc import Callable

KERNELS = ("zero_vol", "fixed_point", "grid")  # These are the modules of `kernels` that have a `solve`.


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
            return f"{type(error).__name__}: {error}".strip().partition("\n")[0]


KERNEL_LOADER = KernelLoader()
