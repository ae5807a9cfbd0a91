"""European options on a forward that moves by normal steps, and so may be negative.

Louis Bachelier, "Théorie de la spéculation" (1900). Here x = |forward - strike|, s = normal_vol·√years and a = x/s.
"""

import math

from bsxl.pricing.analytic.european import forward_rho
from bsxl.pricing.numerics.backend import EPS, ROOT_HALF, ROOT_TWO_PI, Backend, Real, backend_of

_FAR_WING = 60.0  # The density is 0 well before this.
_STEPS = 2
_LAST_STEP = 1e-4  # The error after a step is below its fourth power, so this has converged.


def _over_density(xp: Backend, a: Real) -> Real:
    """Returns the time value over s·φ(a). The difference loses a² roundings, as the price itself does through a."""
    return 1.0 - 0.5 * ROOT_TWO_PI * a * xp.erfcx(ROOT_HALF * a)


class NormalOption:
    """An option in the normal model. Greeks hold the forward fixed, and take their limits at zero time or vol."""

    __slots__ = ("a", "density", "discount", "gain", "normal_vol", "rate", "root", "sign", "total_vol", "xp", "years")

    def __init__(self, forward: Real, strike: Real, years: Real, rate: Real, normal_vol: Real, sign: Real):
        self.xp = xp = backend_of(forward, strike, years, rate, normal_vol, sign)
        self.years, self.rate, self.normal_vol, self.sign = years, rate, normal_vol, sign
        self.gain = sign * (forward - strike)
        self.discount = xp.exp(-rate * years)
        self.root = xp.sqrt(years)
        self.total_vol = normal_vol * self.root
        self.a = a = xp.minimum(xp.ratio(abs(self.gain), abs(self.total_vol)), _FAR_WING)
        self.density = self.discount * xp.exp(-0.5 * a * a) / ROOT_TWO_PI

    def price(self) -> Real:
        intrinsic = self.discount * self.xp.maximum(self.gain, 0.0)
        return intrinsic + self.total_vol * self.density * _over_density(self.xp, self.a)

    def delta(self) -> Real:
        return self.sign * self.discount * self.xp.ndtr(self.xp.copysign(self.a, self.gain))

    def gamma(self) -> Real:
        return self.xp.ratio(self.density, self.total_vol)

    def vega(self) -> Real:
        return self.density * self.root

    def theta(self) -> Real:
        return self.rate * self.price() - self.xp.ratio(0.5 * self.normal_vol * self.density, self.root)

    def rho(self) -> Real:
        return forward_rho(self.years, self.price())


class NormalQuote(NormalOption):
    """An option at the vol that its price implies. With no such vol, every measure is NaN."""

    __slots__ = ()

    def __init__(self, forward: Real, strike: Real, years: Real, rate: Real, price: Real, sign: Real):
        vol = implied_vol(forward, strike, years, rate, price, sign)
        # `years` carries a NaN to every measure, even those that have a limit at zero vol.
        NormalOption.__init__(self, forward, strike, years + 0.0 * vol, rate, vol, sign)

    def vol(self) -> Real:
        return self.normal_vol


def implied_vol(forward: Real, strike: Real, years: Real, rate: Real, price: Real, sign: Real) -> Real:
    """Returns the implied normal vol, or NaN for a price at or below the discounted intrinsic value."""
    xp = backend_of(forward, strike, years, rate, price, sign)
    gain = sign * (forward - strike)
    value = price * xp.exp(rate * years) - xp.maximum(gain, 0.0)
    # A quote within rounding of the bound is at the bound: its vol would be made of that rounding.
    rounding = 4 * EPS * xp.maximum(abs(forward), abs(strike)) * (gain > 0.0)
    target = xp.where((value > rounding) & (years > 0.0), ROOT_TWO_PI * value, math.nan)
    return _total_vol(xp, abs(gain), target) / xp.sqrt(years)


def _total_vol(xp: Backend, x: Real, target: Real) -> Real:
    """Solves √(2π)·(time value) = target, by third-order Householder steps on the log of their ratio."""
    # ln(1 + x/target) is a at the money and a²/2 in the wings, and so near a + a²/2 that this start is within 13%.
    odds = x / target + EPS
    reach = xp.log1p(odds)
    s = 0.5 * target * (odds / reach) * (1.0 + xp.sqrt(1.0 + 2.0 * reach))
    for _ in range(_STEPS):
        a = x / s
        a2, run = a * a, _over_density(xp, a)  # The log rises by 1/run for each relative change in s.
        newton = (xp.log(target / (s * run)) + 0.5 * a2) * run
        second = a2 - 1.0 / run  # The second and third derivatives are divided by the first.
        bend, twist = newton * second, newton * newton * (second * (second - 1.0 / run) - 3.0 * a2)
        step = newton * (1.0 + 0.5 * bend) / (1.0 + bend + twist * (1 / 6))
        s = s + s * step
    return xp.where(abs(step) <= _LAST_STEP, s, math.nan)
