"""What each position adds to a book's totals, in desk units."""

from collections.abc import Sequence

import numpy as np

from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.units import DIVISORS
from bsxl.pricing.numerics.backend import Array
from bsxl.pricing.portfolio import scenario
from bsxl.pricing.valuation import pricer

EXPLAINING = ("delta", "gamma", "vega", "theta")


def exposures(units: Array, legs: Legs, names: Sequence[str]) -> list[Array]:
    """Returns each named measure of each position, which holds `units` of its leg."""
    each = pricer.value(legs, names)
    return [units * (each[name] / DIVISORS[name]) for name in names]


def explained(
    units: Array, legs: Legs, new_spot: Array, new_vol: Array, years_on: float, names: Sequence[str]
) -> list[Array]:
    """Returns the named parts of each position's profit.

    `total` is by full revaluation, a Greek's name gives its opening value's share, and `rest` is what those leave.
    """
    greeks = EXPLAINING if "rest" in names else [name for name in EXPLAINING if name in names]
    each, move = pricer.value(legs, greeks), new_spot - legs.spot
    changes = {"delta": move, "gamma": move * move / 2, "vega": new_vol - legs.vol, "theta": years_on}
    changes["vega"] = np.where(legs.outright, 0.0, changes["vega"])
    shares = {name: np.where(changes[name] == 0, 0.0, each[name] * changes[name]) for name in greeks}
    total = scenario.prices_after(legs, new_spot, new_vol, years_on) - each["price"]
    shares |= {"total": total, "rest": total - sum(shares.values())}
    return [units * shares[name] for name in names]
