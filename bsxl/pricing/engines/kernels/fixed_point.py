"""The early exercise premium of a put with strike 1 and one boundary, by a fixed point for that boundary.

The method is from Andersen, Lake and Offengenden, "High Performance American Option Pricing" (2016). The boundary B is
held as its depth, ln(X/B), where X is its level at expiry.
"""

import math

import numpy as np

from bsxl.pricing.engines.kernels.compiler import inner
from bsxl.pricing.numerics.backend import Array

DIMENSIONS = (2, 2, 1, 2, 2, 3)

_ROOT_HALF, _ROOT_TWO_PI = math.sqrt(0.5), math.sqrt(2 * math.pi)
_EDGE, _PER_UNIT = 8.5, 32


def _taylor_terms(x: float) -> list[float]:
    density = math.exp(-x * x / 2) / _ROOT_TWO_PI
    factors = (1, -x / 2, (x * x - 1) / 6, (3 - x * x) * x / 24, (x**4 - 6 * x * x + 3) / 120)
    return [math.erfc(-x * _ROOT_HALF) / 2, *(density * factor for factor in factors)]


_TERMS = np.array([_taylor_terms(at / _PER_UNIT - _EDGE) for at in range(int(2 * _EDGE * _PER_UNIT) + 1)])


@inner
def _normal(x: float) -> float:
    """The normal distribution, to 1e-13 and to 1e-8 of itself. The C library's erfc would take most of the time."""
    if not -_EDGE < x < _EDGE:
        return 1.0 if x > 0 else math.erfc(-x * _ROOT_HALF) / 2
    at = np.uint64(int(x * _PER_UNIT + (_EDGE * _PER_UNIT + 0.5)))
    d = x - (int(at) / _PER_UNIT - _EDGE)
    high = _TERMS[at, 3] + d * (_TERMS[at, 4] + d * _TERMS[at, 5])
    total: float = _TERMS[at, 0] + d * (_TERMS[at, 1] + d * (_TERMS[at, 2] + d * high))
    return total


@inner
def _between_nodes(depths: Array, table: Array, results: Array) -> None:
    # The square of the depth is nearly linear in τ, where the depth itself has a square root's corner.
    for point in range(len(results)):
        results[point] = 0.0
    for node in range(len(depths)):
        square, weights = depths[node] * depths[node], table[2 + node]
        for point in range(len(results)):
            results[point] += square * weights[point]
    for point in range(len(results)):
        results[point] = math.sqrt(0.0 if results[point] < 0 else results[point])


@inner
def _terms(market: Array, table: Array) -> Array:
    """At each point: 1/(σ√t), σ√t, d2 at the boundary itself, and the weighted discounts of cash and of the share."""
    years, rate, vol, div_yield = market[0], market[1], market[2], market[3]
    terms = np.empty((table.shape[1], 5))
    for point in range(len(terms)):
        time, weight = years * table[0, point], years * table[1, point]
        spread = vol * math.sqrt(time)
        terms[point, 0], terms[point, 1] = 1 / spread, spread
        terms[point, 2] = (rate - div_yield) * time / spread - spread / 2
        terms[point, 3], terms[point, 4] = weight * math.exp(-rate * time), weight * math.exp(-div_yield * time)
    return terms


@inner
def _depths(market: Array, top: float, nodes: Array, table: Array) -> Array:
    years, rate, vol, div_yield = market[0], market[1], market[2], market[3]
    count = len(nodes)
    terms, each = _terms(market, table), table.shape[1] // count
    depths, earlier, ends = np.empty(count), np.empty(table.shape[1]), np.empty((count, 4))
    pull = (rate - div_yield) / (vol * vol) - 0.5
    power = pull + math.sqrt(pull * pull + 2 * rate / (vol * vol))
    room = min(max(1 - power / (1 + power) / math.exp(top), 1e-12), 1 - 1e-12)  # From X down to the perpetual boundary.
    for node in range(count):
        time = years * nodes[node] * nodes[node]
        spread = vol * math.sqrt(time)
        depths[node] = -math.log1p(room * math.expm1(-2 * spread / room))
        ends[node, 0], ends[node, 1] = spread, (top + (rate - div_yield) * time) / spread - spread / 2
        ends[node, 2], ends[node, 3] = math.exp(-rate * time), math.exp(-div_yield * time)
    for _ in range(count):  # As many iterations as nodes.
        _between_nodes(depths, table, earlier)
        for node in range(count):
            depth, cash, share = depths[node], 0.0, 0.0
            for index in range(node * each, (node + 1) * each):
                point = np.uint64(index)
                d2 = (earlier[point] - depth) * terms[point, 0] + terms[point, 2]
                cash += _normal(d2) * terms[point, 3]
                share += _normal(d2 + terms[point, 1]) * terms[point, 4]
            d2 = ends[node, 1] - depth / ends[node, 0]
            cash = rate * cash + _normal(d2) * ends[node, 2]
            share = div_yield * share + _normal(d2 + ends[node, 0]) * ends[node, 3]
            depth = top - math.log(cash / share)
            depths[node] = depth if depth > 0 else 0.0
    return depths


def solve(markets: Array, spots: Array, nodes: Array, for_boundary: Array, for_price: Array, results: Array) -> None:
    """Finds the premium and today's boundary; and the premium's delta and gamma, if `results` has rows for them.

    A market is years, rate, vol and yield. Each table has a column per point of its integrals: the time as a share of
    the life, the weight, and what each node adds to the boundary there. A market like the last shares its boundary.
    """
    levels, terms, boundary = np.empty(for_price.shape[1]), np.empty((0, 5)), 0.0
    for row in range(len(markets)):
        market = markets[row]
        years, rate, vol, div_yield = market[0], market[1], market[2], market[3]
        is_new = row == 0
        for column in range(4):
            is_new = is_new or market[column] != markets[row - 1, column]
        if is_new:
            top = math.log(rate / div_yield) if div_yield > rate else 0.0
            depths, terms = _depths(market, top, nodes, for_boundary), _terms(market, for_price)
            boundary = math.exp(top - depths[len(depths) - 1])
            _between_nodes(depths, for_price, levels)
            for point in range(len(levels)):
                levels[point] = top - levels[point]
        for column in range(spots.shape[1]):
            spot = spots[row, column]
            log_spot, cash, share = math.log(spot), 0.0, 0.0
            for point in range(len(levels)):
                d2 = (log_spot - levels[point]) * terms[point, 0] + terms[point, 2]
                if d2 < _EDGE:
                    cash += _normal(-d2) * terms[point, 3]
                    share += _normal(-d2 - terms[point, 1]) * terms[point, 4]
            results[0, row, column], results[1, row, column] = rate * cash - div_yield * spot * share, boundary
            if len(results) > 2:
                # Gamma jumps at the boundary, and the nodes cannot resolve that jump any closer than this.
                spot = max(spot, boundary * (1 + 1e-4 * vol * math.sqrt(years)))
                log_spot, delta, gamma = math.log(spot), 0.0, 0.0
                for point in range(len(levels)):
                    d1 = (log_spot - levels[point]) * terms[point, 0] + terms[point, 2] + terms[point, 1]
                    density = terms[point, 4] * math.exp(-d1 * d1 / 2) * terms[point, 0] / _ROOT_TWO_PI
                    owed = rate * math.exp(-levels[point]) - div_yield
                    delta -= div_yield * terms[point, 4] * _normal(-d1) + density * owed
                    gamma += density * (div_yield + owed * d1 * terms[point, 0])
                results[2, row, column], results[3, row, column] = delta, gamma / spot
