"""Writes array formulas that are thousands of rows long, side by side, and refers to them from any sheet."""

from collections.abc import Callable, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from bsxl import CellError
from workbook import padding
from workbook.expressions import Expression
from workbook.page import TEXT, Block, Page


def one(block: Block, row: int = 0) -> Expression:
    """Returns a reference to one cell of a column that holds on every sheet."""
    return Expression(f"{block.sheet}!{xl_rowcol_to_cell(block.top + row, block.left, True, True)}", block.rows[row][0])


def named(page: Page, name: str, reference: Expression) -> Expression:
    """Defines a name. Names keep array formulas within the 255 characters that Excel's add-in can enter again."""
    page.book.define_name(name, f"={reference.text}")
    return Expression(name, reference.value)


def each(build: Callable[..., Expression], *columns: Expression) -> Expression:
    """Returns the array formula that applies a formula for one row to every row of some columns."""

    def at(cells: tuple[Any, ...]) -> Expression:
        return build(
            *(Expression(column.text, cell, column.precedence) for column, cell in zip(columns, cells, strict=True))
        )

    rows = list(zip(*([cell for [cell] in column.value] for column in columns), strict=True))
    values = {cells: at(cells).value for cells in set(rows)}
    return Expression(at(rows[0]).text, [[values[cells]] for cells in rows])


class ArrayPage(Page):
    """A page on which every formula is an array formula, even in a single cell.

    Calc opens an array formula as not yet calculated, and until something reads it, it tells no other cell of a change.
    An ordinary formula that depends on one would keep its saved value after the first paste.
    """

    def _write(self, row: int, column: int, content: Any, **style: Any) -> Any:
        if not isinstance(content, Expression):
            return super()._write(row, column, content, **style)
        self.sheet.write_array_formula(row, column, row, column, content.text, self._format(**style), content.value)
        return content.value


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

    def array(
        self, titles: Sequence[str] | str, formula: Expression, number_format: str = TEXT, height: int = 0
    ) -> Block:
        """Writes an array formula over `height` rows, or else over those of its value."""
        titles = [titles] if isinstance(titles, str) else titles
        at, look = xl_rowcol_to_cell(self._top, self._place(titles)), {"num_format": number_format, "align": "right"}
        saved = [[str(cell) if isinstance(cell, CellError) else cell for cell in row] for row in formula.value]
        looks = [look] * len(titles)
        block = padding.array(self._page, at, Expression(formula.text, saved), height or len(saved), looks)
        # XlsxWriter saves no error in an array's other cells. A chart skips a blank as it does #N/A, but not text.
        blank = self._page.book.add_format(look)
        for down, [cell, *_] in enumerate(formula.value[1:], 1):
            if isinstance(cell, CellError):
                self._page.sheet.write_blank(block.top + down, block.left, None, blank)
        return block
