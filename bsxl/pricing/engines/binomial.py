"""The Cox-Ross-Rubinstein tree, just as textbooks give it, so that it can be checked by hand."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bsxl.pricing.numerics.backend import Array, Real

_ROUNDING = 1e-12  # Exercise must gain more than this share of the strike to be shown as better than holding.


class Step(NamedTuple):
    """The nodes at one time, with the highest spot first."""

    spots: Array
    values: Array
    held: Array  # This is each node's value if the option is not exercised there.


class Tree(NamedTuple):
    """One option's tree. `growth` is the rate at which the underlying's forward grows."""

    spot: float
    strike: float
    years: float
    rate: float
    vol: float
    steps: int
    sign: float
    growth: float
    american: bool

    @property
    def move(self) -> Real:
        """The log of u, by which the spot is multiplied in a step up."""
        return self.vol * np.sqrt(self.years / self.steps)

    @property
    def up_probability(self) -> Real:
        """The probability p, which is NaN or outside 0 to 1 if a step's drift is larger than its move."""
        drift, move = self.growth * self.years / self.steps, self.move
        return (np.expm1(drift) - np.expm1(-move)) / (2 * np.sinh(move)) if drift or move else 0.5

    def backwards(self) -> Iterator[Step]:
        """Yields each step's nodes, from expiry back to now."""
        steps, p, discount = self.steps, self.up_probability, np.exp(-self.rate * self.years / self.steps)
        spots = self.spot * np.exp(self.move * np.arange(steps, -steps - 1, -1))
        payoffs = np.maximum(self.sign * (spots - self.strike), 0.0)
        values, up, down = payoffs[::2], discount * p, discount * (1 - p)
        yield Step(spots[::2], values, np.zeros(steps + 1))
        for back in range(1, steps + 1):
            held = up * values[:-1] + down * values[1:]
            values = np.maximum(held, payoffs[back:-back:2]) if self.american else held
            yield Step(spots[back:-back:2], values, held)

    def price(self) -> float:
        """Returns the value now, or NaN if p is no probability."""
        return float(deque(self.backwards(), 1)[0].values[0]) if 0 <= self.up_probability <= 1 else np.nan

    def exercise(self, step: Step) -> Array:
        """Returns 1 for each node at which exercising is better than holding, and 0 for the others."""
        return (step.values - step.held > _ROUNDING * np.maximum(self.strike, step.spots)).astype(float)


def work(steps: Array) -> float:
    """Returns the work of pricing trees with these numbers of steps, in the units of `workload`."""
    return float(np.sum(0.03 + 0.003 * steps + 1.5e-6 * steps**2))
