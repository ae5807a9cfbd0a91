"""The positions of cells and ranges, and the A1 notation for them."""

import functools
import re
from typing import NamedTuple

from openpyxl.utils import column_index_from_string, get_column_letter, quote_sheetname

LAST_COLUMN, LAST_ROW = 16_384, 1_048_576
_BEFORE_ROW = re.compile(r"(?:(\$?)([A-Za-z]{1,3}))?(\$?)")


class Place(NamedTuple):
    """One cell. Columns and rows count from 1."""

    sheet: str
    column: int
    row: int

    @property
    def address(self) -> str:
        return f"{get_column_letter(self.column)}{self.row}"

    def __str__(self) -> str:
        return f"{self.sheet if self.sheet.isidentifier() else quote_sheetname(self.sheet)}!{self.address}"


class Area(NamedTuple):
    """A rectangle of cells, which includes its right column and bottom row."""

    sheet: str
    left: int
    top: int
    right: int
    bottom: int

    @property
    def first(self) -> Place:
        return Place(self.sheet, self.left, self.top)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def is_cell(self) -> bool:
        return self.left == self.right and self.top == self.bottom

    def holds(self, place: Place) -> bool:
        sheet, column, row = place
        return sheet == self.sheet and self.left <= column <= self.right and self.top <= row <= self.bottom

    def __str__(self) -> str:
        return str(self.first) + ("" if self.is_cell else f":{Place(self.sheet, self.right, self.bottom).address}")


def area_at(sheet: str, address: str, across: int = 0, down: int = 0) -> Area | None:
    """Returns the cells at an address such as B$2:C3 or B:B, once filled across and down, or None for other text."""
    if ":" not in address:
        column, row = _corner(address, across, down)
        return Area(sheet, column, row, column, row) if column and row else None
    first, last = (_corner(corner, across, down) for corner in address.split(":", 1))
    if not any(first) or [*map(bool, first)] != [*map(bool, last)]:
        return None
    (left, right), (top, bottom) = map(sorted, zip(first, last, strict=True))
    return Area(sheet, left or 1, top or 1, right or LAST_COLUMN, bottom or LAST_ROW)


@functools.lru_cache(1024)
def _before_row(text: str) -> tuple[int, bool, bool] | None:
    """Parses the text before a row's number into the column, or 0, and whether the column and the row are fixed."""
    if not (found := _BEFORE_ROW.fullmatch(text)):
        return None
    fixed_column, letters, fixed_row = found.groups()
    column = column_index_from_string(letters) if letters else 0
    return (column, bool(fixed_column), bool(fixed_row)) if column <= LAST_COLUMN else None


def _corner(text: str, across: int, down: int) -> tuple[int, int]:
    """Returns a corner's column and row, with 0 for one that is not given. A relative one wraps round the sheet."""
    start = text.rstrip("0123456789")
    digits = text[len(start) :]
    if not (before := _before_row(start)) or len(digits) > 7:
        return 0, 0
    column, fixed_column, fixed_row = before
    row = int(digits) if digits else 0
    if row > LAST_ROW or (digits[0] == "0" if digits else fixed_row):
        return 0, 0
    if across and column and not fixed_column:
        column = (column + across - 1) % LAST_COLUMN + 1
    if down and row and not fixed_row:
        row = (row + down - 1) % LAST_ROW + 1
    return column, row


def split_sheet(reference: str) -> tuple[str, str]:
    """Splits a reference into its sheet's unquoted name, which is "" if it has none, and the rest."""
    if "!" not in reference:
        return "", reference
    named, _, rest = reference.rpartition("!")
    return named.removeprefix("'").removesuffix("'").replace("''", "'"), rest
