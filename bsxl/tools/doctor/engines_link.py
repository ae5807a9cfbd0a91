"""Checks that numba loads, and that the engines it compiles price correctly."""

from bsxl.tools.doctor.finding import NEEDS_EARLIER_LINK, REINSTALL, Finding, Status
from bsxl.tools.setup import compiling


def check(environment_is_sound: bool) -> Finding:
    if not environment_is_sound:
        return Finding("Engines", Status.SKIPPED, NEEDS_EARLIER_LINK)
    if problem := compiling.in_own_process(show_progress=False):
        cure = f"{REINSTALL} If that fails too, ask whether antivirus or policy stops llvmlite's library."
        return Finding("Engines", Status.BROKEN, f"{problem}. Only {compiling.FORMULAS_AFFECTED} fail", cure)
    return Finding("Engines", Status.OK, "compiled, and they price an American put")
