"""A book of European options and shares: its totals, and its revaluation under shocks."""

from typing import NamedTuple

import numpy as np

from bsxl.pricing import european
from bsxl.pricing.blocks import BLOCK, blockwise
from bsxl.pricing.lanes import Array
from bsxl.pricing.units import measure

STOCK = 0.0  # In place of a sign.


class Positions(NamedTuple):
    quantity: Array
    spot: Array
    strike: Array
    years: Array
    rate: Array
    vol: Array
    sign: Array
    div_yield: Array

    def split(self) -> tuple["Positions", "Positions"]:
        """The options and the shares. A NaN or zero quantity is no position."""
        held, stock = abs(self.quantity) > 0, self.sign == STOCK
        options, shares = (Positions(*(column[held & kind] for column in self)) for kind in (~stock, stock))
        return options, shares


def totals(book: Positions, names: tuple[str, ...]) -> list[float]:
    """In desk units. A book's elasticity is its cash delta over its value."""
    options, shares = book.split()
    added = sorted({"price", "delta", *names} - {"elasticity"})

    def weighted(quantity: Array, *option: Array) -> list[Array]:
        each = european.Option(*option)
        return [*(quantity * measure(each, name) for name in added), quantity * each.delta() * each.spot]

    *sums, cash_delta = blockwise(weighted, options, len(options.quantity)).sum(axis=1)
    total = dict(zip(added, sums, strict=True))
    share_value = (shares.quantity * shares.spot).sum()
    total["price"] += share_value
    total["delta"] += shares.quantity.sum()
    total["elasticity"] = (cash_delta + share_value) / total["price"]
    return [total[name] for name in names]


def profit(book: Positions, spot_moves: Array, vol_moves: Array, years_on: float) -> Array:
    """The change in value: a row per relative spot move, a column per absolute vol move."""
    options, shares = book.split()
    grid = np.outer(spot_moves * (shares.quantity * shares.spot).sum(), np.ones(len(vol_moves)))
    step = max(1, BLOCK // grid.size)
    for start in range(0, len(options.quantity), step):
        quantity, spot, strike, years, rate, vol, sign, div_yield = (
            column[start : start + step, None, None] for column in options
        )
        before = european.price(spot, strike, years, rate, vol, sign, div_yield)
        moved_spot, moved_vol = spot * (1 + spot_moves[:, None]), np.maximum(vol + vol_moves, 0)
        after = european.price(moved_spot, strike, np.maximum(years - years_on, 0), rate, moved_vol, sign, div_yield)
        grid += (quantity * (after - before)).sum(axis=0)
    return grid
