"""Finds numbers stored as text among the live formulas' inputs. The add-in reads them, and a LAMBDA does not."""

import bisect
import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from openpyxl.utils import range_boundaries

from bsxl.portable.calls import is_number_as_text
from bsxl.portable.markup import Element, scan
from bsxl.portable.outcome import Place
from bsxl.portable.package import Package
from bsxl.portable.worksheet import Box, each_cell
from bsxl.sheet.ranges import WHOLE_COLUMN

_CELLS = re.compile(r"\$?[A-Z]{1,3}\$?\d+(:\$?[A-Z]{1,3}\$?\d+)?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}")


def resolve(reference: str, sheet: str) -> tuple[str, str]:
    """The sheet and the cells of a reference that is written on `sheet`."""
    named, _, cells = reference.rpartition("!")
    return named.removeprefix("'").removesuffix("'").replace("''", "'") or sheet, cells


def find_text_inputs(
    package: Package,
    sheets: Mapping[str, str],
    defined: Mapping[str, str],
    inputs: Collection[tuple[str, str, int, int]],
) -> list[Place]:
    """`inputs` holds a formula's sheet, a reference in it, and how many columns and rows it is filled across."""
    boxes: dict[str, set[Box]] = defaultdict(set)
    for home, reference, across, down in inputs:
        sheet, cells = resolve(defined.get(reference.upper(), reference), home)
        if sheet in sheets and _CELLS.fullmatch(cells):
            left, top, right, bottom = range_boundaries(cells)
            last = cells.rpartition(":")[2]
            right += 0 if last.startswith("$") else across
            boxes[sheet].add((left, top or 1, right, (bottom or WHOLE_COLUMN) + (0 if "$" in last[1:] else down)))
    shared = _numeric_shared_strings(package) if boxes else set()
    return sorted(
        p for sheet in boxes for p in _in_boxes(_text_numbers(package, sheet, sheets[sheet], shared), boxes[sheet])
    )


def _numeric_shared_strings(package: Package) -> set[str]:
    numeric: list[bool] = []
    for _, part, _ in (r for r in package.relationships(package.workbook).values() if r.kind == "sharedStrings"):
        scan(part, package.read(part), ("si", "t"), lambda item: numeric.append(is_number_as_text(_text(item))))
    return {str(index) for index, is_numeric in enumerate(numeric) if is_numeric}


def _text(element: Element) -> str:
    return "".join(child.text for child in element.children if child.name != "f")


def _text_numbers(package: Package, sheet: str, part: str, shared: set[str]) -> list[Place]:
    found = []

    def visit(place: Place, cell: Element) -> None:
        kind = cell.attributes.get("t")
        if _text(cell) in shared if kind == "s" else kind in ("str", "inlineStr") and is_number_as_text(_text(cell)):
            found.append(place)

    each_cell(part, package.read(part), sheet, visit)
    return found


def _in_boxes(places: list[Place], boxes: set[Box]) -> list[Place]:
    columns: dict[int, list[Place]] = defaultdict(list)
    for place in sorted(places):
        columns[place.column].append(place)
    found = []
    for left, top, right, bottom in boxes:
        for column in (columns[number] for number in range(left, right + 1) if number in columns):
            inside = slice(*(bisect.bisect_left(column, row, key=lambda place: place.row) for row in (top, bottom + 1)))
            found += column[inside]
            del column[inside]
    return found
