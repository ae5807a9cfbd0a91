"""Checks Excel itself, the DLL, the add-in and the server."""

import os
import struct
from collections.abc import Iterator
from pathlib import Path

from bsxl.excel import paths
from bsxl.excel.stamp import environment_of
from bsxl.failure import Failure
from bsxl.tools.doctor.finding import NEEDS_EARLIER_LINK, REGISTER, REINSTALL, Finding, Status
from bsxl.tools.setup import app_control, probe

_BITS = {0x014C: 32, 0x8664: 64}  # The keys are values of the machine field in a program's header.
_STORE_PACKAGE = "Microsoft.Office.Desktop_8wekyb3d8bbwe"


def check(environment: Path, environment_ok: bool) -> Iterator[Finding]:
    if problem := paths.unfit_python():
        yield Finding("Python", Status.BROKEN, problem, paths.USE_FIT_PYTHON)
    excel = paths.excel_program()
    yield _edition(excel)
    bits = _bits(excel) if excel else None
    if excel and bits:
        yield Finding("Bitness", Status.OK, f"{bits}-bit Excel")
    elif excel and "WindowsApps" not in excel.parts:
        remedy = "Repair Office, or install its 64-bit version for x64."
        yield Finding("Bitness", Status.BROKEN, f"{excel} is missing, or is not an x86 or x64 program", remedy)
    if not environment_ok:
        yield from (Finding(link, Status.SKIPPED, NEEDS_EARLIER_LINK) for link in ("DLL", "Add-in", "Server"))
        return
    dlls = {size: paths.dll(environment, size) for size in (64, bits or 32)}
    damaged = [dll for size, dll in dlls.items() if _bits(dll) != size]
    for dll in damaged:
        yield Finding("DLL", Status.BROKEN, f"{dll} is missing or damaged; antivirus may have taken it", REINSTALL)
    if not damaged:
        yield Finding("DLL", Status.OK, " and ".join(dll.name for dll in dlls.values()))
    try:
        yield _add_in(environment)
        yield (Finding("Server", Status.SKIPPED, NEEDS_EARLIER_LINK) if dlls[64] in damaged else _server(environment))
    except Failure as failure:
        yield Finding("Server", Status.BROKEN, "its path is unusable", str(failure))


def _edition(excel: Path | None) -> Finding:
    store = (
        "WindowsApps" in excel.parts if excel else Path(os.environ["LOCALAPPDATA"], "Packages", _STORE_PACKAGE).exists()
    )
    if store:
        remedy = "Uninstall it, and install Office's desktop version from your Microsoft account."
        return Finding("Excel", Status.BROKEN, "this is Microsoft Store Office, whose sandbox stops the server", remedy)
    return Finding("Excel", Status.OK, str(excel)) if excel else Finding("Excel", Status.SKIPPED, "not found")


def _bits(program: Path) -> int | None:
    """Returns 32 or 64 for an x86 or x64 program or DLL, and None if it is missing or is anything else."""
    try:
        with program.open("rb") as file:
            file.seek(struct.unpack("<60xI", file.read(64))[0])
            signature, machine = struct.unpack("<4sH", file.read(6))
    except (OSError, struct.error):
        return None
    return _BITS.get(machine) if signature == b"PE\0\0" else None


def _add_in(environment: Path) -> Finding:
    from bsxl.excel import xlam

    add_in = paths.add_in()
    if not add_in.exists():
        return Finding("Add-in", Status.BROKEN, f"{add_in} is missing", REGISTER)
    owner = environment_of(add_in)
    if owner is None:
        return Finding("Add-in", Status.BROKEN, f"{add_in} is damaged, or is not bsxl's", f"Move it away. {REGISTER}")
    if owner and Path(owner) != environment:
        return Finding("Add-in", Status.BROKEN, f"{add_in} belongs to another install, {owner}", REGISTER)
    if add_in.read_bytes() != xlam.build(environment):
        return Finding("Add-in", Status.BROKEN, f"{add_in} is not the current one for this install", REGISTER)
    return Finding("Add-in", Status.OK, f"{add_in} is current")


def _server(environment: Path) -> Finding:
    if problem := probe.through_the_dll(environment):
        python = environment / paths.interpreter(environment)
        remedy = f"{REINSTALL} If that fails, ask whether antivirus or policy stops {python}."
        return Finding("Server", Status.BROKEN, problem, app_control.remedy(problem, remedy))
    return Finding("Server", Status.OK, "it starts through the DLL, and prices")
