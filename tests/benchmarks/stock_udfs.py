"""The baselines that run in the COM server: xlwings functions as anyone would write them."""

import bsxl
from bsxl.excel.safe_xlwings import xlwings as xw


@xw.func
def stock_call(spot, strike, years, rate, vol):
    return bsxl.evaluate("BS_CALL", spot, strike, years, rate, vol)


def raw(function):
    for name in function.__code__.co_varnames:
        xw.arg(name, "raw")(function)
    return xw.ret("raw")(function)


@raw
def empty(spot, strike, years, rate, vol):
    return [[0.0]]


@raw
def echo(spot, strike, years, rate, vol):
    return list(map(list, strike))
