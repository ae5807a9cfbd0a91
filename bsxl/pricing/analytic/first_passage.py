"""Whether and when a lognormal share reaches a level, by reflecting its paths in that level.

The log of the share is measured from the level towards the spot, in standard deviations to expiry. The textbook's
powers of level/spot overflow at low vol, so each is merged with the normal tail that it multiplies.
"""

from typing import NamedTuple

from scipy import special

from bsxl.pricing.numerics.backend import ROOT_HALF, ROOT_TWO_PI, SCALAR, Backend, Real, backend_of

FAR = 1e100  # This stands for an infinite distance, and can be squared.
MIN_SPREAD = 1e-30  # Below this total vol the path is known to the last digit.


def log_ratio(xp: Backend, top: Real, bottom: Real) -> Real:
    """Returns ln(top / bottom), with all its digits even when the two are close."""
    return xp.copysign(xp.log1p(abs(top - bottom) / xp.minimum(top, bottom)), top - bottom)


class Slopes(NamedTuple):
    """The Greeks of a value, with delta multiplied by the spot and gamma by its square."""

    delta: Real
    gamma: Real
    vega: Real
    rho: Real


class Walk:
    """The log of a share as a Brownian motion with drift, and the chances of where it goes relative to one level.

    `side` is +1 if the level is to be reached from above, and -1 from below.

    Where the outcome is `settled`, because the level is already passed or there is no vol, `hit` gives it, and the
    rest is computed on harmless stand-ins.
    """

    def __init__(
        self, xp: Backend, spot: Real, level: Real, side: Real, years: Real, rate: Real, vol: Real, div_yield: Real
    ):
        self.xp, self.side, self.years, self.rate, self.div_yield = xp, side, years, rate, div_yield
        self.distance = distance = side * log_ratio(xp, spot, level)
        carry, spread = side * (rate - div_yield) * years, vol * xp.sqrt(years)
        self.passed = distance <= 0.0
        self.settled = self.passed | (spread < MIN_SPREAD)
        self.any_settled = xp.any(self.settled)
        if self.any_settled:
            self.hit = self.passed | (distance + carry <= 0.0)
            distance, spread, vol = (xp.where(self.settled, 1.0, real) for real in (distance, spread, vol))
        self.vol, self.spread = vol, spread
        self.start = distance / spread
        self.drift = carry / spread - 0.5 * side * spread
        self.discount = xp.exp(-rate * years)

    def ends_in(self, low: Real, high: Real, drift: Real) -> Real:
        """Returns the chance of ending between two distances. Using the nearer tail keeps a small one's digits."""
        xp, mean = self.xp, self.start + drift
        if not xp.any(high < FAR):
            return xp.ndtr(mean - low)
        flip = xp.copysign(1.0, high - mean)
        return flip * (xp.ndtr(flip * (mean - low)) - xp.ndtr(flip * (mean - high)))

    def returns_to(self, low: Real, high: Real, drift: Real) -> Real:
        """Returns the chance of touching the level, and then ending between two distances on the spot's side of it."""
        xp, mean = self.xp, drift - self.start
        chance = -self._reflected_tail(low, drift)
        if xp.any(high < FAR):
            chance = chance + self._reflected_tail(high, drift)
        if xp.any(within := (mean >= low) & (mean < high)):  # This needs a drift above 0.
            chance = chance + within * xp.exp(-2.0 * self.start * abs(drift))
        return chance

    def reflected_density(self, end: Real, drift: Real) -> Real:
        """Returns the density of the reflected paths at `end`, scaled by √(2π)."""
        z = self.start + drift - end
        return self.xp.exp(-0.5 * z * z - 2.0 * self.start * end)

    def _reflected_tail(self, end: Real, drift: Real) -> Real:
        xp, z = self.xp, drift - self.start - end
        return xp.copysign(0.5 * xp.erfcx(ROOT_HALF * abs(z)), z) * self.reflected_density(end, drift)

    def touches(self) -> Real:
        """Returns the chance of touching the level, for options whose outcome is not settled."""
        chance = self.xp.ndtr(-self.start - self.drift) + self.returns_to(0.0, FAR, self.drift)
        return self.xp.minimum(chance, 1.0)

    def misses(self) -> Real:
        """Returns the chance of never touching the level, for options whose outcome is not settled."""
        return self.xp.maximum(self.ends_in(0.0, FAR, self.drift) - self.returns_to(0.0, FAR, self.drift), 0.0)

    def known_payment(self) -> tuple[Real, Slopes]:
        """Returns the value and Greeks of 1 paid at the hit, for options whose outcome is settled."""
        xp = self.xp
        on_its_way = self.settled & self.hit & (self.distance > 0.0)
        pace = xp.ratio(1.0 * on_its_way, self.rate - self.div_yield)  # The log spot moves by 1 in this many years.
        wait, power = -self.side * self.distance * pace, self.rate * pace
        value = self.hit * xp.exp(-self.rate * wait)
        return value, Slopes(power * value, power * (power - 1.0) * value, 0.0, self.div_yield * pace * wait * value)


class AtHit:
    """The value of 1 that is paid when the level is reached.

    It is the sum of two terms, each with its own rate of decay in the distance.
    The decays are drift ± root. A negative rate can make the root imaginary, and the terms are then conjugates.
    `least_root` keeps the root from 0, since vega and rho divide by it.

    A `detour` gives the term of a series of images in which the paths go that much further before they reach the level.
    Only `value` allows for it.
    """

    def __init__(self, walk: Walk, least_root: float = 0.0, detour: Real = 0.0):
        self.walk = walk
        xp, start, drift = walk.xp, walk.start, walk.drift
        interest = 2.0 * walk.rate * walk.years
        square = drift * drift + interest
        if xp.any(tiny := abs(square) < least_root**2):
            square = xp.where(tiny, least_root**2, square)
            interest = xp.where(tiny, square - drift * drift, interest)
        root = xp.sqrt(abs(square))
        # The smaller decay comes from their product, since at low vol the difference would cancel.
        large = drift + xp.copysign(root, drift)
        small = xp.ratio(-interest, large)
        upper, lower = xp.maximum(large, small), xp.minimum(large, small)
        exponent = 0.5 * (start + drift) * (start + drift) + detour * (start + 0.5 * detour)
        self.height = height = walk.discount * xp.exp(-exponent)
        decay, start = start * upper + detour * root, start + detour
        gap = start - root
        whole = (gap < 0.0) * xp.exp(-decay * (gap < 0.0))
        first = whole + 0.5 * height * xp.copysign(xp.erfcx(ROOT_HALF * abs(gap)), gap)
        second = 0.5 * height * xp.erfcx(ROOT_HALF * (start + root))
        parts: tuple[Real, ...] = root, upper, lower, first, second
        if xp.any(imaginary := square < 0.0):
            root = 1j * root
            first = 0.5 * height * special.erfcx(ROOT_HALF * (start - root))
            first = complex(first) if xp is SCALAR else first
            turned = root, drift + root, drift - root, first, first.conjugate()
            parts = tuple(xp.where(imaginary, *pair) for pair in zip(turned, parts, strict=True))
        self.root, self.upper, self.lower, self.first, self.second = parts

    def value(self) -> Real:
        return (self.first + self.second).real

    def slopes(self) -> Slopes:
        walk, upper, lower, first, second = self.walk, self.upper, self.lower, self.first, self.second
        start, step, density = walk.start, walk.side * walk.spread, self.height / ROOT_TWO_PI
        delta = -((upper * first + lower * second).real + 2.0 * density) / step
        bend = (upper * upper * first + lower * lower * second).real + (4.0 * walk.drift + 2.0 * start) * density
        by_vol = ((upper * (upper + step) * first - lower * (lower + step) * second) / self.root).real
        by_rate = (((upper + step) * first - (lower + step) * second) / self.root).real
        vega = start * (by_vol + 2.0 * density) / walk.vol
        return Slopes(delta, bend / (step * step) - delta, vega, -start * walk.years * by_rate / step)

    def forward_rho(self) -> Real:
        """Returns rho with the drift held fixed, so that the rate only discounts."""
        return -self.walk.start * self.walk.years * ((self.first - self.second) / self.root).real


class Touch:
    """The chance of touching a level from whichever side the spot is on, and the options that pay on it.

    Mark Rubinstein and Eric Reiner, "Unscrambling the Binary Code" (1991).
    """

    def __init__(self, spot: Real, level: Real, years: Real, rate: Real, vol: Real, div_yield: Real):
        xp = backend_of(spot, level, years, rate, vol, div_yield)
        self.walk = Walk(xp, spot, level, xp.copysign(1.0, spot - level), years, rate, vol, div_yield)

    def prob(self) -> Real:
        walk = self.walk
        return walk.xp.where(walk.settled, 1.0 * walk.hit, walk.touches()) if walk.any_settled else walk.touches()

    def pay_at_hit(self) -> Real:
        walk, value = self.walk, AtHit(self.walk).value()
        return walk.xp.where(walk.settled, walk.known_payment()[0], value) if walk.any_settled else value

    def pay_at_expiry(self) -> Real:
        return self.walk.discount * self.prob()

    def no_touch(self) -> Real:
        walk, chance = self.walk, self.walk.misses()
        return walk.discount * (walk.xp.where(walk.settled, 1.0 - walk.hit, chance) if walk.any_settled else chance)
