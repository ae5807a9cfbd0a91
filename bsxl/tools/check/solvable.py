"""Tells which options the engines are sure to answer, so that `bsxl check` need not spend time solving them."""

import numpy as np

from bsxl.formulas import FORMULAS
from bsxl.formulas.shared.work_limit import engines
from bsxl.pricing.analytic import european
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.pricing.valuation import american_implied
from bsxl.sheet.arguments import Arguments
from bsxl.sheet.binding import bind

_MAX_DIVIDENDS = 24
_HIGH_VOL = 3.0


def has_value(legs: Legs) -> Mask:
    """Returns which of these flat legs are sure to have a finite price and finite Greeks."""
    return _has_ordinary_terms(legs) & _between(0.01, legs.vol, _HIGH_VOL)


def has_american_vol(legs: Legs, price: Array) -> Mask:
    """Returns which of these flat legs are sure to have an implied vol.

    Such a price is well above the one at no vol, and below the one at a vol that the search can far exceed.
    """
    sure = _has_ordinary_terms(legs)
    legs, price = legs._replace(american=True, vol=_HIGH_VOL).flat().only(sure), price[sure]
    lower = american_implied.price_at(0.0, legs) + 1e-6 * legs.strike
    upper = european.price(*legs._replace(spot=american_implied.less_dividends(legs)).terms)
    sure[sure] = _between(lower, price, np.minimum(upper, 0.9 * american_implied.ceiling(legs)))
    return sure


def _has_ordinary_terms(legs: Legs) -> Mask:
    sizes = _between(1e-6, legs.spot, 1e12) & _between(0.05, legs.strike / legs.spot, 20.0)
    rates = _between(-0.05, legs.rate, 0.25) & _between(-0.05, legs.div_yield, 0.25)
    dividends: Mask = (legs.dividend_counts() <= _MAX_DIVIDENDS) & (legs.dividends_paid() <= legs.spot / 4)
    return sizes & rates & dividends & _between(1e-4, legs.years, 10.0)


def _between(low: Array | float, values: Array, high: Array | float) -> Mask:
    return (low <= values) & (values <= high)


def _has_measures(legs: Legs, columns: tuple[str, ...]) -> Mask:
    return has_value(legs) & ("exercise spot" not in columns)


_TESTS = {
    name: bind(test, FORMULAS[name].keywords).call
    for name, test in (
        ("BS_AMERICAN", _has_measures),
        ("BS_EUROPEAN", _has_measures),
        ("BS_AMERICAN_IV", has_american_vol),
    )
}


def is_sure(name: str, arguments: Arguments) -> Mask:
    """Returns which options of a call are sure to have an answer. A formula that is quick to try has none."""
    if name not in _TESTS:
        return np.zeros(arguments.size, bool)
    with np.errstate(all="ignore"), engines():
        sure: Mask = _TESTS[name](*arguments.as_arrays())
    return sure
