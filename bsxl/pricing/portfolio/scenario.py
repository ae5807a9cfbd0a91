"""A book of legs, revalued under shocks."""

from typing import Any

import numpy as np

from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.numerics.blocks import BLOCK
from bsxl.pricing.valuation import pricer, workload
from bsxl.pricing.valuation.dispatch import all_closed, needs_engine

_WORK_PER_CLOSED_FORM = 1e-4
_MAX_ESTIMATED = 1_000_000  # More solutions than this would take long to estimate, and are far past the limit.


def prices_after(legs: Legs, new_spot: Real, new_vol: Real, years_on: float) -> Array:
    """Returns each leg's price at its own new spot and vol. A futures position, worth 0 today, is worth its move."""
    found = pricer.prices(legs.later(years_on)._replace(spot=new_spot, vol=np.maximum(new_vol, 0)))
    return _with_futures_moved(legs, new_spot, found)


def prices_at_spots(legs: Legs, spots: Array) -> Array:
    """Prices each leg at its own row of spots, which may be in any order. A futures position is worth its move."""
    legs, order, found = legs.flat(), np.argsort(spots), np.empty(spots.shape)
    np.put_along_axis(found, order, pricer.along_spots(legs, np.take_along_axis(spots, order, 1)), 1)
    return _with_futures_moved(legs.only((slice(None), None)), spots, found)


def profit(quantity: Array, legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float) -> Array:
    """Returns the change in the book's value, with a row per relative spot move and a column per absolute vol move."""
    if all_closed(legs):
        return _in_closed_form(quantity, legs, spot_moves, vol_moves, years_on)
    legs = legs._replace(spot=np.broadcast_to(legs.spot, quantity.shape)).flat()
    hard = needs_engine(legs)
    plain = legs.only(~hard)._replace(american=False).without_dividends()
    grid = _in_closed_form(quantity[~hard], plain, spot_moves, vol_moves, years_on)
    return grid + _by_engines(quantity[hard], legs.only(hard), spot_moves, vol_moves, years_on)


def work(legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float) -> float:
    """Estimates the time that `profit` will take, in the units of `workload`."""
    if all_closed(legs):
        return 0.0
    legs, factors = legs.flat(), np.unique(np.append(1 + spot_moves, 1.0))
    span, hard = float(np.log(factors[-1] / factors[0])), legs.only(needs_engine(legs))
    if not len(hard.spot):
        return 0.0
    today, left = workload.of_solutions(hard, span, len(factors)), hard.later(years_on)
    left = left.only(needs_engine(left))
    if len(left.spot) * len(vol_moves) > _MAX_ESTIMATED:
        moved = len(vol_moves) * workload.of_solutions(
            left._replace(vol=left.vol + abs(vol_moves).max()), span, len(factors)
        )
    else:
        moved = workload.of_solutions(at_each_vol(left, vol_moves), span, len(factors))
    return today + moved + _WORK_PER_CLOSED_FORM * len(legs.spot) * len(factors) * len(vol_moves)


def at_each_vol(legs: Legs, vol_moves: Array) -> Legs:
    """Returns each of these flat legs once for every vol move, with its vol moved."""
    each = legs.only((slice(None), None))
    return each._replace(vol=np.maximum(each.vol + vol_moves, 0)).flat()


def _with_futures_moved(legs: Legs, new_spot: Real, found: Array) -> Array:
    futures: Any = legs.outright & legs.future
    return np.where(futures, new_spot - legs.spot, found) if np.any(futures) else found


def _in_closed_form(quantity: Array, legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float) -> Array:
    grid = np.zeros((len(spot_moves), len(vol_moves)))
    step = max(1, BLOCK // grid.size)
    for start in range(0, len(quantity), step):
        some = (slice(start, start + step), None, None)
        now = legs.only(some)
        moved = prices_after(now, now.spot * (1 + spot_moves[:, None]), now.vol + vol_moves, years_on)
        grid += (quantity[some] * (moved - pricer.prices(now))).sum(axis=0)
    return grid


def _by_engines(quantity: Array, legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float) -> Array:
    # Today's value comes from the same spots as the rest, so that no move is a profit of exactly 0.
    factors, places = np.unique(np.append(1 + spot_moves, 1.0), return_inverse=True)
    grid = np.zeros((len(vol_moves), len(factors)))
    step = max(1, BLOCK // grid.size)
    for start in range(0, len(quantity), step):
        some = slice(start, start + step)
        now = legs.only(some)
        moved = at_each_vol(now.later(years_on), vol_moves)
        before = pricer.along_spots(now, now.spot[:, None] * factors)[:, places[-1]]
        after = pricer.along_spots(moved, moved.spot[:, None] * factors).reshape(-1, *grid.shape)
        grid += (quantity[some, None, None] * (after - before[:, None, None])).sum(axis=0)
    return grid.T[places[:-1]]
