"""Forward prices."""

import math

from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import Real, backend_of


def from_carry(spot: Real, years: Real, rate: Real, div_yield: Real) -> Real:
    """Returns the forward of a share that pays no cash dividend."""
    return spot * backend_of(spot, years, rate, div_yield).exp((rate - div_yield) * years)


def less_dividends(spot: Real, years: Real, rate: Real, div_yield: Real, dividends: Dividends) -> Real:
    """Returns the forward after cash dividends, or NaN if they are worth the whole spot."""
    if dividends is NO_DIVIDENDS:
        return from_carry(spot, years, rate, div_yield)
    xp = backend_of(spot, years, rate, div_yield)
    for time, amount in zip(dividends.times.tolist(), dividends.amounts.tolist(), strict=True):
        spot = spot - xp.where(time <= years, amount * xp.exp((div_yield - rate) * time), 0.0)
    return from_carry(xp.where(spot > 0.0, spot, math.nan), years, rate, div_yield)


def from_parity(call_price: Real, put_price: Real, strike: Real, years: Real, rate: Real) -> Real:
    """Returns the forward that put-call parity implies, or NaN if that is not above 0."""
    xp = backend_of(call_price, put_price, strike, years, rate)
    forward = strike + (call_price - put_price) * xp.exp(rate * years)
    return xp.where(forward > 0.0, forward, math.nan)
