"""The template chain.xlsx, which marks a chain that is pasted as Cboe exports it.

`export` is the sheet to paste into, `workings` reads it and holds every long array formula, and `pages` shows the
results. Nothing spills, so the template also works in Calc: each array has a fixed size, with spare rows of "".
"""

from typing import Any

from workbook.templates.chain import export, pages
from workbook.templates.chain.arrays import ArrayPage
from workbook.templates.chain.workings import Workings


def write(book: Any) -> None:
    surface = pages.surface_page(book)
    pasted = export.write(book)
    marks = pages.marks_page(book)
    inputs = pages.inputs(surface)
    subtitle = "Nothing here needs editing. The table of quotes ends in #N/A, and a chart skips #N/A."
    workings = Workings(ArrayPage(book, "Workings", "Workings", subtitle, [22, 18, *[11] * 45]), marks, pasted, inputs)
    pages.results(surface, workings)
