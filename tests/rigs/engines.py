"""Two formula engines that have LAMBDA, and owe nothing to bsxl. Neither is Excel."""

import ironcalc
from openpyxl.utils import rows_from_range
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import VBAErrorValue

from bsxl.sheet.cells import ERROR_NUMBERS, ERRORS_BY_NUMBER, CellError


def in_ironcalc(path):
    """Recalculates, and gives a function from "Sheet!A1" to that cell's value."""
    model = ironcalc.load_from_xlsx(str(path))
    model.evaluate()

    def read(address):
        value = model.get_cell_value_by_ref(address)
        return CellError(value) if value in ERROR_NUMBERS else value

    return read


def in_pyopenvba(path, entry, cells, at=None, sheet=1):
    """Types `entry` at `at`, or else at the top of `cells`, and gives the rows in `cells`."""
    page = ExcelApplication.open(path, with_vba=False).sheet(sheet).sheet
    page.vba_get("Range", [at or cells.partition(":")[0]]).vba_set("Formula2", f"={entry}")

    def read(address):
        value = page.vba_get("Range", [address]).vba_get("Value2")
        return ERRORS_BY_NUMBER[value.number] if isinstance(value, VBAErrorValue) else value

    return [[read(address) for address in row] for row in rows_from_range(cells)]
