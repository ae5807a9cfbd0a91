"""The arguments that say what a book holds, and the positions that they make."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.dividends import AMOUNT, EX_DATE, MAX_ROWS, read_dividends, schedule
from bsxl.formulas.shared.parameters import CALL, SIGNS
from bsxl.formulas.shared.warnings import days_as_dividend_years, huge_dividend
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.labels import NO_LABEL, grouped, key_of, label
from bsxl.sheet.parameter import REQUIRED, Parameter, meaning_of, number
from bsxl.sheet.ranges import shape_of
from bsxl.sheet.table_arguments import table, table_columns
from bsxl.sheet.warning import InputWarning

_STOCK, _FUTURE = 0.0, 2.0  # What those types read as, beside the signs of a call and a put.
_TYPES: dict[Any, float] = {
    **SIGNS,
    **dict.fromkeys(("stock", "stocks", "stk", "equity", "equities", "share", "shares", "etf"), _STOCK),
    **dict.fromkeys(("future", "futures", "fut"), _FUTURE),
}
_AMERICAN, _ON_A_FUTURE = 1.0, 2.0  # A style reads as the sum of those that it has.
_STYLES = {
    exercise + underlying: early + future
    for exercise, early in (("european", 0.0), ("e", 0.0), ("american", _AMERICAN), ("a", _AMERICAN))
    for underlying, future in (("", 0.0), (" future", _ON_A_FUTURE), (" futures", _ON_A_FUTURE))
}

QUANTITY = dataclasses.replace(
    number(
        "quantity",
        "Negative if short. In units of the underlying, or in contracts with a multiplier. Blank or 0: no position.",
    ),
    blank=math.nan,
)
POSITION_TYPE = Parameter(
    "option_type",
    '"call", "put", "stock" or "future". Stock and futures need no strike, years, rate or vol.',
    meaning_of(_TYPES, "call, put, stock or future"),
    keyword="sign",
)
OPTIONAL_TYPE = dataclasses.replace(POSITION_TYPE, default=CALL)
STYLE = Parameter(
    "style",
    '"european" (default) or "american", also E or A. Add "future" where spot is a future\'s price.',
    meaning_of(_STYLES, "european, american, european future or american future"),
    default=0.0,
    zero_is_blank=True,
)
MULTIPLIER = dataclasses.replace(
    number(
        "multiplier", "Units per contract, for options and futures but never stock. Default: 1.", above=0.0, default=1.0
    ),
    blank=REQUIRED,
    zero_is_blank=True,
)
UNDERLYING = label("underlying", "A label for each position's underlying, in any letter case.")
COST = dataclasses.replace(
    number(
        "cost",
        "Price paid or received per unit; for a future, its traded price. Default: today's value.",
        least=0.0,
        default=math.nan,
    ),
    blank=REQUIRED,
)


def _read_schedules(argument: Cell) -> Dividends | dict[str, Dividends]:
    if shape_of(argument)[1] != 3:
        return read_dividends(argument)
    times, amounts, labels = table_columns("dividends", argument, (EX_DATE, AMOUNT, UNDERLYING), MAX_ROWS)
    return {key_of(name): schedule(times[rows], amounts[rows]) for name, rows in grouped(labels)} or NO_DIVIDENDS


SCHEDULES = dataclasses.replace(
    table(
        "dividends",
        "As BS_DIVIDENDS makes: years to the ex-date, cash amount and, for several underlyings, the label.",
        _read_schedules,
        default=NO_DIVIDENDS,
    ),
    keyword="schedules",
)
TAIL = (STYLE, SCHEDULES, MULTIPLIER, UNDERLYING)


def is_american(style: Any) -> Any:
    return style % _ON_A_FUTURE == _AMERICAN


class Part(NamedTuple):
    """The positions that share a schedule of dividends."""

    rows: Any  # A selection of the book's rows.
    units: Array  # Quantity times multiplier.
    legs: Legs


class Positions(NamedTuple):
    """A book's arguments, as a `Table` gives them."""

    quantity: Array
    spot: Array
    strike: Array
    years: Array
    rate: Array
    vol: Array
    sign: Array
    div_yield: Array
    style: Array
    schedules: Dividends | dict[str, Dividends]
    multiplier: Array
    underlying: NDArray[Any] | None = None

    def held(self) -> Mask:
        """A blank or zero quantity is no position."""
        return abs(self.quantity) > 0

    def parts(self, among: Any = True) -> list[Part]:
        held = self.held() & among
        if not held.any():
            return []
        rows = slice(None) if held.all() else np.flatnonzero(held)
        outright = abs(self.sign) != 1
        future = np.where(outright, self.sign == _FUTURE, self.style >= _ON_A_FUTURE)
        legs = Legs(
            spot=self.spot,
            strike=self.strike,
            years=self.years,
            rate=self.rate,
            vol=self.vol,
            sign=self.sign,
            div_yield=self.div_yield,
            american=is_american(self.style) & ~outright,
            outright=outright,
            future=future,
        )
        units = self.quantity * np.where(self.sign == _STOCK, 1.0, self.multiplier)
        return [
            Part(some, units[some], legs.only(some)._replace(dividends=dividends))
            for some, dividends in self._by_schedule(rows)
        ]

    def _by_schedule(self, rows: Any) -> list[tuple[Any, Dividends]]:
        if isinstance(self.schedules, Dividends) and not len(self.schedules.times):
            return [(rows, NO_DIVIDENDS)]
        groups = grouped(self.underlying[rows]) if self.underlying is not None else [(NO_LABEL, rows)]
        if isinstance(self.schedules, Dividends):
            if len(groups) > 1:
                problem = "dividends has two columns, but the book has several underlyings"
                raise Refusal(VALUE, f"{problem}: add a third column that says whose each dividend is")
            return [(rows, self.schedules)]
        if groups[0][0] == NO_LABEL:
            raise Refusal(
                VALUE, "dividends has a third column, of labels, but no underlying says whose each position is"
            )
        places, paying = np.arange(len(self.quantity))[rows], np.zeros(len(self.quantity), bool)
        parts = [(places[some], found) for name, some in groups if (found := self.schedules.get(key_of(name)))]
        for some, _ in parts:
            paying[some] = True
        rest = places[~paying[places]]
        return parts + [(rest, NO_DIVIDENDS)] * bool(len(rest))


def unused(quantity: Array, sign: Array, style: Array) -> dict[str, Any]:
    """By argument, the rows that do not need it. An unreadable type is blamed before what only an option needs."""
    empty = ~(abs(quantity) > 0)
    no_option = empty | (abs(sign) != 1)
    return {
        **dict.fromkeys(("spot", "sign", "underlying", "cost", "new_spot"), empty),
        **dict.fromkeys(("strike", "years", "rate", "vol", "style", "new_vol"), no_option),
        "div_yield": no_option | (style >= _ON_A_FUTURE),
        "multiplier": empty | (sign == _STOCK),
    }


def gain_so_far(part: Part, prices: Array, cost: Array) -> Array:
    """Of each position since it was bought at `cost`. A future whose cost is 0 is measured from today."""
    futures = part.legs.outright & part.legs.future
    unknown = np.isnan(cost) | (futures & (cost == 0))
    return np.where(unknown, 0.0, part.units * (np.where(futures, part.legs.spot, prices) - cost))


def _odd_dividends(positions: Positions) -> InputWarning | None:
    for part in positions.parts():
        dividends = part.legs.dividends
        for doubt in (days_as_dividend_years(dividends), huge_dividend(part.legs.spot.min(), dividends)):
            if doubt and doubt.holds:
                return doubt
    return None


def _nobodys_dividends(positions: Positions) -> InputWarning | None:
    schedules = positions.schedules
    if isinstance(schedules, Dividends) or positions.underlying is None:
        return None
    on_shares = positions.held() & (abs(positions.sign) == 1) & (positions.style < _ON_A_FUTURE)
    labels = {key_of(name) for name, _ in grouped(positions.underlying[on_shares])}
    return InputWarning(
        bool(labels) and labels.isdisjoint(schedules), "no label in dividends is an underlying of the book"
    )


WARNINGS = (_odd_dividends, _nobodys_dividends)
