"""The one step from a formula's arguments to what its cells show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.pricing.blocks import blockwise
from bsxl.sheet.arguments import Arguments, gives_rows, read_arguments
from bsxl.sheet.cells import ERROR_NUMBERS, ERRORS_BY_NUMBER, Cell, Refusal, Rows
from bsxl.sheet.formula import Formula, Layout
from bsxl.sheet.parameter import Faults


@dataclass
class Result:
    values: NDArray[Any]  # A row per option, or the whole table.
    faults: Faults  # In the same shape.


def evaluate(formula: Formula, given: Sequence[Cell]) -> Rows:
    try:
        arguments = read_arguments(formula, given)
        result = compute(formula, arguments)
    except Refusal as refusal:
        return [[refusal.error]]
    as_computed = formula.layout is Layout.TABLE or gives_rows(formula, arguments.values)
    shape = result.values.shape if as_computed else arguments.shape
    rows = _rows(result.values.reshape(shape), result.faults.reshape(shape))
    if header := formula.header(arguments.values):
        rows.insert(0, [*header])
    return rows


def compute(formula: Formula, arguments: Arguments) -> Result:
    faults = arguments.first_faults()
    if formula.layout is Layout.TABLE:
        return _whole_table(formula, arguments, faults)
    good = np.flatnonzero(faults == 0) if arguments.faults else slice(None)
    count = arguments.size - int(np.count_nonzero(faults))
    values = arguments.of_options(formula, good)
    if not (formula.closed_form and count):
        # Arrays throughout: with no good option they are empty, and no bad value is ever computed on.
        for at in formula.per_option:
            values[at] = np.broadcast_to(np.asarray(values[at], formula.parameters[at].dtype), count)
    if formula.closed_form:
        table = blockwise(formula.compute, values, count).T
    else:
        with np.errstate(all="ignore"):
            table = np.atleast_2d(formula.compute(*values)).T
    if arguments.faults:
        computed, table = table, np.zeros((arguments.size, table.shape[1]), table.dtype)
        table[good] = computed
    return Result(table, _with_missing_answers(table, faults[:, None]))


def _whole_table(formula: Formula, arguments: Arguments, faults: Faults) -> Result:
    """One bad option spoils every cell. The table keeps its size, or cells that refer to it would read 0."""
    values = list(arguments.values)
    for at in formula.per_option:
        values[at] = np.empty(0) if arguments.faults else np.broadcast_to(values[at], arguments.size)
    with np.errstate(all="ignore"):
        table = formula.compute(*values) + 0.0
    return Result(table, _with_missing_answers(table, faults[np.argmax(faults != 0)]))


def _with_missing_answers(table: NDArray[Any], faults: Any) -> Faults:
    if table.dtype == float and not (finite := np.isfinite(table)).all():
        faults = np.where((faults == 0) & ~finite, np.int16(ERROR_NUMBERS["#NUM!"]), faults)
    return np.broadcast_to(faults, table.shape)


def _rows(values: NDArray[Any], faults: Faults) -> Rows:
    rows: Rows = values.tolist()
    if faults.any():
        down, across = np.nonzero(faults)
        for row, column, number in zip(down.tolist(), across.tolist(), faults[down, across].tolist(), strict=True):
            rows[row][column] = ERRORS_BY_NUMBER[number]
    return rows
