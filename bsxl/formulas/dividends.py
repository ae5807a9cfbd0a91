"""Makes the table of cash dividends from ex-dates."""

import dataclasses
import datetime
from typing import Any

from numpy.typing import NDArray

from bsxl.formulas.shared.dividend_table import AMOUNT, MAX_ROWS
from bsxl.formulas.shared.moments import NOW, date, days_between
from bsxl.formulas.shared.parameters import single
from bsxl.pricing.market.units import DAYS_A_YEAR
from bsxl.pricing.numerics.backend import Array
from bsxl.sheet.cells import NUM, VALUE, Refusal
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.labels import NO_LABEL, label
from bsxl.sheet.readers.dates import Moment
from bsxl.sheet.results import Table


def _years_to(now: Moment, ex_date: Moment) -> float:
    """Returns the years until the share goes ex, which it does as its ex-date begins."""
    if isinstance(now, datetime.datetime) and isinstance(ex_date, datetime.datetime):
        return days_between(now, ex_date.replace(hour=0, minute=0, second=0, microsecond=0)) / DAYS_A_YEAR
    if isinstance(now, datetime.datetime) or isinstance(ex_date, datetime.datetime):
        cure = "give now as the exchange's clock shows it, with plain dates; or give both a zone"
        raise Refusal(VALUE, f"only one of now and ex_dates has a time zone: {cure}")
    return (ex_date // 1.0 - now) / DAYS_A_YEAR


def _from_dates(now: Moment, ex_dates: NDArray[Any], amounts: Array, underlying: NDArray[Any]) -> list[list[Any]]:
    if len(ex_dates) > MAX_ROWS:
        raise Refusal(NUM, f"ex_dates has {len(ex_dates):,} rows, and the limit is {MAX_ROWS:,}")
    rows = zip(ex_dates.tolist(), amounts.tolist(), underlying.tolist(), strict=True)
    dated = [[_years_to(now, day), amount, *[name] * (name != NO_LABEL)] for day, amount, name in rows]
    return dated or [[0.0, 0.0]]


def _size(underlying: NDArray[Any]) -> tuple[int, int]:
    return max(min(len(underlying), MAX_ROWS), 1), 2 + bool(len(underlying) and underlying[0] != NO_LABEL)


FORMULAS = (
    Formula(
        "BS_DIVIDENDS",
        "The dividends table that other formulas take, from ex-dates: a row each, of years and amount.",
        (
            single(NOW),
            date("ex_dates", "The ex-dates. A share goes ex as its ex-date begins, so today's is past."),
            dataclasses.replace(AMOUNT, name="amounts", help="Cash per share, one for each date or one for all."),
            label("underlying", "Whose dividend each is, for a book of several underlyings. It is the third column."),
        ),
        Example('"2026-12-18 10:00",{"2026-12-18";"2026-12-19"},1.5', [[-10 / 8760, 1.5], [14 / 8760, 1.5]], 1e-8),
        "Years are ACT/365. A past dividend keeps its row, with years of 0 or less, and is then ignored. Blank rows "
        "and a row of titles are left out; with no row left, the result is one dividend of 0.",
        result=Table(_from_dates, key="ex_dates", error_shape=_size),
    ),
)
