"""Finds the BS_ functions in a workbook's own VBA."""

import re
from pathlib import Path
from typing import NamedTuple

from pyopenvba import ExcelFile
from pyopenvba.exceptions import PyOpenVBAError

from bsxl.failure import Failure
from bsxl.tools.xlsx.package import Package

_FUNCTION = re.compile(
    r"^[ \t]*(?:(?:Public|Private|Static|Declare|PtrSafe)[ \t]+)*Function[ \t]+(BS_\w+)[^(\r\n']*"
    r"""(?:\(((?:"[^"\r\n]*"|\(\)|[^)\r\n])*)\))?""",
    re.IGNORECASE | re.MULTILINE,
)
_PARAMETER = re.compile(r"(?:^|,)\s*(Optional\s+)?(?:(?:ByVal|ByRef|ParamArray)\s+)?(\w+)", re.IGNORECASE)
# Only a class, a form or a sheet's module has these, and a cell cannot call their functions.
_OBJECT_MODULE = re.compile(r"^Attribute VB_(?:Base|PredeclaredId)\b", re.MULTILINE)


class Macro(NamedTuple):
    name: str
    module: str
    parameters: list[str]  # An optional one is in square brackets.


def own_macros(package: Package, path: Path) -> list[Macro]:
    """Returns the workbook's BS_ functions, except xlwings' wrappers for bsxl's formulas."""
    if not any(related.kind == "vbaProject" for related in package.relationships(package.workbook).values()):
        return []
    try:
        with ExcelFile(path) as book:
            sources = {module: book.get_module(module) for module in book.module_names()}
    except PyOpenVBAError as error:
        raise Failure(f"its macros cannot be read, to see whether they define a BS_ function: {error}") from None
    return [
        Macro(name, module, _parameters(declared))
        for module, source in sources.items()
        if '"BSXL.UDFS"' not in source.upper() and not _OBJECT_MODULE.search(source)
        for name, declared in _FUNCTION.findall(re.sub(r" _[ \t]*\r?\n", " ", source))
    ]


def _parameters(declared: str) -> list[str]:
    return [f"[{name}]" if optional else name for optional, name in _PARAMETER.findall(re.sub('"[^"]*"', "", declared))]
