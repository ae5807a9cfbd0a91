"""A book of legs, revalued under shocks."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.numerics.blocks import BLOCK
from bsxl.pricing.valuation import pricer, workload
from bsxl.pricing.valuation.dispatch import all_closed, needs_engine

_WORK_PER_CLOSED_FORM = 1e-4
_MAX_ESTIMATED = 1_000_000  # More solutions than this would take long to estimate, and are far past the limit.
_LEAST_FACTOR = 1e-12  # A spot falls no further than to this fraction of itself.


def spot_factors(moves: Real) -> Array:
    """Returns what a spot is multiplied by for each relative move. A fall stops just above 0."""
    factors: Array = np.maximum(1 + moves, _LEAST_FACTOR)
    return factors


class Response(NamedTuple):
    """How each leg responds to a scenario's moves. Each field is one value, or an array with an element per leg."""

    beta: Real = 1.0  # The leg's spot makes this multiple of the spot move.
    vol_scale: Real = 1.0  # The leg's vol makes this multiple of the vol move.
    vol_shift: Real = 0.0  # This is added to the leg's vol in every scenario.

    def only(self, selection: Any) -> "Response":
        """Returns the response with `selection` applied to each field that is an array."""
        return Response._make(field[selection] if isinstance(field, np.ndarray) else field for field in self)

    def vols(self, legs: Legs, vol_moves: Array) -> Array:
        """Returns the legs' vols after the moves, which stop at 0."""
        vols: Array = np.maximum(legs.vol + self.vol_shift + self.vol_scale * vol_moves, 0)
        return vols


ONE_FOR_ONE = Response()
_AS_COLUMN = (slice(None), None)


def prices_after(legs: Legs, new_spot: Real, new_vol: Real, years_on: float) -> Array:
    """Returns each leg's price at its own new spot and vol. A futures position, worth 0 today, is worth its move."""
    found = pricer.prices(legs.later(years_on)._replace(spot=new_spot, vol=new_vol))
    return _with_futures_moved(legs, new_spot, found)


def prices_at_spots(legs: Legs, spots: Array) -> Array:
    """Prices each leg at its own row of spots, which may be in any order. A futures position is worth its move."""
    legs, order, found = legs.flat(), np.argsort(spots), np.empty(spots.shape)
    np.put_along_axis(found, order, pricer.along_spots(legs, np.take_along_axis(spots, order, 1)), 1)
    return _with_futures_moved(legs.only(_AS_COLUMN), spots, found)


def profit(
    quantity: Array, legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float, response: Response = ONE_FOR_ONE
) -> Array:
    """Returns the change in the book's value, with a row per relative spot move and a column per vol move."""
    grid = np.zeros((len(spot_moves), len(vol_moves)))
    for _, grids in each_profit(quantity, legs, spot_moves, vol_moves, years_on, response):
        grid += grids.sum(axis=0)
    return grid


def each_profit(
    quantity: Array, legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float, response: Response
) -> Iterator[tuple[NDArray[np.intp], Array]]:
    """Yields the places of a few positions at a time, with the grid of `profit` for each of them."""
    legs = legs._replace(spot=np.broadcast_to(legs.spot, quantity.shape)).flat()
    hard = np.zeros(len(quantity), bool) if all_closed(legs) else needs_engine(legs)
    plain, step = legs._replace(american=False).without_dividends(), max(1, BLOCK // (spot_moves.size * vol_moves.size))
    for chosen, before, revalued in ((~hard, plain, _in_closed_form), (hard, legs, _by_engines)):
        places, after = np.flatnonzero(chosen), before.later(years_on)
        for start in range(0, len(places), step):
            some = places[start : start + step]
            changes = revalued(before.only(some), after.only(some), spot_moves, vol_moves, response.only(some))
            yield some, quantity[some, None, None] * changes


def work(legs: Legs, spot_moves: Array, vol_moves: Array, years_on: float, response: Response = ONE_FOR_ONE) -> float:
    """Estimates the time that `profit` will take, in the units of `workload`."""
    if all_closed(legs) or not (by_engine := needs_engine(legs := legs.flat())).any():
        return 0.0
    moves, hard, response = np.unique(np.append(spot_moves, 0.0)), legs.only(by_engine), response.only(by_engine)
    span = abs(np.log(spot_factors(response.beta * moves[-1]) / spot_factors(response.beta * moves[0])))
    span, left = np.broadcast_to(span, hard.spot.shape), hard.later(years_on)
    today = workload.of_solutions(hard, span, len(moves))
    if np.count_nonzero(needs_engine(left)) * len(vol_moves) > _MAX_ESTIMATED:
        highest = left._replace(vol=response.vols(left, abs(vol_moves).max()))
        moved = len(vol_moves) * workload.of_solutions(highest, span, len(moves))
    else:
        live = needs_engine(left)
        each = _at_each_vol(left.only(live), vol_moves, response.only(live))
        moved = workload.of_solutions(each, span[live].repeat(len(vol_moves)), len(moves))
    return today + moved + of_closed_forms(len(legs.spot) * len(moves) * len(vol_moves))


def of_closed_forms(count: int) -> float:
    """Returns the work of that many revaluations in closed form, which count only beside those of an engine."""
    return _WORK_PER_CLOSED_FORM * count


def _at_each_vol(legs: Legs, vol_moves: Array, response: Response) -> Legs:
    """Returns each of these flat legs once for every vol move, with its vol moved."""
    each = legs.only(_AS_COLUMN)
    return each._replace(vol=response.only(_AS_COLUMN).vols(each, vol_moves)).flat()


def _with_futures_moved(legs: Legs, new_spot: Real, found: Array) -> Array:
    futures: Any = legs.outright & legs.future
    return np.where(futures, new_spot - legs.spot, found) if np.any(futures) else found


def _in_closed_form(before: Legs, after: Legs, spot_moves: Array, vol_moves: Array, response: Response) -> Array:
    in_depth = (slice(None), None, None)
    before, after, response = before.only(in_depth), after.only(in_depth), response.only(in_depth)
    spots = before.spot * spot_factors(response.beta * spot_moves[:, None])
    moved = pricer.prices(after._replace(spot=spots, vol=response.vols(before, vol_moves)))
    return _with_futures_moved(before, spots, moved) - pricer.prices(before)


def _by_engines(before: Legs, after: Legs, spot_moves: Array, vol_moves: Array, response: Response) -> Array:
    # Today's value comes from the same spots as the rest, so that no move is a profit of exactly 0.
    moves, places = np.unique(np.append(spot_moves, 0.0), return_inverse=True)
    spots = before.spot[:, None] * spot_factors(response.only(_AS_COLUMN).beta * moves)
    today = prices_at_spots(before, spots)[:, places[-1], None, None]
    moved = prices_at_spots(_at_each_vol(after, vol_moves, response), spots.repeat(len(vol_moves), axis=0))
    return moved.reshape(len(spots), len(vol_moves), len(moves)).swapaxes(1, 2)[:, places[:-1]] - today
