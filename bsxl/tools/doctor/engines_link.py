"""Checks that numba loads, and that the engines it compiles price correctly."""

from bsxl.tools.doctor.finding import NEEDS_EARLIER_LINK, REINSTALL, Finding, Status
from bsxl.tools.setup import app_control, compiling


def check(environment_ok: bool) -> Finding:
    if not environment_ok:
        return Finding("Engines", Status.SKIPPED, NEEDS_EARLIER_LINK)
    if problem := compiling.in_own_process(show_progress=False):
        return Finding(
            "Engines", Status.BROKEN, f"{problem}. Only {compiling.FORMULAS_AFFECTED} fail", _remedy(problem)
        )
    return Finding("Engines", Status.OK, "compiled, and they price an American put")


def _remedy(problem: str) -> str:
    from bsxl.pricing.engines.loading import NO_CPP_RUNTIME

    if NO_CPP_RUNTIME in problem:
        return "Install the Visual C++ Redistributable, which may need admin rights, and restart your spreadsheets."
    usual = f"{REINSTALL} If that fails too, ask whether antivirus or policy stops llvmlite's library."
    return app_control.remedy(problem, usual)
