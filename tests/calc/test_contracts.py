"""Barriers with two levels or with watches, in real Calc, where a lone blank cell arrives as 0."""

from tests.rigs.examples import approx_rows


def test_blank_cells_leave_a_barrier_single_and_continuous(sheet):
    sheet("type_in", "A1", '=BS_BARRIER(100,100,90,1,5%,25%,"DO","call",Z1,Z1,Z1,Z1,,Z1,Z1)')
    sheet("type_in", "A2", "=BS_TOUCH(100,110,1,5%,20%,Z1,Z1,Z1,,Z1)")
    assert sheet("read", "A1:A2") == approx_rows([[9.11122061742], [0.678281687648]])


def test_a_table_of_barriers_of_several_kinds(sheet):
    rows = [[100, 80, "double-out", 0, 0.2], [80, 110, "UO", 0.02, 0.2], [100, 90, "DO", 0, 0.25]]
    sheet("put", "A1:E3", rows)
    sheet("type_in", "F1", 130)
    sheet("type_in", "G2", 100)
    sheet("type_as_array", "H1:H3", '=BS_BARRIER(A1:A3,100,B1:B3,1,5%,E1:E3,C1:C3,"call",D1:D3,,,,,F1:F3,G1:G3)')
    assert sheet("read", "H1:H3") == approx_rows([[3.2475682384], [0.174415], [9.11122061742]], rel=1e-6)
