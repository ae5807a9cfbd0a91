"""Writes example.xlsx. Run `python -m workbook.build` from the top of the checkout."""

import datetime
from pathlib import Path

import xlsxwriter

from workbook import basics, beyond, desk

EXAMPLE = Path(__file__).with_name("example.xlsx")
SHEETS = (
    basics.pricer,
    basics.ladder,
    basics.sweep,
    desk.chain,
    desk.hedge,
    desk.futures_and_fx,
    beyond.single_stock,
    beyond.check,
)


def build(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        # A fixed date keeps the bytes the same from build to build.
        book.set_properties({"title": "bsxl example", "author": "bsxl", "created": datetime.datetime(2026, 1, 1)})
        # Recalculating on opening would turn the saved values into #NAME? where bsxl is not installed.
        # Excel does so when asked, and when the file's calculation engine is older than its own.
        book.set_calc_mode("auto", calc_id=191029)
        book.calc_on_load = False
        for sheet in SHEETS:
            sheet(book)


if __name__ == "__main__":
    build(EXAMPLE)
