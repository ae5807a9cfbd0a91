"""The distribution at one time: a mixture of narrow lognormals, called components, that share one width.

Its weights are positive, add to 1 and have a mean of 1, so its prices have no arbitrage across strikes. It is a
discrete variable, on the components' means, times an independent lognormal. So one mixture is worth at least another at
every strike if its components are as wide, and its discrete variable's prices are as high.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.smile.log_black import LOG_ROOT_TWO_PI, implied_total_vol, log_time_value

# A component that is this many widths further from a strike than the nearest one has only intrinsic value.
_WINDOW = 14.0


def intrinsic_prices(means: Array, weights: Array, strikes: Array) -> Array:
    """Returns the discrete variable's prices, with a row per strike and a column per column of `weights`.

    Each side is summed from its own end, so that the smallest prices keep their digits.
    """
    prices = np.zeros((len(strikes), weights.shape[1]))
    for way, side in ((1, strikes < 1.0), (-1, strikes >= 1.0)):
        rising, at = way * means[::way], way * strikes[side]
        last = np.searchsorted(rising, at) - 1
        if not (count := last.max(initial=-1) + 1):
            continue
        mass = np.cumsum(weights[::way][:count], axis=0)
        at_means = np.zeros_like(mass)
        np.cumsum(mass[:-1] * np.diff(rising[:count])[:, None], axis=0, out=at_means[1:])
        prices[side] = (at_means[last] + mass[last] * (at - rising[last])[:, None]) * (last >= 0)[:, None]
    return prices


class Pairs:
    """Pairs each strike with the run of components near it, as flat arrays with an element per pair."""

    def __init__(self, log_means: Array, width: float, moneyness: Array):
        above = np.searchsorted(log_means, moneyness)
        around = log_means.take([above - 1, above], mode="clip")
        reach = abs(around - moneyness).min(axis=0) + width * (_WINDOW + width)
        self.first = np.searchsorted(log_means, moneyness - reach)
        self.stop = np.searchsorted(log_means, moneyness + reach, "right")
        counts = self.stop - self.first
        self.starts = np.cumsum(counts) - counts
        self.strike: NDArray[np.intp] = np.repeat(np.arange(len(moneyness)), counts)
        self.component: NDArray[np.intp] = np.arange(counts.sum()) + (self.first - self.starts)[self.strike]
        self._log_mean, self._moneyness, self._width = log_means[self.component], moneyness[self.strike], width

    def log_time_values(self) -> Real:
        """Returns the logarithm of each component's time value at its strike."""
        scale = np.minimum(self._log_mean, self._moneyness)
        return scale + log_time_value(abs(self._log_mean - self._moneyness), self._width)

    def d2(self) -> Real:
        return (self._log_mean - self._moneyness) / self._width - 0.5 * self._width

    def log_sum(self, logs: Array) -> Real:
        """Returns the logarithm of the sum of exp(logs) over each strike's pairs."""
        top = np.maximum.reduceat(logs, self.starts)
        return top + np.log(np.add.reduceat(np.exp(logs - top[self.strike]), self.starts))


class Mixture(NamedTuple):
    """A mixture of lognormals. It gives prices, probabilities and densities as logarithms, since they underflow."""

    log_means: Array  # The components are in rising order of mean.
    weights: Array
    width: float  # This is each component's total vol.

    @classmethod
    def lognormal(cls, total_vol: float) -> "Mixture":
        return cls(np.zeros(1), np.ones(1), total_vol)

    def intrinsic(self, strikes: Array) -> Array:
        """Returns the prices that the mixture would have if its components had no width."""
        return intrinsic_prices(np.exp(self.log_means), self.weights[:, None], strikes)[:, 0]

    def log_price(self, moneyness: Array) -> Real:
        pairs, log_weights = self._near(moneyness)
        time_value = pairs.log_sum(log_weights + pairs.log_time_values())
        return np.logaddexp(time_value, np.log(self.intrinsic(np.exp(moneyness))))

    def total_vols(self, moneyness: Array) -> Array:
        return implied_total_vol(moneyness, self.log_price(moneyness))

    def log_tail(self, moneyness: Array) -> Real:
        """Returns the logarithm of the probability of ending in the money."""
        pairs, log_weights = self._near(moneyness)
        sign = np.where(moneyness < 0.0, -1.0, 1.0)
        below = np.append(0.0, np.cumsum(self.weights))[pairs.first]
        above = np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)[pairs.stop]
        near = pairs.log_sum(log_weights + log_ndtr(sign[pairs.strike] * pairs.d2()))
        return np.logaddexp(near, np.log(np.where(sign < 0.0, below, above)))

    def log_density(self, moneyness: Array) -> Real:
        """Returns the logarithm of the density, per unit of moneyness."""
        pairs, log_weights = self._near(moneyness)
        return pairs.log_sum(log_weights - 0.5 * pairs.d2() ** 2) - np.log(self.width) - LOG_ROOT_TWO_PI

    def variance(self) -> float:
        """Returns a variance swap's total variance, which is -2 times the mean log return."""
        return float(self.width**2 + 2.0 * self.weights @ (np.expm1(self.log_means) - self.log_means))

    def _near(self, moneyness: Array) -> tuple[Pairs, Array]:
        pairs = Pairs(self.log_means, self.width, moneyness)
        return pairs, np.log(self.weights[pairs.component])
