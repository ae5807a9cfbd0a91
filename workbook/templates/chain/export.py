"""The sheet to paste a chain into, and the made-up export that it starts with."""

import datetime
import math
from typing import Any, NamedTuple

import bsxl
from workbook.expressions import Expression
from workbook.made_up_dates import DECEMBER, MARCH, NOW
from workbook.page import Block
from workbook.templates.pasted import Pasted

ROOM = 5_000
BANNER_ROOM = 10  # The row of titles must be among this many first rows.
ROWS, COLUMNS = ROOM + BANNER_ROOM, 26
RATE, CLOSE = 0.04, 16 / 24

_SPOT, _BORROW = 100.0, 0.02
_EXPIRIES = (DECEMBER - 28, DECEMBER - 14, DECEMBER, DECEMBER + 28, MARCH, MARCH + 90, DECEMBER + 364)
_SIDE = ("Last Sale", "Net", "Bid", "Ask", "Volume", "IV", "Delta", "Gamma", "Open Interest")
_TITLES = ("Expiration Date", "Calls", *_SIDE, "Strike", "Puts", *_SIDE)
_STALE = {(DECEMBER, 110, "C"): 0.2, (DECEMBER + 28, 85, "P"): -0.15, (MARCH, 120, "P"): 0.7, (MARCH, 80, "C"): -0.6}


class Export(NamedTuple):
    """The pasted cells, and where the made-up export has its parts. Rows and columns count from 1."""

    cells: Block
    is_too_long: Expression
    title_row: int = 3
    puts_column: int = _TITLES.index("Puts") + 1


def _side(root: str, expiry: int, strike: int, side: str) -> list[Any]:
    years = (expiry + CLOSE - NOW) / 365
    distance = math.log(strike / _SPOT) / years**0.4
    vol = 0.3 + 0.03 * math.sqrt(years) - 0.09 * distance + 0.1 * (math.hypot(distance, 0.4) - 0.4)
    # The nearest expiry is read as having no borrow, so the borrow starts there.
    borrow = _BORROW * (1 - (_EXPIRIES[0] + CLOSE - NOW) / 365 / years)
    [[mid]] = bsxl.evaluate("BS_AMERICAN", _SPOT, strike, years, RATE, vol, side, borrow)
    assert isinstance(mid, float)
    half_spread, mid = 0.011 + 0.008 * mid, mid + _STALE.get((expiry, strike, side), 0.0)
    quote = max(round(mid - half_spread, 2), 0.0), round(mid + half_spread, 2)
    return [f"{root}{_day(expiry):%y%m%d}{side}{strike * 1000:08}", 0, 0, *quote, 0, 0, 0, 0, 0]


def _day(serial: float) -> datetime.datetime:
    return datetime.datetime(1899, 12, 30) + datetime.timedelta(minutes=round(serial * 1440))


def _made_up() -> list[list[Any]]:
    now = _day(NOW)
    rows: list[list[Any]] = [
        ["Made-up Inc", f"Last: {_SPOT:g}", "Clear this whole sheet, and paste your own export at A1."],
        [f"Date: {now:%B} {now.day}, {now.year} at {now:%I:%M %p} EST"],
        [*_TITLES],
    ]
    for expiry, step in zip(_EXPIRIES, (1, 2, 2, 5, 5, 5, 5), strict=True):
        strikes = [("XYZ", strike) for strike in range(100 - 9 * step, 100 + 10 * step, step)]
        for root, strike in strikes + [("XYZ1", 100)] * (expiry == MARCH):
            calls, puts = (_side(root, expiry, strike, side) for side in "CP")
            rows.append([f"{_day(expiry):%a %b %d %Y}", *calls, strike, *puts])
    return rows


def write(book: Any) -> Export:
    pasted = Pasted(book, "Paste", _made_up(), ROWS, COLUMNS)
    for column in (0, 1, _TITLES.index("Puts")):
        pasted.sheet.set_column(column, column, 23)
    return Export(pasted.cells, pasted.is_too_long)
