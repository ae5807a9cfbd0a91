"""Worked values, and the signatures that workbooks depend on."""

import re

import pytest

from bsxl import evaluate
from bsxl.formulas import FORMULAS
from bsxl.sheet.cells import NA, NUM
from bsxl.sheet.readers.literal import parse_call
from tests.rigs.examples import approx_rows, arguments_of, every_formula, expected

OPTION = "spot, strike, years, rate, vol, [option_type], [div_yield]"
COLUMNS = "[columns], [headers]"
HELD = "quantity, spot, strike, years, rate, vol, option_type"
TAIL = "[style], [dividends], [multiplier], [underlying]"
# Released. A later release may add a line, or append optional arguments to one, and nothing else.
RELEASED = f"""
BS_CALL(spot, strike, years, rate, vol, [div_yield])
BS_PUT(spot, strike, years, rate, vol, [div_yield])
BS_DELTA({OPTION})
BS_SWEEP(spot, low, high, years, rate, vol, [points], [div_yield], [columns], [headers])
BS_PRICE({OPTION})
BS_GAMMA({OPTION})
BS_VEGA({OPTION})
BS_THETA({OPTION})
BS_RHO({OPTION})
BS_GREEKS({OPTION}, [columns], [headers])
BS_IV(spot, strike, years, rate, price, [option_type], [div_yield], [columns], [headers])
BS_STRIKE(spot, delta, years, rate, vol, [div_yield], [convention])
BS_PROB({OPTION})
BS_DIGITAL({OPTION}, [pays])
BS_EXPECTED_PAYOFF(spot, strike, years, drift, vol, [option_type])
BS_FORWARD(spot, years, rate, [div_yield], [dividends])
BS_IMPLIED_FORWARD(call_price, put_price, strike, years, rate)
BS_BLACK(forward, strike, years, rate, vol, [option_type], [columns], [headers], [style])
BS_YEARS(now, expiry, [expiry_time], [basis], [holidays], [zone])
BS_SYMBOL(symbol)
BS_DIVIDENDS(now, ex_dates, amounts, [underlying])
BS_BOOK(quantity, {OPTION}, [columns], [headers], {TAIL})
BS_SCENARIO({HELD}, spot_moves, vol_moves, [days], [div_yield], {TAIL}, [cost])
BS_EXPLAIN({HELD}, new_spot, new_vol, [days], [div_yield], {TAIL}, [columns], [headers])
BS_AMERICAN({OPTION}, [dividends], [columns], [headers])
BS_AMERICAN_IV(spot, strike, years, rate, price, [option_type], [div_yield], [dividends], [columns], [headers])
BS_EUROPEAN({OPTION}, [dividends], [columns], [headers])
BS_PDE(spot, payoff, years, rate, vol, [div_yield])
BS_MONTE_CARLO({OPTION}, [paths], [seed])
BS_QUOTES(strike, years, rate, bid, ask, [put_bid], [put_ask], [option_type], [forward], [headers])
BS_SMILE(strike, years, quotes, {COLUMNS})
BS_STRATEGY({HELD}, [cost], [div_yield], [style], [dividends], [multiplier], [outlook_vol])
BS_TOUCH(spot, level, years, rate, vol, [div_yield], {COLUMNS})
BS_BARRIER(spot, strike, barrier, years, rate, vol, kind, [option_type], [div_yield], [rebate], {COLUMNS})
BS_ASIAN({OPTION}, [fixings], [start], [past_average], [past_weight], {COLUMNS})
BS_NORMAL(forward, strike, years, rate, normal_vol, [option_type], {COLUMNS})
BS_NORMAL_IV(forward, strike, years, rate, price, [option_type], {COLUMNS})
""".strip().splitlines()


def test_released_signatures_stand():
    for usage in RELEASED:
        assert re.fullmatch(re.escape(usage[:-1]) + r"(, \[\w+\])*\)", FORMULAS[usage.partition("(")[0]].usage)


@every_formula
def test_worked_example(signature):
    assert evaluate(signature.name, *arguments_of(signature)) == expected(signature)


@every_formula
def test_help_fits_the_function_wizard(signature):
    for text in (signature.summary, *(parameter.help for parameter in signature.parameters)):
        assert 0 < len(text) <= 255
        assert text.isascii()


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("BS_PUT(100,40,0.25,5%,20%)", 5.20081018246e-21),
        ("BS_CALL(0.006667,0.0067,0.25,5%,10%)", 0.000159099055215),
        ("BS_CALL(111.205,111,0.001369863,0,0.00001)", 0.205),
        ("BS_CALL(100,100,1,5%,20%,#N/A)", NA),
        ("BS_CALL(100,100,0.25,5.25,0.2)", NUM),
    ],
)
def test_values_that_other_pricers_miss(formula, value):
    name, arguments = parse_call(formula)
    assert evaluate(name, *arguments) == approx_rows([[value]])
