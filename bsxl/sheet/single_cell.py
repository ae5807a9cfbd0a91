"""The quick path for a filled-down cell: one good option, on Python floats.

It has no rule or formula of its own. Anything out of the ordinary goes to the general path.
"""

import functools
from collections.abc import Callable, Sequence

from bsxl.pricing.lanes import FLOAT_TRAPS
from bsxl.sheet.cells import OMITTED, Cell, Refusal, Rows
from bsxl.sheet.evaluate import evaluate
from bsxl.sheet.formula import Formula

_TEXTS_REMEMBERED = 256  # Per parameter. A column repeats its "put", its expiry and its list of columns.


def evaluator(formula: Formula) -> Callable[[Sequence[Cell]], Rows]:
    compute = formula.compute if formula.closed_form else formula.one_option
    if compute is None:
        return functools.partial(evaluate, formula)
    parameters = formula.parameters
    readers = [(p.low, p.high, p.default, p.read, functools.lru_cache(_TEXTS_REMEMBERED)(p.read)) for p in parameters]
    # By the number of arguments given, where the rest are all optional.
    defaults = {
        count: [p.default for p in parameters[count:]]
        for count in range(len(parameters) + 1)
        if all(p.optional for p in parameters[count:])
    }
    may_be_omitted = [p.optional for p in parameters]
    has_header = parameters[-1].name == "headers"

    def evaluate_quickly(given: Sequence[Cell]) -> Rows:
        try:
            values = [*given, *defaults[len(given)]]
            at = 0
            for cell in given:
                low, high, default, read, read_text = readers[at]
                if type(cell) is float:
                    if not low <= cell <= high:
                        values[at] = read(cell)
                elif type(cell) is str:
                    values[at] = read_text(cell)
                elif type(cell) is int and low <= cell <= high:
                    values[at] = float(cell)
                else:
                    values[at] = default if cell is OMITTED and may_be_omitted[at] else read(cell)
                at += 1  # noqa: SIM113  # Quicker than enumerate.
            result = compute(*values)
        except (Refusal, KeyError, *FLOAT_TRAPS):
            return evaluate(formula, given)
        # x - x is 0 only for a finite x, and adding 0 clears the sign of -0.
        if type(result) is not list:
            return [[result + 0.0]] if result - result == 0.0 else evaluate(formula, given)
        row = [cell if type(cell) is str else cell + 0.0 for cell in result if type(cell) is str or cell - cell == 0.0]
        if len(row) < len(result):
            return evaluate(formula, given)
        return [[*formula.header(values)], row] if has_header and values[-1] else [row]

    return evaluate_quickly
