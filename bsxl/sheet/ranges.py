"""The shape of an argument, and its cells in reading order."""

import contextlib
from itertools import chain
from typing import TypeAlias

import numpy as np

from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal, is_blank

Shape: TypeAlias = tuple[int, int]

SINGLE: Shape = (1, 1)
WHOLE_COLUMN = 1_048_576
RANGE_TYPES = (list, tuple, np.ndarray)
_STRIDE = 2048


def shape_of(argument: Cell) -> Shape:
    """Returns an argument's height and width. A flat list is a row.

    It looks at the first row only, so that a size limit can be checked before any work is done.
    """
    if isinstance(argument, np.ndarray) and argument.ndim == 0:
        return SINGLE
    if not isinstance(argument, RANGE_TYPES):
        return SINGLE
    if len(argument) and isinstance(argument[0], RANGE_TYPES) and np.iterable(argument[0]):
        return len(argument), len(argument[0])
    return 1, len(argument)


def cells_of(name: str, argument: Cell, most: int = WHOLE_COLUMN) -> list[Cell]:
    """Returns every cell of a value or range, row by row. Raises a `Refusal` if there are more than `most`."""
    height, width = shape_of(argument)
    if height * width > most:
        raise Refusal(NUM, f"{name} has {height * width:,} cells, and the limit is {most:,}")
    if isinstance(argument, np.ndarray):
        argument = argument.tolist()
    if not isinstance(argument, RANGE_TYPES):
        return [argument]
    if not width:
        raise Refusal(VALUE, f"{name} is a range with no cells")
    if not isinstance(argument[0], RANGE_TYPES):
        return list(argument)
    try:
        if width == 1:
            return [cell for (cell,) in argument]
        if all(isinstance(row, RANGE_TYPES) and len(row) == width for row in argument):
            return list(chain.from_iterable(argument))
    except (TypeError, ValueError):
        pass
    raise Refusal(VALUE, f"{name} has rows of different lengths")


def describe(shape: Shape) -> str:
    height, width = shape
    return f"{height:,} row{'s' * (height != 1)} by {width:,} column{'s' * (width != 1)}"


def filled_length(cells: list[Cell]) -> int:
    """Returns a length that holds all the filled cells of a whole column, and at most a few thousand blanks more."""
    end = len(cells)
    with contextlib.suppress(ValueError):  # An array in a cell cannot be compared.
        while end > _STRIDE and is_blank(last := cells[end - 1]) and cells[end - _STRIDE : end].count(last) == _STRIDE:
            end -= _STRIDE
    return end


class WrongShape(Refusal):
    """Refuses a range for its size. Each `{}` in `template` stands for one of `shapes`."""

    def __init__(self, template: str, *shapes: Shape):
        super().__init__(VALUE, template.format(*map(describe, shapes)))
        self.template, self.shapes = template, shapes
