"""Reads, checks and broadcasts the arguments of one call."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bsxl.sheet.cells import NUM, OMITTED, VALUE, Cell, Refusal
from bsxl.sheet.formula import Formula, Layout
from bsxl.sheet.parameter import Faults, Role
from bsxl.sheet.ranges import SINGLE, Shape, cells_of, describe, shape_of


@dataclass
class Arguments:
    shape: Shape  # Of the options.
    values: list[Any]  # Per-option values are numpy scalars, or flat arrays with an element per option.
    faults: dict[int, Faults]  # By argument position, from the left, for arguments that have any.

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def first_faults(self) -> Faults:
        """For each option, the error of its leftmost bad argument."""
        first = np.zeros(self.size, np.int16)
        for faults in reversed(self.faults.values()):
            np.copyto(first, faults, where=faults != 0)
        return first

    def of_options(self, formula: Formula, selection: Any) -> list[Any]:
        return [
            value[selection] if at in formula.per_option and isinstance(value, np.ndarray) else value
            for at, value in enumerate(self.values)
        ]


def padded(formula: Formula, given: Sequence[Cell]) -> list[Cell]:
    count = len(formula.parameters)
    if any(cell is not OMITTED for cell in given[count:]):
        raise Refusal(VALUE, f"there are too many arguments for {formula.usage}")
    return [*given[:count], *[OMITTED] * (count - len(given))]


def read_arguments(formula: Formula, given: Sequence[Cell]) -> Arguments:
    """Raises a `Refusal` for what spoils the whole call: a bad setting, a size mismatch, a passed limit."""
    given = padded(formula, given)
    values: list[Any] = [None] * len(given)
    shape = SINGLE
    for at, parameter in enumerate(formula.parameters):
        try:
            if parameter.role is Role.PER_OPTION:
                shape = _widened(formula, shape, parameter.name, shape_of(given[at]))
            else:
                values[at] = parameter.read_whole(given[at])
        except Refusal:
            _refuse_bad_single_before(formula, given, at)
            raise
    if min(shape) > 1 and gives_rows(formula, values):
        problem = f"{formula.name} gives a row per option, so it takes one row or one column of them"
        raise Refusal(VALUE, f"the options are {describe(shape)}, but {problem}")

    faults = {}
    for at in formula.per_option:
        parameter, own_shape = formula.parameters[at], shape_of(given[at])
        read, bad = parameter.read_each(cells_of(parameter.name, given[at]))
        values[at] = read[0] if own_shape == SINGLE and read.dtype == float else _spread(read, own_shape, shape)
        if bad is not None:
            faults[at] = _spread(bad, own_shape, shape)
    if formula.unused and faults:
        unused = formula.unused({p.name: value for p, value in zip(formula.parameters, values, strict=True)})
        for at, bad in faults.items():
            faults[at] = np.where(unused.get(formula.parameters[at].name, False), np.int16(0), bad)
    return Arguments(shape, values, {at: bad for at, bad in faults.items() if bad.any()})


def gives_rows(formula: Formula, values: Sequence[Any]) -> bool:
    if formula.layout is not Layout.CELL_OR_ROW:
        return formula.layout is Layout.ROW
    columns, headers = values[-2:]
    return bool(headers) or len(columns) > 1


def _widened(formula: Formula, shape: Shape, name: str, own: Shape) -> Shape:
    if any(a != b and 1 not in (a, b) for a, b in zip(shape, own, strict=True)):
        earlier = f"the ranges before it are {describe(shape)}"
        raise Refusal(VALUE, f"{name} is {describe(own)}, but {earlier}: make them the same size")
    height, width = max(shape[0], own[0]), max(shape[1], own[1])
    if height * width > formula.most_options:
        limit = f"{formula.name} takes {formula.most_options:,} in one call"
        raise Refusal(NUM, f"{name} brings the options to {height * width:,}, but {limit}: split the range")
    return height, width


def _refuse_bad_single_before(formula: Formula, given: Sequence[Cell], position: int) -> None:
    """A bad single value spoils every option too, and the leftmost bad argument decides the error."""
    if formula.unused:
        return
    for at in formula.per_option:
        if at < position and shape_of(given[at]) == SINGLE:
            formula.parameters[at].read_whole(given[at])


def _spread(flat: Any, own: Shape, shape: Shape) -> Any:
    return flat if own == shape else np.broadcast_to(flat.reshape(own), shape).reshape(-1)
