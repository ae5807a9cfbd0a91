"""Options on a future, and FX strikes from deltas."""

from typing import Any

from bsxl import OMITTED
from workbook.expressions import call
from workbook.page import MONEY, PERCENT, PRICE, TEXT, Page

# Each tenor has its years, its vol at the money, and its risk reversal and butterfly at 25 and then 10 delta.
_GRID = (
    (0.0833, 0.068, -0.002, 0.0015, -0.0035, 0.0045),
    (0.25, 0.072, -0.0035, 0.0018, -0.0065, 0.006),
    (0.5, 0.075, -0.005, 0.002, -0.009, 0.007),
    (1, 0.078, -0.006, 0.0025, -0.011, 0.009),
)
_CONVENTIONS = ("spot", "forward", "spot pa", "forward pa")


def write(book: Any) -> None:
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
    conventions = page.fill("E15", _CONVENTIONS, TEXT)
    rows = [
        [
            call("BS_STRIKE", spot, size, years, domestic, vol, foreign, conventions.cell(row))
            for size in (-delta, delta)
        ]
        for row in range(4)
    ]
    page.table("F15", rows, ["0.00000"] * 2)
    page.note("E20", "pa: premium-adjusted.")

    page.header("B23", ["Normal model", ""], first_left=True)
    forward = page.input("B24", "Forward", -5, MONEY)
    years = page.input("B25", "Years to expiry", 0.25, PRICE)
    rate = page.input("B26", "Rate", 0.04, PERCENT)
    vol = page.input("B27", "Normal vol", 30, MONEY)
    page.header("E23", ["Strike", "Call", "Put"])
    strikes = page.fill("E24", [-20, -10, 0, 10], MONEY, inputs=True)
    for at, kind in (("F24", "call"), ("G24", "put")):
        page.spill(at, call("BS_NORMAL", forward, strikes.whole, years, rate, vol, kind), [PRICE])
    _spread(page)
    _dealers_grid(page)


def _spread(page: Page) -> None:
    page.header("B30", ["Call on a spread", ""], first_left=True)
    option = (
        page.input("B31", "Future received", 110, MONEY),
        page.input("B32", "Future given", 100, MONEY),
        page.input("B33", "Strike", 5, MONEY),
        page.input("B34", "Years to expiry", 1, PRICE),
        page.input("B35", "Rate", 0.05, PERCENT),
        page.input("B36", "Vol of the first", 0.3, PERCENT),
        page.input("B37", "Vol of the second", 0.25, PERCENT),
    )
    page.header("E30", ["At correlation"])
    names = page.header("F30", ["Price", "Delta1", "Delta2", "Vega1", "Vega2", "Correlation"])
    correlations = page.fill("E31", [-1, -0.5, 0, 0.5, 0.8, 0.95, 1], "0.00", inputs=True)
    page.spill("F31", call("BS_SPREAD", *option, correlations.whole, "call", names.whole), [PRICE] * 6)


def _dealers_grid(page: Page) -> None:
    page.header("B39", ["FX dealer's grid", ""], first_left=True)
    spot = page.input("B40", "Spot", 1.1, PRICE)
    domestic = page.input("B41", "Domestic rate", 0.043, PERCENT)
    foreign = page.input("B42", "Foreign rate", 0.02, PERCENT)
    convention = page.input("B43", "Convention", "spot", TEXT, _CONVENTIONS)
    fly = page.input("B44", "Butterflies", "smile", TEXT, ("smile", "broker"))
    page.header("E39", ["Years", "ATM", "25 RR", "25 BF", "10 RR", "10 BF"])
    grid = page.table("E40", _GRID, [PRICE, *[PERCENT] * 5], inputs=True)
    years, *vols = (grid.column(at).whole for at in range(6))
    quotes = call("BS_FX_QUOTES", spot, years, domestic, foreign, convention, *vols, fly)

    expiry = page.input("B46", "Years to expiry", 0.75, PRICE)
    side = page.input("B47", "Type", "put", TEXT, ("call", "put"))
    page.header("E45", ["Strike"])
    names = page.header("F45", ["Price", "Vol", "Delta", "Smile delta"])
    strikes = page.fill("E46", [1.02, 1.06, 1.1, 1.14], PRICE, inputs=True)
    marks = call("BS_MARK", strikes.whole, expiry, domestic, quotes, side, OMITTED, OMITTED, spot, names.whole)
    prices = page.spill("F46", marks, ["0.00000", PERCENT, PRICE, PRICE], fixed=True)
    page.header("J45", ["Pips", "% of foreign"])
    premiums = [[prices.cell(row) * 10_000, prices.cell(row) / spot] for row in range(len(prices.rows))]
    page.table("J46", premiums, ["0.0", "0.000%"])
