"""The arguments that say what a book holds, and the positions that they make."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.shared.dividend_table import AMOUNT, EX_DATE, MAX_ROWS, read_dividends, schedule
from bsxl.formulas.shared.parameters import CALL, SIGNS
from bsxl.formulas.shared.styles import STYLE, is_american, is_on_future
from bsxl.formulas.shared.warnings import days_as_dividend_years, huge_dividend, odd_days
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.labels import NO_LABEL, grouped, key_of, label
from bsxl.sheet.parameter import REQUIRED, Parameter, Role, meaning_of, number
from bsxl.sheet.ranges import shape_of
from bsxl.sheet.table_arguments import read_table, table
from bsxl.sheet.warning import InputWarning, rule

_STOCK, _FUTURE = 0.0, 2.0  # Those types are read as these numbers, as a call is read as 1 and a put as -1.
_TYPES: dict[Any, float] = {
    **SIGNS,
    **dict.fromkeys(("stock", "stocks", "stk", "equity", "equities", "share", "shares", "etf"), _STOCK),
    **dict.fromkeys(("future", "futures", "fut"), _FUTURE),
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
    """Reads two columns as one schedule, and three as a schedule for each label."""
    if shape_of(argument)[1] != 3:
        return read_dividends(argument)
    times, amounts, labels = read_table("dividends", argument, (EX_DATE, AMOUNT, UNDERLYING), MAX_ROWS)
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
DAYS = number(
    "days",
    "Calendar days that pass first. Default: 0.",
    least=0.0,
    default=0.0,
    role=Role.SETTING,
    warnings=(odd_days,),
)
TAIL = (STYLE, SCHEDULES, MULTIPLIER, UNDERLYING)  # These come last in the formulas that take a book.

SEE_BOOKS = "Until `style` is given, every option is European. See [books](books.md)."


class Part(NamedTuple):
    """The positions that share a schedule of dividends."""

    rows: Any  # This selects rows of the book.
    units: Array  # This is the quantity times the multiplier.
    legs: Legs


class Positions(NamedTuple):
    """A book's arguments, as a `Table` gives them: an array for each, with an element per row."""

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
        """Returns a mask of the rows that hold something. A blank or zero quantity is no position."""
        return abs(self.quantity) > 0

    def parts(self, among: Any = True) -> list[Part]:
        """Returns the positions in the mask `among` as legs, in one part for each schedule of dividends."""
        held = self.held() & among
        if not held.any():
            return []
        rows = slice(None) if held.all() else np.flatnonzero(held)
        outright = abs(self.sign) != 1
        future = np.where(outright, self.sign == _FUTURE, is_on_future(self.style))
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
    """Returns, for each argument, a mask of the rows that do not need it.

    A row whose type is unreadable does not count as an option, so its type is blamed and not its missing strike.
    """
    empty = ~(abs(quantity) > 0)
    no_option = empty | (abs(sign) != 1)
    return {
        **dict.fromkeys(("spot", "sign", "underlying", "cost", "new_spot"), empty),
        **dict.fromkeys(("strike", "years", "rate", "vol", "style", "new_vol"), no_option),
        "div_yield": no_option | is_on_future(style),
        "multiplier": empty | (sign == _STOCK),
    }


def gain_so_far(part: Part, prices: Array, cost: Array) -> Array:
    """Returns each position's gain since it was bought at `cost`. A future whose cost is 0 is measured from today."""
    futures = part.legs.outright & part.legs.future
    unknown = np.isnan(cost) | (futures & (cost == 0))
    return np.where(unknown, 0.0, part.units * (np.where(futures, part.legs.spot, prices) - cost))


@rule()
def _odd_dividends(positions: Positions) -> InputWarning | None:
    for part in positions.parts():
        dividends = part.legs.dividends
        for warning in (days_as_dividend_years.check(dividends), huge_dividend.check(dividends, part.legs.spot.min())):
            if warning and warning.holds:
                return warning
    return None


@rule()
def _nobodys_dividends(positions: Positions) -> InputWarning | None:
    schedules = positions.schedules
    if isinstance(schedules, Dividends) or positions.underlying is None:
        return None
    on_shares = positions.held() & (abs(positions.sign) == 1) & ~is_on_future(positions.style)
    labels = {key_of(name) for name, _ in grouped(positions.underlying[on_shares])}
    return InputWarning(
        bool(labels) and labels.isdisjoint(schedules), "no label in dividends is an underlying of the book"
    )


WARNINGS = (_odd_dividends, _nobodys_dividends)
