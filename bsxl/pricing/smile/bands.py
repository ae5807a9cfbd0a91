"""What one expiry's fit aims at: a band for each price, and the cost of missing it."""

import functools
from typing import NamedTuple

import numpy as np

from bsxl.pricing.analytic.black import time_value
from bsxl.pricing.numerics.backend import ARRAY, Array, Mask, Real
from bsxl.pricing.smile.quotes import central

SMALLEST = 1e-290  # Prices stop here, short of underflow.
_ASSUMED = 0.005  # The half-width given to a single vol at the money, as a part of that vol.
_NARROWEST = 0.05  # As a part of the assumed width. No band counts as narrower.
_ASK_ONLY = 0.5  # The half-width given to a quote with no bid, in log odds.
_INNER = 0.8  # The part of a band in which a price is only drawn gently to the middle.
_WALL = 25.0  # How much more a miss costs beyond that.
_OUTLYING = 16.0  # The cost at which a quote starts to lose its say.


class Band(NamedTuple):
    """Quotes as total vols. A bid of 0 is no bid."""

    moneyness: Array
    bid: Array
    ask: Array

    def only(self, selection: object) -> "Band":
        return Band(*(column[selection] for column in self))  # type: ignore[call-overload]

    @property
    def mid(self) -> Array:
        return (self.bid + self.ask) / 2

    def with_bids(self) -> "Band":
        return self.only(self.bid > 0.0)

    def level(self) -> float:
        """About the total vol at the money, or 0 with no bid."""
        return central(*self)


def log_odds(fraction: Array) -> tuple[Real, Real]:
    """Of a price as a part of its upper bound, and its slope. It is nearly linear in the log weights."""
    fraction = fraction.clip(SMALLEST, 1.0 - 1e-15)
    return np.log(fraction) - np.log1p(-fraction), 1.0 / (fraction * (1.0 - fraction))


def odds_at(moneyness: Array, total_vol: Real) -> Real:
    return log_odds(time_value(ARRAY, abs(moneyness), total_vol))[0]


class Targets(NamedTuple):
    """Bands in log odds. A miss is -1 at the bid and 1 at the ask."""

    centre: Array
    radius: Array
    has_bid: Mask
    has_width: Mask

    @classmethod
    def of(cls, band: Band) -> "Targets":
        odds = functools.partial(odds_at, band.moneyness)
        has_bid, has_width, mid = band.bid > 0.0, band.bid < band.ask, band.mid
        bid, ask = odds(np.maximum(band.bid, band.ask / 4)), odds(band.ask)
        # A vol is less sure in the wings, where a price is a few ticks.
        doubt = _ASSUMED * np.minimum(1.0 + (band.moneyness / mid) ** 2 / 4, 10.0)
        assumed = np.maximum(odds(mid * (1.0 + doubt)) - odds(mid), 1e-9)
        radius = np.where(has_width, np.maximum((ask - bid) / 2, _NARROWEST * assumed), assumed)
        centre = np.where(has_bid, (bid + ask) / 2, ask - _ASK_ONLY)
        return cls(centre, np.where(has_bid, radius, _ASK_ONLY), has_bid, has_width)

    def misses(self, fraction: Array) -> tuple[Array, Array]:
        """And their slopes."""
        odds, slope = log_odds(fraction)
        return (odds - self.centre) / self.radius, slope / self.radius

    def rescaled(self, misses: Array) -> "Targets":
        """With widths that suit the noise that a fit has shown. A real band is never narrowed."""
        radius = self.radius.copy()
        for kind, times, least in ((self.has_width, 1.0, 1.0), (~self.has_width, 4.0, 0.2)):
            if (chosen := kind & self.has_bid).any():
                radius[chosen] *= max(times * np.median(abs(misses[chosen])), least)
        return self._replace(radius=radius)

    def loss(self, misses: Array, strict: bool) -> tuple[float, Array, Array]:
        """The cost, with half its slope and half its curvature in each miss, as reweighted least squares has them.

        At first the cost is convex, so that the start does not matter. The strict one keeps prices inside their
        bands, and levels off, so that a bad quote has no pull.
        """
        wall = _WALL * (self.has_width & (strict | ~self.has_bid))
        outside = misses - misses.clip(np.where(self.has_bid, -_INNER, -np.inf), _INNER)
        size = 1.0 + (self.has_bid * misses**2 + wall * outside**2) / _OUTLYING
        cost, say = (1.0 - 1.0 / size, size**-2) if strict else (2.0 * (np.sqrt(size) - 1.0), size**-0.5)
        slope, curvature = self.has_bid * misses + wall * outside, self.has_bid + wall * (outside != 0.0)
        return _OUTLYING * float(cost.sum()), say * slope, say * curvature
