"""Compiles a kernel, or takes it from numba's cache."""

import contextlib
import hashlib
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from bsxl.pricing.engines.kernels.records import dtype_of

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The only fast-math flag allowed is fused multiply-add, so that NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}


def inner(function: _Function) -> _Function:
    """Marks a function that only kernels call."""
    return cast(_Function, numba.njit(**_OPTIONS, **_NO_WRAPPER)(function))


def array_of(element: type, dimensions: int) -> Any:
    """Returns numba's type for a contiguous array of `float`, or of a class in `records`."""
    return numba.types.Array(
        numba.float64 if element is float else numba.from_dtype(dtype_of(element)), dimensions, "C"
    )


def compiled(name: str) -> Callable[..., None]:
    """Returns the `solve` of the named module, compiled for the types in that module's `ARGUMENTS`."""
    module = importlib.import_module(f"{__package__}.{name}")
    solve = module.solve
    # numba's cache watches only the file of `solve` itself. Its files take this name, which covers the whole folder.
    solve.__qualname__ = f"solve_{_digest()}"
    signature = numba.void(*module.ARGUMENTS)
    try:
        kernel = numba.njit(cache=True, nogil=True, **_OPTIONS)(solve)
    except RuntimeError:  # There is no folder to write in.
        kernel = numba.njit(nogil=True, **_OPTIONS)(solve)
    try:
        kernel.compile(signature)
    except Exception:  # The cache is damaged, or the disk is full.
        if not kernel.signatures:
            kernel = _recompiled(kernel, signature)
    kernel.disable_compile()
    if kernel.stats.cache_path and kernel.stats.cache_misses:
        _remove_outdated(Path(kernel.stats.cache_path), name, solve.__qualname__)
    return cast("Callable[..., None]", kernel)


def _recompiled(kernel: Any, signature: Any) -> Any:
    """Compiles the kernel into an emptied cache, or with no cache if that cannot be written."""
    with contextlib.suppress(OSError):
        kernel.recompile()  # This empties its cache.
        kernel.compile(signature)
    return kernel if kernel.signatures else numba.njit(signature, nogil=True, **_OPTIONS)(kernel.py_func)


def _remove_outdated(cache: Path, name: str, current: str) -> None:
    """Deletes the cached code of this kernel's other versions."""
    with contextlib.suppress(OSError):
        for path in cache.glob(f"{name}.solve_*"):
            if current not in path.name:
                path.unlink()


def _digest() -> str:
    """Returns a short hash of all the source in this folder."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
