"""`bsxl doctor --excel` types formulas into an Excel of its own, and checks what the cells show."""

import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bsxl.excel import COM_ERROR, paths
from bsxl.files import example_workbook
from bsxl.formulas import SIGNATURES, evaluate
from bsxl.sheet.cells import ERROR_NUMBERS
from bsxl.tools.doctor.finding import Finding, Status

_NUM_ERROR = COM_ERROR + ERROR_NUMBERS["#NUM!"]
_NAME_ERROR = COM_ERROR + ERROR_NUMBERS["#NAME?"]
_TALL = 70_000  # Some versions of Excel are said to take only 65,535 rows from VBA.
_LADDER = [[16.6994484084], [10.4505835722], [6.04008812972]]  # These are calls at strikes of 90, 100 and 110.
_REMEDY = "Mend any broken link above. If there is none, send this output to bsxl's maintainers."


def in_own_excel() -> Iterator[Finding]:
    if sys.platform == "win32":
        import pywintypes
        from win32com.client import DispatchEx

        try:
            # DispatchEx always starts a new process, where Dispatch would join the user's Excel.
            yield from try_formulas(DispatchEx("Excel.Application"), paths.add_in())
        except pywintypes.com_error as error:
            yield Finding("In Excel", Status.BROKEN, f"Excel could not be started or driven: {error}", _REMEDY)
    else:
        yield Finding("In Excel", Status.BROKEN, "--excel needs Excel for Windows")


def try_formulas(application: Any, add_in: Path) -> Iterator[Finding]:
    """Yields a finding for each formula and each way of entering one. It quits `application` at the end."""
    try:
        application.DisplayAlerts = False
        application.Workbooks.Open(str(add_in), 0, True)  # Under automation Excel skips its start-up folder.
        sheet = application.Workbooks.Add().Worksheets(1)

        def shows(link: str, cells: str, expected: Sequence[Sequence[Any]], tolerance: float = 1e-10) -> Finding:
            sheet.Calculate()
            shown = sheet.Range(cells).Value2
            sheet.Range(cells).Clear()
            rows = shown if isinstance(shown, tuple) else ((shown,),)
            pairs = [pair for row in zip(rows, expected, strict=True) for pair in zip(*row, strict=True)]
            if all(_is_near(*pair, tolerance) for pair in pairs):
                return Finding(link, Status.OK, "as expected")
            return Finding(link, Status.BROKEN, f"the cells show {shown}, not {expected}", _REMEDY)

        for name, signature in SIGNATURES.items():
            example = signature.example
            cells = f"A1:{chr(ord('@') + len(example.result[0]))}{len(example.result)}"
            sheet.Range(cells).FormulaArray = f"={name}({example.arguments})"
            yield shows(name, cells, example.result, example.tolerance)

        sheet.Range("A1:A3").Value2 = ((90,), (100,), (110,))
        sheet.Range("B1").Formula = "=BS_CALL(100,A1,1,5%,20%)"
        sheet.Range("B1:B3").FillDown()
        yield shows("Fill-down", "B1:B3", _LADDER)
        if hasattr(sheet.Range("B1"), "Formula2"):
            sheet.Range("B1").Formula2 = "=BS_CALL(100,A1:A3,1,5%,20%)"
            yield shows("Spill", "B1:B3", _LADDER)
        else:
            yield Finding("Spill", Status.SKIPPED, "this version of Excel does not spill")
        sheet.Range("B1").Formula = "=BS_CALL(100,100,1,5%,20)"
        yield shows("Error value", "B1", [[_NUM_ERROR]])
        yield _tall_result(sheet)
        yield _example(application)
    finally:
        application.Quit()


def _tall_result(sheet: Any) -> Finding:
    link = f"{_TALL:,} rows"
    sheet.Range(f"A1:A{_TALL}").Value2 = ((90,),) * (_TALL - 1) + ((110,),)
    sheet.Range(f"B1:B{_TALL}").FormulaArray = f"=BS_CALL(100,A1:A{_TALL},1,5%,20%)"
    sheet.Calculate()
    if _is_near(last := sheet.Range(f"B{_TALL}").Value2, _LADDER[-1][0]):
        return Finding(link, Status.OK, "as expected")
    remedy = "Keep each range formula to 65,535 rows in this Excel."
    return Finding(link, Status.LIMITED, f"the last cell of one range formula shows {last}", remedy)


def _example(application: Any) -> Finding:
    """Changes the example's spot and checks its prices. Saved values would hide formulas that Excel has not bound."""
    book = application.Workbooks.Open(str(example_workbook()), 0, True)
    pricer = book.Worksheets("Pricer")
    pricer.Range("C5").Value2 = 103.5
    application.CalculateFull()
    [[expected]] = evaluate("BS_CALL", *(cell for (cell,) in pricer.Range("C5:C10").Value2))
    unbound = [sheet.Name for sheet in book.Worksheets if any(_NAME_ERROR in row for row in sheet.UsedRange.Value2)]
    if unbound:
        remedy = "In the example, replace BS_ with BS_ throughout the workbook (Ctrl+H). Tell bsxl's maintainers."
        return Finding("Example", Status.BROKEN, f"#NAME? shows on {', '.join(unbound)}", remedy)
    if not _is_near(price := pricer.Range("F5").Value2, expected):
        return Finding("Example", Status.BROKEN, f"after a change of spot its call is {price}, not {expected}", _REMEDY)
    return Finding("Example", Status.OK, "it follows a change of spot")


def _is_near(shown: Any, expected: Any, tolerance: float = 1e-10) -> bool:
    if type(shown) is float and type(expected) is not str:
        return math.isclose(shown, expected, rel_tol=tolerance)
    return bool(shown == expected)
