"""Finds LibreOffice on this machine, and runs its extension tool."""

import contextlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from bsxl.failure import Failure

_TIMEOUT = 180  # This is in seconds.


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def system_environment() -> dict[str, str]:
    """Returns the environment variables for running LibreOffice, with no trace of our Python.

    Calc 7.4 crashes on loading a Python extension when another Python is first on PATH.
    """
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return variables if sys.platform == "win32" else variables | {"PATH": "/usr/bin:/bin:/usr/sbin:/sbin"}


@dataclass(frozen=True)
class Office:
    """An installation of LibreOffice."""

    tool: Path  # This is the path of unopkg.

    @property
    def has_python(self) -> bool:
        return any((self.tool.parent / folder / "pythonloader.py").exists() for folder in (".", "../Resources"))

    def unopkg(self, action: str, *arguments: str | Path) -> str:
        # unopkg lets root change only the extensions that all users share.
        command = [self.tool, action, *["--shared"] * is_root(), *arguments]
        try:
            done = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=system_environment(),
                timeout=_TIMEOUT,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise Failure(f"LibreOffice's unopkg did not finish in {_TIMEOUT} seconds.") from None
        # On Windows it writes UTF-16, and what bsxl looks for is ASCII.
        output = (done.stdout + done.stderr).replace(b"\0", b"").decode(errors="replace")
        if done.returncode:
            raise Failure(f"LibreOffice's unopkg could not {action} the extension: {' '.join(output.split())}")
        return output


def find() -> Office | None:
    """Returns the first LibreOffice that has Calc, or None."""
    for folder in _program_folders():
        tool = folder / ("unopkg.com" if sys.platform == "win32" else "unopkg")
        if tool.exists() and any([*folder.glob("*sclo.*"), *folder.parent.glob("Frameworks/libsclo.*")]):
            return Office(tool)
    return None


def _program_folders() -> Iterator[Path]:
    for name in ("soffice", "libreoffice"):
        if on_path := shutil.which(name):
            yield Path(on_path).resolve().parent
    if sys.platform == "win32":
        for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)"):
            yield Path(os.environ.get(variable, "C:/Program Files"), "LibreOffice", "program")
    elif sys.platform == "darwin":
        for applications in (Path("/Applications"), Path.home() / "Applications"):
            yield applications / "LibreOffice.app" / "Contents" / "MacOS"
    else:
        yield from sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)


def is_running() -> bool:
    """Whether this user has LibreOffice open. For root, it is whether any user has."""
    if sys.platform == "win32":
        query = ["tasklist", "/NH", "/FI", "IMAGENAME eq soffice.bin", "/FI", f"USERNAME eq {os.getlogin()}"]
        return b"soffice.bin" in subprocess.run(query, capture_output=True, check=False).stdout
    elif sys.platform == "darwin":  # noqa: RET505
        return not subprocess.run(["pgrep", "-q", "-x", "-u", str(os.getuid()), "soffice"], check=False).returncode
    else:
        for status in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):  # The process may have just ended.
                _, name, state, *_ = status.read_bytes().split()
                if name == b"(soffice.bin)" and state != b"Z" and (is_root() or status.stat().st_uid == os.getuid()):
                    return True
        return False
