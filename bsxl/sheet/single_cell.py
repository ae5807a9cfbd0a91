"""The quick path for a filled-down cell: one good option, on Python floats.

It has no rule or formula of its own. Anything out of the ordinary goes to the general path.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from bsxl.pricing.numerics.backend import FLOAT_TRAPS
from bsxl.sheet.cells import OMITTED, Cell, Refusal, Rows
from bsxl.sheet.evaluate import evaluate
from bsxl.sheet.formula import Formula

_TEXTS_REMEMBERED = 256  # Per parameter. A column repeats its "put", its expiry and its list of columns.


def evaluator(formula: Formula) -> Callable[[Sequence[Cell]], Rows]:
    compute = formula.result.one_option
    if compute is None:
        return functools.partial(evaluate, formula)
    parameters = formula.parameters
    lows, highs = [p.low for p in parameters], [p.high for p in parameters]
    text_readers = [functools.lru_cache(_TEXTS_REMEMBERED)(p.read) for p in parameters]
    # By the number of arguments given, where the rest are all optional.
    defaults = {
        count: [p.default for p in parameters[count:]]
        for count in range(len(parameters) + 1)
        if all(p.optional for p in parameters[count:])
    }
    may_be_omitted = [p.optional for p in parameters]
    headers_at = formula.result.headers_at

    def evaluate_quickly(given: Sequence[Cell]) -> Rows:
        try:
            values = [*given, *defaults[len(given)]]
            at = 0
            for cell in given:
                if type(cell) is float:
                    if not lows[at] < cell <= highs[at]:  # A bound of 0 may come as -0.
                        values[at] = parameters[at].read(cell)
                elif type(cell) is str:
                    values[at] = text_readers[at](cell)
                elif type(cell) is int and lows[at] <= cell <= highs[at]:
                    values[at] = float(cell)
                elif cell is OMITTED and may_be_omitted[at]:
                    values[at] = parameters[at].default
                else:
                    values[at] = parameters[at].read(cell)
                at += 1  # noqa: SIM113  # Quicker than enumerate.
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
