"""Formats a formula's result as text for a terminal."""

import csv
import io
from collections.abc import Sequence

from bsxl.sheet.cells import Rows


def as_table(rows: Rows) -> str:
    texts = [[_readable(cell) for cell in row] for row in rows]
    widths: Sequence[int] = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return "".join("  ".join(map(str.rjust, row, widths)) + "\n" for row in texts)


def as_csv(rows: Rows) -> str:
    """Returns the rows as CSV, in which each number has enough digits to be read back exactly."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(rows)
    return output.getvalue()


def _readable(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.6f}" if cell == 0 or 1e-4 <= abs(cell) < 1e15 else f"{cell:.4e}"
