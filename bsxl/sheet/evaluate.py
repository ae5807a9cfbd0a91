"""Evaluates a formula: from its arguments to what its cells show, or to the reason for its first error."""

from collections.abc import Sequence

from bsxl.sheet.cells import Cell, Refusal, Rows
from bsxl.sheet.formula import Formula

OK = "OK"


def evaluate(formula: Formula, given: Sequence[Cell]) -> Rows:
    """Returns the rows that the formula's cells show. Bad input gives error values, and never raises."""
    kind = formula.result
    try:
        arguments = kind.read(given)
        rows = kind.compute(arguments).rows()
    except Refusal as refusal:
        return [[refusal.error]]
    if header := kind.header(arguments.values):
        rows.insert(0, header)
    return rows


def why(formula: Formula, given: Sequence[Cell]) -> str:
    """Returns the reason for the first error among the formula's cells, or OK if there is none."""
    kind = formula.result
    try:
        arguments = kind.read(given)
        result = kind.compute(arguments)
    except Refusal as refusal:
        return str(refusal)
    error = result.first_error()
    return str(kind.refusal(arguments, result, *error)) if error else OK
