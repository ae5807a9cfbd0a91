"""Compiles a kernel, or takes it from numba's cache."""

import contextlib
import hashlib
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Of the fast-math licences only fused multiply-add, so that NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}


def inner(function: _Function) -> _Function:
    """Marks a function that only kernels call."""
    return cast(_Function, numba.njit(**_OPTIONS, **_NO_WRAPPER)(function))


def compiled(name: str) -> Callable[..., None]:
    module = importlib.import_module(f"{__package__}.{name}")
    solve = module.solve
    # numba's cache watches only the file of `solve` itself. Its files take this name, which covers the whole folder.
    solve.__qualname__ = f"solve_{_digest()}"
    signature = numba.void(*(numba.types.Array(numba.float64, ndim, "C") for ndim in module.DIMENSIONS))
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
    with contextlib.suppress(OSError):
        kernel.recompile()  # This empties its cache.
        kernel.compile(signature)
    return kernel if kernel.signatures else numba.njit(signature, nogil=True, **_OPTIONS)(kernel.py_func)


def _remove_outdated(cache: Path, name: str, current: str) -> None:
    with contextlib.suppress(OSError):
        for path in cache.glob(f"{name}.solve_*"):
            if current not in path.name:
                path.unlink()


def _digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
