"""Early exercise with cash dividends, and an employee option."""

from typing import Any

from workbook.expressions import Expression, call, compare, either
from workbook.made_up_dates import MARCH, NOW
from workbook.page import DATE, MOMENT, MONEY, ORANGE, PERCENT, PRICE, TEXT, Page


def write(book: Any) -> None:
    subtitle = "The share drops by the cash amount on each ex-date. The premium is American less European."
    page = Page(book, "Single stock", "Early exercise with cash dividends", subtitle, [17, 16, 3, *[10] * 7, 3, 14, 12])
    page.header("B5", ["Inputs", ""], first_left=True)
    spot = page.input("B6", "Spot", 100, MONEY)
    rate = page.input("B7", "Rate", 0.04, PERCENT)
    vol = page.input("B8", "Volatility", 0.25, PERCENT)
    now = page.input("B9", "Now", NOW, MOMENT)
    expiry = page.input("B10", "Expiry", MARCH, DATE)
    close = page.input("B11", "Expiry time", 16 / 24, "hh:mm")
    [years] = page.line("B12", "Years to expiry", [call("BS_YEARS", now, expiry, close)], PRICE)
    page.header("B14", ["Ex-date", "Dividend"])
    paid: list[list[Any]] = [[46342, 1.2], [46433, 1.2], [46524, 1.25], [46615, 1.25], [None, None]]
    schedule = page.table("B15", paid, [DATE, MONEY], inputs=True)
    dividends = call("BS_DIVIDENDS", now, schedule.column(0).whole, schedule.column(1).whole)

    page.header("E5", ["Strike", *["American", "European", "Premium"] * 2])
    strikes = page.fill("E6", range(70, 125, 5), MONEY, inputs=True)
    premiums = {}
    for side, (first, second, third) in (("call", "FGH"), ("put", "IJK")):
        page.caption(f"{first}4", f"{side.title()}s")
        option = (spot, strikes.whole, years, rate, vol, side, 0, dividends)
        american = page.spill(f"{first}6", call("BS_AMERICAN", *option), [PRICE])
        european = page.spill(f"{second}6", call("BS_EUROPEAN", *option), [PRICE])
        gaps = [american.cell(row) - european.cell(row) for row in range(len(strikes.rows))]
        premiums[f"{side.title()}s"] = (strikes, page.fill(f"{third}6", gaps, PRICE))
    page.chart("E18", "Early-exercise premium", "Strike", premiums, "0.0", (525, 240))
    page.line("B21", "Input check", [], TEXT)
    page.note("B22", call("BS_CHECK", "BS_AMERICAN", *option))

    page.caption("M4", "Exercise a call before the ex-date?")
    page.header("M5", ["If spot is above", "At this spot"])
    calls = [(spot, strikes.cell(row), years, rate, vol, "call", 0, dividends) for row in range(len(strikes.rows))]
    spots = page.fill("M6", [call("IFNA", call("BS_AMERICAN", *one, "exercise spot"), "none") for one in calls], MONEY)
    answers = [either(compare(spot, "<", spots.cell(row)), "hold", "exercise") for row in range(len(calls))]
    page.highlight(page.fill("N6", answers, TEXT), "exercise", ORANGE)
    page.note("M18", "Decide on the last day before it.")
    _employee_option(page, spot, rate, vol)


def _employee_option(page: Page, spot: Expression, rate: Expression, vol: Expression) -> None:
    page.header("B32", ["Employee option", ""], first_left=True)
    strike = page.input("B33", "Strike", 100, MONEY)
    years = page.input("B34", "Years to expiry", 10, MONEY)
    vesting = page.input("B35", "Years to vesting", 3, MONEY)
    exit_rate = page.input("B36", "Exit rate", 0.05, PERCENT)
    div_yield = page.input("B37", "Dividend yield", 0.02, PERCENT)
    page.header("E32", ["Multiple"])
    names = page.header("F32", ["Price", "Term"])
    multiples = page.fill("E33", [1.25, 1.5, 2, 2.5, 3], MONEY, inputs=True)
    award = (spot, strike, years, rate, vol, vesting, exit_rate, multiples.whole, div_yield)
    page.spill("F33", call("BS_EMPLOYEE", *award, names.whole), [PRICE, MONEY])
    page.note("H33", "Once vested, it is exercised at that multiple of the strike.", indent=1)
    page.note("H34", "Term: the years at which BS_CALL gives the same price.", indent=1)
