"""The real install.py, under Windows Python."""

import pytest

from tests.rigs import ROOT
from tests.rigs.examples import approx_rows
from tests.rigs.wine import replaced, windows

SCRIPT = windows(ROOT / "install.py")


def assert_prices(wine, install):
    assert "10.450584" in wine.run(install.command, "eval", "=BS_CALL(100,100,1,5%,20%)", check=True).stdout
    with wine.session(install.python) as ask:
        ask("load_add_in")
        assert ask("call", "BS_CALL", 100, 100, 1, 0.05, 0.2) == approx_rows([[10.4505835722]])


def test_it_checks_itself_and_says_what_it_did(wine, install):
    for said in ("[5/5]", "Excel: not found", "No spreadsheet", "What to do next", "example.xlsx", "index.html"):
        assert said in install.done.stdout
    assert list(wine.add_in.parent.iterdir()) == [wine.add_in]
    assert (install.folder / "env" / "xlwings32-0.37.8.dll").exists()
    assert not {"pandas", "matplotlib", "pytest"} & {p.name for p in install.folder.glob("env/Lib/site-packages/*")}


def test_a_held_add_in_stops_an_upgrade_and_leaves_the_old_one_working(wine, install):
    mark = install.folder / "env" / "old"
    mark.touch()
    with wine.session(wine.python, "tests.rigs.holder") as ask:
        ask("hold")
        upgrade, removal = (wine.install("--prefix", install.prefix, *flag) for flag in ([], ["--uninstall"]))
    for done in (upgrade, removal):
        assert done.returncode == 1
        assert "Excel is holding" in done.stderr
    assert mark.exists()
    assert_prices(wine, install)


@pytest.mark.parametrize(
    ("disguise", "cause"),
    [
        (r"sys.base_prefix = r'C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12'", "Microsoft Store"),
        ("sys.version = sys.version.replace('AMD64', 'ARM64')", "win-arm64"),
        ("sys.maxsize = 2**31 - 1", "64-bit"),
    ],
)
def test_a_python_that_excel_cannot_use_stops_it_before_any_change(wine, disguise, cause):
    script = f"import runpy, sys; {disguise}; runpy.run_path({SCRIPT!r}, run_name='__main__')"
    done = wine.run(wine.python, "-c", script, "--prefix", r"C:\unfit")
    assert (done.returncode, cause in done.stderr, "winget install" in done.stderr) == (1, True, True)
    assert not (wine.drive / "unfit").exists()


def test_an_environment_that_cannot_price_through_the_dll_is_not_connected(wine, install):
    for name, cause in (("xlwings64-0.37.8.dll", "is missing"), ("Scripts/pythonw.exe", "Could not create Python")):
        with replaced(install.folder / "env" / name), replaced(wine.add_in):
            done = wine.run(install.command, "install")
            assert (done.returncode, cause in done.stderr, wine.add_in.exists()) == (1, True, False)


def test_it_stays_but_reports_no_success_where_policy_blocks_the_add_in(wine, install, registry):
    registry(r"Software\Policies\Microsoft\Office\16.0\Common", "VBAOff", 1)
    # The first four steps take a minute, and have been done.
    script = f"import sys; sys.path.append({windows(ROOT)!r}); import install; install.build_and_switch = print"
    done = wine.run(wine.python, "-c", f"{script}; sys.exit(install.main())", "--prefix", install.prefix)
    assert done.returncode == 1
    assert all(said in done.stdout for said in ("VBA is switched off", "Ask your administrator", "NOT READY"))
    assert "is installed" not in done.stdout
    assert (install.python.exists(), wine.add_in.exists()) == (True, True)


def test_a_double_click_leaves_the_outcome_on_the_screen(wine):
    command = (windows(wine.python), SCRIPT, "--wheels", "nowhere")
    alone, from_a_shell = wine.in_console(*command), wine.in_console("cmd", "/c", *command)
    assert alone.index("Stopped") < alone.index("Enter")
    assert ("Stopped" in from_a_shell, "Enter" in from_a_shell) == (True, False)


def test_a_path_outside_the_code_page_is_shortened(wine, install):
    (wine.drive / "李雷").mkdir()
    script = r"from bsxl.excel.paths import *; print(os.path.samefile(p := for_the_dll(Path('C:/李雷')), 'C:/李雷'), p)"
    same, spelling = wine.run(install.python, "-c", script, check=True).stdout.split()
    assert (same, spelling.isascii()) == ("True", True)


@pytest.mark.last
def test_uninstall_removes_only_what_it_made(wine, install):
    others = [wine.add_in.with_name("PERSONAL.XLSB"), install.folder / "notes.txt"]
    for path in others:
        path.touch()
    (install.folder / "env/Scripts/python.exe").unlink()  # A broken install must be removable too.
    assert wine.install("--prefix", install.prefix, "--uninstall").returncode == 0
    assert [*wine.add_in.parent.iterdir(), *install.folder.iterdir()] == others
    for path in others:
        path.unlink()
