"""Adds the extension to LibreOffice, and removes it."""

import tempfile
from pathlib import Path

from bsxl.calc import IDENTIFIER, office, stamp
from bsxl.failure import Failure


def check_ready() -> None:
    """Raises the Failure that `install` would meet, before anything has changed."""
    calc = office.find()
    if calc and calc.has_python:
        _refuse_if_running()


def install(environment: Path) -> tuple[bool, str]:
    """Registers the extension. Returns whether Calc was found, and a sentence that says what was done."""
    calc = office.find()
    if not calc:
        return False, "LibreOffice Calc: not found."
    if not calc.has_python:
        remedy = "Install it (Debian and Ubuntu: python3-uno), then run install.py again."
        return True, f"LibreOffice Calc: skipped, since it has no Python support. {remedy}"
    from bsxl.calc import oxt  # Uninstalling must work without the packages that this imports.

    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, "bsxl.oxt")
        extension.write_bytes(oxt.build(environment))
        calc.unopkg("add", "--force", extension)
    whom = f"every user who can read {environment}" if office.is_root() else "this user"
    return True, f"LibreOffice Calc: the extension is registered for {whom}."


def uninstall(environment: Path) -> str | None:
    """Removes this environment's extension. Returns what was done, or None if there is no extension."""
    calc = office.find()
    if not calc or not (entry := listing(calc)):
        return None
    if stamp(environment) not in entry:
        return "LibreOffice Calc: left its bsxl extension alone, since this install did not put it there."
    _refuse_if_running()
    calc.unopkg("remove", IDENTIFIER)
    return "LibreOffice Calc: removed the extension."


def listing(calc: office.Office) -> str:
    """Returns what unopkg says of the extension, or "" if it is not installed."""
    entries = calc.unopkg("list").split("Identifier: ")
    return next((entry for entry in entries if entry.split()[:1] == [IDENTIFIER]), "")


def _refuse_if_running() -> None:
    if office.is_running():
        raise Failure("LibreOffice is running. Close all its windows and its Quickstarter, and try again.")
