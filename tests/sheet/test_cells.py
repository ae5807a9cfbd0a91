"""Cells as people fill them."""

from decimal import Decimal

import numpy as np
import pytest

import bsxl
from bsxl import OMITTED, CellError, evaluate
from bsxl.sheet.cells import ERROR_NUMBERS, NA, NUM, VALUE
from bsxl.sheet.readers.numbers import read_number

MARKET = (100, 100, 1, 0.05, 0.2)


def delta_with(position, cell):
    """The result with one argument replaced, after checking that a range holding the cell agrees."""
    arguments = [*MARKET, "call", 0.0]
    good, arguments[position] = arguments[position], cell
    [[alone]] = evaluate("BS_DELTA", *arguments)
    arguments[position] = [[good], [cell]]
    [[first], [second]] = evaluate("BS_DELTA", *arguments)
    assert first == pytest.approx(0.636830651176)
    assert second == (alone if isinstance(alone, CellError) else pytest.approx(alone, rel=1e-13))
    return alone


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[(" 100 ", 100), ("5%", 0.05), ("5 %", 0.05), ("7.3%", 0.073), ("+6.85%", 0.0685), ("5,5 %", 0.055)],
        *[("$1,250", 1250), ("£1,250", 1250), ("€12,50", 12.5), ("12,50 €", 12.5), ("$0,05", 0.05)],
        *[("1.2E+03", 1200), ("1,2E+03", 1200), ("21,600.00", 21600), ("1,07,458", 107458), ("1,250,000", 1250000)],
        *[("1.250,50", 1250.5), ("1.250.000", 1250000), ("0,05", 0.05), ("0,050", 0.05), ("1250,500", 1250.5)],
        *[("1.250", 1.25), (".5", 0.5), ("5.", 5), ("1 250", 1250), ("1\u00a0250,5", 1250.5), ("1\u202f250", 1250)],
        *[("1'250.5", 1250.5), ("1’250.5", 1250.5), ("(0.5)", -0.5), ("($1,250.00)", -1250), ("(0.5%)", -0.005)],
        *[("−0.5", -0.5), ("-$5", -5), ("$-5", -5), ("\ufeff100\r\n", 100), ("１００", 100), ("₹1,07,458.5", 107458.5)],
        *[(Decimal("0.006667"), 0.006667), (np.float32(0.5), 0.5), (np.int64(3), 3)],
    ],
)
def test_spellings_of_a_number(cell, number):
    assert read_number(cell) == number


@pytest.mark.parametrize(
    "cell",
    [
        *["1,250", "€1,250", "12,500%", "$12,50", "1,2,3", "1.2.3", "12 34", "1,25.5", "1.250,50,5", "10²", "½"],
        *["abc", "nan", "inf", "-inf", "1_000", "0x10", "1e", ".", "%", "$", "$5%", "--5", "(-5)", "5-", "1/2"],
        *["#DIV/0!", "2026-12-18", "9" * 5000, True, False, np.True_, 1j, b"1", {}],
    ],
    ids=lambda cell: repr(cell)[:20],
)
def test_what_is_not_plainly_a_number_is_refused(cell):
    assert delta_with(1, cell) == VALUE


@pytest.mark.parametrize("position", range(6))
@pytest.mark.parametrize("blank", [None, "", "  "])
def test_a_blank_is_not_zero_and_not_a_call(position, blank):
    assert delta_with(position, blank) == NA


@pytest.mark.parametrize("blank", [None, "", OMITTED])
def test_a_blank_yield_takes_its_default(blank):
    assert delta_with(6, blank) == pytest.approx(delta_with(6, 0), rel=1e-13)


@pytest.mark.parametrize("position", range(7))
def test_a_failed_lookup_never_becomes_a_default(position):
    for placeholder in ("-", "--", "N/A", "n/a", "#N/A", "#N/A Requesting Data..."):
        assert delta_with(position, placeholder) == NA
    for error in map(CellError, ERROR_NUMBERS):
        assert delta_with(position, error) == error


def test_option_types():
    for cell in ("call", "Calls", " C ", "ce", 1, "1", OMITTED):
        assert delta_with(5, cell) == pytest.approx(0.636830651176)
    for cell in ("PUT", "puts", "p\u00a0", "PE", -1.0, "-1"):
        assert delta_with(5, cell) == pytest.approx(-0.363169348824)
    for cell in ("cal", "stock", 0, 2, True):
        assert delta_with(5, cell) == VALUE


@pytest.mark.parametrize(
    ("position", "refused", "accepted"),
    [
        (0, [0, -1, float("nan"), float("inf"), "1e999", 10**400], [1e-9]),
        (1, [0, "(5)"], [1e12]),
        (2, [-1e-9, 100.001, 46374], [0, 100]),
        (3, [1, -1, 5.25, "5.25"], [0.999, -0.999, "133%", "-100%"]),
        (4, [-0.01, 8, 20, "-5%"], [0, 7.99, "1000%"]),
        (6, [1, -1], [0.99, "100%"]),
    ],
)
def test_numbers_that_cannot_be_meant(position, refused, accepted):
    assert [delta_with(position, cell) for cell in refused] == [NUM] * len(refused)
    assert all(type(delta_with(position, cell)) is float for cell in accepted)


def test_the_leftmost_bad_argument_decides():
    assert evaluate("BS_CALL", "x", None, -1, 0.05, 0.2) == [[VALUE]]
    assert evaluate("BS_CALL", 100, [[None], [100]], -1, "x", 0.2) == [[NA], [NUM]]
    assert evaluate("BS_CALL", 100, 100, 1, 0.05) == [[NA]]
    assert evaluate("BS_CALL", 100, 100, 1, 0.05, 0.2, 0, 0) == [[VALUE]]


@pytest.mark.parametrize("position", [2, 4])
@pytest.mark.parametrize("zero", [-0.0, "-0", "(0)"])
def test_a_negative_zero_is_zero(position, zero):
    arguments = [110.0, 100.0, 1.0, 0.05, 0.2]
    arguments[position] = zero
    assert evaluate("BS_DELTA", *arguments) == [[1]]
    arguments[position] = [[zero]] * 2
    assert evaluate("BS_DELTA", *arguments) == [[1]] * 2
    arguments[position] = -0.0
    assert bsxl.delta(*arguments) == 1
