"""Rates, vols, dates, trees and roots from real ranges in real Calc."""

from bsxl.sheet.cells import NA
from tests.rigs.examples import approx_rows


def test_a_history_in_whole_columns(sheet):
    closes = [101.5, 102, "null", 99.5, 101, 100]
    sheet("put", "A1:B7", [["Date", "Close"], *zip([46377, 46374, 46373, 46372, 46371, 46370], closes, strict=True)])
    sheet("type_in", "D1", "=BS_HIST_VOL(A:A,B:B,Z1,Z1,,,,Z1,Z1)")
    sheet("type_in", "D2", '=BS_HIST_VOL(A:A,B:B,Z1,"ewma",,,,Z1)')
    sheet("type_as_array", "D3:D4", "=BS_HIST_VOL(A:A,B:B,4,,,,,,A2:A3)")
    assert sheet("read", "D1:D4") == approx_rows([[NA], [0.2467737406], [0.2760855031], [NA]], 1e-9)


def test_a_curve_in_rows_with_a_date_and_a_gap(sheet):
    titles = ["Date", "3 Mo", "4 Mo", "6 Mo", "1 Yr", "2 Yr", "5 Yr"]
    sheet("put", "A1:G2", [titles, [46374, 5.45, "", 5.53, 5.42, 5, 4.42]])
    sheet("type_in", "A4", '=BS_RATE(1.5,A2:H2,"par %",A1:H1)')
    assert sheet("read", "A4") == approx_rows([[0.0506714464]], 1e-9)


def test_blank_cells_take_their_defaults(sheet):
    sheet("type_in", "A1", '=BS_EXPIRY("2027-06-01",Z1,Z1)')
    sheet("type_as_array", "A2:C4", '=BS_TREE(50,52,2,5%,30%,2,"put",Z1,"american","exercise")')
    assert sheet("read", "A1") == [[46555]]
    assert sheet("read", "A2:C4") == [[0, 0, 0], ["", 1, 1], ["", "", 1]]


def test_bs_solve_spills_and_passes_blank_cells_on(sheet):
    sheet("put", "A1:A2", [[2.5], [6.62707801361]])
    sheet("type_as_array", "B1:B2", '=BS_SOLVE(A1:A2,"strike","call",100,90,0.5,4%,20%)')
    sheet("type_in", "B3", '=BS_SOLVE(A2,"strike","european",100,90,0.5,4%,20%,"call",Z1,Z1,Z1,Z1)')
    sheet("type_in", "B4", '=BS_WHY("solve",A2,"strike","european",100,90,0.5,4%,20%,"call",Z1,Z1,Z1,Z1)')
    assert sheet("read", "B1:B4") == approx_rows([[110.9956658], [100], [100], ["OK"]], 1e-9)
