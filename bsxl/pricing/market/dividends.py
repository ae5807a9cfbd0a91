"""A schedule of cash dividends. On an ex-date the share drops by the amount, to no lower than 0."""

from typing import NamedTuple

import numpy as np

from bsxl.pricing.numerics.backend import Array


class Dividends(NamedTuple):
    times: Array  # Rising, and all in the future.
    amounts: Array

    @classmethod
    def of(cls, times: Array, amounts: Array) -> "Dividends":
        """One that goes ex at time 0 is past: the spot is already without it."""
        coming = (times > 0) & (amounts > 0)
        if coming.all() and (times[1:] > times[:-1]).all():  # As most are, and np.unique would slow a cell by a tenth.
            return cls(times, amounts)
        dates, which = np.unique(times[coming], return_inverse=True)
        return cls(dates, np.bincount(which, amounts[coming], len(dates)).astype(float))


NO_DIVIDENDS = Dividends(np.empty(0), np.empty(0))
