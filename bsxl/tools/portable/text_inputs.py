"""Finds numbers stored as text among the live formulas' inputs. The add-in reads them, and a LAMBDA does not."""

import bisect
from collections import defaultdict
from collections.abc import Collection

from bsxl.sheet.readers.numbers import is_number_as_text
from bsxl.tools.xlsx.book import Book
from bsxl.tools.xlsx.cells import SavedCell, each_cell
from bsxl.tools.xlsx.places import Area, Place


def find_text_inputs(book: Book, inputs: Collection[Area]) -> list[Place]:
    by_sheet: dict[str, list[Area]] = defaultdict(list)
    for area in inputs:
        by_sheet[area.sheet].append(area)
    return sorted(place for sheet, areas in by_sheet.items() for place in _inside(_text_numbers(book, sheet), areas))


def _text_numbers(book: Book, sheet: str) -> list[Place]:
    found, part = [], book.sheets[sheet]

    def visit(cell: SavedCell) -> None:
        if cell.attributes.get("t") in ("s", "str", "inlineStr") and is_number_as_text(book.value(cell) or ""):
            found.append(cell.place)

    each_cell(part, book.package.read(part), sheet, visit)
    return found


def _inside(places: list[Place], areas: list[Area]) -> list[Place]:
    """Returns the places that lie in any of the areas, each once."""
    columns: dict[int, list[Place]] = defaultdict(list)
    for place in sorted(places):
        columns[place.column].append(place)
    found = []
    for _, left, top, right, bottom in areas:
        for column in (columns[number] for number in range(left, right + 1) if number in columns):
            inside = slice(*(bisect.bisect_left(column, row, key=lambda place: place.row) for row in (top, bottom + 1)))
            found += column[inside]
            del column[inside]
    return found
