"""The `columns` argument, which chooses a formula's results by comma-separated text or by a range of header cells."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Self

from bsxl.pricing.market.units import method_for
from bsxl.sheet.cells import VALUE, Cell, Refusal, is_blank, show
from bsxl.sheet.parameter import Parameter, words
from bsxl.sheet.ranges import cells_of
from bsxl.sheet.table_arguments import table

MAX_COLUMNS = 32
_OTHER_NAMES = {"vomma": "volga", "epsilon": "yield rho"}


class Selection(tuple[str, ...]):
    """The names of the chosen columns, in order. This is what a formula's function gets as `columns`."""

    titles: tuple[str, ...]  # These are the names as the user asked for them, which a header row repeats.
    units: tuple[tuple[str, float], ...]  # Each column's name is paired with its unit.
    methods: tuple[tuple[str, float], ...]  # Each column's method on a model is paired with its unit.

    def __new__(cls, titles: Sequence[str], offered: Mapping[str, float]) -> Self:
        selection = super().__new__(cls, map(_usual_name, titles))
        selection.titles = tuple(titles)
        selection.units = tuple((name, offered[name]) for name in selection)
        selection.methods = tuple((method_for(name), offered[name]) for name in selection)
        return selection


def _usual_name(name: str) -> str:
    return " ".join(_OTHER_NAMES.get(word, word) for word in name.split(" "))


def columns(offered: Mapping[str, float | None], default: Sequence[str], choices: str = "") -> Parameter:
    """Declares the `columns` argument. `offered` gives each column its unit, from `pricing.market.units`.

    `choices` describes the columns where a list of them would be too long for the Function Wizard.
    Raises TypeError for a column with no unit, since a guess could show a Greek 100 times too large.
    """
    units = {name: _declared_unit(offered, name) for name in offered}
    choices, by_default = choices or ", ".join(offered), Selection(default, units)
    spellings = {words(name): name for name in offered}  # A name such as N(d1) or div_yield keeps its own spelling.

    def names_in(cell: Cell) -> list[str]:
        if not isinstance(cell, str):
            raise Refusal(VALUE, f"which is not a column's name: choose from {choices}")
        names = [spellings.get(words(part), words(part)) for part in re.split("[,;]", cell) if part.strip()]
        for name in names or [cell]:
            if _usual_name(name) not in units:
                raise Refusal(VALUE, f"but there is no column {show(name)}: choose from {choices}")
        return names

    header_cell = Parameter("columns", "", names_in)

    def convert(argument: Cell) -> Selection:
        cells = cells_of("columns", argument, MAX_COLUMNS)
        if all(map(is_blank, cells)):
            return by_default
        # A gap among the headers is refused, since skipping it would put numbers under the wrong ones.
        names = tuple(name for cell in cells for name in header_cell.read(cell))
        cells_of("columns", names, MAX_COLUMNS)
        return Selection(names, units)

    help = f"Names in one text, or a range of header cells: {choices}. Default: {', '.join(default)}."
    return dataclasses.replace(table("columns", help, convert, by_default), offered=tuple(offered))


def _declared_unit(offered: Mapping[str, float | None], name: str) -> float:
    unit = offered[name] if isinstance(offered, Mapping) else None
    if not isinstance(unit, float):
        raise TypeError(f"the column {name} has no unit: declare one, such as AS_IS or PER_POINT")
    return unit
