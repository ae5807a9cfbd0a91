"""Checks that numba loads, and that the engines it compiles price correctly."""

from bsxl.tools.doctor.finding import NEEDS_EARLIER_LINK, REINSTALL, Finding, Status
from bsxl.tools.setup import compiling


def check(environment_ok: bool) -> Finding:
    if not environment_ok:
        return Finding("Engines", Status.SKIPPED, NEEDS_EARLIER_LINK)
    if problem := compiling.in_own_process(show_progress=False):
        remedy = f"{REINSTALL} If that fails too, ask whether antivirus or policy stops llvmlite's library."
        return Finding("Engines", Status.BROKEN, f"{problem}. Only {compiling.FORMULAS_AFFECTED} fail", remedy)
    return Finding("Engines", Status.OK, "compiled, and they price an American put")
