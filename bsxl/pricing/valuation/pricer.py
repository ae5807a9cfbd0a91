"""Values legs of any kind: American or European options, on a future or a share with dividends, or the underlying."""

from collections.abc import Collection
from typing import Any

import numpy as np

from bsxl.pricing.analytic import european
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.units import DIVISORS, raw_measures
from bsxl.pricing.numerics.backend import Array
from bsxl.pricing.numerics.blocks import blockwise
from bsxl.pricing.valuation import vol_greeks
from bsxl.pricing.valuation.dispatch import ENGINES, Method, all_closed, by_method

_MADE_FROM = {"elasticity": "delta", "cash delta": "delta", "cash gamma": "gamma"}


def value(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    """Returns the price and the named measures, raw and as flat arrays. A measure that a leg's method lacks is NaN."""
    legs = legs.flat()
    values = {name: np.empty(len(legs.spot)) for name in {"price", *(_MADE_FROM.get(name, name) for name in names)}}
    for method, at, some in by_method(legs):
        if method in ENGINES:
            found = _by_engine(method, some, values)
        else:
            found = (_outright if method is Method.OUTRIGHT else _in_closed_form)(some, values)
        for name, column in values.items():
            column[at] = found.get(name, np.nan)
    _at_least_payoff(legs, values["price"])
    if "elasticity" in names:
        values["elasticity"] = values["delta"] * legs.spot / values["price"]
    if "cash delta" in names:
        values["cash delta"] = values["delta"] * legs.spot
    if "cash gamma" in names:
        values["cash gamma"] = values["gamma"] * legs.spot * legs.spot
    if "yield rho" in names:
        values["yield rho"][legs.future] = 0.0
    return values


def prices(legs: Legs) -> Array:
    """Returns the legs' prices, in the shape to which their fields broadcast."""
    if not all_closed(legs):
        return value(legs, ())["price"].reshape(legs.shape)
    found: Array = european.price(*legs.terms)
    return np.where(legs.outright, _outright(legs, ())["price"], found) if np.any(legs.outright) else found


def along_spots(legs: Legs, spots: Array) -> Array:
    """Prices each of these flat legs at its own row of rising spots. One solution gives the price at all of them."""
    found = np.empty(spots.shape)
    for method, at, some in by_method(legs):
        if method in ENGINES:
            found[at] = ENGINES[method].prices(some, spots[at])
        else:
            each = some.only((slice(None), None))._replace(spot=spots[at])
            found[at] = _outright(each, ())["price"] if method is Method.OUTRIGHT else european.price(*each.terms)
    _at_least_payoff(legs.only((slice(None), None))._replace(spot=spots), found)
    return found


def _at_least_payoff(legs: Legs, prices: Array) -> None:
    if np.count_nonzero(early := legs.american & ~legs.outright):
        np.maximum(prices, legs.sign * (legs.spot - legs.strike), out=prices, where=early)


def _by_engine(method: Method, legs: Legs, names: Collection[str]) -> dict[str, Any]:
    needs_bumps = any(name in names for name in vol_greeks.NAMES)
    found: dict[str, Any] = ENGINES[method].measures(legs, {*names, "delta"} if needs_bumps else names)
    return found | vol_greeks.of(method, legs, found) if needs_bumps else found


def _outright(legs: Legs, names: Collection[str]) -> dict[str, Any]:
    """Returns the measures of a share, or of a futures position, which is worth 0 today."""
    return dict.fromkeys(DIVISORS, 0.0) | {"price": np.where(legs.future, 0.0, legs.spot), "delta": 1.0}


def _in_closed_form(legs: Legs, names: Collection[str]) -> dict[str, Any]:
    def measures(*terms: Array) -> list[Array]:
        return [*raw_measures(european.Option(*terms), names).values()]

    found = dict(zip(names, blockwise(measures, legs.terms, len(legs.spot)), strict=True))
    if "rho" in found and legs.future.any():
        found["rho"] = np.where(legs.future, european.forward_rho(legs.years, found["price"]), found["rho"])
    if "theta" in found:  # At expiry, exercise takes the place of a gain from waiting.
        np.minimum(found["theta"], 0.0, out=found["theta"], where=legs.american)
    return found
