"""Finds the positions among the rows of a broker's export, which also holds titles, headings and footers."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from bsxl.formulas.shared.book_table import MAX_POSITIONS
from bsxl.formulas.shared.tickers import is_ticker
from bsxl.sheet.cells import NUM, VALUE, Cell, CellError, Refusal, is_blank, is_placeholder
from bsxl.sheet.labels import as_label, key_of
from bsxl.sheet.parameter import Parameter, number
from bsxl.sheet.ranges import WrongShape, cells_of, filled_length, shape_of
from bsxl.sheet.readers.symbols import Symbol, read_symbol
from bsxl.sheet.table_arguments import table
from bsxl.sheet.titles import is_title_row

_QUANTITY, _MARK = number("quantity", ""), number("mark", "", least=0.0, hint="give the price of one share")
_SYMBOL_TITLE = re.compile(r"symbol|ticker|instrument", re.IGNORECASE)
_TOTAL = re.compile(r"(?:(?:account|positions?|portfolio|grand|overall) )?(?:sub[- ]?)?totals?:?", re.IGNORECASE)
_NO_ROOT = "100 "  # thinkorswim lists options under a heading, and starts each with its multiplier.


@dataclasses.dataclass(frozen=True, eq=False)
class Column:
    """One column of an export."""

    cells: list[Cell]  # These stop soon after the last filled cell.
    length: int


def column(name: str, help: str) -> Parameter:
    """Declares a parameter that is one column of an export, as it was pasted."""

    def read(argument: Cell) -> Column:
        if min(shape := shape_of(argument)) > 1:
            raise WrongShape(f"{name} is {{}}, but it must be one column of the export", shape)
        cells = cells_of(name, argument)
        return Column(cells[: filled_length(cells)], len(cells))

    return table(name, help, read)


class ExportRow(NamedTuple):
    """A row's three cells, each read or else refused. A blank quantity or mark is None."""

    place: int  # This is the row's place in the ranges, from 0.
    text: str
    option: Symbol | Refusal
    quantity: float | Refusal | None
    mark: float | Refusal | None
    remark: str = ""

    @property
    def is_option(self) -> bool:
        return isinstance(self.option, Symbol)

    @property
    def is_instrument(self) -> bool:
        return self.is_option or is_ticker(self.text)


class Export(NamedTuple):
    titles_at: int | None  # This is the place of the row of titles.
    rows: list[ExportRow]  # These are the positions, and the closed ones, whose quantity is 0.
    no_quantity: list[ExportRow]  # These have a symbol and a mark, and so look like positions.


def read_export(symbol: Column, quantity: Column, mark: Column) -> Export:
    for name, other in (("quantity", quantity), ("mark", mark)):
        if other.length != symbol.length:
            problem = f"{name} has {other.length:,} rows and symbol has {symbol.length:,}"
            raise Refusal(VALUE, f"{problem}: give the same rows of each column")
    every = enumerate(itertools.zip_longest(symbol.cells, quantity.cells, mark.cells))
    filled = {place: cells for place, cells in every if not all(map(is_blank, cells))}
    if len(filled) > MAX_POSITIONS:
        raise Refusal(NUM, f"the export has {len(filled):,} rows, and the limit is {MAX_POSITIONS:,}")
    symbols, quantities, marks = ([cells[at] for cells in filled.values()] for at in range(3))
    texts = [*map(_text, symbols)]
    rows = [*map(ExportRow, filled, texts, map(_option, symbols), _read(_QUANTITY, quantities), _read(_MARK, marks))]
    titles = {row.place: row for row in rows if _is_titles(row, filled[row.place])}
    top = _top(titles, rows)
    kept, no_quantity = [], []
    for row in _under_headings([row for row in rows if row.place not in titles]):
        if not row.is_option and (_TOTAL.fullmatch(row.text) or (row.place < (top or 0) and not row.is_instrument)):
            continue
        looks_held = row.is_instrument and isinstance(row.mark, float)
        if row.quantity is None:
            no_quantity += [row] * looks_held
        elif looks_held or row.is_option or not _is_placeholder(filled[row.place][1]):
            kept.append(row._replace(mark=None) if _is_placeholder(filled[row.place][2]) else row)
    return Export(top, kept, no_quantity)


def _text(cell: Cell) -> str:
    label = as_label(cell)
    return label if isinstance(label, str) else key_of(label)


def _option(cell: Cell) -> Symbol | Refusal:
    if isinstance(cell, CellError):
        return Refusal(cell, "passed on from its cell")
    try:
        return read_symbol(cell)
    except Refusal as refusal:
        return refusal.with_traceback(None)


def _read(each: Parameter, cells: list[Cell]) -> Iterator[float | Refusal | None]:
    spellings = each.disambiguate({cell for cell in cells if isinstance(cell, str)})
    for cell in cells:
        try:
            yield None if is_blank(cell) else each.read(cell, spellings)
        except Refusal as refusal:
            yield refusal.with_traceback(None)


def _is_placeholder(cell: Cell) -> bool:
    return isinstance(cell, str) and is_placeholder(cell)


def _is_titles(row: ExportRow, cells: tuple[Cell, ...]) -> bool:
    """Returns whether the row holds titles. A ticker with a word for its quantity and no mark is a bad position."""
    if row.is_option or not isinstance(row.quantity, Refusal):
        return False
    is_named = bool(_SYMBOL_TITLE.search(row.text)) or (row.mark is not None and not any(map(str.isdigit, row.text)))
    return is_named and is_title_row([(_QUANTITY, cells[1]), (_MARK, cells[2])])


def _top(titles: dict[int, ExportRow], rows: list[ExportRow]) -> int | None:
    """Returns the place of the positions' own titles. What is above them, such as an account's summary, is a banner."""
    first = next((row.place for row in rows if row.is_instrument and isinstance(row.quantity, float)), None)
    above = [place for place in titles if first is None or place < first]
    return next((place for place in above if _SYMBOL_TITLE.search(titles[place].text)), min(above, default=None))


def _under_headings(rows: list[ExportRow]) -> Iterator[ExportRow]:
    """Names the rows of a thinkorswim statement, in which a ticker heads its share's description and its options."""
    is_headed = any(row.text.startswith(_NO_ROOT) and isinstance(_option(f"X {row.text}"), Symbol) for row in rows)
    heading = last = None
    for row in rows:
        if not is_headed:
            yield row
        elif row.text.startswith(_NO_ROOT) and heading:
            text, remark = f"{heading.text} {row.text}", f"the underlying is the heading in row {heading.place + 1}"
            yield row._replace(text=text, option=_option(text), remark=remark)
        elif is_ticker(row.text) or re.fullmatch(r"/\w+", row.text):
            yield (heading := row)
        elif heading and last is heading and not row.is_option and isinstance(row.mark, float):
            # A heading that has a quantity of its own already stands for these shares.
            if heading.quantity is None:
                yield row._replace(text=heading.text, remark=f"the ticker is the heading in row {heading.place + 1}")
            elif heading.quantity != row.quantity:
                yield row
        else:
            heading = None  # This may be a heading that is unreadable, whose options must not pass to the last one.
            yield row
        last = row
