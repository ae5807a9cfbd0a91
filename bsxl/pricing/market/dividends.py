"""A schedule of cash dividends. On an ex-date the share drops by the amount, to no lower than 0."""

from typing import NamedTuple

import numpy as np

from bsxl.pricing.numerics.backend import Array


class Dividends(NamedTuple):
    times: Array  # The times rise, and are all in the future.
    amounts: Array

    @classmethod
    def of(cls, times: Array, amounts: Array) -> "Dividends":
        """Sorts and merges the dividends that are to come. One at time 0 is past, as the spot is already without it."""
        coming = (times > 0) & (amounts > 0)
        if coming.all() and (times[1:] > times[:-1]).all():  # This is usual, and np.unique is slow.
            return cls(times, amounts)
        dates, which = np.unique(times[coming], return_inverse=True)
        return cls(dates, np.bincount(which, amounts[coming], len(dates)).astype(float))


NO_DIVIDENDS = Dividends(np.empty(0), np.empty(0))
