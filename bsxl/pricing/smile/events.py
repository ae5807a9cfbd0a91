"""Dated events, such as earnings, whose variance arrives at once between two expiries."""

import math

import numpy as np

from bsxl.pricing.numerics.backend import Array

_LEAST_ORDINARY = 1e-6  # This share of an interval's variance still accrues evenly, so that no time has a vol of 0.


class EventClock:
    """Maps each time to the time at which a surface with no events has the same total variance at the money.

    The map never falls and leaves the expiries where they are. So a surface that is read by this clock keeps its
    quoted vols, and is still free of arbitrage.

    `events` are the rising years to each event. `expiries` and `variances` are the years and the total variances at
    the money of the fitted expiries.
    """

    def __init__(self, events: Array, expiries: Array, variances: Array):
        self._events, self._ends = events, np.append(0.0, expiries)
        lengths, gains = np.diff(self._ends), np.diff(variances, prepend=0.0).clip(0.0)
        interval = expiries.searchsorted(events)  # An event at the very time of an expiry falls in that option's life.
        counts = np.bincount(interval, minlength=len(expiries) + 1)[:-1]
        quiet = np.flatnonzero(counts == 0)
        # This is each interval's share of variance that belongs to each one of its events.
        self._shares = np.zeros(len(expiries))
        # This is one standard deviation of each event's move. It is NaN for an event that the quotes cannot size.
        self.moves = np.full(len(events), math.nan)
        for at in np.flatnonzero(counts) if quiet.size else ():
            ordinary = quiet[min(int(quiet.searchsorted(at)), len(quiet) - 1)]
            excess = max(gains[at] - lengths[at] * gains[ordinary] / lengths[ordinary], 0.0)
            self.moves[interval == at] = math.sqrt(excess / counts[at])
            self._shares[at] = min(excess / gains[at], 1.0 - _LEAST_ORDINARY) / counts[at] if excess else 0.0

    def __call__(self, years: float) -> float:
        at = int(self._ends.searchsorted(years)) - 1
        if not 0 <= at < len(self._shares) or years == self._ends[at + 1] or not (share := self._shares[at]):
            return years
        start, end = self._ends[at : at + 2]
        before, by_now, by_end = self._events.searchsorted([start, years, end], "right")
        elapsed = (1.0 - share * (by_end - before)) * (years - start) / (end - start) + share * (by_now - before)
        return float(min(start + elapsed * (end - start), end))
