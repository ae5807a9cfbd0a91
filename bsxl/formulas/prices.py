"""European prices."""

from bsxl.formulas.parameters import CALL, DIV_YIELD, MARKET, PUT
from bsxl.pricing import european
from bsxl.pricing.lanes import Real
from bsxl.sheet.formula import Example, Formula


def _call(spot: Real, strike: Real, years: Real, rate: Real, vol: Real, div_yield: Real) -> Real:
    return european.price(spot, strike, years, rate, vol, CALL, div_yield)


def _put(spot: Real, strike: Real, years: Real, rate: Real, vol: Real, div_yield: Real) -> Real:
    return european.price(spot, strike, years, rate, vol, PUT, div_yield)


FORMULAS = (
    Formula(
        "BS_CALL",
        "Black-Scholes price of a European call.",
        (*MARKET, DIV_YIELD),
        Example("100,100,1,5%,20%", [[10.4505835722]]),
        compute=_call,
    ),
    Formula(
        "BS_PUT",
        "Black-Scholes price of a European put.",
        (*MARKET, DIV_YIELD),
        Example("100,100,1,5%,20%", [[5.57352602226]]),
        compute=_put,
    ),
)
