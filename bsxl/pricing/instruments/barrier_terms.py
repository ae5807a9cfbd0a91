"""The terms of an option that one barrier, or either of two, knocks in or out."""

import math
from typing import Any, NamedTuple

from bsxl.pricing.numerics.backend import Real

# A single barrier's kind is +1 if it is below the spot or -1 if above, and twice that if it knocks in.
DOWN_AND_OUT, UP_AND_OUT, DOWN_AND_IN, UP_AND_IN = 1.0, -1.0, 2.0, -2.0
DOUBLE_OUT, DOUBLE_IN = 3.0, 4.0


def is_double(kind: Real) -> Any:
    return kind >= DOUBLE_OUT


class BarrierTerms(NamedTuple):
    """Barrier options. Each field is one value, or a flat array with a value for each option."""

    spot: Real
    strike: Real
    barrier: Real
    years: Real
    rate: Real
    vol: Real
    kind: Real
    sign: Real
    div_yield: Real  # A future has no drift, so for one this must be the rate.
    rebate: Real  # A knock-out pays this at the hit. A knock-in that is never hit pays it at expiry.
    future: Real = False  # Where this is true, rho holds the underlying's forward fixed.
    other_barrier: Real = math.nan  # Only the double kinds use this. It may be the lower or the upper barrier.
    watches: Real = math.inf  # This many observations are evenly spaced, and the last is at expiry.

    @property
    def knocks_in(self) -> Any:
        return self.kind % 2.0 == 0.0

    @property
    def plain(self) -> tuple[Real, ...]:
        """The arguments of the European option with no barrier."""
        return self.spot, self.strike, self.years, self.rate, self.vol, self.sign, self.div_yield
