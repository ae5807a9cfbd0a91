"""Every formula as an xlwings function.

Error values arrive as COM's integers. They go back as their spellings, which the add-in's VBA turns into
real errors: Python cannot send a chosen error through COM, and an integer would look like a price.
"""

import inspect
from collections.abc import Callable
from itertools import chain
from typing import Any

from bsxl.excel import COM_ERROR
from bsxl.excel.safe_xlwings import xlwings
from bsxl.formulas import SIGNATURES, evaluate
from bsxl.sheet.cells import ERRORS_BY_NUMBER, OMITTED, VALUE, Cell, CellError, Rows
from bsxl.sheet.formula import Signature

_FINANCIAL = 1


class _StoredValue:
    """An xlwings converter for the Range objects that its stock wrappers pass.

    xlwings' own converters read `.Value`, which cuts a currency cell to four places.
    """

    @staticmethod
    def reader(_options: Any) -> Callable[[Any], None]:
        return _StoredValue._read

    @staticmethod
    def _read(context: Any) -> None:
        if context.range is not None:
            cells = context.range.api
            context.value = cells.Value2 if cells.Areas.Count == 1 else VALUE


def _cell(value: Cell) -> Cell:
    if type(value) is int and 0 <= value - COM_ERROR <= 0xFFFF:
        return ERRORS_BY_NUMBER.get(value - COM_ERROR, VALUE)
    return value


def _argument(value: Cell) -> Cell:
    if not isinstance(value, tuple | list) or not value:
        return _cell(value)
    rows = value if isinstance(value[0], tuple | list) else (value,)
    if int not in set(map(type, chain.from_iterable(rows))):
        return rows
    return [[_cell(cell) for cell in row] for row in rows]


def _spelled(rows: Rows) -> Rows:
    if CellError not in set(map(type, chain.from_iterable(rows))):
        return rows
    return [[str(cell) if type(cell) is CellError else cell for cell in row] for row in rows]


def _function(signature: Signature) -> Callable[..., Rows]:
    def function(*arguments):  # type: ignore[no-untyped-def]  # xlwings takes annotations for converters.
        return _spelled(evaluate(signature.name, *map(_argument, arguments)))

    function.__name__ = function.__qualname__ = signature.name
    function.__doc__ = signature.summary
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    function.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [inspect.Parameter(p.name, kind, default=OMITTED) for p in signature.parameters]
    )
    # On Windows each decorator marks the function in place. Elsewhere they do nothing.
    for parameter in signature.parameters:
        xlwings.arg(parameter.name, _StoredValue, doc=parameter.help)(function)
    xlwings.ret("raw")(function)
    xlwings.func(category=_FINANCIAL)(function)
    return function


globals().update({name: _function(signature) for name, signature in SIGNATURES.items()})
