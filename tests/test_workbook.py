import re
import zipfile

import pytest

from tests.rigs.examples import approx_rows
from tests.rigs.workbooks import loaded
from workbook.build import EXAMPLE, build


def contents(path, saved_values):
    book = loaded(path, saved_values)
    return {sheet.title: [[getattr(c, "text", c) for c in row] for row in sheet.values] for sheet in book}


def to_rounding(cell):
    # The absolute part is for differences of two prices, which keep the prices' own rounding.
    return pytest.approx(cell, rel=1e-9, abs=1e-10) if type(cell) in (int, float) else cell


@pytest.mark.slow
def test_the_committed_workbook_is_what_the_script_builds(tmp_path):
    build(fresh := tmp_path / "example.xlsx")
    for saved_values in (False, True):  # Beside the formulas, spilled cells hold computed numbers too.
        committed, built = contents(EXAMPLE, saved_values), contents(fresh, saved_values)
        assert list(committed) == list(built)
        for name, rows in built.items():
            assert committed[name] == [list(map(to_rounding, row)) for row in rows], name


def test_it_reads_well_with_nothing_installed():
    sheets = contents(EXAMPLE, True)
    assert [sheets["Sweep"][29][4:7]] == approx_rows([[100, 6.13988405485, 1.26282650492]])
    assert [row[5:8] for row in sheets["Ladder"][5:]] == approx_rows(row[9:12] for row in sheets["Ladder"][5:])
    assert sheets["Pricer"][18][4:6] == ["Parity", "holds"]
    links = [cell.hyperlink.location for row in loaded(EXAMPLE, False).active for cell in row if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in list(sheets)[1:]]
    package = zipfile.ZipFile(EXAMPLE)
    assert b"fullCalcOnLoad" not in package.read("xl/workbook.xml")
    assert not [name for name in package.namelist() if re.search("vbaProject|externalLink", name)]
