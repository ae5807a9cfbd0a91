"""Sensitivities of a European option."""

import numpy as np

from bsxl.formulas.shared.parameters import OPTION, headers
from bsxl.pricing.analytic.european import Option
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.units import CASH_MEASURES, DIVISORS, MAIN_MEASURES
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.results import Measures

MEASURES = columns(DIVISORS, MAIN_MEASURES)
_OF_EVERY_METHOD = (*MAIN_MEASURES, *CASH_MEASURES, "elasticity")


def no_finite_measure(column: str, legs: Legs) -> str:
    option = Option(*map(np.float64, legs.terms))
    if column not in _OF_EVERY_METHOD and (legs.may_exercise() or legs.dividend_counts()):
        return f"there is no {column} with early exercise or cash dividends: choose from {', '.join(_OF_EVERY_METHOD)}"
    if column == "elasticity" and option.price() == 0:
        return "elasticity is undefined, since the price is 0"
    if option.total_vol == 0 and option.moneyness == 0:
        return f"{column} is infinite at the money when years or vol is 0: give the time left, hours included"
    return f"{column} is too large for a cell at these inputs"


def _one(name: str, summary: str, example: Example) -> Formula:
    result = Measures(Option, only=name, explain=no_finite_measure)
    return Formula(f"BS_{name.upper()}", summary, OPTION, example, result=result)


_WORKED = '80,110,3,5%,25%,"call",3%'

FORMULAS = (
    _one(
        "delta",
        "Delta of a European option: the shares to hold per option written.",
        Example('100,100,1,5%,20%,"put"', [[-0.363169348824]]),
    ),
    _one("gamma", "Change in delta per 1 of spot.", Example(_WORKED, [[0.00979075732393]])),
    _one("vega", "Change in price per vol point (0.01).", Example(_WORKED, [[0.469956351548]])),
    _one("theta", "Change in price per calendar day that passes.", Example(_WORKED, [[-0.00594814216001]])),
    _one("rho", "Change in price per percentage point of the rate.", Example(_WORKED, [[0.590790534846]])),
    Formula(
        "BS_GREEKS",
        "Price and Greeks of European options, a row per option.",
        (*OPTION, MEASURES, headers(False)),
        Example(
            _WORKED,
            [[6.03133109825, 0.321554361581, 0.00979075732393, 0.469956351548, -0.00594814216001, 0.590790534846]],
        ),
        result=Measures(Option, always_rows=True, explain=no_finite_measure),
    ),
)
