"""Options on whether the spot, watched continuously, stays between two levels.

The density of the paths that stay inside is a sum of mirror images of the free density, as in Kunitomo and Ikeda,
"Pricing Options with Curved Boundaries" (1992). It is also a sine series. The images converge sooner in a wide corridor
and the sines in a narrow one, so a few terms of one or the other are exact to rounding.

Distances and drifts are those of the log spot, measured from today's, in standard deviations to expiry.
"""

import math
from collections.abc import Collection

from bsxl.pricing.analytic import knock_out
from bsxl.pricing.analytic.first_passage import MIN_SPREAD, AtHit, Walk, log_ratio
from bsxl.pricing.analytic.knock_out import Chance
from bsxl.pricing.instruments.barrier_terms import BarrierTerms
from bsxl.pricing.numerics.backend import ROOT_HALF, ROOT_TWO_PI, Backend, Real, backend_of

_WIDE = 2.25  # At this width, the first image and the first sine that are left out are both under 1e-17.
_SINES = 6
_SURELY_LEFT = 0.35  # The chance of staying in a corridor of this width is 4e-18.
_OUT_OF_REACH = 8.7  # A path goes this far with a chance of 3e-18.


class Corridor:
    """The range between two levels, which may be given in either order.

    Where the outcome is `settled`, because the spot is not inside or there is no vol, `hit` gives it, and the rest is
    computed on harmless stand-ins.
    """

    def __init__(self, xp: Backend, spot: Real, levels: tuple[Real, Real], carry: Real, spread: Real):
        self.xp, self.levels = xp, (xp.minimum(*levels), xp.maximum(*levels))
        lower, upper = (log_ratio(xp, level, spot) for level in self.levels)
        self.passed = (lower >= 0.0) | (upper <= 0.0)
        self.settled = self.passed | (spread < MIN_SPREAD)
        self.hit = self.passed | (carry <= lower) | (carry >= upper)
        self.spread = xp.where(self.settled, 1.0, spread)
        self.lower = xp.where(self.settled, -_WIDE, lower / self.spread)
        self.upper = xp.where(self.settled, _WIDE, upper / self.spread)
        self.width = self.upper - self.lower

    def stays_and_ends_in(self, low: Real, high: Real, drift: Real) -> Chance:
        """Returns the chance of touching neither level, and ending between two distances inside the corridor."""
        xp, wide = self.xp, self.width >= _WIDE
        if not xp.any(self.width < _WIDE):
            return self._by_images(low, high, drift)
        if not xp.any(wide):
            return self._by_sines(low, high, drift)
        pairs = zip(self._by_images(low, high, drift), self._by_sines(low, high, drift), strict=True)
        return Chance(*(xp.where(wide, *pair) for pair in pairs))

    def _by_images(self, low: Real, high: Real, drift: Real) -> Chance:
        lower, upper, width = self.lower, self.upper, self.width
        value = by_start = by_start_twice = by_drift = lag = 0.0  # `lag` is by_start - by_drift, which would cancel.
        # An image that was reflected an even number of times moves with the spot, and is added.
        for mirror in (0.0, width, -width, 2.0 * width, -2.0 * width):
            mass, slope, bend = self._image(mirror, low, high, drift)
            value, by_start, by_start_twice = value + mass, by_start + slope, by_start_twice + bend
            by_drift, lag = by_drift + slope + 2.0 * mirror * mass, lag - 2.0 * mirror * mass
        # The others move against the spot, which also changes their weights, and are subtracted.
        for mirror in (lower, upper, lower - width, upper + width):
            mass, slope, bend = self._image(mirror, low, high, drift)
            moved, drifted = slope + 2.0 * drift * mass, slope + 2.0 * mirror * mass
            value, by_start = value - mass, by_start + moved
            by_start_twice = by_start_twice - bend - 2.0 * drift * (moved + slope)
            by_drift, lag = by_drift - drifted, lag + moved + drifted
        return Chance(value, by_start, by_start_twice, by_drift, by_start_twice + 2.0 * drift * lag)

    def _image(self, mirror: Real, low: Real, high: Real, drift: Real) -> tuple[Real, Real, Real]:
        """Returns the mass from `low` to `high` of the spot's image in `mirror`, and two derivatives by its position.

        The image's weight, exp(2·mirror·drift), can overflow, so it is merged with the tails that it multiplies.
        """
        xp, mean = self.xp, 2.0 * mirror + drift
        within = (mean >= low) & (mean < high)
        mass, slope, bend = within * xp.exp(2.0 * mirror * drift * within), 0.0, 0.0
        for end, sign in ((low, -1.0), (high, 1.0)):
            z, free = mean - end, drift - end
            height = sign * xp.exp(2.0 * mirror * (end - mirror) - 0.5 * free * free)
            mass = mass + height * xp.copysign(0.5 * xp.erfcx(ROOT_HALF * abs(z)), z)
            slope, bend = slope - height, bend + z * height
        return mass, slope / ROOT_TWO_PI, bend / ROOT_TWO_PI

    def _by_sines(self, low: Real, high: Real, drift: Real) -> Chance:
        xp = self.xp
        value = by_start = by_start_twice = by_drift = 0.0
        tilts = [(end, sign * xp.exp(drift * (end - 0.5 * drift))) for end, sign in ((low, -1.0), (high, 1.0))]
        for term in range(1, _SINES + 1):
            wave = term * math.pi / self.width
            # These are the integral over the ends of sin(wave·(end - lower)) times the tilt, and its slope by drift.
            area, area_by_drift, size = 0.0, 0.0, drift * drift + wave * wave
            for end, tilt in tilts:
                sin, cos = xp.sin(wave * (end - self.lower)), xp.cos(wave * (end - self.lower))
                part = tilt * (drift * sin - wave * cos) / size
                area = area + part
                area_by_drift = area_by_drift + part * (end - drift) + (tilt * sin - 2.0 * drift * part) / size
            weight = 2.0 / self.width * xp.exp(-0.5 * wave * wave)
            sin, cos = weight * xp.sin(-wave * self.lower), weight * xp.cos(-wave * self.lower)
            value, by_drift = value + sin * area, by_drift + sin * area_by_drift
            by_start = by_start + (wave * cos - drift * sin) * area
            by_start_twice = by_start_twice + ((drift * drift - wave * wave) * sin - 2.0 * drift * wave * cos) * area
        return Chance(value, by_start, by_start_twice, by_drift, by_start_twice + 2.0 * drift * (by_start - by_drift))


def measures(terms: BarrierTerms, names: Collection[str]) -> dict[str, Real]:
    """Returns the named measures of double-barrier options, which have no rebate."""
    xp = backend_of(*terms.plain, terms.barrier, terms.other_barrier, terms.kind)
    carry, spread = (terms.rate - terms.div_yield) * terms.years, terms.vol * xp.sqrt(terms.years)
    corridor = Corridor(xp, terms.spot, (terms.barrier, terms.other_barrier), carry, spread)
    lower, upper, spread = corridor.lower, corridor.upper, corridor.spread
    strike = xp.minimum(xp.maximum(log_ratio(xp, terms.strike, terms.spot) / spread, lower), upper)
    low, high = xp.where(terms.sign > 0.0, strike, lower), xp.where(terms.sign > 0.0, upper, strike)
    payments = knock_out.payoff(xp, terms, spread, lambda drift: corridor.stays_and_ends_in(low, high, drift))
    found = knock_out.measures_of(xp, terms, spread, payments)
    if xp.any(terms.knocks_in | corridor.settled):
        for name, plain in knock_out.plain_measures(xp, terms, names).items():
            known = xp.where(corridor.hit == terms.knocks_in, plain, 0.0)
            found[name] = xp.where(corridor.settled, known, xp.where(terms.knocks_in, plain - found[name], found[name]))
    found["price"] = xp.where(found["price"] < 0.0, 0.0, found["price"])  # Rounding can take it there.
    return {name: found[name] for name in names}


class DoubleTouch:
    """The chance of touching either of two levels, and the options that pay on it. A spot outside them has touched."""

    def __init__(self, spot: Real, level: Real, other_level: Real, years: Real, rate: Real, vol: Real, div_yield: Real):
        self.xp = xp = backend_of(spot, level, other_level, years, rate, vol, div_yield)
        self.spot, self.years, self.rate, self.vol, self.growth = spot, years, rate, vol, rate - div_yield
        self.corridor = Corridor(xp, spot, (level, other_level), self.growth * years, vol * xp.sqrt(years))
        self.discount = xp.exp(-rate * years)

    def prob(self) -> Real:
        return self.xp.where((chance := self._at_hit(0.0)) > 1.0, 1.0, chance)

    def pay_at_hit(self) -> Real:
        return self._at_hit(self.rate)

    def pay_at_expiry(self) -> Real:
        return self.discount * self.prob()

    def no_touch(self) -> Real:
        xp, corridor = self.xp, self.corridor
        drift = self.growth * self.years / corridor.spread - 0.5 * corridor.spread
        chance = corridor.stays_and_ends_in(corridor.lower, corridor.upper, drift).value
        return self.discount * xp.where(corridor.settled, 1.0 - corridor.hit, xp.where(chance < 0.0, 0.0, chance))

    def _at_hit(self, interest: Real) -> Real:
        """Returns the value of 1 that is paid when the spot leaves the corridor, discounted at `interest`.

        For each level it is the payment on reaching that level, less that on reaching it by way of the other one, plus
        that on reaching it after crossing the corridor twice, and so on.
        """
        xp, corridor = self.xp, self.corridor
        # A narrow corridor is surely left long before expiry. Looking no further ahead keeps the series short.
        stretch = xp.maximum(_SURELY_LEFT / corridor.width, 1.0)
        years, width = self.years / (stretch * stretch), corridor.width * stretch
        value = known = 0.0
        for level, side, to_other in zip(corridor.levels, (1.0, -1.0), (corridor.upper, -corridor.lower), strict=True):
            walk = Walk(xp, self.spot, level, side, years, interest, self.vol, interest - self.growth)
            if walk.any_settled:
                known = known + walk.known_payment()[0]
            detour = 0.0
            while xp.any(detour < _OUT_OF_REACH):
                by_way_of_other = AtHit(walk, detour=detour + 2.0 * to_other * stretch)
                value = value + (AtHit(walk, detour=detour).value() - by_way_of_other.value())
                detour = detour + 2.0 * width
        return xp.where(corridor.passed, 1.0, xp.where(corridor.settled, known, value))
