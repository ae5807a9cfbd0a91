"""Values American options with one exercise boundary and no cash dividend, as the European price plus a premium.

Legs are flat, with vol > 0 and years > 0. Seen as a put, each has rate > 0 or div_yield < rate = 0. Options with the
same years, rate, vol and yield share a boundary, so a strike ladder solves only one.
"""

import functools
import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from bsxl.pricing.analytic import european
from bsxl.pricing.engines import greeks, loading
from bsxl.pricing.engines.kernels.records import PremiumResult, PutMarket, QuadraturePoint, Records, dtype_of, packed
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask, Real, backend_of, on_quicker_backend

_BUMP = 1e-5


class Scheme(NamedTuple):
    """How many nodes hold the boundary, and how many points the boundary's and the price's integrals take."""

    boundary_nodes: int
    quadrature_nodes: int
    price_nodes: int


_ORDINARY, _EXTREME = Scheme(16, 16, 128), Scheme(32, 64, 2048)


def is_extreme(legs: Legs) -> Mask:
    """Returns which legs need the finer scheme, since the ordinary one drifts over 5e-7 from a much finer one."""
    years, rate, vol, div_yield = legs.years, legs.rate, legs.vol, legs.carry_yield
    root, earned = years**0.5, backend_of(rate, div_yield).maximum(abs(rate), abs(div_yield)) * years
    return np.atleast_1d((earned > 1.5) | (abs(rate - div_yield) * root > 16 * vol) | (vol * root > 5))


def work(legs: Legs, span: float = 0.0, spots: int = 1) -> Real:
    """Estimates the work of one solution for each leg, at that many spots."""
    return np.where(is_extreme(legs), 1.3 + 0.03 * spots, 0.07 + 0.002 * spots)


def measures(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    """Returns the price, and at least the raw Greeks that are named."""
    quick = legs.quickest()
    spot, strike, _, _ = quick.as_puts()
    ratio, extreme = np.atleast_1d(spot / strike), is_extreme(quick)
    slopes = not {"delta", "gamma", "theta"}.isdisjoint(names)
    solved = _solved(quick, ratio[:, None], extreme, slopes)[:, 0]
    premium, edge = solved["premium"], solved["boundary"]
    held = on_quicker_backend(european.price, *legs.terms)
    results = {"price": held + strike * np.maximum(premium, 0.0)}
    if slopes:
        # Gamma jumps at the boundary, so the kernel takes its slopes no nearer to it than this.
        clear = np.maximum(ratio, edge * (1 + 1e-4 * legs.vol * np.sqrt(legs.years)))
        _, _, rate, div_yield = legs.as_puts()
        delta, gamma = on_quicker_backend(_put_slopes, clear, legs.years, rate, legs.vol, div_yield)
        delta, gamma, call = delta + solved["delta"], gamma + solved["gamma"], legs.sign > 0
        results["delta"] = np.where(call, results["price"] / strike - ratio * delta, delta)
        results["gamma"] = np.maximum(np.where(call, ratio * ratio * gamma, gamma) / strike, 0.0)
        results["theta"] = np.minimum(greeks.theta(legs, results), 0.0)

    def gain(moved: Legs) -> Real:
        # Past the boundary this is the payoff only to the scheme's accuracy, which keeps its differences smooth.
        more_premium = _solved(moved, ratio[:, None], extreme)["premium"][:, 0] - premium
        return on_quicker_backend(european.price, *moved.terms) - held + strike * more_premium

    for name, field, bump in (("vega", "vol", legs.vol * _BUMP), ("rho", "rate", _BUMP)):
        if name in names:
            # The bumps are upwards only, since a lower rate may have a second boundary.
            once, twice = (gain(greeks.bumped(legs, field, n * bump)) for n in (1, 2))
            slope = (4 * once - twice) / (2 * bump)
            results[name] = np.maximum(slope, 0.0) if name == "vega" else greeks.signed_rho(legs, slope)
    return greeks.unless_exercised(ratio <= edge, legs, results)


def prices(legs: Legs, spots: Array) -> Real:
    """Returns each leg's prices at its row of spots."""
    each = legs.only((slice(None), None))._replace(spot=spots)
    spot, strike, _, _ = each.as_puts()
    solved = _solved(legs, spot / strike, is_extreme(legs))
    held = european.price(*each.terms) + strike * np.maximum(solved["premium"], 0.0)
    return np.where(spot / strike <= solved["boundary"], strike - spot, held)


def exercise_spot(legs: Legs) -> Real:
    """Returns the spot at and beyond which each leg is best exercised now."""
    edge = _solved(legs, np.ones((len(legs.spot), 1)), is_extreme(legs))["boundary"][:, 0]
    return np.where(legs.sign > 0, legs.strike / edge, legs.strike * edge)


def _put_slopes(spot: Real, years: Real, rate: Real, vol: Real, div_yield: Real) -> tuple[Real, Real]:
    """Returns the delta and gamma of a European put with strike 1."""
    put = european.Option(spot, 1.0, years, rate, vol, -1.0, div_yield)
    return put.delta(), put.gamma()


def _solved(legs: Legs, ratios: Array, extreme: Mask, slopes: bool = False) -> Records:
    """Returns a `PremiumResult` for each leg, seen as a put, at each of its ratios of spot to strike."""
    _, _, rate, div_yield = legs.as_puts()
    markets = packed(PutMarket(years=legs.years, rate=rate, vol=legs.vol, div_yield=div_yield), len(ratios))

    def solve(scheme: Scheme, markets: Records, ratios: Array) -> Records:
        results = np.empty(ratios.shape, dtype_of(PremiumResult))
        loading.KERNEL_LOADER.kernel("fixed_point")(markets, ratios.copy(), *_tables(scheme), slopes, results)
        return results

    if len(markets) == 1:
        return solve(_EXTREME if extreme[0] else _ORDINARY, markets, ratios)
    results = np.empty(ratios.shape, dtype_of(PremiumResult))
    order = np.lexsort([markets[name] for name in PutMarket._fields])  # This puts equal markets side by side.
    for scheme, at in ((_ORDINARY, order[~extreme[order]]), (_EXTREME, order[extreme[order]])):
        if len(at):
            results[at] = solve(scheme, markets[at], ratios[at])
    return results


@functools.cache
def _tables(scheme: Scheme) -> tuple[Array, Records, Array, Records, Array]:
    """Returns the kernel's nodes, and the points and basis of its quadratures for the boundary and for the price.

    The nodes are Chebyshev-Lobatto nodes in √(τ/T), without the one at 0.
    """
    count, vander = scheme.boundary_nodes, np.polynomial.chebyshev.chebvander
    nodes = np.sin(np.linspace(0, math.pi / 2, count + 1)) ** 2

    def table(ends: Array, points: int, power: int) -> tuple[Records, Array]:
        """Lays Gauss-Legendre points in θ up to each end, for t = τ·sin²θ. `power` crowds them towards t = 0."""
        along, weights = roots_legendre(points)
        along = (along + 1) / 2
        angle = math.pi / 2 * along**power
        weights = weights * math.pi / 4 * power * along ** (power - 1) * np.sin(2 * angle)
        earlier = np.outer(ends, np.cos(angle)).ravel()
        basis = np.linalg.solve(vander(2 * nodes - 1, count).T, vander(2 * earlier - 1, count).T)[1:]
        time, weight = np.outer(ends**2, np.sin(angle) ** 2).ravel(), np.outer(ends**2, weights).ravel()
        return packed(QuadraturePoint(time=time, weight=weight), len(time)), np.ascontiguousarray(basis)

    return nodes[1:], *table(nodes[1:], scheme.quadrature_nodes, 1), *table(nodes[-1:], scheme.price_nodes, 2)
