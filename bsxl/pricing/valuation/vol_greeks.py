"""Vanna and volga of the legs that need an engine, from solutions at a higher and a lower vol."""

import numpy as np

from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.pricing.valuation.dispatch import ENGINES, Method

NAMES = ("vanna", "volga")
# Each bump is a fraction of the vol. A second difference magnifies the grid's error, so it needs a wide one.
_BUMPS = {Method.FIXED_POINT: 2e-3, Method.GRID: 3e-2}


def of(method: Method, legs: Legs, solved: dict[str, Array]) -> dict[str, Array]:
    """Returns the raw vanna and volga of these flat legs. `solved` holds their price, delta and gamma."""
    if method is Method.ZERO_VOL:  # The limits are 0, except on the payoff's corner, where gamma is infinite too.
        return dict.fromkeys(NAMES, np.where(np.isfinite(solved["gamma"]), 0.0, np.nan))
    bump, exercised = _BUMPS[method] * legs.vol, _is_exercised(legs, solved)

    def moved(steps: int, at: Mask | slice = slice(None)) -> dict[str, Array]:
        found: dict[str, Array] = ENGINES[method].measures(
            legs._replace(vol=legs.vol + steps * bump).only(at), ("delta",)
        )
        return found

    up, down = moved(1), moved(-1)
    # Both Greeks jump where exercise begins. If the lower vol is past that point, its values are replaced by those of
    # the cubic through today's vol and three higher ones.
    if (near := _is_exercised(legs, down) & ~exercised).any():
        twice, thrice = moved(2, near), moved(3, near)
        for name in ("price", "delta"):
            down[name][near] = 4 * solved[name][near] - 6 * up[name][near] + 4 * twice[name] - thrice[name]
    vanna = (up["delta"] - down["delta"]) / (2 * bump)
    volga = (up["price"] - 2 * solved["price"] + down["price"]) / (bump * bump)
    return {"vanna": np.where(exercised, 0.0, vanna), "volga": np.where(exercised, 0.0, volga)}


def _is_exercised(legs: Legs, solved: dict[str, Array]) -> Mask:
    at_payoff: Mask = (solved["price"] == legs.sign * (legs.spot - legs.strike)) & (solved["delta"] == legs.sign)
    return at_payoff
