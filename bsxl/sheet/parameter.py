"""A parameter: its name, help, default, and the way its cells are read."""

import enum
import functools
import math
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bsxl.sheet.cells import NA, NUM, OMITTED, VALUE, Cell, CellError, Refusal, is_blank, is_placeholder, show
from bsxl.sheet.ranges import SINGLE, cells_of, describe, shape_of
from bsxl.sheet.readers.numbers import is_percent_text, read_number, settled_numbers

Faults: TypeAlias = NDArray[np.int16]  # An error's number for each element, or 0 where it is good.

REQUIRED: Any = object()
LARGEST = sys.float_info.max
_CELL_TYPES = frozenset({float, int, bool, str, type(None), type(OMITTED), CellError})


class Role(enum.Enum):
    PER_OPTION = enum.auto()  # Broadcasts, and a bad cell spoils its own option.
    SETTING = enum.auto()  # One value for the whole call.
    TABLE = enum.auto()  # A range that is read whole, for the whole call.


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    help: str
    # Reads content that is not blank, a placeholder or an error. For a cell, its refusal's reason continues
    # "<name> is <cell>, ". A table's reader gets the whole range, and words the whole sentence.
    convert: Callable[[Cell], Any]
    role: Role = Role.PER_OPTION
    default: Any = REQUIRED
    blank: Any = REQUIRED  # What a blank cell stands for, if anything.
    # `convert` returns the floats from `low` to `high` unchanged, so they need not go through it.
    low: float = math.inf
    high: float = -math.inf
    dtype: type = float
    zero_is_blank: bool = False  # For a host that sends a blank cell as 0: nobody would type 0 here.
    keyword: str = ""  # What functions call the value, where reading makes it something other than `name`.
    offered: tuple[str, ...] = ()  # The names that a `columns` argument takes.
    # From all the texts of a range, plain spellings of those that are ambiguous alone.
    settle: Callable[[Collection[str]], Mapping[str, str]] = lambda _: {}

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED

    def read(self, cell: Cell, spellings: Mapping[str, str] | None = None) -> Any:
        if cell is OMITTED:
            if self.default is REQUIRED:
                raise Refusal(NA, f"{self.name} is missing: it is a required argument")
            return self.default
        if is_blank(cell):
            if self.blank is REQUIRED:
                raise Refusal(NA, f"{self.name} is blank: fill in its cell")
            return self.blank
        if isinstance(cell, CellError):
            raise Refusal(cell, f"{self.name} is {cell}, passed on from its cell: fix it there")
        if isinstance(cell, str) and is_placeholder(cell):
            raise Refusal(NA, f"{self.name} is {show(cell)}, a feed's mark for no value")
        try:
            return self.convert(spellings.get(cell, cell) if spellings and isinstance(cell, str) else cell)
        except Refusal as refusal:
            if self.role is Role.TABLE:
                raise
            raise Refusal(refusal.error, f"{self.name} is {show(cell)}, {refusal.reason}") from None

    def read_whole(self, argument: Cell) -> Any:
        """Reads a setting or a table."""
        shape = shape_of(argument)
        if shape == SINGLE:
            return self.read(cells_of(self.name, argument)[0])
        if self.role is Role.SETTING:
            raise Refusal(VALUE, f"{self.name} is {describe(shape)}, but it takes a single value")
        return self.convert(argument)

    def read_among(self, cells: list[Cell], at: int) -> Any:
        """One cell, as `read_each` reads it."""
        return self.read(cells[at], self._spellings(cells))

    def read_each(self, cells: list[Cell]) -> tuple[NDArray[Any], Faults | None]:
        """The cells' values, and their faults if there are any."""
        if set(map(type, cells)) == {float}:
            numbers = np.fromiter(cells, float, len(cells))
        else:
            numbers = np.array([cell if type(cell) is float else _plain(cell) for cell in cells])
        numbers += 0.0  # As `read_number` does.
        odd = np.flatnonzero(~((numbers >= self.low) & (numbers <= self.high)))
        values: NDArray[Any] = numbers.astype(self.dtype, copy=False)
        if not odd.size:
            return values, None
        odd_cells = [cells[at] for at in odd.tolist()]
        # A column repeats its blanks and its "call"s, so each is read once.
        outcome = functools.partial(self._outcome, self._spellings(odd_cells))
        remembered = functools.lru_cache(maxsize=4096, typed=True)(outcome)
        # No spreadsheet sends anything else, which may be unhashable or, as times in two zones are, falsely equal.
        outcomes = list(map(remembered if _CELL_TYPES.issuperset(map(type, odd_cells)) else outcome, odd_cells))
        try:
            values[odd] = np.fromiter((value for value, _ in outcomes), self.dtype, odd.size)
        except TypeError:  # A time with a zone is no float, and only a range that has one pays for it.
            values = values.astype(object)
            values[odd] = np.fromiter((value for value, _ in outcomes), object, odd.size)
        faults = np.zeros(len(cells), np.int16)
        faults[odd] = [fault for _, fault in outcomes]
        return values, faults if faults.any() else None

    def _spellings(self, cells: list[Cell]) -> Mapping[str, str]:
        texts = {cell for cell in cells if isinstance(cell, str)}
        return self.settle(texts) if len(texts) > 1 else {}

    def _outcome(self, spellings: Mapping[str, str], cell: Cell) -> tuple[Any, int]:
        try:
            return self.read(cell, spellings), 0
        except Refusal as refusal:
            return math.nan, refusal.number


def _plain(cell: Cell) -> float:
    return float(cell) if type(cell) is int and cell.bit_length() < 64 else math.nan


def number(
    name: str,
    help: str,
    *,
    above: float | None = None,
    least: float = -LARGEST,
    slip: tuple[float, Callable[[float], str]] | None = None,
    default: Any = REQUIRED,
    role: Role = Role.PER_OPTION,
) -> Parameter:
    """A numeric parameter. `slip` is the size from which its unit must be wrong, and the words for that."""
    if above is not None:
        least = math.nextafter(above, math.inf)
    high = math.nextafter(slip[0], 0.0) if slip else LARGEST

    def convert(cell: Cell) -> float:
        value = read_number(cell)
        if slip and abs(value) > high and (value > 0 or least < 0) and not is_percent_text(cell):
            raise Refusal(NUM, slip[1](value))
        if value < least:
            rule = f"be above {above:g}" if above is not None else f"be {least:g} or more"
            raise Refusal(NUM, f"but it must {rule}")
        return value

    return Parameter(name, help, convert, role, default, default, max(least, -high), high, settle=settled_numbers)


def whole_number(name: str, help: str, *, least: int, most: int, default: int) -> Parameter:
    def convert(cell: Cell) -> int:
        value = read_number(cell)
        if not (value.is_integer() and least <= value <= most):
            raise Refusal(NUM, f"but it must be a whole number from {least:,} to {most:,}")
        return int(value)

    return Parameter(name, help, convert, Role.SETTING, default, default)


def words(text: str) -> str:
    """Text with its letter case, padding and underscores evened out."""
    return " ".join(text.replace("_", " ").lower().split())


def meaning_of(meanings: Mapping[Any, Any], cure: str) -> Callable[[Cell], Any]:
    """A reader that looks a cell up among words and numbers."""

    def convert(cell: Cell) -> Any:
        if isinstance(cell, str) and (found := meanings.get(words(cell))) is not None:
            return found
        try:
            return meanings[read_number(cell)]
        except (Refusal, KeyError):
            raise Refusal(VALUE, f"but it must be {cure}") from None

    return convert


def choice(name: str, help: str, meanings: Mapping[str, Any]) -> Parameter:
    """A setting that is one of a few words. The first is the default."""
    first, *others = meanings
    convert = meaning_of({words(word): meaning for word, meaning in meanings.items()}, " or ".join(meanings))
    help = f"{help} One of {first} (default), {', '.join(others)}."
    return Parameter(name, help, convert, Role.SETTING, meanings[first], meanings[first], zero_is_blank=True)


def switch(name: str, help: str, *, default: bool) -> Parameter:
    meanings = {"true": True, "yes": True, 1: True, "false": False, "no": False, 0: False}
    look_up = meaning_of(meanings, "TRUE or FALSE")

    def convert(cell: Cell) -> Any:
        return bool(cell) if isinstance(cell, bool | np.bool_) else look_up(cell)

    return Parameter(name, help, convert, Role.SETTING, default, default)
