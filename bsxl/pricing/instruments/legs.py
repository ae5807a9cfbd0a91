"""The one record of what is held, whether a single option, a chain or a book."""

import math
from typing import Any, NamedTuple

import numpy as np

from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import SCALAR, Real


class Legs(NamedTuple):
    """Each field but `dividends` is an array with an element per leg, or one value for all."""

    spot: Real
    strike: Real
    years: Real
    rate: Real
    vol: Real = math.nan  # A quote has none until it is implied.
    sign: Real = 1.0
    div_yield: Real = 0.0
    american: Any = False  # American exercise.
    outright: Any = False  # The underlying itself, which needs only `spot`.
    future: Any = False  # The underlying is a future, so `div_yield` and `dividends` are unused.
    dividends: Dividends = NO_DIVIDENDS

    @property
    def terms(self) -> tuple[Real, ...]:
        """What the closed forms take. A future drifts at zero, like a share whose yield is the rate."""
        if self.future is False or not np.count_nonzero(self.future):
            return self[:7]
        return (*self[:6], self.rate if self.future is True else np.where(self.future, self.rate, self.div_yield))

    def only(self, selection: Any) -> "Legs":
        return Legs._make([field[selection] if isinstance(field, np.ndarray) else field for field in self])

    def flat(self) -> "Legs":
        """With flat arrays throughout."""
        fields, every = [*map(np.asarray, self[:-1])], np.broadcast(*self[:-1])
        size, shape = every.size, every.shape
        full = (field if field.size == size else np.broadcast_to(field, shape) for field in fields)
        return Legs._make([*[field.reshape(-1) for field in full], self.dividends])

    def quickest(self) -> "Legs":
        """Of flat legs. One alone becomes floats, since numpy's overhead on it would rival an engine's work."""
        if len(self.spot) != 1:
            return self
        return Legs._make([field.item() if isinstance(field, np.ndarray) else field for field in self])

    def as_puts(self) -> tuple[Real, Real, Real, Real]:
        """A call is a put with spot and strike swapped, and rate and yield: its spot, strike, rate and yield."""
        spot, strike, _, rate, _, sign, div_yield = self.terms
        call, where = sign > 0, np.where if isinstance(sign, np.ndarray) else SCALAR.where
        earned, forgone = where(call, div_yield, rate), where(call, rate, div_yield)
        return where(call, strike, spot), where(call, spot, strike), earned, forgone

    def dividend_counts(self) -> Real:
        """How many cash dividends fall in each leg's life."""
        counts = self.dividends.times.searchsorted(self.years, "right")
        return counts if self.future is False else counts * np.logical_not(self.future)

    def dividends_paid(self) -> Real:
        """The sum of those, undiscounted."""
        return np.append(0.0, np.cumsum(self.dividends.amounts))[self.dividend_counts()]

    def may_exercise(self) -> Any:
        """Whether early exercise is allowed and can pay, cash dividends aside."""
        _, _, _, rate, _, sign, div_yield = self.terms
        earns = ((sign > 0) & (div_yield > 0)) | ((sign < 0) & (rate > 0))
        return self.american & (earns | (sign * (div_yield - rate) > 0))
