"""Checks that the environment's packages load, and price correctly."""

import platform
from pathlib import Path

import bsxl
from bsxl.tools.doctor.finding import REINSTALL, Finding, Status
from bsxl.tools.setup import app_control, probe


def check(environment: Path) -> Finding:
    if problem := probe.run("packages"):
        return Finding(
            "Environment", Status.BROKEN, f"{problem}, in {environment}", app_control.remedy(problem, REINSTALL)
        )
    return Finding(
        "Environment", Status.OK, f"bsxl {bsxl.__version__}, Python {platform.python_version()}, {environment}"
    )
