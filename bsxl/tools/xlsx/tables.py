"""A sheet's tables, and the cells that a reference such as Table1[[#This Row],[Spot]] means."""

import functools
import re
from typing import NamedTuple

from openpyxl.utils.escape import unescape

from bsxl.tools.xlsx.package import Package
from bsxl.tools.xlsx.places import Area, area_at

_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]", re.DOTALL)


class Table(NamedTuple):
    name: str  # The name is in upper case, as are the columns' names.
    part: str
    area: Area
    columns: dict[str, int]  # This maps a column's name to its number on the sheet.
    header_rows: int
    total_rows: int

    def select(self, brackets: str, row: int | None) -> Area | None:
        """Returns the cells that `brackets` means in a formula on `row`, or None if there are none."""
        sheet, left, top, right, bottom = self.area
        first, last = top + self.header_rows, bottom - self.total_rows
        sections, names = _items(brackets)
        if sections == ["#THIS ROW"] and len(names) == 1:  # Every row of a calculated column has this.
            column = self.columns.get(names[0])
            return Area(sheet, column, row, column, row) if column and row and first <= row <= last else None
        spans = {"#ALL": (top, bottom), "#DATA": (first, last), "#HEADERS": (top, first - 1)}
        spans["#TOTALS"] = (last + 1, bottom)
        if row is not None and first <= row <= last:
            spans["#THIS ROW"] = (row, row)
        try:
            columns = [self.columns[name] for name in names] or [left, right]
            starts, ends = zip(*(spans[section] for section in sections), strict=True)
        except KeyError:
            return None
        return Area(sheet, min(columns), min(starts), max(columns), max(ends)) if min(starts) <= max(ends) else None


@functools.lru_cache(1024)
def _items(brackets: str) -> tuple[list[str], list[str]]:
    """Returns the sections and the columns that are named. An apostrophe escapes the next character."""
    items = [item for found in _ITEM.findall(brackets.upper()) if (item := found.removeprefix("@"))]
    sections = [item for item in items if item.startswith("#")] + ["#THIS ROW"] * brackets.startswith("[@")
    return sections or ["#DATA"], [re.sub("'(.)", r"\1", item) for item in items if not item.startswith("#")]


def tables_on(package: Package, sheet: str, sheet_part: str) -> list[Table]:
    tables = []
    for part in (related.target for related in package.relationships(sheet_part).values() if related.kind == "table"):
        for table in package.find(part, "table", "tableColumn"):
            attributes = table.attributes
            if area := area_at(sheet, attributes.get("ref", "")):
                names = (unescape(column.attributes.get("name", "")).upper() for column in table.children)
                columns = {name: number for number, name in enumerate(names, area.left)}
                rows = int(attributes.get("headerRowCount", 1)), int(attributes.get("totalsRowCount", 0))
                tables.append(
                    Table((attributes.get("displayName") or attributes["name"]).upper(), part, area, columns, *rows)
                )
    return tables
