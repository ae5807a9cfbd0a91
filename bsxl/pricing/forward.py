"""Forward prices."""

import math

from bsxl.pricing.lanes import Real, lane_of


def from_carry(spot: Real, years: Real, rate: Real, div_yield: Real) -> Real:
    return spot * lane_of(spot).exp((rate - div_yield) * years)


def from_parity(call: Real, put: Real, strike: Real, years: Real, rate: Real) -> Real:
    xp = lane_of(call)
    forward = strike + (call - put) * xp.exp(rate * years)
    return xp.where(forward > 0.0, forward, math.nan)
