"""What options on one underlying are worth when the first of them expires, as a function of the spot then."""

import numpy as np

from bsxl.pricing.analytic import european
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import EPS, Array
from bsxl.pricing.portfolio import scenario
from bsxl.pricing.valuation.dispatch import needs_engine

AN_INSTANT = 1e-9  # Expiries that are this many years apart differ only by rounding.
_REACH = 8.0  # Past this many standard deviations an option has no time value.
_ENGINE_ERROR = 2e-5  # An engine's price may be off by this fraction of the strike.
_FARTHEST = 1e4  # An engine's error grows with the spot, so it is asked for no more than this many strikes.
_NEAR_ZERO = 1e-18  # This fraction of the strike stands for a spot of 0, whose log has no value.


class Profit:
    """The profit of flat legs at their first expiry, which is their value then plus `gain`.

    It is held as a straight line and a bounded rest, so that far spots lose no digits.
    `years` is the time to that expiry, and is infinite if no leg is an option.
    """

    def __init__(self, units: Array, legs: Legs, gain: Array):
        held = legs.outright
        self.years = float(legs.years[~held].min(initial=np.inf))
        options, size = legs.only(~held).later(self.years), units[~held]
        live = options.years > AN_INSTANT
        options = options._replace(years=options.years * live)
        by_engine = needs_engine(options)
        self._expired, self._closed, self._hard = (
            (size[at], options.only(at)) for at in (~live, live & ~by_engine, by_engine)
        )
        self.later_legs, self.engine_legs = options.only(live), self._hard[1]

        # Each call that has a closed form is held as a put and a forward.
        slopes = np.append(units[held], size * _far_slope(options))
        strikes_due = size * options.strike * np.exp(-options.rate * options.years) * ((options.sign > 0) & ~by_engine)
        amounts = np.concatenate([gain, -(units * legs.spot)[held & legs.future], -strikes_due])
        self.level = float(amounts.sum())
        self.slope = float(slopes.sum()) if abs(slopes.sum()) > 8 * EPS * abs(slopes).sum() else 0.0

        # A profit within `rounding` of 0 is 0. One within `noise` of it has no certain sign.
        self.rounding = 8 * EPS * float(abs(amounts).sum() + abs(size) @ options.strike + abs(units) @ legs.spot)
        self.noise = self.rounding + _ENGINE_ERROR * float(abs(size) @ (options.strike * by_engine))
        sharp = options.vol * options.years == 0
        self.kinks: Array = np.unique(_at_the_money(options)[sharp])

    def at(self, spots: Array) -> Array:
        """Returns the profit at each spot."""
        size, legs = self._expired
        profit: Array = self.level + self.slope * spots + np.maximum(legs.strike - spots[:, None], 0.0) @ size
        size, legs = self._closed
        if len(size):
            above_zero = np.maximum(spots[:, None], _NEAR_ZERO * legs.strike)
            profit += european.price(*legs._replace(spot=above_zero, sign=-1.0).terms) @ size
        size, legs = self._hard
        if len(size):
            within = np.clip(spots, _NEAR_ZERO * legs.strike[:, None], _straight_from(legs)[:, None])
            prices = scenario.prices_at_spots(legs, within)
            profit += size @ (prices - _far_slope(legs)[:, None] * within)
        return profit

    def landmarks(self) -> Array:
        """Returns rising spots from 0, with at most one bend between any two. Past the last the profit is straight."""
        spots = [np.zeros(1), self.kinks]
        if len((legs := self.later_legs).strike):
            spots += [_around(_at_the_money(legs), legs)]
        if len((legs := self.engine_legs).strike):
            # Exercise and dividends bend the price elsewhere too.
            ends, paid = _straight_from(legs), legs.dividends.amounts
            spots += [_around(legs.strike + shift, legs) for shift in (0.0, *np.cumsum(paid)[-1:])]
            spots += [2.0 ** np.arange(np.floor(np.log2(legs.strike.min())) - 8, np.log2(ends.max())), ends]
        return np.unique(np.concatenate(spots))


def _at_the_money(legs: Legs) -> Array:
    """Returns the spot whose forward is the strike."""
    spot: Array = legs.strike * np.exp((legs.carry_yield - legs.rate) * legs.years)
    return spot


def _far_slope(legs: Legs) -> Array:
    """Returns the delta at an infinite spot."""
    yield_discount = np.exp(-legs.carry_yield * legs.years)
    return np.where(legs.sign > 0, np.where(legs.american, np.maximum(yield_discount, 1.0), yield_discount), 0.0)


def _log_reach(legs: Legs) -> Array:
    spread = legs.vol * np.sqrt(legs.years)
    reach: Array = np.clip(spread * (_REACH + 0.5 * spread), 1e-11, 200.0)
    return reach


def _straight_from(legs: Legs) -> Array:
    """Returns the spot past which each price is a straight line.

    For an American call that is also past where it is exercised, which is where its yield outruns the interest.
    """
    div_yield = legs.carry_yield
    exercise = np.where(legs.american & (legs.rate * div_yield > 0), np.maximum(legs.rate / div_yield, 1.0), 1.0)
    carry = np.exp(abs(legs.rate - div_yield) * legs.years)
    times = np.minimum(np.exp(_log_reach(legs)) * carry * exercise, _FARTHEST)
    spot: Array = (legs.strike + legs.dividends.amounts.sum()) * times
    return spot


def _around(centres: Array, legs: Legs) -> Array:
    """Returns spots around each centre, about four to a standard deviation.

    Their logs are multiples of a power of 2, so that legs share them.
    """
    reach = _log_reach(legs)[:, None]
    step = 2.0 ** np.floor(np.log2(reach / 24))
    logs = np.log(centres)[:, None] + reach * np.linspace(-1, 1, 97)
    spots: Array = np.exp(np.unique(np.round(logs / step) * step))
    return spots
