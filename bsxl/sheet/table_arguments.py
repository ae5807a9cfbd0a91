"""Arguments that are read whole: a list of values, or a table. One bad cell spoils the call."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.pricing.numerics.backend import Array
from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal, is_blank
from bsxl.sheet.parameter import REQUIRED, Parameter, Role
from bsxl.sheet.ranges import WHOLE_COLUMN, cells_of, describe, filled_length, shape_of
from bsxl.sheet.titles import is_title_row


def table(name: str, help: str, read: Callable[[Cell], Any], default: Any = REQUIRED) -> Parameter:
    return Parameter(name, help, read, Role.TABLE, default, default, zero_is_blank=default is not REQUIRED)


def value_list(each: Parameter, most: int) -> Parameter:
    """A row or a column of `each`, with no gaps."""

    def read(argument: Cell) -> Array:
        shape = shape_of(argument)
        if min(shape) > 1:
            raise Refusal(VALUE, f"{each.name} is {describe(shape)}, but it must be one row or one column")
        cells = cells_of(each.name, argument, most)
        return _read_all(each, each.name, cells, range(len(cells)), "cell")

    return table(each.name, each.help, read)


def filled_cells(each: Parameter, argument: Cell) -> NDArray[Any]:
    """The values in a range of any shape, without its blanks or a title above them."""
    cells = cells_of(each.name, argument, WHOLE_COLUMN)
    filled = _filled(cells)
    titled = len(cells) > 1 and is_title_row([(each, cells[0])])
    return _read_all(each, each.name, cells, filled[titled:], "cell")


def table_columns(name: str, argument: Cell, columns: Sequence[Parameter], most: int) -> list[NDArray[Any]]:
    """The table's columns, without its blank rows or a row of titles."""
    cells, shape, width = cells_of(name, argument, len(columns) * WHOLE_COLUMN), shape_of(argument), len(columns)
    rows = sorted({at // width for at in _filled(cells)})
    if rows and shape[1] != width:
        wanted = f"{', '.join(each.name for each in columns[:-1])}, and {columns[-1].name}"
        raise Refusal(VALUE, f"{name} is {describe(shape)}, but it must be {width} columns: {wanted}")
    if rows and shape[0] > 1 and is_title_row(list(zip(columns, cells, strict=False))):
        del rows[0]
    if len(rows) > most:
        raise Refusal(NUM, f"{name} has {len(rows):,} rows, and the limit is {most:,}")
    cells = cells[: width * (rows[-1] + 1)] if rows else []
    return [_read_all(each, f"{name}: {each.name}", cells[at::width], rows, "row") for at, each in enumerate(columns)]


def _filled(cells: list[Cell]) -> list[int]:
    return [at for at in range(filled_length(cells)) if not is_blank(cells[at])]


def _read_all(each: Parameter, name: str, cells: list[Cell], places: Sequence[int], unit: str) -> NDArray[Any]:
    chosen = [cells[at] for at in places]
    values, faults = each.read_each(chosen)
    if faults is not None:
        bad = int(np.argmax(faults != 0))
        dataclasses.replace(each, name=f"{name} ({unit} {places[bad] + 1})").read_among(chosen, bad)
    return values
