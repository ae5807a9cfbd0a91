"""Today's install, over what a release left."""

import json
import shutil
import sys
from pathlib import PurePosixPath

import pytest

import install as installer
from bsxl.calc import IDENTIFIER, stamp
from bsxl.formulas import SIGNATURES
from tests.rigs import ROOT, oracle
from tests.rigs.examples import approx_rows
from tests.rigs.workbooks import edit, parts_of
from workbook.build import EXAMPLE

CALL = approx_rows([[float(oracle.price(111, 100, 1, 0.05, 0.2, 1, 0))]])


@pytest.fixture
def folder(released, tmp_path):
    """The release's install. One file stands for its environment, which an upgrade never runs."""
    folder = tmp_path / "Zoë's desk"
    (folder / "env").mkdir(parents=True)
    (folder / "env" / "released").touch()
    for name in ("bsxl-install.json", "example.xlsx"):
        shutil.copyfile(released / name, folder / name)
    return folder


def recorded_examples(folder):
    return json.loads((folder / "bsxl-install.json").read_text("utf-8"))["examples"]


def test_install_py_replaces_the_release_and_then_removes_it_all(new_calc, wheels, released, folder, tmp_path):
    calc = new_calc()
    calc.unopkg("add", released / "bsxl.oxt")
    with calc.running() as ask:  # So that the profile holds whatever Calc remembers of an extension.
        assert "BS_CALL" in ask("wizard_help")

    command = (sys.executable, ROOT / "install.py", "--prefix", folder)
    done = calc.run(*command, "--wheels", wheels)
    assert "the extension is registered" in done.stdout, done.stdout + done.stderr
    assert not (folder / "env" / "released").exists()
    assert [path.name for path in folder.glob("*.xlsx")] == ["example.xlsx"]
    assert (folder / "example.xlsx").read_bytes() == EXAMPLE.read_bytes()
    assert recorded_examples(folder) == {"example.xlsx": installer.digest(EXAMPLE)}
    listed = calc.unopkg("list")
    assert listed.count(f"Identifier: {IDENTIFIER}") == 1
    assert parts_of(released / "bsxl.oxt")["about.txt"].decode() not in listed

    with calc.running() as ask:
        assert sorted(ask("wizard_help")) == sorted(SIGNATURES)
        ask("load", shutil.copyfile(released / "saved_by_calc.ods", tmp_path / "mine.ods").as_uri())
        ask("type_in", "A1", 111)
        assert ask("read", "B1") == CALL
        assert calc.workers()[0].cmdline()[0].startswith(str(folder))

    assert "removed the extension" in calc.run(*command, "--uninstall").stdout
    assert not folder.exists(), "the release's record says that bsxl made the folder"


def test_an_example_that_the_user_edited_is_kept(folder):
    edit(folder / "example.xlsx", "xl/sharedStrings.xml", "Option pricer", "My pricer")
    mine = (folder / "example.xlsx").read_bytes()
    for _ in range(2):  # The record that the first upgrade writes must not make the file ours.
        assert installer.Prefix(folder).place_example() == folder / "example-2.xlsx"
    assert (folder / "example-2.xlsx").read_bytes() == EXAMPLE.read_bytes()
    installer.Prefix(folder).remove_untouched_examples()
    assert [(path.name, path.read_bytes()) for path in folder.glob("*.xlsx")] == [("example.xlsx", mine)]


def test_uninstall_would_know_the_extension_as_its_own(released):
    assert stamp(PurePosixPath("/opt/bsxl/env")) in parts_of(released / "bsxl.oxt")["about.txt"].decode()


def test_the_add_in_is_replaced(wine, install, released):
    current = wine.add_in.read_bytes()
    shutil.copyfile(released / "bsxl.xlam", wine.add_in)
    try:
        assert wine.add_in.read_bytes() != current
        wine.run(install.command, "install", check=True)  # The last step of install.py.
        assert [(path, path.read_bytes()) for path in wine.add_in.parent.iterdir()] == [(wine.add_in, current)]
        with wine.session(install.python) as ask:
            ask("load_add_in")
            assert ask("call", "BS_CALL", 111, 100, 1, 0.05, 0.2) == CALL
    finally:
        wine.add_in.write_bytes(current)
