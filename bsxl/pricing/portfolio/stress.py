"""Stress tests: the rules by which vols move, and each underlying's worst scenario."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.units import DAYS_A_YEAR
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.portfolio import scenario

# A rule takes the legs and the years that pass first, and gives the multiple of a vol move that each leg makes.
VolRule: TypeAlias = Callable[[Legs, float], Real]

_FULL_MOVE_DAYS, _FEWEST_DAYS = 30.0, 7.0


def in_points(legs: Legs, years_on: float) -> Real:
    return 1.0


def relative(legs: Legs, years_on: float) -> Real:
    return legs.vol


def by_root_time(legs: Legs, years_on: float) -> Real:
    """Gives a 30-day option the full move, a shorter one more and a longer one less."""
    return np.sqrt(_FULL_MOVE_DAYS / np.maximum((legs.years - years_on) * DAYS_A_YEAR, _FEWEST_DAYS))


def grids_by_group(
    units: Array,
    legs: Legs,
    groups: NDArray[np.intp],
    count: int,
    shocks: tuple[Array, Array, float, scenario.Response],
) -> Array:
    """Returns the grid of `scenario.profit` for each of `count` groups. `groups` holds each position's number."""
    grids = np.zeros((count, len(shocks[0]), len(shocks[1])))
    for places, each in scenario.each_profit(units, legs, *shocks):
        for group, grid in zip(groups[places].tolist(), each, strict=True):
            grids[group] += grid
    return grids


def worst_points(grids: Array, spot_moves: Array, vol_moves: Array) -> tuple[Array, Array, Array]:
    """Returns each grid's least profit, with its spot move and vol move. Of equal profits, the mildest moves win."""
    rows, columns = (np.argsort(abs(moves), kind="stable") for moves in (spot_moves, vol_moves))
    mildest_first = grids[:, rows[:, None], columns].reshape(len(grids), -1)
    row, column = np.divmod(mildest_first.argmin(axis=1), len(columns))
    return mildest_first.min(axis=1), spot_moves[rows[row]], vol_moves[columns[column]]
