"""The `columns` argument: comma-separated text, or a range of header cells."""

import dataclasses
import re
from collections.abc import Collection

from bsxl.sheet.cells import VALUE, Cell, Refusal, is_blank, show
from bsxl.sheet.parameter import Parameter, words
from bsxl.sheet.ranges import cells_of
from bsxl.sheet.table_arguments import table

MAX_COLUMNS = 32
_OTHER_NAMES = {"vomma": "volga", "epsilon": "yield rho"}


class _Chosen(tuple[str, ...]):
    titles: tuple[str, ...]  # The names as they were asked for, which a header row repeats.


def _usual(name: str) -> str:
    return " ".join(_OTHER_NAMES.get(word, word) for word in name.split(" "))


def columns(offered: Collection[str], default: tuple[str, ...], choices: str = "") -> Parameter:
    """`choices` words the offer, where listing it would be too long for the Function Wizard."""
    choices = choices or ", ".join(offered)

    def names_in(cell: Cell) -> list[str]:
        if not isinstance(cell, str):
            raise Refusal(VALUE, f"which is not a column's name: choose from {choices}")
        names = [words(part) for part in re.split("[,;]", cell) if part.strip()]
        for name in names or [cell]:
            if _usual(name) not in offered:
                raise Refusal(VALUE, f"but there is no column {show(name)}: choose from {choices}")
        return names

    header_cell = Parameter("columns", "", names_in)

    def convert(argument: Cell) -> tuple[str, ...]:
        cells = cells_of("columns", argument, MAX_COLUMNS)
        if all(map(is_blank, cells)):
            return default
        # A gap among the headers is refused: skipping it would put numbers under the wrong ones.
        names = tuple(name for cell in cells for name in header_cell.read(cell))
        cells_of("columns", names, MAX_COLUMNS)
        chosen = _Chosen(map(_usual, names))
        chosen.titles = names
        return chosen

    help = f"Names in one text, or a range of header cells: {choices}. Default: {', '.join(default)}."
    return dataclasses.replace(table("columns", help, convert, default), offered=tuple(offered))
