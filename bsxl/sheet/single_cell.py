"""The quick path for a filled-down cell: one good option, computed on Python floats.

It has no rule or mathematics of its own. Anything out of the ordinary goes to the general path in `evaluate`.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from bsxl.pricing.numerics.backend import FLOAT_TRAPS
from bsxl.sheet.cells import OMITTED, Cell, Refusal, Rows
from bsxl.sheet.evaluate import evaluate
from bsxl.sheet.formula import Formula, Signature

_TEXTS_CACHED = 256  # This is for each parameter. A column repeats its "put", its expiry and its list of columns.


def reader(signature: Signature) -> Callable[[Sequence[Cell]], list[Any]]:
    """Returns a function that reads the cells of a call on one option, and gives a value for every parameter.

    The function raises a `Refusal` for the leftmost bad cell, and KeyError if there are too few or too many cells.
    """
    parameters = signature.parameters
    lows, highs = [p.low for p in parameters], [p.high for p in parameters]
    text_readers = [functools.lru_cache(_TEXTS_CACHED)(p.read) for p in parameters]
    # For each number of arguments that may be given, these are the defaults of the rest.
    defaults = {
        count: [p.default for p in parameters[count:]]
        for count in range(len(parameters) + 1)
        if all(p.optional for p in parameters[count:])
    }
    may_be_omitted = [p.optional for p in parameters]

    def read(given: Sequence[Cell]) -> list[Any]:
        values = [*given, *defaults[len(given)]]
        at = 0
        for cell in given:
            if type(cell) is float:
                if not lows[at] < cell <= highs[at]:  # A cell at a lower bound of 0 may be -0, which must be read.
                    values[at] = parameters[at].read(cell)
            elif type(cell) is str:
                values[at] = text_readers[at](cell)
            elif type(cell) is int and lows[at] <= cell <= highs[at]:
                values[at] = float(cell)
            elif cell is OMITTED and may_be_omitted[at]:
                values[at] = parameters[at].default
            else:
                values[at] = parameters[at].read(cell)
            at += 1  # noqa: SIM113  # This is quicker than enumerate.
        return values

    return read


def evaluator(formula: Formula) -> Callable[[Sequence[Cell]], Rows]:
    """Returns a function that gives the same rows as `evaluate`, and is far quicker for one option."""
    compute = formula.result.one_option
    if compute is None:
        return functools.partial(evaluate, formula)
    read, headers_at = reader(formula), formula.result.headers_at

    def evaluate_quickly(given: Sequence[Cell]) -> Rows:
        try:
            values = read(given)
            result = compute(*values)
        except (Refusal, KeyError, *FLOAT_TRAPS):
            return evaluate(formula, given)
        # x - x is 0 only for a finite x, and adding 0 clears the sign of -0.
        if type(result) is float and result - result == 0.0:
            return [[result + 0.0]]
        if type(result) is not list:
            return evaluate(formula, given)
        row: list[Any] = []
        for cell in result:
            if type(cell) is float and cell - cell == 0.0:
                row.append(cell + 0.0)
            elif type(cell) is str:
                row.append(cell)
            else:
                return evaluate(formula, given)
        return [formula.result.header(values), row] if headers_at and values[headers_at] else [row]

    return evaluate_quickly
