"""Compiles the engines ahead of the first cell.

Importing this needs the standard library alone, as the installer and the doctor do.
"""

import subprocess
import sys

from bsxl.tools.setup import app_control

TIMEOUT = 600  # This is in seconds.
FORMULAS_AFFECTED = "American options, cash dividends and BS_PDE"
_PUT = (100, 100, 1, 0.05, 0.2, "put", 0)
_PUT_PRICE = 6.0903706


def in_own_process(show_progress: bool) -> str | None:
    """Compiles what is not yet in numba's cache, and prices with it. Returns what went wrong, or None."""
    command, progress = (
        [sys.executable, "-I", "-X", "utf8", "-m", __name__],
        None if show_progress else subprocess.DEVNULL,
    )
    sys.stdout.flush()
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=progress, stderr=subprocess.PIPE, timeout=TIMEOUT, check=False
        )
    except subprocess.TimeoutExpired:
        return f"numba did not finish compiling in {TIMEOUT} seconds"
    last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return (last_line or f"numba ended Python with code {done.returncode}") if done.returncode else None


def for_install() -> None:
    """Compiles the engines and prints any failure. That does not stop an install, since every other formula works."""
    if problem := in_own_process(show_progress=True):
        print(f"{FORMULAS_AFFECTED} will give #VALUE!: {problem}.")
        if app_control.is_the_cause(problem):
            print(app_control.REMEDY)


def _compile_and_try() -> str | None:
    from bsxl.formulas import evaluate
    from bsxl.pricing.engines import loading

    try:
        for number, name in enumerate(loading.KERNELS, 1):
            print(f"Compiling engine {number} of {len(loading.KERNELS)}: {name.replace('_', ' ')}", flush=True)
            loading.KERNEL_LOADER.kernel(name)
    except loading.Unavailable as error:
        return str(error)
    for dividends in (None, [[0.5, 1e-9]]):  # These use the fixed-point engine and then the grid.
        [[price]] = evaluate("BS_AMERICAN", *_PUT, dividends)
        if not (isinstance(price, float) and abs(price - _PUT_PRICE) < 1e-3):
            return f'BS_AMERICAN(100,100,1,5%,20%,"put") gave {price}, not {_PUT_PRICE}'
    return None


if __name__ == "__main__":
    sys.exit(_compile_and_try())
