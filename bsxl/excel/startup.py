"""Puts the add-in in Excel's start-up folder, and takes it out."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from bsxl.excel import paths
from bsxl.excel.stamp import environment_of
from bsxl.failure import Failure
from bsxl.files import write_whole

ON_WINDOWS = sys.platform == "win32"


def check_ready() -> None:
    """Raises the Failure that `install` would meet, before anything has changed."""
    if not ON_WINDOWS or not (add_in := paths.add_in()).exists():
        return
    with _explaining_a_lock(add_in):
        add_in.open("r+b").close()
    if environment_of(add_in) is None:
        raise Failure(f"{add_in} is damaged, or is not a file that bsxl made. Move it away and try again.")


def install(environment: Path) -> tuple[bool, str]:
    """Writes the add-in. Returns whether Excel was found, and a sentence that says what was done."""
    if not ON_WINDOWS:
        return False, "Excel: skipped, since xlwings functions need Excel for Windows."
    from bsxl.excel import xlam  # Uninstalling must work without the packages that this imports.

    add_in, content = paths.add_in(), xlam.build(environment)
    with _explaining_a_lock(add_in):
        add_in.parent.mkdir(parents=True, exist_ok=True)
        # Excel opens every file in its start-up folder, a stray scratch file included.
        write_whole(add_in, content, scratch_folder=add_in.parent.parent)
    if paths.excel_program():
        return True, f"Excel: the add-in is at {add_in}. It loads when Excel next starts."
    return False, f"Excel: not found. The add-in is at {add_in}, where Excel will look for it."


def uninstall(environment: Path) -> str | None:
    """Removes this environment's add-in. Returns what was done, or None if there is no add-in."""
    if not ON_WINDOWS or not (add_in := paths.add_in()).exists():
        return None
    with _explaining_a_lock(add_in):
        owner = environment_of(add_in)
        if not owner or Path(owner) != environment:
            return f"Excel: left {add_in} alone, since this install did not put it there."
        add_in.unlink()
    return f"Excel: removed {add_in}."


@contextlib.contextmanager
def _explaining_a_lock(add_in: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise Failure(f"Excel is holding {add_in}, or it is read-only. Close Excel and try again.") from None
