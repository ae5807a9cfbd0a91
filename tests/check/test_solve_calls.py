"""`bsxl check` on BS_SOLVE, whose later arguments belong to the formula that it names."""

import pytest


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('BS_SOLVE(2.5,"strike","call",100,100,0.5,4%,C2)', "BS_SOLVE: vol is 20"),
        ('BS_SOLVE(2.5,"strike","call",100,100,0.5,C3,C1)', "rate refers to"),
        ('BS_SOLVE(2.5,"strike","call",100,100,30,4%,C1)', "looks like days"),
        ('BS_SOLVE(250,"strike","call",100,100,0.5,4%,C1)', "no strike was found"),
        ('BS_SOLVE(A1:A3,"spot","call",100,100,0.5,4%,C1)', "target is a range"),
        ('BS_SOLVE(2.5,"spot","call",100,A1:A3,0.5,4%,C1)', "only target may be a range"),
    ],
)
def test_a_slip_is_reported(check, desk, formula, words):
    assert words in check(desk({"E1": formula})).words


def test_a_filled_down_column_is_judged_row_by_row(check, desk):
    cells = {f"E{row}": f'BS_SOLVE({8.5 * row},"strike","call",100,100,0.5,4%,$C$1)' for row in range(1, 13)}
    found = check(desk(cells | {"F1": 'BS_WHY("solve",1,"strike","call",C3)'}))
    assert (found.places, found.calls, found.unjudged) == (["Sheet1!E12"], 13, 0)
