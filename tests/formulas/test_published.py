"""Figures from books and manuals, to the digits that they print."""

import pytest

from bsxl import evaluate
from bsxl.sheet.literal import parse_call

PUBLISHED = {
    "Haug, The Complete Guide to Option Pricing Formulas (1998), as quoted in QuantLib's tests": [
        ("BS_CALL(60,65,0.25,8%,30%)", 2.1334, 1e-4),
        ("BS_PUT(19,19,0.75,10%,28%,10%)", 1.7011, 1e-4),
        ("BS_CALL(1.56,1.6,0.5,6%,12%,8%)", 0.0291, 1e-4),
        ('BS_DELTA(105,100,0.5,10%,36%,"put",10%)', -0.3566, 1e-4),
    ],
    "Hull, Options, Futures, and Other Derivatives, as quoted in py_vollib's doctests": [
        ("BS_DELTA(49,50,0.3846,5%,20%)", 0.522, 1e-3)
    ],
    "MATLAB's Financial Toolbox manual": [("BS_PUT(100,95,0.25,10%,50%)", 6.3497, 1e-4)],
    "NAG's example for s30abc": [("BS_PUT(55,60,0.7,10%,30%)", 6.0245, 1e-4)],
}


@pytest.mark.parametrize(("formula", "value", "tolerance"), [row for rows in PUBLISHED.values() for row in rows])
def test_published_value(formula, value, tolerance):
    name, arguments = parse_call(formula)
    assert evaluate(name, *arguments) == [[pytest.approx(value, abs=tolerance)]]
