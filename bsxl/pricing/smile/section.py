"""The surface at one time, and what can be read from it at some strikes."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.smile.log_black import LOG_ROOT_TWO_PI, implied_total_vol, log_price
from bsxl.pricing.smile.mixture import Mixture

_SKEW_STEP = 0.01  # Skew is for a strike 1% higher.


class Smile(NamedTuple):
    """The distribution at one time on the surface.

    Past the mixture's last component, vol would sink to a component's width. One wide lognormal, with a tiny weight,
    holds it up there.
    """

    years: float
    mixture: Mixture
    wing_vol: float  # This is the wide lognormal's total vol.
    atm_vol: float  # The total vol at the money sets the pace of interpolation between expiries.

    def variance_vol(self, wing_weight: float) -> float:
        """Returns a variance swap's fair annual vol."""
        total = (1.0 - wing_weight) * self.mixture.variance() + wing_weight * self.wing_vol**2
        return math.sqrt(total / self.years)


def skew_from(moneyness: Real, total_vol: Real, log_tail: Real, years: float) -> Real:
    """Returns the change in annual vol for a strike 1% higher, from the log probability of ending in the money.

    A digital is worth Black's digital, less vega times the slope of vol in the strike.
    """
    sign, d2 = np.where(moneyness < 0.0, -1.0, 1.0), -moneyness / total_vol - total_vol / 2
    log_vega = -0.5 * d2 * d2 - LOG_ROOT_TWO_PI
    slope = sign * (np.exp(log_ndtr(sign * d2) - log_vega) - np.exp(log_tail - log_vega))
    return slope / math.sqrt(years) * _SKEW_STEP


def prob_from(moneyness: Real, log_tail: Real) -> Real:
    """Returns the probability of ending above the strike, from the log probability of ending in the money."""
    return np.where(moneyness < 0.0, -np.expm1(log_tail), np.exp(log_tail)).clip(0.0, 1.0)


class Section:
    """Reads one smile at an array of strikes. It has a method for each column of BS_SMILE but `forward`."""

    def __init__(self, smile: Smile, wing_weight: float, forward: float, strike: Real):
        self._smile, self._wing_weight, self._strike = smile, wing_weight, strike
        self._moneyness = np.log(strike) - np.log(forward)

    def vol(self) -> Real:
        return self._total_vol / math.sqrt(self._smile.years)

    def skew(self) -> Real:
        return skew_from(self._moneyness, self._total_vol, self._log_tail, self._smile.years)

    def prob(self) -> Real:
        return prob_from(self._moneyness, self._log_tail)

    def density(self) -> Real:
        return np.exp(self._with_wings(Mixture.log_density)) / self._strike

    def variance_vol(self) -> float:
        return self._smile.variance_vol(self._wing_weight)

    @cached_property
    def _total_vol(self) -> Real:
        mixture, wings = (
            self._smile.mixture.log_price(self._moneyness),
            log_price(self._moneyness, self._smile.wing_vol),
        )
        return implied_total_vol(self._moneyness, self._blended(mixture, wings))

    @cached_property
    def _log_tail(self) -> Real:
        return self._with_wings(Mixture.log_tail)

    def _with_wings(self, log_measure: Callable[[Mixture, Array], Array]) -> Real:
        wings = Mixture.lognormal(self._smile.wing_vol)
        return self._blended(log_measure(self._smile.mixture, self._moneyness), log_measure(wings, self._moneyness))

    def _blended(self, log_mixture: Array, log_wings: Array) -> Real:
        return np.logaddexp(log_mixture + math.log1p(-self._wing_weight), log_wings + math.log(self._wing_weight))
