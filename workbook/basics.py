"""The sheets for the four first formulas: a pricer, a ladder and a sweep."""

from typing import Any

from workbook.expressions import call
from workbook.page import DATE, MOMENT, MONEY, PERCENT, PRICE, SIGNED, TEXT, WHOLE, Page


def pricer(book: Any) -> None:
    page = Page(book, "Pricer", "Option pricer", "Type in the yellow cells.", [22, 16, 3, 32, 13, 13])
    page.header("B4", ["Inputs", ""], first_left=True)
    spot = page.input("B5", "Spot", 100, MONEY)
    strike = page.input("B6", "Strike", 105, MONEY)
    years = page.input("B7", "Years to expiry", 0.5, PRICE)
    rate = page.input("B8", "Rate", 0.05, PERCENT)
    vol = page.input("B9", "Volatility", 0.2, PERCENT)
    div_yield = page.input("B10", "Dividend yield", 0.01, PERCENT)
    contracts = page.input("B11", "Contracts written", 25, WHOLE)
    multiplier = page.input("B12", "Shares per contract", 100, WHOLE)
    market = (spot, strike, years, rate, vol)
    page.line("B14", "Input check", [], TEXT)
    page.note("C14", call("BS_WHY", "BS_CALL", *market, div_yield))

    page.header("E4", ["European option", "Call", "Put"], first_left=True)
    prices = page.line("E5", "Price", [call(name, *market, div_yield) for name in ("BS_CALL", "BS_PUT")], PRICE)
    deltas = page.line("E6", "Delta", [call("BS_DELTA", *market, s, div_yield) for s in ("call", "put")], PRICE)
    greeks = {
        "Gamma": "BS_GAMMA",
        "Vega, per vol point": "BS_VEGA",
        "Theta, per day": "BS_THETA",
        "Rho, per point": "BS_RHO",
    }
    for row, (label, name) in enumerate(greeks.items(), 7):
        page.line(f"E{row}", label, [call(name, *market, side, div_yield) for side in ("call", "put")], PRICE)
    page.line("E11", "Premium received", [price * contracts * multiplier for price in prices], MONEY)
    hedges = [call("ROUND", delta * contracts * multiplier, 0) for delta in deltas]
    page.line("E12", "Hedge: shares to buy (+) or sell (-)", hedges, SIGNED)

    page.header("B16", ["Expiry day", ""], first_left=True)
    now = page.input("B17", "Now", 46374 + 14 / 24, MOMENT)
    expiry = page.input("B18", "Expiry", 46374, DATE)
    close = page.input("B19", "Expiry time", 16 / 24, "hh:mm")
    [left] = page.line("B20", "Years left", [call("BS_YEARS", now, expiry, close)], "0.000000")
    page.line("B21", "At-the-money call", [call("BS_CALL", spot, spot, left, rate, vol, div_yield)], PRICE)

    page.header("E16", ["Put-call parity", ""], first_left=True)
    [options] = page.line("E17", "Call less put", [prices[0] - prices[1]], "0.00000000")
    forward = spot * call("EXP", -div_yield * years) - strike * call("EXP", -rate * years)
    [carry] = page.line("E18", "Discounted forward less strike", [forward], "0.00000000")
    holds = call("ABS", options - carry) < (spot + strike) / 10**12
    page.line("E19", "Parity", [call("IF", holds, "holds", "BROKEN")], TEXT)


def ladder(book: Any) -> None:
    subtitle = "Both sides give the same numbers. The right side is one call per column, so it recalculates faster."
    page = Page(book, "Ladder", "Strike ladder", subtitle, [17, 10, 3, 10, 11, 11, 11, 3, 11, 11, 11])
    page.header("B5", ["Inputs", ""], first_left=True)
    spot = page.input("B6", "Spot", 100, MONEY)
    years = page.input("B7", "Years to expiry", 1, PRICE)
    rate = page.input("B8", "Rate", 0.05, PERCENT)
    vol = page.input("B9", "Volatility", 0.2, PERCENT)

    page.caption("F4", "Filled down")
    page.caption("J4", "One spilled formula per column")
    page.header("E5", ["Strike", "Call", "Put", "Call delta"])
    page.header("J5", ["Call", "Put", "Call delta"])
    strikes = page.fill("E6", [75 + 2.5 * step for step in range(21)], MONEY, inputs=True)
    for name, filled, spilled in (("BS_CALL", "F6", "J6"), ("BS_PUT", "G6", "K6"), ("BS_DELTA", "H6", "L6")):
        page.fill(filled, [call(name, spot, strikes.cell(row), years, rate, vol) for row in range(21)], PRICE)
        page.spill(spilled, call(name, spot, strikes.whole, years, rate, vol), [PRICE])


def sweep(book: Any) -> None:
    subtitle = "Strikes and prices are the one BS_SWEEP formula in E4."
    page = Page(book, "Sweep", "Sweep of 51 strikes", subtitle, [17, 10, 3, 9, 10, 10, 11, 11, 3, 76])
    page.header("B4", ["Inputs", ""], first_left=True)
    spot = page.input("B5", "Spot", 100, MONEY)
    low = page.input("B6", "First strike", 80, MONEY)
    high = page.input("B7", "Last strike", 120, MONEY)
    years = page.input("B8", "Years to expiry", 1, PRICE)
    rate = page.input("B9", "Rate", 0.05, PERCENT)
    vol = page.input("B10", "Volatility", 0.08, PERCENT)

    table = page.spill("E4", call("BS_SWEEP", spot, low, high, years, rate, vol), [MONEY, PRICE, PRICE], header=True)
    strikes = table.column(0)
    calls, puts = (strikes, table.column(1)), (strikes, table.column(2))
    page.header("H4", ["call delta", "put delta"])
    call_deltas, put_deltas = (
        (strikes, page.spill(at, call("BS_DELTA", spot, strikes.whole, years, rate, vol, side), [PRICE]))
        for at, side in (("H5", "call"), ("I5", "put"))
    )
    size = (520, 335)
    page.chart("K4", "Call price", "Strike", {"Call": calls}, WHOLE, size)
    page.chart("K21", "Put price", "Strike", {"Put": puts}, WHOLE, size)
    page.chart("K38", "Delta", "Strike", {"Call": call_deltas, "Put": put_deltas}, "0.0", size, (-1, 1))
    page.sheet.set_portrait()
