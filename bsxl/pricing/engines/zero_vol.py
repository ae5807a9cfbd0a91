"""Values flat legs at zero vol, where the share's path is known."""

from collections.abc import Collection

import numpy as np

from bsxl.pricing.engines import loading
from bsxl.pricing.engines.kernels.records import Records, ZeroVolOption, ZeroVolResult, dtype_of, packed
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask, Real


def measures(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    """Returns the price and the raw Greeks, as limits when vol falls to 0."""
    solved = _solved(legs, legs.spot[:, None])[:, 0]
    results = {name: solved[name] for name in ("price", "delta", "gamma", "vega")}
    price, when = results["price"], solved["exercise_time"]
    theta = legs.rate * price - (legs.rate - legs.carry_yield) * legs.spot * results["delta"]
    results["theta"] = np.where(legs.american & (when == 0), 0.0, theta)
    results["rho"] = np.where(legs.future, -when * price, solved["rho"])
    return results


def prices(legs: Legs, spots: Array) -> Array:
    """Returns each leg's prices at its row of spots."""
    return _solved(legs, spots)["price"]


def work(legs: Legs, span: float = 0.0, spots: int = 1) -> Real:
    """Estimates the work of valuing each leg at that many spots."""
    return 1e-4 * (2 + legs.dividend_counts()) * spots


def exercised(legs: Legs) -> Mask:
    """Returns which legs are best exercised now."""
    solved = _solved(legs, legs.spot[:, None])[:, 0]
    now: Mask = legs.may_exercise() & (solved["exercise_time"] == 0) & (solved["price"] > 0)
    return now


def _solved(legs: Legs, spots: Array) -> Records:
    """Returns a `ZeroVolResult` for each leg and spot."""
    options = ZeroVolOption(
        strike=legs.strike,
        years=legs.years,
        rate=legs.rate,
        sign=legs.sign,
        div_yield=legs.carry_yield,
        first_dividend=legs.first_dividend(),
        dividend_count=legs.dividend_counts(),
        american=legs.american,
    )
    ex_dates, dividends = np.array(legs.dividends.times, float), np.array(legs.dividends.amounts, float)
    results = np.empty(spots.shape, dtype_of(ZeroVolResult))
    kernel = loading.KERNEL_LOADER.kernel("zero_vol")
    kernel(packed(options, len(spots)), np.array(spots, float, order="C"), ex_dates, dividends, results)
    return results
