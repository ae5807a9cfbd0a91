"""Summarises a strategy's profit over all spots: its extremes, its breakevens, and the chance that it is a gain."""

import math

import numpy as np
from scipy.special import ndtr

from bsxl.pricing.numerics.backend import Array
from bsxl.pricing.portfolio.strategy_pnl import Profit

_CUTS = np.arange(1, 32) / 32
_ROUNDS = 4  # This many rounds leave an interval so short that a straight line across it is exact.


class Summary:
    """The `highest` and `lowest` profit, and the `breakevens`.

    With one expiry the profit is straight between strikes, so they are exact. With later legs they are searched for.
    """

    def __init__(self, profit: Profit):
        self.profit, self.spots = profit, profit.landmarks()
        self.values = profit.at(self.spots)
        # One more spot is added, past where the last straight stretch can cross 0.
        to_zero = abs(self.values[-1] / profit.slope) if profit.slope else 0.0
        self._add(np.array([2 * (self.spots[-1] + to_zero) + 1]))
        if len(profit.later_legs.strike):
            for _ in range(1 if len(profit.engine_legs.strike) else _ROUNDS):  # One round beats an engine's error.
                self._look_closer()
        self.values[abs(self.values) <= profit.rounding] = 0.0
        self.highest = math.inf if profit.slope > 0 else float(self.values.max())
        self.lowest = -math.inf if profit.slope < 0 else float(self.values.min())
        self.breakevens = self._breakevens()
        # The breakevens cut the spots into stretches, and these are the numbers of those with a profit.
        self._gains = np.unique(np.searchsorted(self.breakevens, self.spots[self.values > profit.noise]))

    def chance(self, forward: float, total_vol: float) -> float:
        """Returns the chance of a profit above 0, if the spot is lognormal."""
        if total_vol == 0:
            return float(self.profit.at(np.array([forward]))[0] > self.profit.noise)
        edges = np.log(np.array([0.0, *self.breakevens, math.inf]) / forward) / total_vol + 0.5 * total_vol
        low, high = edges[self._gains], edges[self._gains + 1]
        return float(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)).sum())

    def chance_from(self, above: Array) -> float:
        """Returns the chance of a profit above 0, from the chance that the spot ends above each breakeven."""
        edges = np.concatenate([[1.0], above, [0.0]])
        return float((edges[self._gains] - edges[self._gains + 1]).sum().clip(0.0, 1.0))

    def _add(self, spots: Array) -> None:
        self.spots, order = np.unique(np.append(self.spots, spots), return_index=True)
        self.values = np.append(self.values, self.profit.at(spots))[order]

    def _crossings(self) -> list[tuple[int, int, int]]:
        """Finds where the profit changes sign.

        Each change is three places in `spots`: the sure gain or loss before it, the sure one of the other sign after
        it, and the last place before the sign changes.
        """
        sure = np.flatnonzero(abs(self.values) > self.profit.noise)
        signs, found = np.sign(self.values), []
        for at in np.flatnonzero(np.diff(signs[sure])):
            first, last = int(sure[at]), int(sure[at + 1])
            found.append((first, last, first + int(np.argmax(signs[first + 1 : last + 1] != signs[first]))))
        return found

    def _look_closer(self) -> None:
        """Adds spots around each zero crossing, turn and kink. A turn may hide two crossings, and a kink a turn."""
        rises = np.diff(self.values)
        turns = (rises[:-1] * rises[1:] <= 0) & (abs(rises[:-1] - rises[1:]) > self.profit.rounding)
        middles = np.append(np.flatnonzero(turns) + 1, np.searchsorted(self.spots, self.profit.kinks))
        starts = np.unique([*middles, *middles - 1, *(before for _, _, before in self._crossings())]).astype(int)
        self._add((self.spots[starts, None] + np.diff(self.spots)[starts, None] * _CUTS).ravel())

    def _breakevens(self) -> list[float]:
        """Returns each zero crossing, each kink that only touches 0, and each end of a stretch that lies at 0."""
        spots, values = self.spots, self.values
        kinks = np.searchsorted(spots, self.profit.kinks)
        at_zero = kinks[(values[kinks] == 0) & ((values[kinks - 1] != 0) | (values[kinks + 1] != 0))]
        found: list[float] = spots[at_zero].tolist()
        for first, last, at in self._crossings():
            if not ((first < at_zero) & (at_zero < last)).any():
                near, far = (at, at + 1) if abs(values[at]) < abs(values[at + 1]) else (at + 1, at)
                found.append(
                    float(spots[near] + (spots[far] - spots[near]) * values[near] / (values[near] - values[far]))
                )
        return sorted(found)
