"""The `dividends` argument: a table of years to each ex-date, and cash amounts."""

from bsxl.formulas.shared.parameters import TOO_LONG
from bsxl.formulas.shared.warnings import days_as_dividend_years, huge_dividend
from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import Array
from bsxl.sheet.cells import NUM, Cell, Refusal
from bsxl.sheet.parameter import number
from bsxl.sheet.table_arguments import read_table, table

_MAX_TO_COME = 250
MAX_ROWS = 100_000

EX_DATE = number("years to the ex-date", "", slip=TOO_LONG)
AMOUNT = number("amount", "", least=0.0)


def schedule(times: Array, amounts: Array) -> Dividends:
    """Returns the dividends that are still to come, or raises a `Refusal` if there are too many."""
    dividends = Dividends.of(times, amounts)
    if len(dividends.times) > _MAX_TO_COME:
        raise Refusal(NUM, f"dividends has {len(dividends.times):,} ex-dates to come, and the limit is {_MAX_TO_COME}")
    return dividends


def read_dividends(argument: Cell) -> Dividends:
    return schedule(*read_table("dividends", argument, (EX_DATE, AMOUNT), MAX_ROWS))


DIVIDENDS = table(
    "dividends",
    f"Two columns, as BS_DIVIDENDS makes: years to the ex-date, and cash amount. Up to {_MAX_TO_COME} to come, in any "
    "order. Blank rows, and ex-dates that are past (0 or less) or after expiry, are ignored.",
    read_dividends,
    default=NO_DIVIDENDS,
    warnings=(days_as_dividend_years, huge_dividend),
)
