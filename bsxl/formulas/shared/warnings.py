"""What BS_CHECK doubts in any formula that has these arguments. The likeliest cause of the others comes first."""

from typing import Any

import numpy as np

from bsxl.pricing.market.dividends import Dividends
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.sheet.warning import InputWarning

_FAR = 20.0  # Times the spot, either way.
HIGH_VOL = 3.0
_HIGH_RATE = 0.25


def _looks_like_days(years: Real) -> Any:
    return ((years >= 7) & (years % 1.0 == 0.0)) | (years > 20)


def days_as_years(years: Real) -> InputWarning:
    sentence = "years is {:.6g}, which looks like days: divide by 365, or use BS_YEARS"
    return InputWarning(_looks_like_days(years), sentence, (years,))


def days_as_dividend_years(dividends: Dividends) -> InputWarning | None:
    if not len(dividends.times) or not len(times := dividends.times[_looks_like_days(dividends.times)]):
        return None
    return InputWarning(True, "a dividend is {:.6g} years away, which looks like days: use BS_DIVIDENDS", (times[0],))


def near_the_money(spot: Real, strike: Real, years: Real, vol: Real) -> Any:
    return abs(np.log(spot) - np.log(strike)) <= vol * np.sqrt(years)


def _points(holds: Any, vol: Real) -> InputWarning:
    return InputWarning(
        holds, "vol is {0:.6g}, which means {1:.6g}%: if it is in points, type {0:.6g}%", (vol, vol * 100)
    )


def vol_in_points(
    vol: Real, years: Real, strike: Real = None, spot: Real = None, forward: Real = None
) -> InputWarning | None:
    """A far wing can truly have such a vol."""
    high, underlying = vol >= HIGH_VOL, forward if spot is None else spot
    if high is False:
        return None
    return _points(high if strike is None else high & near_the_money(underlying, strike, years, vol), vol)


def no_vol(vol: Real) -> InputWarning:
    return InputWarning(vol == 0, "vol is 0, which is how Calc passes a blank cell: fill in the vol")


def tiny_vol(vol: Real) -> InputWarning:
    return InputWarning(vol < 0.0025, "vol is only {:.6g}%: was it divided by 100 twice?", (vol * 100,))


def _high(name: str, rate: Real, other: str) -> InputWarning:
    sentence = f"{name} is {{0:.6g}}, which means {{1:.6g}}%: is it meant as {{0:.6g}}%, or {other}?"
    return InputWarning(abs(rate) >= _HIGH_RATE, sentence, (rate, rate * 100))


def high_rate(rate: Real) -> InputWarning:
    return _high("rate", rate, "swapped with years or vol")


def high_yield(div_yield: Real) -> InputWarning:
    return _high("div_yield", div_yield, "a cash amount")


def high_drift(drift: Real) -> InputWarning:
    return _high("drift", drift, "swapped with years or vol")


def rate_for_vol(rate: Real, vol: Real) -> InputWarning:
    sentence = "rate is {:.6g}% and vol only {:.6g}%: are they swapped?"
    return InputWarning((rate >= 0.15) & (2 * vol < rate), sentence, (rate * 100, vol * 100))


def is_far(level: Real, spot: Real) -> Any:
    return (level > _FAR * spot) | (spot > _FAR * level)


def _far(strike: Real, name: str, underlying: Real) -> InputWarning:
    sentence = f"strike is {{:.6g}} and {name} is {{:.6g}}, over {_FAR:g} times apart: are they in the same unit?"
    return InputWarning(is_far(strike, underlying), sentence, (strike, underlying))


def far_from_spot(strike: Real, spot: Real) -> InputWarning:
    return _far(strike, "spot", spot)


def far_from_forward(strike: Real, forward: Real) -> InputWarning:
    return _far(strike, "forward", forward)


def no_time(years: Real) -> InputWarning:
    return InputWarning(years == 0, "years is 0, so the option has expired: if it is live, give the hours left")


def huge_dividend(spot: Real, dividends: Dividends) -> InputWarning | None:
    if not len(dividends.amounts):
        return None
    most = dividends.amounts.max()
    return InputWarning(4 * most > spot, "a dividend of {:.6g} is over a quarter of the spot: is it in cents?", (most,))


def _large_move(name: str, moves: Array) -> InputWarning:
    most = moves[np.argmax(abs(moves))]
    sentence = f"{name} has {{0:.6g}}, which is a move of {{1:.6g}}%: if it is in points, type {{0:.6g}}%"
    return InputWarning(abs(most) >= 1, sentence, (most, most * 100))


def large_spot_move(spot_moves: Array) -> InputWarning:
    return _large_move("spot_moves", spot_moves)


def large_vol_move(vol_moves: Array) -> InputWarning:
    return _large_move("vol_moves", vol_moves)


def odd_days(days: float) -> InputWarning:
    sentence = "days is {:.6g}, which looks like years or a date: give a count of calendar days"
    return InputWarning(0 < days < 0.04 or days > 3660, sentence, (days,))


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
