"""What BS_CHECK doubts in any formula that has these arguments. The likeliest cause of the others comes first."""

from typing import Any

import numpy as np

from bsxl.pricing.market.dividends import Dividends
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.sheet.warning import Doubt

_FAR = 20.0  # Times the spot, either way.
HIGH_VOL = 3.0
_HIGH_RATE = 0.25


def _looks_like_days(years: Real) -> Any:
    return ((years >= 7) & (years % 1.0 == 0.0)) | (years > 20)


def days_as_years(years: Real) -> Doubt:
    sentence = "years is {:.6g}, which looks like days: divide by 365, or use BS_YEARS"
    return Doubt(_looks_like_days(years), sentence, (years,))


def days_as_dividend_years(dividends: Dividends) -> Doubt | None:
    if not len(dividends.times) or not len(times := dividends.times[_looks_like_days(dividends.times)]):
        return None
    return Doubt(True, "a dividend is {:.6g} years away, which looks like days: use BS_DIVIDENDS", (times[0],))


def near_the_money(spot: Real, strike: Real, years: Real, vol: Real) -> Any:
    return abs(np.log(spot) - np.log(strike)) <= vol * np.sqrt(years)


def _points(holds: Any, vol: Real) -> Doubt:
    return Doubt(holds, "vol is {0:.6g}, which means {1:.6g}%: if it is in points, type {0:.6g}%", (vol, vol * 100))


def vol_in_points(vol: Real, years: Real, strike: Real = None, spot: Real = None, forward: Real = None) -> Doubt | None:
    """A far wing can truly have such a vol."""
    high, underlying = vol >= HIGH_VOL, forward if spot is None else spot
    if high is False:
        return None
    return _points(high if strike is None else high & near_the_money(underlying, strike, years, vol), vol)


def no_vol(vol: Real) -> Doubt:
    return Doubt(vol == 0, "vol is 0, which is how Calc passes a blank cell: fill in the vol")


def tiny_vol(vol: Real) -> Doubt:
    return Doubt(vol < 0.0025, "vol is only {:.6g}%: was it divided by 100 twice?", (vol * 100,))


def _high(name: str, rate: Real, other: str) -> Doubt:
    sentence = f"{name} is {{0:.6g}}, which means {{1:.6g}}%: is it meant as {{0:.6g}}%, or {other}?"
    return Doubt(abs(rate) >= _HIGH_RATE, sentence, (rate, rate * 100))


def high_rate(rate: Real) -> Doubt:
    return _high("rate", rate, "swapped with years or vol")


def high_yield(div_yield: Real) -> Doubt:
    return _high("div_yield", div_yield, "a cash amount")


def high_drift(drift: Real) -> Doubt:
    return _high("drift", drift, "swapped with years or vol")


def rate_for_vol(rate: Real, vol: Real) -> Doubt:
    sentence = "rate is {:.6g}% and vol only {:.6g}%: are they swapped?"
    return Doubt((rate >= 0.15) & (2 * vol < rate), sentence, (rate * 100, vol * 100))


def is_far(level: Real, spot: Real) -> Any:
    return (level > _FAR * spot) | (spot > _FAR * level)


def _far(strike: Real, name: str, underlying: Real) -> Doubt:
    sentence = f"strike is {{:.6g}} and {name} is {{:.6g}}, over {_FAR:g} times apart: are they in the same unit?"
    return Doubt(is_far(strike, underlying), sentence, (strike, underlying))


def far_from_spot(strike: Real, spot: Real) -> Doubt:
    return _far(strike, "spot", spot)


def far_from_forward(strike: Real, forward: Real) -> Doubt:
    return _far(strike, "forward", forward)


def no_time(years: Real) -> Doubt:
    return Doubt(years == 0, "years is 0, so the option has expired: if it is live, give the hours left")


def huge_dividend(spot: Real, dividends: Dividends) -> Doubt | None:
    if not len(dividends.amounts):
        return None
    most = dividends.amounts.max()
    return Doubt(4 * most > spot, "a dividend of {:.6g} is over a quarter of the spot: is it in cents?", (most,))


def _large_move(name: str, moves: Array) -> Doubt:
    most = moves[np.argmax(abs(moves))]
    sentence = f"{name} has {{0:.6g}}, which is a move of {{1:.6g}}%: if it is in points, type {{0:.6g}}%"
    return Doubt(abs(most) >= 1, sentence, (most, most * 100))


def large_spot_move(spot_moves: Array) -> Doubt:
    return _large_move("spot_moves", spot_moves)


def large_vol_move(vol_moves: Array) -> Doubt:
    return _large_move("vol_moves", vol_moves)


def odd_days(days: float) -> Doubt:
    sentence = "days is {:.6g}, which looks like years or a date: give a count of calendar days"
    return Doubt(0 < days < 0.04 or days > 3660, sentence, (days,))


SHARED = (
    days_as_years,
    days_as_dividend_years,
    vol_in_points,
    no_vol,
    high_rate,
    high_yield,
    high_drift,
    rate_for_vol,
    tiny_vol,
    far_from_spot,
    far_from_forward,
    no_time,
    huge_dividend,
    large_spot_move,
    large_vol_move,
    odd_days,
)
