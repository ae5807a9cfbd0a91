"""The out-of-the-money Black price, reduced to two numbers and free of cancellation.

Here x = |ln(forward / strike)| and s = vol·√years, with a = x/s and t = s/2. Values are fractions of the
smaller of the discounted forward and the discounted strike. R(z) = N(-z)/φ(z) is the Mills ratio.

The difference of two scaled error functions, and the switch to a series below s = 0.42, are those of Peter Jäckel,
"Let's Be Rational" (2015).
"""

import math

from bsxl.pricing.numerics.backend import ROOT_HALF, ROOT_TWO_PI, Backend, Real

_ROOT_HALF_PI = math.sqrt(math.pi / 2)
_FAR_WING = 60.0  # φ is 0 well before this, so capping a here changes nothing and makes s = 0 give 0.


def time_value(xp: Backend, x: Real, s: Real) -> Real:
    """Returns the time value φ(a-t)·(R(a-t) - R(a+t)), which rises from 0 to 1 with s."""
    # The difference loses about 1/s, or a²/x, of its digits. From s = 0.42 that is under two bits, and
    # from x = 1 it is no more than the price's own sensitivity to its inputs.
    return xp.choose((s < 0.42) & (x < 1.0), _by_series, _by_difference, x, s)


def headroom(xp: Backend, x: Real, s: Real) -> Real:
    """Returns 1 - time_value, with all its digits when the time value is near 1."""
    a, t = x / s, 0.5 * s
    return 0.5 * xp.exp(-0.5 * (a - t) ** 2) * (xp.erfcx(ROOT_HALF * (t - a)) + xp.erfcx(ROOT_HALF * (t + a)))


def _by_difference(xp: Backend, x: Real, s: Real) -> Real:
    a, t = x / s, 0.5 * s
    z = a - t
    # R(z) = 1/φ(z) - R(-z) keeps erfcx from overflowing at negative z.
    near = xp.copysign(xp.erfcx(ROOT_HALF * abs(z)), z)
    return (z < 0.0) + 0.5 * xp.exp(-0.5 * z * z) * (near - xp.erfcx(ROOT_HALF * (a + t)))


def _by_series(xp: Backend, x: Real, s: Real) -> Real:
    """Integrates vega from 0 to s, expanding its factor exp(-s²/8).

    The result is s·exp(x/2)·φ(a)·Σ (-s²/8)^k·j_k / (k!·(2k+1)!!), where j_0 = 1 - a·R(a) and
    j_k = (2k-1)!! - a²·j_(k-1). At s = 0.42 the first term left out is 3e-17.
    """
    a = xp.minimum(x / s, _FAR_WING)
    a2, h = a * a, s * s
    j0 = 1.0 - _ROOT_HALF_PI * a * xp.erfcx(ROOT_HALF * a)
    j1 = 1.0 - a2 * j0
    j2 = 3.0 - a2 * j1
    j3 = 15.0 - a2 * j2
    j4 = 105.0 - a2 * j3
    j5 = 945.0 - a2 * j4
    j6 = 10395.0 - a2 * j5
    tail = j3 - h * (1 / 288) * (j4 - h * (1 / 440) * (j5 - h * (1 / 624) * j6))
    total = j0 - h * (1 / 24) * (j1 - h * (1 / 80) * (j2 - h * (1 / 168) * tail))
    return total * s * xp.exp(0.5 * (x - a2)) / ROOT_TWO_PI
