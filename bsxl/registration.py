"""Connects an environment to every spreadsheet on the machine, and disconnects it.

Importing this needs the standard library alone, so that install.py can remove a broken install.
"""

import site
from pathlib import Path

from bsxl.calc import manager
from bsxl.excel import startup
from bsxl.failure import Failure

_HOSTS = (manager, startup)  # Calc first: its step is the likelier to fail, and then Excel's add-in is untouched.


def install(environment: Path) -> None:
    if Path(__file__).is_relative_to(site.getusersitepackages()):
        # Spreadsheets start Python isolated, and it then ignores that folder.
        raise Failure("bsxl was installed with `pip --user`. Run install.py, or install it in a virtual environment.")
    for host in _HOSTS:
        host.check_ready()
    found_any = False
    for host in _HOSTS:
        found, report = host.install(environment)
        found_any |= found
        print(report)
    if not found_any:
        print("No spreadsheet was found. The bsxl command and the Python package work without one.")


def uninstall(environment: Path) -> None:
    for host in _HOSTS:
        if report := host.uninstall(environment):
            print(report)
