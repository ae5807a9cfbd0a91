"""Options at zero vol, where the share's path is known. Legs are flat."""

from collections.abc import Collection

import numpy as np

from bsxl.pricing.engines import loading
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask, Real


def measures(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    """Price and raw Greeks, as limits."""
    price, delta, gamma, vega, rho, when = _solved(legs, legs.spot[:, None])[..., 0]
    now = legs.american & (when == 0)
    theta = np.where(now, 0.0, legs.rate * price - (legs.rate - legs.terms[-1]) * legs.spot * delta)
    results = {"price": price, "delta": delta, "gamma": gamma, "vega": vega, "theta": theta}
    return results | {"rho": np.where(legs.future, -when * price, rho)}


def prices(legs: Legs, spots: Array) -> Array:
    results: Array = _solved(legs, spots)[0]
    return results


def work(legs: Legs, span: float = 0.0, spots: int = 1) -> Real:
    """Of each leg, at that many spots."""
    return 1e-4 * (2 + legs.dividend_counts()) * spots


def exercised(legs: Legs) -> Mask:
    price, *_, when = _solved(legs, legs.spot[:, None])[..., 0]
    now: Mask = legs.may_exercise() & (when == 0) & (price > 0)
    return now


def _solved(legs: Legs, spots: Array) -> Array:
    _, strike, years, rate, _, sign, div_yield = legs.terms
    options = np.array([strike, years, rate, sign, div_yield, legs.dividend_counts(), legs.american], float).T.copy()
    results = np.empty((6, *spots.shape))
    loading.KERNEL_LOADER.kernel("zero_vol")(
        options, np.array(spots, float, order="C"), np.array(legs.dividends, float), results
    )
    return results
