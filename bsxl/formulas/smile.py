"""The vol surface that fits a table of quotes."""

import numpy as np

from bsxl.formulas.shared import warnings
from bsxl.formulas.shared.parameters import STRIKE, YEARS, headers
from bsxl.formulas.shared.quote_table import MAX_EXPIRIES, MAX_QUOTES, QUOTES, QuoteTable, in_days, not_fitted
from bsxl.pricing.market.units import as_is, method_for, raw_measures
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.sheet.cells import NUM, Refusal
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.results import Measures, Pace
from bsxl.sheet.warning import InputWarning, rule

_MAX_POINTS, _MAX_TIMES = 250_000, 10_000


def _measures(strike: Array, years: Array, quotes: QuoteTable, columns: tuple[str, ...]) -> dict[str, Array]:
    if (count := len(np.unique(years))) > _MAX_TIMES:
        raise Refusal(NUM, f"years has {count:,} different times, and the limit is {_MAX_TIMES:,}: split the range")
    names = list(dict.fromkeys(columns))
    return dict(zip(names, quotes.fit.surface.measures(strike, years, [*map(method_for, names)]).T, strict=True))


def _point(strike: float, years: float, quotes: QuoteTable, columns: tuple[str, ...]) -> dict[str, Real]:
    return raw_measures(quotes.fit.surface.point(strike, years), columns)


def _no_measure(years: float, quotes: QuoteTable, column: str) -> str:
    if column != "forward" and years == 0:
        return f"years is 0, so there is no {column}: give the time left, hours included"
    if column != "forward" and (unfitted := quotes.fit.surface.unfitted_near(years)) is not None:
        return "; ".join([*in_days(quotes.quotes), not_fitted(quotes, unfitted)])
    return f"{column} is out of reach of a cell's digits at this strike and time"


@rule(90)
def _far_strike(strike: Real, years: Real, quotes: QuoteTable) -> InputWarning:
    return warnings.far_strike(strike, "forward", quotes.fit.surface.forward(years))


FORMULAS = (
    Formula(
        "BS_SMILE",
        "Vol, skew and odds at any strike and time, from an arbitrage-free surface that is fitted to quotes.",
        (
            STRIKE,
            YEARS,
            QUOTES,
            columns(as_is("vol", "forward", "skew", "prob", "density", "variance vol"), ("vol",)),
            headers(False),
        ),
        Example(
            '105,0.5,{1,90,100,0.2;1,100,100,0.2;1,110,100,0.2},"vol,forward,prob"',
            [[0.2, 100, 0.33881139]],
            1e-6,
        ),
        "`skew` is the change in vol for a strike 1% higher, `prob` the chance of ending above the strike, `density` "
        "that chance per 1 of strike, and `variance vol` a variance swap's fair vol. The same quotes are fitted once. "
        f"They may have up to {MAX_QUOTES:,} rows and {MAX_EXPIRIES} expiries. See [The smile](smile.md).",
        result=Measures(_measures, pace=Pace.ENGINE, for_one=_point, explain=_no_measure),
        max_options=_MAX_POINTS,
        warnings=(_far_strike,),
    ),
)
