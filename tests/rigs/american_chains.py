"""Made-up American chains, priced by QuantLib from a known vol, dividends and borrow."""

import functools

import numpy as np

from bsxl import OMITTED
from tests.rigs import quantlib
from tests.rigs.chains import arguments_for

SPOT, RATE = 100.0, 0.05
DAYS = (7, 45, 182, 540)
QUARTERLY = tuple((day / 365, 0.8) for day in range(30, 540, 91))


def true_vol(strike, years):
    """The share's vol, which is skewed and rises a little with time."""
    return 0.27 + 0.02 * years - 0.06 * np.tanh(np.log(strike / SPOT) / np.sqrt(years))


def price(strike, years, sign, borrow=0.0, dividends=()):
    option = (SPOT, strike, years, RATE, true_vol(strike, years), sign, borrow)
    if dividends and dividends[0][0] <= years:
        return quantlib.on_daily_grid(option, dividends, 300, 200).NPV()
    return quantlib.by_fixed_point(option, quantlib.ql.QdFpAmericanEngine.accurateScheme).NPV()


@functools.cache
def _mids(borrow, dividends):
    rows = []
    for years in np.array(DAYS) / 365:
        for strike in (SPOT * np.exp(np.linspace(-2, 2, 13) * 0.25 * years**0.5)).round(1).tolist():
            rows.append([years, strike, *(price(strike, years, sign, borrow, dividends) for sign in (1, -1))])
    return np.array(rows)


def prices(borrow=0.0, dividends=(), half_spread=0.005):
    """Years, strike, call bid, call ask, put bid and put ask."""
    return _mids(borrow, dividends)[:, [0, 1, 2, 2, 3, 3]] + half_spread * np.array([0, 0, -1, 1, -1, 1])


def arguments(table, style="american", dividends=(), spot=OMITTED, forward=OMITTED, rate=RATE):
    """BS_QUOTES's, from the rows of `prices`. NaN is a blank cell."""
    quoted = arguments_for(np.where(np.isnan(table), None, table).tolist(), rate)
    return *quoted, OMITTED, forward, OMITTED, style, [*map(list, dividends)] or OMITTED, spot
