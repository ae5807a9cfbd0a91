"""Puts a call's first error into words."""

from collections.abc import Sequence

import numpy as np

from bsxl.sheet.arguments import Arguments, padded, read_arguments
from bsxl.sheet.cells import Cell, Refusal
from bsxl.sheet.evaluate import compute
from bsxl.sheet.formula import Formula, Layout
from bsxl.sheet.ranges import SINGLE, Shape, cells_of, shape_of


def why(formula: Formula, given: Sequence[Cell]) -> str:
    try:
        arguments = read_arguments(formula, given)
        spoiled = np.flatnonzero(compute(formula, arguments).faults.any(axis=1))
    except Refusal as refusal:
        return refusal.reason
    if not spoiled.size:
        return "OK"
    if formula.layout is not Layout.TABLE:
        option = int(spoiled[0])
    elif arguments.faults:
        option = int(np.argmax(arguments.first_faults() != 0))
    else:
        with np.errstate(all="ignore"):
            return formula.explain(*arguments.values)
    return _place(arguments.shape, option) + _reason(formula, padded(formula, given), arguments, option)


def _reason(formula: Formula, given: Sequence[Cell], arguments: Arguments, option: int) -> str:
    for at, faults in arguments.faults.items():
        if faults[option]:
            parameter = formula.parameters[at]
            row, column = divmod(option, arguments.shape[1])
            height, width = shape_of(given[at])
            try:
                parameter.read(cells_of(parameter.name, given[at])[row % height * width + column % width])
            except Refusal as refusal:
                return refusal.reason
    with np.errstate(all="ignore"):
        return formula.explain(*arguments.of_options(formula, option))


def _place(shape: Shape, option: int) -> str:
    if shape == SINGLE:
        return ""
    row, column = divmod(option, shape[1])
    parts = [f"row {row + 1}"] * (shape[0] > 1) + [f"column {column + 1}"] * (shape[1] > 1)
    return f"{', '.join(parts)}: "
