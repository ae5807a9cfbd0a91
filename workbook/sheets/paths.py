"""Options on the share's path: barriers, touches and averages."""

from typing import Any

from bsxl import OMITTED
from workbook.expressions import call
from workbook.page import MONEY, PERCENT, PRICE, TEXT, WHOLE, Page

_KINDS = ("down-and-out", "down-and-in", "up-and-out", "up-and-in")


def write(book: Any) -> None:
    subtitle = "Levels are watched continuously, unless watches are given. Averages are arithmetic."
    page = Page(book, "Paths", "Barriers, touches and averages", subtitle, [17, 11, 3, 14, *[12] * 5, 3, 13, 15, 13])
    page.header("B5", ["Inputs", ""], first_left=True)
    spot = page.input("B6", "Spot", 100, MONEY)
    strike = page.input("B7", "Strike", 100, MONEY)
    years = page.input("B8", "Years to expiry", 1, PRICE)
    rate = page.input("B9", "Rate", 0.05, PERCENT)
    vol = page.input("B10", "Volatility", 0.25, PERCENT)
    side = page.input("B11", "Type", "call", TEXT, ("call", "put"))
    market = (years, rate, vol)
    page.line("B12", "Plain option", [call("BS_PRICE", spot, strike, *market, side)], PRICE)
    page.line("B13", "Input check", [], TEXT)

    page.caption("E4", "Barrier options: in plus out is the plain option")
    page.header("E5", ["Kind", "Barrier"])
    names = page.header("G5", ["Price", "Delta", "Vega", "Theta"])
    kinds = page.fill("E6", _KINDS, TEXT)
    barriers = page.fill("F6", [90, 90, 130, 130], MONEY, inputs=True)
    arguments = (spot, strike, barriers.whole, *market, kinds.whole, side)
    page.spill("G6", call("BS_BARRIER", *arguments, 0, 0, names.whole), [PRICE] * 4)
    page.note("C13", call("BS_CHECK", "BS_BARRIER", *arguments))

    page.caption("E11", "The chance of touching a level, and options that pay 1")
    page.header("E12", ["Level"])
    names = page.header("F12", ["Prob", "Pay at hit", "Pay at expiry", "No touch"])
    levels = page.fill("E13", [70, 80, 90, 110, 120, 130], MONEY, inputs=True)
    page.spill("F13", call("BS_TOUCH", spot, levels.whole, *market, 0, names.whole), ["0.0%", PRICE, PRICE, PRICE])

    page.caption("E20", "Options on the average")
    page.header("E21", ["Fixings"])
    names = page.header("F21", ["Price", "Delta", "Vega", "Theta"])
    fixings = page.fill("E22", [1, 4, 12, 52], WHOLE, inputs=True)
    page.fill("E26", ["continuous"], TEXT)
    for at, count in (("F22", fixings.whole), ("F26", OMITTED)):
        page.spill(
            at, call("BS_ASIAN", spot, strike, *market, side, 0, count, *[OMITTED] * 3, names.whole), [PRICE] * 4
        )

    page.header("L21", ["Spot", "Down-and-out", "Plain"])
    spots = page.fill("L22", [barriers.cell(0) * (percent / 100) for percent in range(101, 136, 4)], MONEY)
    knocked = call("BS_BARRIER", spots.whole, strike, barriers.cell(0), *market, kinds.cell(0), side)
    curves = {
        "Down-and-out": (spots, page.spill("M22", knocked, [PRICE])),
        "Plain": (spots, page.spill("N22", call("BS_PRICE", spots.whole, strike, *market, side), [PRICE])),
    }
    page.chart("L4", "What the barrier costs", "Spot", curves, WHOLE, (304, 320))

    page.caption("E28", "Knock-outs that are watched only so many times")
    page.header("E29", ["Watches", "Down-out", "Up-out", "Double-out"])
    watches = page.fill("E30", [4, 12, 52, 252], WHOLE, inputs=True)
    page.fill("E34", ["continuous"], TEXT)
    lower, upper = barriers.cell(0), barriers.cell(2)
    knock_outs = {"F": (lower, "DO", OMITTED), "G": (upper, "UO", OMITTED), "H": (lower, "double-out", upper)}
    for column, (barrier, kind, other) in knock_outs.items():
        option = (spot, strike, barrier, *market, kind, side, *[OMITTED] * 5, other)
        page.spill(f"{column}30", call("BS_BARRIER", *option, watches.whole), [PRICE])
        page.fill(f"{column}34", [call("BS_BARRIER", *(option if kind == "double-out" else option[:8]))], PRICE)
    no_touch = call("BS_TOUCH", spot, lower, *market, 0, "no touch", OMITTED, OMITTED, upper)
    page.line("B30", "Double no-touch", [no_touch], PRICE)
    page.note("B31", "It pays 1 if neither is hit.")
