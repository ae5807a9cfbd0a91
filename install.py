"""Installs bsxl in a private environment and connects it to the spreadsheets on this machine."""

# Standard library only, in syntax that an old Python can read as far as the version check.
from __future__ import annotations

import argparse
import contextlib
import ctypes
import hashlib
import io
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

SOURCE = Path(__file__).resolve().parent
WINDOWS = os.name == "nt"
CHECK = "=BS_SWEEP(100,80,120,1,5%,8%)"
CHECK_VALUE = "6.139884"  # This is the call at strike 100.
# Under a step's own line, only these lines of `bsxl install` and `bsxl doctor` are shown: the outcomes and the faults.
INSTALL_LINES = r"(?!bsxl: |Compiling engine|The manual is at|Excel: skipped|LibreOffice Calc: not found)"
DOCTOR_LINES = r"BROKEN |limit | +Cure: "
NEXT_STEPS = """
bsxl is installed. What to do next:
  1. Start Excel or LibreOffice Calc.
  2. Type =BS_CALL(100,100,1,5%,20%) in a cell. It gives 10.4506. Some locales need ; in place of each comma.
  3. Open the bsxl tab in Excel, or the bsxl menu in Calc, for Examples and Help.
"""
OFFLINE = re.compile(r"ConnectionError|ProxyError|ConnectTimeout|ReadTimeout|connection broken|SSLError")
GET_PYTHON = (
    "Get the right Python with `winget install -e --id Python.Python.3.13 --architecture x64`. "
    "Then, in a new terminal, run `py -3.13 install.py`."
)
DEFAULT_TESTS = "smoke or not (host or exhaustive)"  # pyproject.toml defines these marks.
LEFT_OUT = """
This run left out:
  - the Excel side under Wine: the Windows install, xlwings' DLL and `bsxl doctor`
  - the tests in LibreOffice Calc, except one smoke test
  - real installs, and upgrades from earlier releases
  - the longest tests, which are marked `exhaustive`
`python install.py --test --all` runs everything."""


class Stop(Exception):
    """Its message names the cause and the cure."""


class Prefix:
    """The install's folder, and the receipt that says what in it is ours."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.env, self.new_env, self.old_env = (folder / name for name in ("env", "env.new", "env.old"))
        self.receipt = folder / "bsxl-install.json"
        self.made_folder = not folder.exists()
        self.examples: dict[str, str] = {}  # File name to SHA-256: a workbook that differs is the user's.
        with contextlib.suppress(FileNotFoundError, ValueError, KeyError):
            saved = json.loads(self.receipt.read_text("utf-8"))
            self.made_folder, self.examples = saved["made_folder"], saved["examples"]

    def claim(self) -> None:
        for path in (self.env, self.new_env, self.old_env):
            if path.exists() and not self.receipt.exists():
                raise Stop(f"{path} exists, and bsxl did not make it. Choose another --prefix.")
        self.folder.mkdir(parents=True, exist_ok=True)
        self.save()

    def save(self) -> None:
        saved = {"format": 1, "made_folder": self.made_folder, "examples": self.examples}
        self.receipt.write_text(json.dumps(saved), "utf-8")

    def remove_untouched_examples(self) -> None:
        for name, written in list(self.examples.items()):
            path = self.folder / name
            with contextlib.suppress(OSError):  # Open in a spreadsheet, or gone already.
                if digest(path) == written:
                    path.unlink()
            if not path.exists():
                del self.examples[name]

    def place_example(self) -> Path:
        self.remove_untouched_examples()
        names = itertools.chain(["example.xlsx"], (f"example-{n}.xlsx" for n in itertools.count(2)))
        path = next(self.folder / name for name in names if not (self.folder / name).exists())
        shutil.copyfile(SOURCE / "workbook" / "example.xlsx", path)
        self.examples[path.name] = digest(path)
        self.save()
        return path

    def release(self) -> None:
        self.receipt.unlink()
        if self.made_folder and not any(self.folder.iterdir()):
            self.folder.rmdir()


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def default_folder() -> Path:
    if WINDOWS:
        return Path(os.environ["LOCALAPPDATA"], "bsxl")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "bsxl"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share", "bsxl")


def program(env: Path, name: str) -> Path:
    return env / "Scripts" / f"{name}.exe" if WINDOWS else env / "bin" / name


def run(python: Path | str, *arguments: Path | str, show: str = "(?!)") -> tuple[bool, str]:
    """Runs Python, printing the lines that match `show` as they come. Gives its success and its output."""
    command = [str(python), "-I", "-u", "-X", "utf8", *map(str, arguments)]
    lines = []
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            if re.match(show, line):
                print("      " + line.rstrip()[:500])
    return process.returncode == 0, "".join(lines)


def tail(output: str) -> str:
    return "".join(f"\n    {line}" for line in output.strip().splitlines()[-12:])


def make_environment(env: Path) -> None:
    succeeded, output = run(sys.executable, "-m", "venv", env)
    if not succeeded:
        raise Stop(f"Python could not make an environment in {env}:{tail(output)}")


def pip(env: Path, wheels: Path | None, *arguments: Path | str) -> None:
    options = ["--no-input", "--disable-pip-version-check", "--retries=2", "--only-binary=numpy,scipy,numba,llvmlite"]
    if wheels:
        options += ["--no-index", "--find-links", wheels.as_uri()]
    succeeded, output = run(program(env, "python"), "-m", "pip", *arguments, *options)
    if succeeded:
        return
    if wheels and "No matching distribution" in output:
        cause = f"A package is missing from {wheels}, or is for another Python or system."
    elif OFFLINE.search(output):
        cause = "The packages could not be downloaded: check the network or proxy, or use --wheels DIR."
    else:
        cause = "pip could not install the packages."
    raise Stop(f"{cause} pip said:{tail(output)}")


def build_wheel(env: Path, wheels: Path | None) -> str:
    """Builds bsxl's wheel in `env`, and gives its name. `pip wheel` copies with a call that Wine lacks."""
    import tomllib

    backend = env / "backend"
    needed = tomllib.loads((SOURCE / "pyproject.toml").read_text("utf-8"))["build-system"]["requires"]
    pip(env, wheels, "install", "--no-compile", "--target", backend, *needed)
    script = "import os, sys; sys.path.insert(0, sys.argv[1]); os.chdir(sys.argv[2]); import hatchling.build as b"
    succeeded, output = run(program(env, "python"), "-c", f"{script}; b.build_wheel(sys.prefix)", backend, SOURCE)
    if not succeeded:
        raise Stop(f"bsxl could not be built from {SOURCE}:{tail(output)}")
    remove(backend)
    return next(env.glob("bsxl-*.whl")).name


def move(source: Path, target: Path) -> None:
    try:
        source.rename(target)
    except PermissionError:
        raise Stop(f"{source} is in use. Close Excel and LibreOffice, and try again.") from None


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


@contextlib.contextmanager
def switched(prefix: Prefix) -> Iterator[None]:
    """Puts the new environment in the old one's place, and puts the old one back on any failure."""
    had_one = prefix.env.exists()
    if had_one:
        move(prefix.env, prefix.old_env)
    try:
        move(prefix.new_env, prefix.env)
        yield
    except BaseException:
        if prefix.env.exists():
            move(prefix.env, prefix.new_env)
        if had_one:
            move(prefix.old_env, prefix.env)
        raise
    shutil.rmtree(prefix.old_env, ignore_errors=True)  # What is left goes at the next install.


def install(prefix: Prefix, wheels: Path | None) -> bool:
    """Gives whether cells will work."""
    from bsxl.tools.setup import manual

    prefix.claim()
    if prefix.old_env.exists() and not prefix.env.exists():  # An install was killed while switching.
        move(prefix.old_env, prefix.env)
    try:
        remove(prefix.old_env)
        remove(prefix.new_env)
        build_and_switch(prefix, wheels)
    except (Stop, OSError) as error:
        from bsxl.tools.setup import app_control

        if app_control.is_the_cause(str(error)) and app_control.REMEDY not in str(error):
            raise Stop(f"{error}\n{app_control.REMEDY}") from None
        raise
    finally:
        shutil.rmtree(prefix.new_env, ignore_errors=True)
        if not (prefix.env.exists() or prefix.new_env.exists() or prefix.old_env.exists() or prefix.examples):
            prefix.release()
    print("[5/5] Checking each link to the spreadsheets")
    working, output = run(program(prefix.env, "python"), "-m", "bsxl", "doctor", show=DOCTOR_LINES)
    if working:
        print(NEXT_STEPS)
    else:  # It stays, since the cure may be an administrator's.
        if "\nBroken: " not in output:
            print(f"      The doctor did not finish:{tail(output)}")
        print("\nNOT READY. bsxl's files are in place, but cells will fail until the broken links above are mended.")
        print("Then check again with the bsxl command and `doctor`.\n")
    try:
        example = prefix.place_example()
    except OSError:  # The install stands without its own copy.
        example = SOURCE / "workbook" / "example.xlsx"
    print(f"The example workbook: {example}")
    if (start := manual.folder_in(prefix.env) / "index.html").exists():
        print(f"The manual:           {start}")
    print(f"The bsxl command:     {program(prefix.env, 'bsxl')}")
    return working


def build_and_switch(prefix: Prefix, wheels: Path | None) -> None:
    print(f"[1/5] Making a private environment in {prefix.folder}")
    make_environment(prefix.new_env)
    print("[2/5] Installing bsxl and its packages, which can take a few minutes")
    wheel = build_wheel(prefix.new_env, wheels)
    pip(prefix.new_env, wheels, "install", prefix.new_env / wheel)
    with switched(prefix):
        # The `bsxl` command holds its interpreter's path, so it is made again in its final place.
        pip(prefix.env, wheels, "install", "--force-reinstall", "--no-deps", prefix.env / wheel)
        python = program(prefix.env, "python")
        print(f"[3/5] Checking that {CHECK} prices the call at strike 100 at {CHECK_VALUE}")
        succeeded, output = run(python, "-m", "bsxl", "eval", CHECK)
        if not succeeded or CHECK_VALUE not in output:
            raise Stop(f"The new environment does not compute that formula correctly. It gave:{tail(output)}")
        print("[4/5] Compiling its engines, building the manual and connecting it to spreadsheets")
        succeeded, output = run(python, "-m", "bsxl", "install", show=INSTALL_LINES)
        if not succeeded:
            raise Stop(output.rpartition("bsxl: ")[2].strip())


def uninstall(prefix: Prefix) -> None:
    if not prefix.receipt.exists():
        print(f"bsxl is not installed in {prefix.folder}, so nothing was removed.")
        return
    # From this checkout, since the installed environment may be the broken part.
    from bsxl import failure
    from bsxl.tools.setup import registration

    try:
        registration.uninstall(prefix.env)
    except failure.Failure as error:
        raise Stop(error) from None
    for env in (prefix.old_env, prefix.new_env, prefix.env):
        remove(env)
    prefix.remove_untouched_examples()
    for name in prefix.examples:
        print(f"Kept {prefix.folder / name}, which has been changed or is open.")
    prefix.release()
    print(f"bsxl is removed from {prefix.folder}.")


def test(wheels: Path | None, everything: bool) -> int:
    env = SOURCE / ".venv"
    print(f"Setting up the tests' environment in {env}")
    if not program(env, "python").exists():
        make_environment(env)
    pip(env, wheels, "install", "--no-compile", "--editable", f"{SOURCE}[test]")
    command = [str(program(env, "python")), "-m", "pytest", "--numprocesses=logical"]
    if everything:
        return subprocess.call(command, cwd=SOURCE)
    status = subprocess.call([*command, "-m", DEFAULT_TESTS], cwd=SOURCE)
    print(LEFT_OUT)
    return status


def check_can_run() -> None:
    if sys.hexversion < 0x030B0000 or sys.maxsize < 2**32:
        cure = f"\n{GET_PYTHON}" if WINDOWS else ""
        raise Stop(f"bsxl needs 64-bit Python 3.11 or later, even for 32-bit Excel. This is {sys.version}{cure}")
    if not (SOURCE / "bsxl").is_dir():
        raise Stop(
            f"The rest of bsxl is not beside install.py in {SOURCE}. If it is in a ZIP file, extract it all first."
        )
    sys.path.insert(0, str(SOURCE))


def check_excel_can_use_python() -> None:
    from bsxl.excel import paths

    problem = WINDOWS and paths.unfit_python()
    if problem:
        raise Stop(f"Excel could not use it: {problem}.\n{GET_PYTHON}")


def window_closes_at_exit() -> bool:
    """After a double click, the console holds only Python and its launcher. From a terminal, it holds a shell too."""
    if sys.platform != "win32" or not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    kernel, ids, names = ctypes.WinDLL("kernel32"), (ctypes.c_uint * 16)(), []
    for process_id in ids[: kernel.GetConsoleProcessList(ids, len(ids))]:
        process = kernel.OpenProcess(0x1000, False, process_id)  # PROCESS_QUERY_LIMITED_INFORMATION
        path = ctypes.create_unicode_buffer(32_768)
        kernel.QueryFullProcessImageNameW(process, 0, path, ctypes.byref(ctypes.c_uint(len(path))))
        kernel.CloseHandle(process)
        names.append(Path(path.value).name.lower())
    return bool(names) and all(name.startswith("py") for name in names)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--uninstall", action="store_true", help="remove what an install made")
    action.add_argument("--test", action="store_true", help="set up what the tests need, and run the main ones")
    parser.add_argument("--all", action="store_true", help="with --test, run every test")
    parser.add_argument("--prefix", metavar="DIR", type=Path, help="install here, not in the user's data folder")
    parser.add_argument("--wheels", metavar="DIR", type=Path, help="take packages from here, not the internet")
    options = parser.parse_args()
    if options.all and not options.test:
        parser.error("--all needs --test")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)

    note = ""
    try:
        check_can_run()
        wheels = options.wheels and options.wheels.expanduser().resolve()
        if wheels and not wheels.is_dir():
            raise Stop(f"--wheels: {wheels} is not a folder.")
        if options.test:
            return test(wheels, options.all)
        prefix = Prefix((options.prefix or default_folder()).expanduser().resolve())
        if options.uninstall:
            uninstall(prefix)
        else:
            note = "\nThe earlier install is unchanged." * (prefix.receipt.exists() and prefix.env.exists())
            check_excel_can_use_python()
            return 0 if install(prefix, wheels) else 1
    except (Stop, OSError) as error:
        print(f"\nStopped. {error}{note}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    try:
        status = main()
    except Exception:  # Shown now, while the window is still open.
        traceback.print_exc()
        status = 1
    if window_closes_at_exit():
        with contextlib.suppress(EOFError, KeyboardInterrupt):
            input("\nPress Enter to close this window.")
    sys.exit(status)
