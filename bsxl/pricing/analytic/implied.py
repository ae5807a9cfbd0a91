"""The vol at which a European option has a given price. The symbols x and s are as in `black`."""

import math
from collections.abc import Callable

from bsxl.pricing.analytic.black import headroom, time_value
from bsxl.pricing.analytic.european import Contract
from bsxl.pricing.numerics.backend import EPS, ROOT_TWO_PI, Backend, Real, backend_of

_STEPS = 3  # Two steps reach an accuracy of only 1e-11.
_LAST_STEP = 1e-5  # The error after a step is about its fourth power, so this has converged.


def price_bounds(contract: Contract) -> tuple[Real, Real]:
    """Returns the prices at zero and at infinite vol."""
    return contract.intrinsic(), contract.xp.where(contract.sign > 0.0, contract.share, contract.cash)


def implied_vol(spot: Real, strike: Real, years: Real, rate: Real, price: Real, sign: Real, div_yield: Real) -> Real:
    """Returns the implied vol, or NaN for a price at or outside the no-arbitrage bounds."""
    xp = backend_of(spot, strike, years, rate, price, sign, div_yield)
    contract = Contract(xp, spot, strike, years, rate, sign, div_yield)
    lower, upper = price_bounds(contract)
    above, below = price - lower, upper - price
    # A quote within rounding of a bound is at the bound: its vol would be made of that rounding.
    rounding = 4 * EPS * upper
    inside = (above > rounding * (lower > 0.0)) & (below > rounding) & (years > 0.0)
    # The distance to the nearer bound has all its digits. It is negative when that is the upper one.
    target = xp.where(above <= below, above, -below) / xp.minimum(contract.share, contract.cash)
    target = xp.where(inside, target, math.nan)
    return xp.choose(target < 0.0, _from_headroom, _from_time_value, abs(contract.moneyness), target) / xp.sqrt(years)


def _from_time_value(xp: Backend, x: Real, target: Real) -> Real:
    return _refined(xp, x, _lower_bound(xp, x, target), time_value, target)


def _from_headroom(xp: Backend, x: Real, target: Real) -> Real:
    return _refined(xp, x, _lower_bound(xp, x, 1.0 + target), lambda *at: -headroom(*at), target)


def _lower_bound(xp: Backend, x: Real, value: Real) -> Real:
    """Returns a lower bound on s, given the time value.

    It is from Choi, Huh and Su, "Tighter Uniform Bounds for Black-Scholes Implied Volatility and the Applications to
    Root-Finding" (2025).
    """
    decay = xp.expm1(-x)
    scaled = value * (1.0 + decay)
    d = xp.ndtri(value * (scaled + 1.0) / (2.0 * scaled - decay))
    reach = xp.sqrt(d * d + 2.0 * x) + abs(d)
    # Vega is at most 1/√(2π), which gives a bound that holds its digits for a tiny value at the money.
    return xp.maximum(xp.where(d < 0.0, xp.ratio(2.0 * x, reach), reach), ROOT_TWO_PI * value)


def _refined(xp: Backend, x: Real, s: Real, value_at: Callable[[Backend, Real, Real], Real], target: Real) -> Real:
    """Refines s by third-order Householder steps on ln(value/target). It returns NaN if they fail.

    The value is the time value, or that less 1. Derivatives are scaled by powers of s, so that none
    overflows when s is tiny.
    """
    for _ in range(_STEPS):
        value, a, t = value_at(xp, x, s), x / s, 0.5 * s
        z = a - t
        slope = s * xp.exp(-0.5 * z * z) / (ROOT_TWO_PI * value)
        newton = xp.log(target / value) / slope
        second = z * (a + t) - slope  # The second and third derivatives are divided by the first.
        third = second * (second - slope) - 3.0 * a * a - t * t
        bend = newton * second
        step = newton * (1.0 + 0.5 * bend) / (1.0 + bend + newton * newton * third * (1 / 6))
        s = s + s * step
    return xp.where(abs(step) <= _LAST_STEP, s, math.nan)
