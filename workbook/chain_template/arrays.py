"""Writes array formulas that are thousands of rows long, side by side, and refers to them from any sheet."""

from collections.abc import Callable, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from bsxl import CellError
from workbook.expressions import Expression
from workbook.page import TEXT, Block, Page


def whole(block: Block) -> Expression:
    """Returns a reference to the block that holds on every sheet."""
    return Expression(f"{block.sheet}!{block.whole.text}", block.rows)


def one(block: Block, row: int = 0) -> Expression:
    """Returns a reference to one cell of a column that holds on every sheet."""
    return Expression(f"{block.sheet}!{xl_rowcol_to_cell(block.top + row, block.left, True, True)}", block.rows[row][0])


def each(build: Callable[..., Expression], *columns: Expression) -> Expression:
    """Returns the array formula that applies a formula for one row to every row of some columns."""

    def at(cells: tuple[Any, ...]) -> Expression:
        return build(
            *(Expression(column.text, cell, column.precedence) for column, cell in zip(columns, cells, strict=True))
        )

    rows = list(zip(*([cell for [cell] in column.value] for column in columns), strict=True))
    values = {cells: at(cells).value for cells in set(rows)}
    return Expression(at(rows[0]).text, [[values[cells]] for cells in rows])


class Columns:
    """Columns of a page that start on one row, each to the right of the last. Rows and columns count from 0."""

    def __init__(self, page: Page, top: int, left: int):
        self._page, self._top, self._left = page, top, left

    def _place(self, titles: Sequence[str]) -> int:
        left, self._left = self._left, self._left + len(titles)
        self._page.header(xl_rowcol_to_cell(self._top - 1, left), titles)
        return left

    def next_cell(self, row: int) -> str:
        """Returns the address of that row in the column that is written next."""
        return str(xl_rowcol_to_cell(self._top + row, self._left))

    def fill(self, title: str, contents: Sequence[Any]) -> Block:
        return self._page.fill(xl_rowcol_to_cell(self._top, self._place([title])), contents, TEXT)

    def array(self, titles: Sequence[str] | str, formula: Expression, number_format: str = TEXT) -> Block:
        """Writes an array formula of fixed size, with its saved values. `Page.spill` is too slow for so many cells."""
        titles = [titles] if isinstance(titles, str) else titles
        sheet, top, left, rows = self._page.sheet, self._top, self._place(titles), formula.value
        style = self._page.book.add_format({"num_format": number_format, "align": "right"})
        first = str(rows[0][0]) if isinstance(rows[0][0], CellError) else rows[0][0]
        sheet.write_array_formula(top, left, top + len(rows) - 1, left + len(titles) - 1, formula.text, style, first)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                if not (down or across):
                    continue
                if isinstance(value, CellError):  # XlsxWriter saves an error only as the value of a formula.
                    sheet.write_blank(top + down, left + across, None, style)
                else:
                    write = sheet.write_string if isinstance(value, str) else sheet.write_number
                    write(top + down, left + across, value, style)
        return Block(sheet.name, top, left, rows)
