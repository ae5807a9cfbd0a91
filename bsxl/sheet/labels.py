"""Labels that group rows, such as an underlying's name or an expiry date."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.parameter import Parameter
from bsxl.sheet.readers.dates import serial_of
from bsxl.sheet.readers.numbers import read_number

NO_LABEL = ""
_LONGEST = 255


def label(name: str, help: str) -> Parameter:
    return Parameter(name, help, _read_label, default=NO_LABEL, dtype=object, zero_is_blank=True)


def _read_label(cell: Cell) -> str | float:
    if isinstance(cell, datetime.date):
        return serial_of(cell if isinstance(cell, datetime.datetime) else datetime.datetime(*cell.timetuple()[:3]))
    if not isinstance(cell, str):
        return read_number(cell)
    if len(cell) > _LONGEST:
        raise Refusal(VALUE, f"but a label has at most {_LONGEST} characters")
    return " ".join(cell.split())


def key_of(label: str | float) -> str:
    """Returns a key that is the same for labels that differ only in letter case, or in being a number or its text."""
    return label.casefold() if isinstance(label, str) else f"{label:.15g}"


def grouped(labels: NDArray[Any]) -> list[tuple[Any, Any]]:
    """Returns each label as it was first written, in order of first appearance, with the selection of its rows."""
    listed = labels.tolist()
    keys = {label: key_of(label) for label in dict.fromkeys(listed)}
    firsts: dict[str, Any] = {}
    for label, key in keys.items():
        firsts.setdefault(key, label)
    if len(firsts) < 2:
        return [(first, slice(None)) for first in firsts.values()]
    numbers = {key: number for number, key in enumerate(firsts)}
    groups = np.array([numbers[keys[label]] for label in listed])
    rows = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    return list(zip(firsts.values(), rows, strict=True))
