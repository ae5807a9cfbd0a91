"""The first edit after opening a file reaches every cell that depends on it, however it gets there."""

import pytest
import xlsxwriter

from tests.rigs import oracle
from tests.rigs.examples import approx_rows


def call(spot):
    return float(oracle.price(spot, 100, 1, 0.05, 0.2, 1, 0))


@pytest.mark.parametrize("as_ods", [False, True], ids=["xlsx", "ods"])
@pytest.mark.parametrize("in_array", [False, True], ids=["plain call", "call in an array"])
@pytest.mark.parametrize("through_array", [False, True], ids=["plain input", "input from an array"])
def test_through_array_formulas(session, tmp_path, through_array, in_array, as_ods):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        book.set_calc_mode("auto", calc_id=191029)
        book.calc_on_load = False
        page = book.add_worksheet()
        page.write("A1", 100)
        page.write_formula("B1", "{=A1+0}" if through_array else "=A1+0", None, 100)
        page.write_formula("C1", "=B1+0", None, 100)
        page.write_formula(
            "D1", "{=BS_CALL(C1,100,1,5%,20%)}" if in_array else "=BS_CALL(C1,100,1,5%,20%)", None, call(100)
        )
        page.write_formula("E1", "=D1*2", None, 2 * call(100))
    session("load", path.as_uri())
    if as_ods:
        session("save", (path := path.with_suffix(".ods")).as_uri(), "calc8")
        session("load", path.as_uri())
    session("type_in", "A1", 111)
    assert session("read", "E1") == approx_rows([[2 * call(111)]])
