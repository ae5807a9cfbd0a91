"""The distribution of a lognormal share's average, as a mixture of lognormals with mean 1.

With R the return over one step, a sum of fixings is R·(1 + R·(1 + ...)), so its density comes from one
convolution per fixing: Andrew Carverhill and Les Clewlow, "Flexible Convolution" (1990). Each is done by the trapezoid
rule, which is all but exact on so smooth a density. The outermost return is left as the mixture's lognormal.

Many evenly spaced fixings would take many steps. But if each is put in the middle of its step, the mixture is an even
function of the step, so a polynomial through five short averages gives any longer one, and the continuous one.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bsxl.pricing.numerics.backend import ROOT_TWO_PI, Array, Real

_COUNTS = (4, 6, 8, 11, 15)
_EASY = 2.5  # Up to this difficulty those counts are enough, and past it they grow in proportion.
_SPACING = 0.8  # Nodes are this many of one step's standard deviations apart.
_WIDEST = 0.4  # Nodes are never further apart in the log than this, since ln(1 + R) itself bends.
_REACH = 8.0  # The nodes reach out this many standard deviations.
_NEGLIGIBLE = 1e-15
# On an uneven schedule, these are the shortest steps that are resolved, as fractions of the whole span.
_MIN_STEP, _MIN_FIRST_STEP = 1e-3, 1e-6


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
        weights, logs = _convolved(_even_steps(count, variance / count, carry / count))
        parts.append((share * weights, np.exp(logs), np.full(len(logs), 0.5 * variance * (1 / count + 1 / fixings))))
    return Mixture(*map(np.concatenate, zip(*parts, strict=True)))


def uneven_mixture(times: Array, variance: float, carry: float) -> Mixture:
    """Returns the distribution for fixings at these rising times from now.

    The times are in units of the span from the first fixing to the last, and `variance` and `carry` are that span's.
    """
    if variance < 1e-200:
        return Mixture(np.ones(1), np.ones(1), np.zeros(1))
    later = np.cumsum(np.exp(carry * (times - times[-1]))[::-1])[::-1]
    times, later = _without_short_steps(times, later, _MIN_STEP / _fineness(variance))
    variances = variance * np.diff(times, prepend=0.0)
    # The first step smooths the nodes into a density. If it is next to nothing, a little variance is added for that.
    variances[0] = max(variances[0], _MIN_FIRST_STEP * variance / _fineness(variance))
    # Nodes must resolve both the step that leads to them and the earlier one, which integrates over them.
    spacings = _SPACING * np.sqrt(2.0 / (1.0 / variances[1:] + 1.0 / variances[:-1]))
    steps = zip(variances[1:].tolist(), spacings.tolist(), (later[1:] / later[:-1]).tolist(), strict=True)
    weights, logs = _convolved(reversed([_Step(*step) for step in steps]))
    return Mixture(weights, np.exp(logs), np.full(len(logs), variances[0]))


def uneven_work(times: Array, variance: Array, carry: Array) -> Array:
    """Returns the time that `uneven_mixture` takes at each variance and carry, in the units of `relative_work`."""
    shortest = np.maximum(np.diff(times).min(), _MIN_STEP / _fineness(variance))
    first = np.maximum(times[0], _MIN_FIRST_STEP / _fineness(variance))
    nodes = len(times) * (0.03 + 1e-4 / shortest) + 2e-3 / np.sqrt(first)
    work: Array = nodes * (1.0 + difficulty(variance, carry) / 15)
    return work


def _fineness(variance: Real) -> Real:
    """Returns by how much the shortest steps must shrink, since their error grows with the variance."""
    return np.maximum(variance / 4, 1.0)


def _without_short_steps(times: Array, later: Array, shortest: float) -> tuple[Array, Array]:
    """Merges fixings that are very close, since the shortest step sets the number of nodes.

    `later` is the sum of the forwards from each fixing on. Two fixings become one, at the time between them that
    keeps the variance of the whole sum.
    """
    while len(times) > 2 and (steps := np.diff(times)).min() < shortest:
        at = int(np.argmin(steps))
        before, between, after = np.append(later, 0.0)[at : at + 3] ** 2
        merged = times[at] + steps[at] * (between - after) / (before - after)
        times, later = np.delete(times, at + 1), np.delete(later, at + 1)
        times[at] = merged
    return times, later


class _Step(NamedTuple):
    """The time from one fixing to the next."""

    variance: float
    spacing: float  # The nodes that hold its distribution are this far apart in the log, or closer.
    share: float  # The later fixings are this part of the mean of the sum from the earlier one on.


def _even_steps(count: int, variance: float, carry: float) -> Iterator[_Step]:
    """Yields the steps between evenly spaced fixings, last first. `variance` and `carry` are one step's."""
    spacing, growth, later = min(_SPACING * math.sqrt(variance), _WIDEST), math.exp(carry), 0.0
    for added in range(1, count):
        later = growth * (1.0 + later)  # This is the mean of the later fixings' sum, over the one being added.
        # The lognormal that the last nodes will carry has only half a step's variance.
        yield _Step(variance, spacing * (0.75 if added == count - 1 else 1.0), later / (1.0 + later))


def _convolved(steps: Iterable[_Step]) -> tuple[Array, Array]:
    """Returns the distribution of the fixings' sum divided by the first, scaled to mean 1, as weights on its logs.

    The steps run from the last to the first.
    """
    weights, logs = np.ones(1), np.zeros(1)
    for variance, spacing, share in steps:
        deviation, spacing = math.sqrt(variance), min(spacing, _WIDEST)
        reach = _REACH * deviation + 0.5 * variance
        nodes = np.arange(logs[0] - reach, logs[-1] + reach, spacing)
        transition = np.subtract.outer(nodes, logs - 0.5 * variance)
        transition *= transition
        transition *= -0.5 / variance
        weights = np.exp(transition, out=transition) @ weights * (spacing / (deviation * ROOT_TWO_PI))
        gains = np.expm1(nodes)
        first, last = (weights * (2.0 + gains) > _NEGLIGIBLE).nonzero()[0][[0, -1]]  # A node counts by chance or value.
        weights, logs = weights[first : last + 1], np.log1p(share * gains[first : last + 1])
    return weights, logs
