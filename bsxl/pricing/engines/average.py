"""The distribution of a lognormal share's average, as a mixture of lognormals with mean 1.

With R the return over one step, a sum of evenly spaced fixings is R·(1 + R·(1 + ...)), so its density comes from one
convolution per fixing: Andrew Carverhill and Les Clewlow, "Flexible Convolution" (1990). Each is done by the trapezoid
rule, which is all but exact on so smooth a density. The outermost return is left as the mixture's lognormal.

Many fixings would take many steps. But if each is put in the middle of its step, the mixture is an even function of
the step, so a polynomial through five short averages gives any longer one, and the continuous one.
"""

import math
from typing import NamedTuple

import numpy as np

from bsxl.pricing.numerics.backend import ROOT_TWO_PI, Array, Real

_COUNTS = (4, 6, 8, 11, 15)
_EASY = 2.5  # Up to this difficulty those counts are enough, and past it they grow in proportion.
_SPACING = 0.8  # Nodes are this many of one step's standard deviations apart.
_WIDEST = 0.4  # Nodes are never further apart in the log than this, since ln(1 + R) itself bends.
_REACH = 8.0  # The nodes reach out this many standard deviations.
_NEGLIGIBLE = 1e-15


class Mixture(NamedTuple):
    """A weighted sum of lognormal distributions."""

    weights: Array  # They add up to 1. Extrapolation makes some negative.
    means: Array
    variances: Array  # These are the variances of the logs.


def difficulty(variance: Real, carry: Real) -> Real:
    """Returns how hard an average is to resolve, from its total variance and carry over the time that is averaged."""
    return variance + abs(carry)


def _stretch(variance: Real, carry: Real) -> Real:
    return np.maximum(difficulty(variance, carry) / _EASY, 1.0)


def relative_work(variance: Real, carry: Real) -> Real:
    """Returns the most time that a mixture takes, as a multiple of an easy one's."""
    return _stretch(variance, carry) ** 2


def counts_for(fixings: float, variance: float, carry: float) -> list[int]:
    """Returns the numbers of fixings to solve for: the true one if it is small, or else five to extrapolate from."""
    counts = [round(count * _stretch(variance, carry)) for count in _COUNTS]
    return [int(fixings)] if fixings <= 2 * counts[-1] else counts


def mixture(fixings: float, counts: list[int], variance: float, carry: float) -> Mixture:
    """Returns the distribution for fixings at the ends of even steps. They are infinite for a continuous average."""
    if variance < 1e-200:
        return Mixture(np.ones(1), np.ones(1), np.zeros(1))
    parts = []
    for count in counts:
        share = math.prod((fixings**-2 - other**-2) / (count**-2 - other**-2) for other in counts if other != count)
        weights, logs = _after_first_fixing(count, variance / count, carry / count)
        parts.append((share * weights, np.exp(logs), np.full(len(logs), 0.5 * variance * (1 / count + 1 / fixings))))
    return Mixture(*map(np.concatenate, zip(*parts, strict=True)))


def _after_first_fixing(count: int, variance: float, carry: float) -> tuple[Array, Array]:
    """Returns the distribution of the fixings' sum divided by the first, scaled to mean 1, as weights on its logs.

    `variance` and `carry` are those of one step.
    """
    deviation, growth = math.sqrt(variance), math.exp(carry)
    spacing, reach = min(_SPACING * deviation, _WIDEST), _REACH * deviation + 0.5 * variance
    weights, logs, later = np.ones(1), np.zeros(1), 0.0
    for added in range(1, count):
        if added == count - 1:  # The lognormal that these nodes will carry has only half a step's variance.
            spacing *= 0.75
        nodes = np.arange(logs[0] - reach, logs[-1] + reach, spacing)
        transition = np.subtract.outer(nodes, logs - 0.5 * variance)
        transition *= transition
        transition *= -0.5 / variance
        weights = np.exp(transition, out=transition) @ weights * (spacing / (deviation * ROOT_TWO_PI))
        gains = np.expm1(nodes)
        first, last = (weights * (2.0 + gains) > _NEGLIGIBLE).nonzero()[0][[0, -1]]  # A node counts by chance or value.
        later = growth * (1.0 + later)  # This is the mean of the later fixings' sum, over the one being added.
        weights, logs = weights[first : last + 1], np.log1p(later / (1.0 + later) * gains[first : last + 1])
    return weights, logs
