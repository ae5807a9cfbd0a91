"""The real install.py, under Windows Python."""

from tests.rigs.examples import approx_rows


def assert_prices(wine, install):
    assert "10.450584" in wine.run(install.command, "eval", "=BS_CALL(100,100,1,5%,20%)", check=True).stdout
    with wine.session(install.python) as ask:
        ask("load_add_in")
        assert ask("call", "BS_CALL", 100, 100, 1, 0.05, 0.2) == approx_rows([[10.4505835722]])


def test_it_checks_itself_and_says_what_it_did(wine, install):
    for said in ("[1/4]", "numpy", "6.139884", "Excel: not found", "No spreadsheet", "example.xlsx"):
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


def test_a_path_outside_the_code_page_is_shortened(wine, install):
    (wine.drive / "李雷").mkdir()
    script = r"from bsxl.excel.paths import *; print(os.path.samefile(p := for_the_dll(Path('C:/李雷')), 'C:/李雷'), p)"
    same, spelling = wine.run(install.python, "-c", script, check=True).stdout.split()
    assert (same, spelling.isascii()) == ("True", True)


def test_uninstall_removes_only_what_it_made(wine, install):
    others = [wine.add_in.with_name("PERSONAL.XLSB"), install.folder / "notes.txt"]
    for path in others:
        path.touch()
    (install.folder / "env/Scripts/python.exe").unlink()  # A broken install must be removable too.
    assert wine.install("--prefix", install.prefix, "--uninstall").returncode == 0
    assert [*wine.add_in.parent.iterdir(), *install.folder.iterdir()] == others
    for path in others:
        path.unlink()
