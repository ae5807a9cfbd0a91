"""Enters many formulas in time that grows no faster than their number.

Calc joins a column's like formulas into a group, and goes over the whole group whenever a cell joins or leaves it. So
the old formulas are removed all at once, and the new ones are entered in short chunks that are joined last.

Cells are entered one at a time, because `setFormulaArray` deletes notes and filling down copies formats.
"""

from __future__ import annotations

from itertools import groupby
from typing import Any

FORMULA_CELLS = 16  # com.sun.star.sheet.CellFlags.FORMULA
_CHUNK_ROWS = 64


def enter_column(sheet: Any, column: int, formulas: dict[int, str]) -> None:
    """Enters `formulas`, which is keyed by row in rising order, and touches no other cell."""
    cell_at = sheet.getCellByPosition
    for _, run in groupby(enumerate(formulas), lambda pair: pair[1] - pair[0]):
        rows = [row for _, row in run]
        if len(rows) > 1:
            sheet.getCellRangeByPosition(column, rows[0], column, rows[-1]).clearContents(FORMULA_CELLS)
        for row in sorted(rows, key=_entry_order):
            cell_at(column, row).setFormula(formulas[row])


def _entry_order(row: int) -> int:
    """Sorts the rows between chunks last, so that each joins two groups of one size, smallest first."""
    return 0 if row % _CHUNK_ROWS else row & -row
