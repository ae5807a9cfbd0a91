"""The risk of a book of calls, puts and shares."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bsxl.formulas.greeks import MEASURES, no_finite_measure
from bsxl.formulas.parameters import DIV_YIELD, MARKET, SIGNS, as_percent, headers
from bsxl.pricing import book
from bsxl.pricing.european import Option
from bsxl.pricing.lanes import Array, Real
from bsxl.pricing.units import DAYS_A_YEAR, measure
from bsxl.sheet.cells import NUM, Refusal
from bsxl.sheet.formula import Example, Formula, Layout
from bsxl.sheet.parameter import REQUIRED, Parameter, Role, meaning_of, number
from bsxl.sheet.tables import value_list

_MOST_MOVES = 1_000
_MOST_REVALUATIONS = 100_000_000

_QUANTITY = dataclasses.replace(
    number("quantity", "In shares: contracts times the multiplier, negative if short. Blank: no position."),
    blank=math.nan,
)
_POSITION_TYPE = Parameter(
    "option_type",
    '"call", "put" or "stock". Stock needs only quantity and spot.',
    meaning_of(SIGNS | {"stock": book.STOCK}, "call, put or stock"),
    default=SIGNS["call"],
)


def _unused(values: Mapping[str, Any]) -> dict[str, Any]:
    empty = np.isnan(values["quantity"])
    no_option = empty | (values["option_type"] == book.STOCK)
    return dict.fromkeys(("spot", "option_type"), empty) | dict.fromkeys(
        ("strike", "years", "rate", "vol", "div_yield"), no_option
    )


def _totals(*values: Real) -> Array:
    *positions, names, _headers = values
    return np.array([book.totals(book.Positions(*positions), names)])


def _no_total(*values: Real) -> str:
    quantity, *terms = np.broadcast_arrays(*map(np.atleast_1d, values[:-2]))
    option = Option(*terms)
    for name in values[-2]:
        infinite = (abs(quantity) > 0) & (option.sign != book.STOCK) & ~np.isfinite(measure(option, name))
        if name != "elasticity" and infinite.any():
            at = int(np.argmax(infinite))
            return f"position {at + 1}: {no_finite_measure(Option(*(term[at] for term in terms)), (name,))}"
    return "a total is too large for a cell, or is the elasticity of a book whose value is 0"


def _scenario(*values: Real) -> Array:
    *columns, spot_moves, vol_moves, days, div_yield = values
    positions = book.Positions._make([*columns, div_yield])
    held, cells = np.count_nonzero(abs(positions.quantity) > 0), len(spot_moves) * len(vol_moves)
    if held * cells > _MOST_REVALUATIONS:
        size = f"{held:,} positions on a grid of {cells:,} cells"
        raise Refusal(NUM, f"{size} pass the limit of {_MOST_REVALUATIONS:,} revaluations: use fewer moves")
    return book.profit(positions, spot_moves, vol_moves, days / DAYS_A_YEAR)


_NO_ROW_LEFT_OUT = "Any bad row, other than one with a blank quantity, makes every cell of the result that error."

FORMULAS = (
    Formula(
        "BS_BOOK",
        "Total value and Greeks of a book of options and stock, as one row.",
        (_QUANTITY, *MARKET, _POSITION_TYPE, DIV_YIELD, MEASURES, headers(False)),
        Example('{-100;60},100,100,1,5%,20%,{"call";"stock"},0,"price,delta"', [[4954.94164278, -3.6830651176]]),
        f"{_NO_ROW_LEFT_OUT} Elasticity is the sum of quantity x delta x spot, over the book's value.",
        compute=_totals,
        layout=Layout.TABLE,
        closed_form=False,
        explain=_no_total,
        unused=_unused,
    ),
    Formula(
        "BS_SCENARIO",
        "A book's change in value by full revaluation: a row per spot move, a column per vol move.",
        (
            _QUANTITY,
            *MARKET,
            dataclasses.replace(_POSITION_TYPE, default=REQUIRED),
            value_list(number("spot_moves", "Relative moves: -0.1 is a fall of 10%.", above=-1.0), _MOST_MOVES),
            value_list(
                number("vol_moves", "Absolute moves: 0.05 is 5 vol points.", slip=(8.0, as_percent)), _MOST_MOVES
            ),
            number("days", "Calendar days that pass first. Default: 0.", least=0.0, default=0.0, role=Role.SETTING),
            DIV_YIELD,
        ),
        Example('1,100,100,1,5%,20%,"call",{-0.1;0.1},{0,0.05},365', [[-10.4505835722] * 2, [-0.4505835722] * 2]),
        f"Shocked vol and time stop at 0. Cash is left out: no interest is paid and no dividend received. "
        f"{_NO_ROW_LEFT_OUT} Each list takes up to {_MOST_MOVES:,} moves, and positions times grid cells may be up "
        f"to {_MOST_REVALUATIONS:,}.",
        compute=_scenario,
        layout=Layout.TABLE,
        closed_form=False,
        unused=_unused,
    ),
)
