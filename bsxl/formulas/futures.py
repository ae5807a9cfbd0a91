"""Options on futures."""

import dataclasses
from typing import Any

import numpy as np

from bsxl.formulas.shared.explanations import no_finite_measure
from bsxl.formulas.shared.parameters import FORWARD, OPTION_TYPE, RATE, STRIKE, VOL, YEARS, headers
from bsxl.formulas.shared.styles import STYLE, is_american
from bsxl.formulas.shared.work_limit import refuse_if_slow
from bsxl.pricing.analytic.european import FutureOption
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.units import DIVISORS, raw_measures
from bsxl.pricing.numerics.backend import Real
from bsxl.pricing.valuation import pricer, workload
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.results import Measures


def _any_american(style: Real) -> Any:
    return is_american(style) if type(style) is float else np.any(is_american(style))


def _black(
    forward: Real, strike: Real, years: Real, rate: Real, vol: Real, sign: Real, columns: tuple[str, ...], style: Real
) -> dict[str, Real]:
    if not _any_american(style):
        return raw_measures(FutureOption(forward, strike, years, rate, vol, sign), columns)
    legs = Legs(forward, strike, years, rate, vol, sign, american=is_american(style), future=True)
    refuse_if_slow(workload.of_valuation(legs, columns))
    return pricer.value(legs, columns)


def _no_measure(
    column: str, forward: float, strike: float, years: float, rate: float, vol: float, sign: float, style: float
) -> str:
    return no_finite_measure(
        column, Legs(forward, strike, years, rate, vol, sign, american=is_american(style), future=True)
    )


FORMULAS = (
    Formula(
        "BS_BLACK",
        "Price of an option on a future: Black-76, or American. Its Greeks hold the future fixed.",
        (
            FORWARD,
            *(STRIKE, YEARS, RATE, VOL, OPTION_TYPE),
            columns({name: unit for name, unit in DIVISORS.items() if name != "yield rho"}, ("price",)),
            headers(False),
            dataclasses.replace(STYLE, help='"european" (default) or "american", also E or A.'),
        ),
        Example('620,600,0.5,5%,20%,"call","price,rho"', [[44.1868533121, -0.220934266561]]),
        "An American option has the price, the five main Greeks, elasticity and the cash Greeks.",
        result=Measures(_black, needs_engine=_any_american, explain=_no_measure),
    ),
)
