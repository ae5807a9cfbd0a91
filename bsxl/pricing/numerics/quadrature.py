"""Gauss-Legendre quadrature over many intervals at once."""

import functools

import numpy as np

from bsxl.pricing.numerics.backend import Array, Real


@functools.cache
def _unit_rule(order: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return 0.5 * (nodes + 1.0), 0.5 * weights


def gauss_legendre(low: Real, high: Real, order: int) -> tuple[Array, Array]:
    """Returns the nodes and weights for each interval from `low` to `high`, along a new last axis."""
    nodes, weights = _unit_rule(order)
    low, length = np.expand_dims(low, -1), np.expand_dims(high - low, -1)
    return low + length * nodes, length * weights
