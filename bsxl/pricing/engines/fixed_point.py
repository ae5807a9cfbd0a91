"""American options with one exercise boundary and no cash dividend: the European price, plus the kernel's premium.

Legs are flat, with vol > 0 and years > 0. Seen as a put, each has rate > 0 or div_yield < rate = 0. Options with the
same years, rate, vol and yield share a boundary, so a strike ladder solves only one.
"""

import functools
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from scipy.special import roots_legendre

from bsxl.pricing.analytic import european
from bsxl.pricing.engines import greeks, loading
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask, Real, backend_of, on_quicker_backend

_BUMP = 1e-5


class Scheme(NamedTuple):
    boundary_nodes: int
    quadrature_nodes: int
    price_nodes: int


_ORDINARY, _EXTREME = Scheme(16, 16, 128), Scheme(32, 64, 2048)


def is_extreme(legs: Legs) -> Mask:
    """Where the ordinary scheme drifts over 5e-7 from a much finer one."""
    _, _, years, rate, vol, _, div_yield = legs.terms
    root, earned = years**0.5, backend_of(rate, div_yield).maximum(abs(rate), abs(div_yield)) * years
    return np.atleast_1d((earned > 1.5) | (abs(rate - div_yield) * root > 16 * vol) | (vol * root > 5))


def work(legs: Legs, span: float = 0.0, spots: int = 1) -> Real:
    """Of one solution for each leg, at that many spots."""
    return np.where(is_extreme(legs), 1.3 + 0.03 * spots, 0.07 + 0.002 * spots)


def measures(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    quick = legs.quickest()
    spot, strike, _, _ = quick.as_puts()
    ratio, extreme, slopes = (
        np.atleast_1d(spot / strike),
        is_extreme(quick),
        not {"delta", "gamma", "theta"}.isdisjoint(names),
    )
    premium, edge, *premium_slopes = _solved(quick, ratio[:, None], extreme, slopes)[..., 0]
    held = on_quicker_backend(european.price, *legs.terms)
    results = {"price": held + strike * np.maximum(premium, 0.0)}
    if slopes:
        clear = np.maximum(ratio, edge * (1 + 1e-4 * legs.vol * np.sqrt(legs.years)))  # As the kernel has it.
        _, _, rate, div_yield = legs.as_puts()
        delta, gamma = on_quicker_backend(_put_slopes, clear, legs.years, rate, legs.vol, div_yield)
        delta, gamma, call = delta + premium_slopes[0], gamma + premium_slopes[1], legs.sign > 0
        results["delta"] = np.where(call, results["price"] / strike - ratio * delta, delta)
        results["gamma"] = np.maximum(np.where(call, ratio * ratio * gamma, gamma) / strike, 0.0)
        results["theta"] = np.minimum(greeks.theta(legs, results), 0.0)

    def gain(moved: Legs) -> Real:
        # Past the boundary this is the payoff only to the scheme's accuracy, which keeps its differences smooth.
        more_premium = _solved(moved, ratio[:, None], extreme)[0, :, 0] - premium
        return on_quicker_backend(european.price, *moved.terms) - held + strike * more_premium

    for name, field, bump in (("vega", "vol", legs.vol * _BUMP), ("rho", "rate", _BUMP)):
        if name in names:
            # Upwards only: a lower rate may have a second boundary.
            once, twice = (gain(greeks.bumped(legs, field, n * bump)) for n in (1, 2))
            slope = (4 * once - twice) / (2 * bump)
            results[name] = np.maximum(slope, 0.0) if name == "vega" else greeks.signed_rho(legs, slope)
    return greeks.unless_exercised(ratio <= edge, legs, results)


def prices(legs: Legs, spots: Array) -> Real:
    each = legs.only((slice(None), None))._replace(spot=spots)
    spot, strike, _, _ = each.as_puts()
    premium, edge = _solved(legs, spot / strike, is_extreme(legs))
    held = european.price(*each.terms) + strike * np.maximum(premium, 0.0)
    return np.where(spot / strike <= edge, strike - spot, held)


def exercise_spot(legs: Legs) -> Real:
    edge = _solved(legs, np.ones((len(legs.spot), 1)), is_extreme(legs))[1, :, 0]
    return np.where(legs.sign > 0, legs.strike / edge, legs.strike * edge)


def _put_slopes(spot: Real, years: Real, rate: Real, vol: Real, div_yield: Real) -> tuple[Real, Real]:
    put = european.Option(spot, 1.0, years, rate, vol, -1.0, div_yield)
    return put.delta(), put.gamma()


def _solved(legs: Legs, ratios: Array, extreme: Mask, slopes: bool = False) -> Array:
    _, _, rate, div_yield = legs.as_puts()
    markets = np.array([legs.years, rate, legs.vol, div_yield], float).reshape(4, -1).T
    results = np.empty((4 if slopes else 2, *ratios.shape))

    def solve(scheme: Scheme, at: Any, into: Array) -> Array:
        loading.KERNEL_LOADER.kernel("fixed_point")(markets[at].copy(), ratios[at].copy(), *_tables(scheme), into)
        return into

    if len(markets) == 1:
        return solve(_EXTREME if extreme[0] else _ORDINARY, slice(None), results)
    order = np.lexsort(markets.T)
    for scheme, at in ((_ORDINARY, order[~extreme[order]]), (_EXTREME, order[extreme[order]])):
        if len(at):
            results[:, at] = solve(scheme, at, np.empty((len(results), len(at), ratios.shape[1])))
    return results


@functools.cache
def _tables(scheme: Scheme) -> tuple[Array, Array, Array]:
    """Lobatto nodes in √(τ/T), but for the one at 0; and the kernel's tables for the boundary and for the price."""
    count, vander = scheme.boundary_nodes, np.polynomial.chebyshev.chebvander
    nodes = np.sin(np.linspace(0, math.pi / 2, count + 1)) ** 2

    def table(ends: Array, points: int, power: int) -> Array:
        """Gauss-Legendre up to each end, for t = τ·sin²θ. `power` crowds the points towards t = 0."""
        along, weights = roots_legendre(points)
        along = (along + 1) / 2
        angle = math.pi / 2 * along**power
        weights = weights * math.pi / 4 * power * along ** (power - 1) * np.sin(2 * angle)
        earlier = np.outer(ends, np.cos(angle)).ravel()
        shares = np.linalg.solve(vander(2 * nodes - 1, count).T, vander(2 * earlier - 1, count).T)[1:]
        rows = [np.outer(ends**2, np.sin(angle) ** 2).ravel(), np.outer(ends**2, weights).ravel(), *shares]
        return np.array(rows)

    return nodes[1:], table(nodes[1:], scheme.quadrature_nodes, 1), table(nodes[-1:], scheme.price_nodes, 2)
