"""The sheets for a trader's day: a chain, a book, and futures and FX."""

import math
from typing import Any

import bsxl
from workbook.expressions import call
from workbook.page import DATE, MOMENT, MONEY, PERCENT, PRICE, SIGNED, TEXT, WHOLE, Page

_NOW = 46339 + 11 / 24  # 13 November 2026, 11:00.
_DECEMBER, _MARCH = 46374, 46465


def _made_up_quotes() -> list[list[Any]]:
    """Calls then puts on an invented smile, with one stale quote and one missing."""
    rows: list[list[Any]] = []
    for side in "CP":
        for strike in range(4500, 5600, 100):
            distance = math.log(strike / 5020)
            vol = 0.17 - 0.35 * distance + 2.2 * distance**2
            mid = bsxl.greeks(5020, strike, (_DECEMBER + 16 / 24 - _NOW) / 365, 0.04, vol, side, 0.04).price
            half_spread = 0.1 + 0.004 * mid
            rows.append(
                [f"IDX261218{side}{strike * 1000:08}", round(mid - half_spread, 1), round(mid + half_spread, 1)]
            )
    rows[0][1:] = 508.0, 514.0
    rows[-1][1] = "-"
    return rows


def chain(book: Any) -> None:
    subtitle = (
        "The quotes are made up, with one stale and one missing. Paste one expiry of your own over the yellow cells."
    )
    page = Page(book, "Chain", "Mark a chain", subtitle, [22, 21, 9, 9, 6, 10, 6, *[9] * 9, 100])
    page.header("B4", ["Inputs", ""], first_left=True)
    now = page.input("B5", "Now", _NOW, MOMENT)
    close = page.input("B6", "Expiry time", 16 / 24, "hh:mm")
    rate = page.input("B7", "Rate", 0.04, PERCENT)
    pair = [
        page.input(at, f"{s} for parity", f"IDX261218{s[0]}05000000", TEXT) for at, s in (("B8", "Call"), ("B9", "Put"))
    ]

    page.header("B18", ["Symbol", "Bid", "Ask", "Mid", "Root", "Expiry", "Type", "Strike", "Years", "Vol"])
    greeks = page.header("L18", ["Delta", "Gamma", "Vega", "Theta"])
    page.header("P18", ["Charted"])
    page.header("Q18", ["  Why", ""], first_left=True)
    quotes = page.table("B19", _made_up_quotes(), [TEXT, MONEY, MONEY], inputs=True)
    rows = range(len(quotes.rows))
    sides = [(quotes.cell(row, 1), quotes.cell(row, 2)) for row in rows]
    mids = page.fill("E19", [call("IF", call("COUNT", b, a) < 2, "-", (b + a) / 2) for b, a in sides], MONEY)
    terms = page.spill("F19", call("BS_SYMBOL", quotes.column(0).whole), [TEXT, DATE, TEXT, WHOLE])
    years = page.fill("J19", [call("BS_YEARS", now, terms.cell(row, 1), close) for row in rows], PRICE)

    marked = quotes.beside(mids).beside(terms).beside(years).whole
    call_mid, put_mid, strike, time = (
        call("VLOOKUP", symbol, marked, column, False)
        for symbol, column in ((pair[0], 4), (pair[1], 4), (pair[0], 8), (pair[0], 9))
    )
    implied = call("BS_IMPLIED_FORWARD", call_mid, put_mid, strike, time, rate)
    [forward] = page.line("B11", "Forward, from parity", [implied], MONEY)
    page.note("B13", "A forward is priced as a share")
    page.note("B14", "whose yield is the rate.")

    markets = [(forward, terms.cell(row, 3), years.cell(row), rate) for row in rows]
    quoted = [(*markets[row], mids.cell(row), terms.cell(row, 2), rate) for row in rows]
    vols = page.fill("K19", [call("BS_IV", *arguments) for arguments in quoted], PERCENT)
    headers = [greeks.cell(0, column, fixed_row=True) for column in range(4)]
    risks = [[call("BS_BLACK", *markets[r], vols.cell(r), terms.cell(r, 2), name) for name in headers] for r in rows]
    page.table("L19", risks, [PRICE, "0.00000", PRICE, PRICE])
    # A chart skips #N/A, but draws any other error as 0.
    charted = page.fill("P19", [call("IFERROR", vols.cell(row), call("NA")) for row in rows], PERCENT)
    for row, arguments in enumerate(quoted, 19):
        page.note(f"Q{row}", call("BS_WHY", "BS_IV", *arguments), indent=1)
    half = len(rows) // 2
    smile = {
        name: (terms.column(3).part(start, start + half), charted.part(start, start + half))
        for name, start in (("Calls", 0), ("Puts", half))
    }
    page.chart("E4", "Implied vol", "Strike", smile, "0%", (800, 265))


def hedge(book: Any) -> None:
    subtitle = "Quantities are in shares. A row with no quantity is no position; any other bad row spoils the totals."
    page = Page(book, "Book", "Hedge a book", subtitle, [26, 16, 3, *[12] * 7])
    page.header("B4", ["Inputs", ""], first_left=True)
    now = page.input("B5", "Now", _NOW, MOMENT)
    spot = page.input("B6", "Spot", 100, MONEY)
    rate = page.input("B7", "Rate", 0.04, PERCENT)
    div_yield = page.input("B8", "Dividend yield", 0.01, PERCENT)
    days = page.input("B9", "Days on", 5, WHOLE)

    page.header("E4", ["Quantity", "Type", "Strike", "Expiry", "Vol", "Years"])
    held: list[list[Any]] = [
        [-5000, "call", 105, _DECEMBER, 0.21],
        [-4000, "put", 95, _DECEMBER, 0.26],
        [3000, "call", 110, _MARCH, 0.2],
        [2500, "put", 90, _MARCH, 0.27],
        [800, "stock", None, None, None],
    ]
    positions = page.table("E5", held + [[None] * 5] * 3, [SIGNED, TEXT, MONEY, DATE, PERCENT], inputs=True)
    expiries = [positions.cell(row, 3) for row in range(len(positions.rows))]
    years = page.fill("J5", [call("IF", call("ISBLANK", e), "-", call("BS_YEARS", now, e)) for e in expiries], PRICE)
    quantity, kind, strike, _, vol = (positions.column(n).whole for n in range(5))
    arguments = (quantity, spot, strike, years.whole, rate, vol, kind)

    names = page.header("E14", ["Price", "Delta", "Gamma", "Vega", "Theta", "Rho"])
    totals = page.spill("E15", call("BS_BOOK", *arguments, div_yield, names.whole), [MONEY] * 6)
    page.header("B14", ["Hedge", ""], first_left=True)
    page.line("B15", "Shares to buy (+) or sell (-)", [call("ROUND", -totals.cell(0, 1), 0)], SIGNED)
    page.line("B16", "Input check", [], TEXT)
    page.note("C16", call("BS_WHY", "BS_BOOK", *arguments, div_yield))

    page.caption("E18", "Profit and loss after those days, by move in spot (down) and in vol (across)")
    vol_moves = page.table("F19", [[-0.1, -0.05, 0, 0.05, 0.1]], ["+0%;-0%;0%"] * 5, inputs=True)
    spot_moves = page.fill("E20", [step / 40 for step in range(-6, 7)], "+0.0%;-0.0%;0%", inputs=True)
    scenario = call("BS_SCENARIO", *arguments, spot_moves.whole, vol_moves.whole, days, div_yield)
    grid = page.spill("F20", scenario, [SIGNED] * 5)
    colours = {
        "min_color": "#F08A82",
        "mid_color": "#FFFFFF",
        "max_color": "#7CC68D",
        "mid_type": "num",
        "mid_value": 0,
    }
    page.sheet.conditional_format(grid.whole.text.replace("$", ""), {"type": "3_color_scale", **colours})


def futures_and_fx(book: Any) -> None:
    subtitle = "Black-76 Greeks hold the future fixed. For FX, the foreign rate is the dividend yield."
    page = Page(book, "Futures and FX", "Futures and FX", subtitle, [20, 11, 3, *[13] * 7])
    page.header("B4", ["Option on a future", ""], first_left=True)
    future = page.input("B5", "Future", 620, MONEY)
    years = page.input("B6", "Years to expiry", 0.5, PRICE)
    rate = page.input("B7", "Rate", 0.05, PERCENT)
    vol = page.input("B8", "Volatility", 0.2, PERCENT)
    side = page.input("B9", "Type", "call", TEXT, ("call", "put"))
    page.header("E4", ["Strike"])
    names = page.header("F4", ["Price", "Delta", "Gamma", "Vega", "Theta", "Rho"])
    strikes = page.fill("E5", range(560, 700, 20), MONEY, inputs=True)
    page.spill("F5", call("BS_BLACK", future, strikes.whole, years, rate, vol, side, names.whole), [PRICE] * 6)

    page.header("B14", ["FX strike from delta", ""], first_left=True)
    spot = page.input("B15", "Spot", 1.1, PRICE)
    delta = page.input("B16", "Delta", 0.25, "0.00")
    years = page.input("B17", "Years to expiry", 0.25, PRICE)
    domestic = page.input("B18", "Domestic rate", 0.05, PERCENT)
    foreign = page.input("B19", "Foreign rate", 0.03, PERCENT)
    vol = page.input("B20", "Volatility", 0.1, PERCENT)
    page.line("B21", "Forward", [call("BS_FORWARD", spot, years, domestic, foreign)], PRICE)
    page.header("E14", ["Convention", "Put strike", "Call strike"])
    conventions = page.fill("E15", ["spot", "forward", "spot pa", "forward pa"], TEXT)
    rows = [
        [
            call("BS_STRIKE", spot, size, years, domestic, vol, foreign, conventions.cell(row))
            for size in (-delta, delta)
        ]
        for row in range(4)
    ]
    page.table("F15", rows, ["0.00000"] * 2)
    page.note("E20", "pa: premium-adjusted.")
