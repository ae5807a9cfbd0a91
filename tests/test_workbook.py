import re
import zipfile

import openpyxl
import pytest

from tests.rigs.examples import approx_rows
from workbook.build import EXAMPLE, build


def contents(path, saved_values):
    book = openpyxl.load_workbook(path, data_only=saved_values)
    return {sheet.title: [[getattr(c, "text", c) for c in row] for row in sheet.values] for sheet in book}


def test_the_committed_workbook_is_what_the_script_builds(tmp_path):
    build(fresh := tmp_path / "example.xlsx")
    assert contents(EXAMPLE, False) == contents(fresh, False)
    saved = contents(EXAMPLE, True)
    for name, rows in contents(fresh, True).items():
        assert saved[name] == [[pytest.approx(c, rel=1e-8) if type(c) is float else c for c in row] for row in rows]


def test_it_reads_well_with_nothing_installed():
    sheets = contents(EXAMPLE, True)
    assert [sheets["Sweep"][29][4:7]] == approx_rows([[100, 6.13988405485, 1.26282650492]])
    assert [row[5:8] for row in sheets["Ladder"][5:]] == approx_rows(row[9:12] for row in sheets["Ladder"][5:])
    assert sheets["Pricer"][18][4:6] == ["Parity", "holds"]
    package = zipfile.ZipFile(EXAMPLE)
    assert b"fullCalcOnLoad" not in package.read("xl/workbook.xml")
    assert not [name for name in package.namelist() if re.search("vbaProject|externalLink", name)]
