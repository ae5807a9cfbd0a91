"""Excel's files in Calc, and Calc's files for Excel."""

import datetime
import re
import shutil
import subprocess

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import to_excel
from pyopenvba import ExcelFile

from bsxl.sheet.cells import ERROR_NUMBERS, NA, NAME, CellError
from tests.rigs import oracle
from tests.rigs.examples import approx_rows
from tests.rigs.workbooks import COLLEAGUES_ADD_IN, add_links, parts_of
from workbook.build import EXAMPLE

CALL = 10.4505835722
MARKET = "'BS_CALL(x)'!$A$1,100,1,5%,20%"
FORMULAS = {
    f"BS_CALL({MARKET})": CALL,
    f"[1]!BS_CALL({MARKET})+1": CALL + 1,
    f"_xludf.bs_call({MARKET},)": CALL,
    f"BSXL.FORMULAS.BS_CALL({MARKET})": CALL,
    f'"[1]!BS_CALL("";"&ROUND([1]!BS_DELTA({MARKET},"put"),2)': '[1]!BS_CALL(";-0.36',
    "SUM([1]!BS_CALL(100,{100,100;100,100},1,5%,20%))": 4 * CALL,
    "premium*2": 2 * CALL,
    "B1*3": 3 * CALL,
    '"BS_CALL(1)"': "stale",
}


@pytest.fixture
def from_excel(tmp_path):
    path = tmp_path / "from excel.xlsx"
    with xlsxwriter.Workbook(path) as book:
        page = book.add_worksheet("BS_CALL(x)")
        page.write_column("A1", [100, "BS_CALL(1)"])
        for row, formula in enumerate(FORMULAS):
            page.write_formula(row, 1, formula, None, "stale" if FORMULAS[formula] == "stale" else 0)
        page.write_formula("C3", f"[2]!BS_CALL({MARKET})")
        page.write_array_formula("C1:C2", "{=[1]!BS_CALL(A1,{100;100},1,5%,20%)}")
        book.define_name("premium", f"=[1]!BS_CALL({MARKET})")
    add_links(path, [COLLEAGUES_ADD_IN, r"file:///C:\other\pricer.xlam"])
    return path


def test_it_computes_on_opening_and_stays_live(session, from_excel):
    session("load", from_excel.as_uri())
    assert session("read", f"B1:B{len(FORMULAS)}") == approx_rows([value] for value in FORMULAS.values())
    assert session("read", "A2") == [["BS_CALL(1)"]]
    assert not session("is_touched")
    session("type_in", "A1", 110)
    moved = float(oracle.price(110, 100, 1, 0.05, 0.2, 1, 0))
    assert session("read", "B1:C2") == approx_rows([[moved, moved], [moved + 1, moved]])
    assert type(session("read", "C3")[0][0]) is not float, "another add-in's BS_CALL is not ours"
    assert session("read", "B7") == approx_rows([[2 * moved]])


def test_it_computes_under_convert_to(new_calc, calc, from_excel):
    other = calc.copied_to(new_calc())  # The module's own Calc is running, and would take the job.
    first_row = other.convert(from_excel, "csv").read_text().splitlines()[0].split(",")
    assert [list(map(float, first_row))] == approx_rows([[100, CALL, CALL]])


def test_a_workbook_without_bsxl_is_left_alone(session, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plain.xlsx") as book:
        page = book.add_worksheet()
        page.write_formula("A1", "MY_BS_CALL(1)+BS_OTHER(2)", None, 42)
        page.write_formula("A2", "1+1", None, 43)
    session("load", (tmp_path / "plain.xlsx").as_uri())
    assert session("read", "A1:A2") == [[42], [43]]
    assert not session("is_touched")


def test_a_locked_cell_never_keeps_a_dead_price(session, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "locked.xlsx") as book:
        page = book.add_worksheet()
        page.write_formula("A1", "[1]!BS_CALL(100,100,1,5%,20%)", None, 42)
        page.write_formula("A2", "[1]!BS_CALL(100,100,1,5%,20%)", book.add_format({"locked": False}), 42)
        page.protect("secret")
    add_links(tmp_path / "locked.xlsx")
    session("load", (tmp_path / "locked.xlsx").as_uri())
    assert session("read", "A1:A2") == approx_rows([[NAME], [CALL]])


@pytest.mark.parametrize(("suffix", "kind"), [("ods", "calc8"), ("xlsx", "Calc MS Excel 2007 XML")])
def test_what_calc_saves_opens_again(calc, sheet, tmp_path, suffix, kind):
    path = tmp_path / f"saved.{suffix}"
    sheet("type_in", "B1", "=BS_CALL(A1,100,1,5%,20%)")
    sheet("save", path.as_uri(), kind)
    sheet("load", path.as_uri())
    sheet("type_in", "A1", 100)
    assert sheet("read", "B1") == approx_rows([[CALL]])
    # These spellings are in users' files.
    if suffix == "ods":
        assert b"of:=BSXL.FORMULAS.BS_CALL(" in parts_of(path)["content.xml"]
    else:
        version = subprocess.check_output([calc.program, "--version"], text=True, env=calc.environment)
        name = openpyxl.load_workbook(path).active["B1"].value.partition("(")[0]
        assert name == ("=BSXL.FORMULAS.BS_CALL" if re.search(r" 7\.4\.", version) else "=BS_CALL")


def test_the_example_recalculates_to_its_saved_values(session, tmp_path):
    def saved(cell):
        if isinstance(cell, datetime.datetime | datetime.time):
            cell = to_excel(cell)
        if type(cell) in (int, float):
            return pytest.approx(cell, rel=1e-8, abs=1e-10)
        return CellError(cell) if cell in ERROR_NUMBERS else cell or ""

    session("load", shutil.copyfile(EXAMPLE, tmp_path / "example.xlsx").as_uri())
    session("recalculate")
    for page in openpyxl.load_workbook(EXAMPLE, data_only=True):
        shown = session("read", f"{page.title}!A1:{page.dimensions.partition(':')[2]}")
        if page.title == "Book":  # From column Z on, a host fills the spare rows of two array formulas with #N/A.
            shown = [row[:25] + ["" if cell == NA else cell for cell in row[25:]] for row in shown]
        for number, (row, values) in enumerate(zip(shown, page.values, strict=True), 1):
            assert row == [saved(cell) for cell in values], f"{page.title}, row {number}"


def test_a_workbooks_own_function_is_not_replaced(session, tmp_path):
    with ExcelFile.create_new(tmp_path / "blank.xlsm") as macros:
        macros.set_module("Module1", "Function BS_CALL(a, b, c, d, e)\r\nBS_CALL = 42\r\nEnd Function\r\n")
        macros.save()
    (tmp_path / "project.bin").write_bytes(parts_of(tmp_path / "blank.xlsm")["xl/vbaProject.bin"])
    with xlsxwriter.Workbook(tmp_path / "own.xlsm") as book:
        book.add_vba_project(tmp_path / "project.bin")
        book.add_worksheet().write_formula("A1", "BS_CALL(100,100,1,5%,20%)", None, 42)
    session("load", (tmp_path / "own.xlsm").as_uri())
    assert session("read", "A1") == [[42]]


def test_long_runs_keep_their_own_formulas_formats_notes_and_neighbours(session, tmp_path):
    rows = 200

    def build(path, function):
        with xlsxwriter.Workbook(path) as book:
            page = book.add_worksheet()
            styles = [
                None,
                book.add_format({"num_format": "0.000", "bold": True}),
                book.add_format({"bg_color": "red"}),
            ]
            for row in range(rows):
                page.write_row(row, 0, [50 + row, "left"], styles[row % 3])
                page.write_formula(row, 2, f"{function}(100,A{row + 1},1,5%,20%)", styles[row % 3])
                page.write_formula(row, 3, f"{function}(100,{50 + row},1,5%,20%)", styles[row % 2])
                if row % 7 == 3:
                    page.write(row, 4, ("BS_CALL(text)", "=A1+1", 5)[row % 3], styles[1])
                elif row % 7 == 5:
                    page.write_array_formula(row, 4, row, 4, f"{{={function}(100,A{row + 1},1,5%,20%)}}", styles[2])
                else:
                    page.write_formula(row, 4, f"{function}(100,$A{row + 1},1,5%,20%)")
                if row % 32 == 0:
                    page.write_comment(row, 2, f"note {row}")
            page.write_formula("F1", "SUM(C:C)")
            page.set_row(0, 40)
            page.conditional_format(0, 2, rows, 3, {"type": "cell", "criteria": ">", "value": 9, "format": styles[2]})
            page.data_validation(0, 2, rows, 2, {"validate": "decimal", "criteria": ">", "value": 0})
        add_links(path)
        session("load", path.as_uri())

    def all_but_calls(path):
        session("save", path.as_uri(), "Calc MS Excel 2007 XML")
        page = openpyxl.load_workbook(path).active
        formulas = [getattr(cell.value, "text", cell.value) for row in page for cell in row]
        return (
            [re.sub(r"^=[\w.]+\(100", "", str(formula)) for formula in formulas],
            [
                (c.number_format, c.font.b, c.fill.fgColor.rgb, c.comment and c.comment.text)
                for row in page
                for c in row
            ],
            [str(rule.sqref) for rule in (*page.conditional_formatting, *page.data_validations.dataValidation)],
            page.row_dimensions[1].height,
        )

    build(tmp_path / "native.xlsx", "MAX")
    untouched = all_but_calls(tmp_path / "native saved.xlsx")
    build(tmp_path / "ours.xlsx", "[1]!BS_CALL")
    assert not session("is_touched")
    assert all_but_calls(tmp_path / "ours saved.xlsx") == untouched

    prices = [float(oracle.price(100, 50 + row, 1, 0.05, 0.2, 1, 0)) for row in range(rows)]
    assert session("read", f"C1:D{rows}") == approx_rows([price, price] for price in prices)
    mixed = [value for row, [value] in enumerate(session("read", f"E1:E{rows}")) if row % 7 != 3]
    assert mixed == pytest.approx([price for row, price in enumerate(prices) if row % 7 != 3])
    assert session("read", "F1") == approx_rows([[sum(prices)]])
    session("type_in", f"A{rows}", 100)
    assert session("read", f"C{rows}") == approx_rows([[CALL]])
