"""Reads a sheet's cells, and the values that were saved in them."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from xml.parsers import expat

from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_ISO8601, to_excel
from openpyxl.utils.escape import unescape

from bsxl.sheet.cells import ERROR_NUMBERS, VALUE, Cell, CellError
from bsxl.tools.xlsx.markup import Element, Markup, feed, scan
from bsxl.tools.xlsx.package import Package
from bsxl.tools.xlsx.places import Area, Place, area_at

# These elements hold the formulas of conditional formats and data validation.
RULES = ("formula", "formula1", "formula2")
_TEXT_KINDS = ("str", "inlineStr")


@dataclass(slots=True)
class SavedCell(Markup):
    sheet: str = ""
    column: int = 0
    row: int = 0
    formula: Element | None = None
    stored: str | None = None  # This is its value as the file spells it.

    @property
    def place(self) -> Place:
        return Place(self.sheet, self.column, self.row)


def each_cell(part: str, source: bytes, sheet: str, visit: Callable[[SavedCell], None]) -> None:
    """Visits each cell of a sheet. A row or a cell that does not say where it is follows the one before.

    This does not use `scan`, which would make an element of every value and is slower on a large sheet.
    """
    parser = expat.ParserCreate()
    texts: list[str] = []  # This gathers the text since the last start tag.
    cell: SavedCell | None = None
    row = column = 0
    in_row = in_phonetic_guide = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal cell, row, column, in_row, in_phonetic_guide
        texts.clear()
        name = tag.rpartition(":")[2] if ":" in tag else tag
        if cell is not None:
            if name == "f":
                cell.formula = cell.formula or Element(source, tag, name, attributes, parser.CurrentByteIndex)
            elif name == "rPh":
                in_phonetic_guide = True
        elif name == "c" and in_row:
            address = attributes.get("r")
            column = column_index_from_string(address.rstrip("0123456789")) if address else column + 1
            cell = SavedCell(source, tag, name, attributes, parser.CurrentByteIndex, 0, sheet, column, row)
        elif name == "row":
            row, column, in_row = int(attributes.get("r", row + 1)), 0, True

    def end(tag: str) -> None:
        nonlocal cell, in_row, in_phonetic_guide
        name = tag.rpartition(":")[2] if ":" in tag else tag
        if cell is None:
            in_row = in_row and name != "row"
        elif name == "v":
            cell.stored = "".join(texts)
        elif name == "c":
            cell.closing = parser.CurrentByteIndex
            visit(cell)
            cell = None
        elif name == "f" and cell.formula and not cell.formula.closing:
            cell.formula.closing, cell.formula.text = parser.CurrentByteIndex, "".join(texts)
        elif name == "t" and not in_phonetic_guide and cell.attributes.get("t") in _TEXT_KINDS:
            cell.stored = (cell.stored or "") + "".join(texts)
        elif name == "rPh":
            in_phonetic_guide = False

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, texts.append
    feed(parser, part, source)


def rules_in(package: Package, part: str) -> list[Element]:
    """Returns the elements that hold a sheet's formulas outside its cells. Newer rules have theirs in an `f`."""
    source = package.read(part)
    if cells := re.search(rb"<((?:[\w.-]+:)?sheetData)>", source):
        # Blanking the cells spares a second pass over them, and leaves each rule where it was.
        start, end = cells.end(), max(source.rfind(b"</%s>" % cells[1]), cells.end())
        head, tail = source[:start], source[end:]
        if not re.search(b"formula|extLst", head + tail):
            return []
        source = head.ljust(end) + tail
    found: list[Element] = []
    scan(part, source, (*RULES, "c", "f"), found.append)
    return [element.child("f") or element for element in found if element.name != "c"]


def filled_area(place: Place, formula: Element) -> Area:
    """Returns the cells that an array formula or a shared formula covers."""
    return area_at(place.sheet, formula.attributes.get("ref", "")) or Area(*place, place.column, place.row)


def saved_result(cell: SavedCell) -> str | None:
    """Returns a formula's result as the file spells it, or None if it was never calculated."""
    text, kind = cell.stored, cell.attributes.get("t")
    # #NAME? is what was saved where the add-in was missing.
    return None if (not text and kind not in _TEXT_KINDS) or (kind, text) == ("e", "#NAME?") else text


def shared_strings(part: str, source: bytes) -> list[str]:
    strings: list[str] = []

    def visit(item: Element) -> None:
        strings.append(unescape("".join(child.text for child in item.children if child.name == "t")))

    scan(part, source, ("si", "t", "rPh"), visit)  # Finding a phonetic guide keeps its text apart from the cell's.
    return strings


def value_of(cell: SavedCell, strings: Sequence[str], epoch: datetime.datetime) -> Cell:
    """Returns the value that the cell passes to a formula."""
    kind, text = cell.attributes.get("t", "n"), cell.stored or ""
    if kind in _TEXT_KINDS:
        return unescape(text)
    if not (text := text.strip()):
        return None
    if kind == "n":
        return float(text)
    if kind == "s":
        return strings[int(text)]
    if kind == "b":
        return text.lower() in ("1", "true")
    if kind == "e":
        return CellError(text) if text in ERROR_NUMBERS else VALUE
    return float(to_excel(from_ISO8601(text), epoch) if kind == "d" else text)
