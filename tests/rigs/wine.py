"""Windows Python under Wine, in a Wine prefix of its own."""

import contextlib
import os
import select
import shutil
import subprocess
import time
import tomllib
from pathlib import Path

from tests.rigs import LAZY_BYTECODE, ROOT, remote, run

CACHE = Path(os.environ.get("BSXL_TEST_CACHE", ROOT / ".cache"))
WINE = shutil.which("wine64", path=f"/usr/lib/wine:{os.environ['PATH']}")
PYTHON_VERSION = "3.12"


def windows(path):
    return "Z:" + str(path).replace("/", "\\")


@contextlib.contextmanager
def replaced(path, content=None):
    original = path.read_bytes()
    path.unlink() if content is None else path.write_bytes(content)
    try:
        yield
    finally:
        path.write_bytes(original)


def windows_python():
    folder = CACHE / f"windows-python-{PYTHON_VERSION}"
    if not (folder / "ready").exists():
        shutil.rmtree(folder, ignore_errors=True)
        command = ["micromamba", "create", "-y", "-q", "--platform", "win-64", "-c", "conda-forge", "-p", folder]
        subprocess.run([*command, f"python={PYTHON_VERSION}"], check=True, capture_output=True)
        for name in ("lib", "bin"):  # Made for the Linux side; Wine would take `lib` for `Lib`.
            shutil.rmtree(folder / name, ignore_errors=True)
        (folder / "DLLs" / "_wmi.pyd").unlink()  # Wine lacks what it calls.
        (folder / "ready").touch()
    return folder / "python.exe"


def windows_wheels(folder):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    # pip reads a package's markers for this system, so Windows' extra packages are named.
    needed = [*project["project"]["dependencies"], *project["build-system"]["requires"], "pywin32"]
    target = ["--platform", "win_amd64", "--python-version", PYTHON_VERSION, "--only-binary=:all:"]
    run("pip", "download", "--quiet", *target, "--dest", folder, *needed, check=True)
    return folder


class Wine:
    @staticmethod
    def missing():
        if not WINE:
            return "Wine is not installed (Debian: wine64)"
        return None if shutil.which("micromamba") else "micromamba, which fetches Windows Python, is not installed"

    def __init__(self, folder):
        self.folder = folder
        self.python, self.wheels = windows_python(), windows_wheels(folder / "wheels")
        self.environment = {
            "PATH": "/usr/bin:/bin",
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all",
            # numpy aborts on Wine's own ucrtbase. Asking the mount manager about each file would treble a file's time.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,mountmgr.sys=;ucrtbase=n,b",
            **LAZY_BYTECODE,
        }
        # On one core, Wine's round trips to its server are several times quicker.
        self.launcher = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0))), WINE]
        self.drive = folder / "prefix" / "drive_c"

    def __enter__(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": self.environment}
        # Wine's services start with its first process and inherit its output, so that one has none to hold
        # open. It lasts as long as its input does, and the services end by themselves after it.
        self.keeper = subprocess.Popen([*self.launcher, "cmd"], stdin=subprocess.PIPE, **quiet)
        subprocess.run([*self.launcher, "winecfg", "-v", "win10"], check=True, timeout=900, **quiet)
        return self

    def __exit__(self, *_):
        self.keeper.communicate(b"exit\r\n", timeout=600)

    def run(self, *command, check=False):
        done = subprocess.run(
            [*self.launcher, *map(str, command)],
            env=self.environment | {"PYTHONUTF8": "1"},
            input="",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=900,
            check=False,
        )
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    def install(self, *flags, wheels=None):
        script = windows(ROOT / "install.py")
        return self.run(self.python, script, "--wheels", windows(wheels or self.wheels), *flags)

    def in_console(self, *command):
        """What a program shows in a console of its own, where Enter is pressed if it asks."""
        ours, theirs = os.openpty()
        terminal = {"stdin": theirs, "stdout": theirs, "stderr": theirs, "start_new_session": True}
        shown, deadline = b"", time.monotonic() + 300
        with subprocess.Popen([*self.launcher, *map(str, command)], env=self.environment, **terminal) as child:
            while time.monotonic() < deadline:
                if select.select([ours], [], [], 0.5)[0]:
                    shown += os.read(ours, 4096)
                elif child.poll() is not None:
                    break
                elif b"Enter" in shown:
                    os.write(ours, b"\r")
            child.kill()
        for end in (ours, theirs):
            os.close(end)
        return shown.decode(errors="replace")

    @property
    def add_in(self):
        return next(self.drive.glob("users/*/AppData/Roaming")) / "Microsoft/Excel/XLSTART/bsxl.xlam"

    def session(self, python, module="tests.rigs.in_wine"):
        return remote.session([*self.launcher, python], windows(ROOT), module, env=self.environment)
