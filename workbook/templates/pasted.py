"""A sheet with nothing on it but what the user pastes at A1, so that its columns are those of their own file."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from workbook.expressions import Expression
from workbook.padding import on_sheet
from workbook.page import Block

_LAST_CHECKED = 20_000


class Pasted:
    """Room for `height` rows and `width` columns, which starts out holding a sample."""

    def __init__(self, book: Any, name: str, sample: Sequence[Sequence[Any]], height: int, width: int):
        self.book, self.sheet, self.height, self.width = book, book.add_worksheet(name), height, width
        self.sheet.set_column(0, width - 1, 13)
        for down, row in enumerate(sample):
            for across, cell in enumerate(row):
                (self.sheet.write_string if isinstance(cell, str) else self.sheet.write)(down, across, cell)
        rows = [[*row, *[None] * (width - len(row))] for row in [*sample, *[()] * (height - len(sample))]]
        self.cells = Block(name, 0, 0, rows)

    def column(self, name: str, letter: Expression) -> Expression:
        """Gives `name` to the column whose letter the user types. Any other text makes it #N/A."""
        letters = [xl_col_to_name(column) for column in range(self.width)]
        listed = ",".join(f'"{each}"' for each in letters)
        text = f"INDEX({on_sheet(self.cells).text},0,MATCH(TRIM({letter.text}),{{{listed}}},0))"
        return self._named(name, text, self.cells.column(letters.index(letter.value)).rows)

    def filled(self, name: str) -> Expression:
        """Gives `name` to the cells as far across as the last title, so that a host need not pass empty columns."""
        whole, titles = on_sheet(self.cells).text, on_sheet(self.cells.part(0, 3)).text
        across = f"SUMPRODUCT(MAX(1,NOT(ISBLANK({titles}))*COLUMN({titles})))"
        used = max(at + 1 for row in self.cells.rows[:3] for at, cell in enumerate(row) if cell is not None)
        text = f"{self.cells.sheet}!$A$1:INDEX({whole},{self.height},{across})"
        return self._named(name, text, [row[:used] for row in self.cells.rows])

    def _named(self, name: str, text: str, value: Any) -> Expression:
        """Names keep array formulas within the 255 characters that Excel's add-in can enter again."""
        self.book.define_name(name, f"={text}")
        return Expression(name, value)

    def unless_too_long(self, result: Expression) -> Expression:
        """Returns the result, or #VALUE! if rows lie past the room, since they would be left out of it."""
        return Expression(f"IF({self.is_too_long.text},#VALUE!,{result.text})", result.value)

    @property
    def is_too_long(self) -> Expression:
        beyond = f"{self.cells.sheet}!$A${self.height + 1}:${xl_col_to_name(self.width - 1)}${_LAST_CHECKED}"
        return Expression(f"COUNTA({beyond})>0", False)
