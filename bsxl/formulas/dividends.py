"""Makes the table of cash dividends from ex-dates."""

import dataclasses
import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.shared.dividend_table import AMOUNT, MAX_ROWS
from bsxl.formulas.shared.moments import (
    NOW,
    ZONE,
    clock_serial,
    date,
    days_between,
    instant,
    time_of_day,
    years_between,
)
from bsxl.formulas.shared.parameters import single
from bsxl.pricing.market.day_count import NO_TIME, WEEKDAYS
from bsxl.pricing.market.units import DAYS_A_YEAR
from bsxl.pricing.numerics.backend import Array
from bsxl.sheet.cells import NUM, VALUE, Refusal
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.labels import NO_LABEL, label
from bsxl.sheet.readers.dates import Moment, TimeOfDay, clock_at
from bsxl.sheet.results import Table
from bsxl.sheet.warning import InputWarning, rule

_IMMEDIATE = 1e-9  # A drop that is this many years away is still to come, but leaves the spot no time to move.


def _years_to_start(now: Moment, ex_date: Moment, zone: datetime.tzinfo | None) -> float:
    """Returns the years until the ex-date begins."""
    if zone:
        midnight = ex_date if isinstance(ex_date, datetime.datetime) else ex_date // 1.0
        now, ex_date = instant("now", now, zone), instant("the ex-date", midnight, zone)
    if isinstance(now, datetime.datetime) and isinstance(ex_date, datetime.datetime):
        return days_between(now, ex_date.replace(hour=0, minute=0, second=0, microsecond=0)) / DAYS_A_YEAR
    if isinstance(now, datetime.datetime) or isinstance(ex_date, datetime.datetime):
        cure = "give now as the exchange's clock shows it, with plain dates; or give both a zone"
        raise Refusal(VALUE, f"only one of now and ex_dates has a time zone: {cure}")
    return (ex_date // 1.0 - now) / DAYS_A_YEAR


def _years_to_drop(now: Moment, ex_date: Moment, cutoff: TimeOfDay, zone: datetime.tzinfo | None) -> float:
    """Returns the years until the share drops: at the cutoff if there is one, and otherwise as the ex-date begins."""
    if cutoff == NO_TIME:
        return _years_to_start(now, ex_date, zone)
    eve = clock_serial(ex_date) // 1.0 - 1.0
    years = years_between(now, eve, cutoff, DAYS_A_YEAR, WEEKDAYS, zone, "cutoff")
    if isinstance(years, Refusal):
        raise years
    if years >= _IMMEDIATE:
        return float(years)
    exchange = getattr(cutoff, "tzinfo", None)
    start = instant("the ex-date", eve + 1.0, exchange) if exchange else eve + 1.0
    return _IMMEDIATE if _years_to_start(now, start, zone) > 0 else float(years)


def _from_dates(
    now: Moment,
    ex_dates: NDArray[Any],
    amounts: Array,
    underlying: NDArray[Any],
    cutoff: TimeOfDay,
    zone: datetime.tzinfo | None,
) -> list[list[Any]]:
    if len(ex_dates) > MAX_ROWS:
        raise Refusal(NUM, f"ex_dates has {len(ex_dates):,} rows, and the limit is {MAX_ROWS:,}")
    rows = zip(ex_dates.tolist(), amounts.tolist(), underlying.tolist(), strict=True)
    dated = [
        [_years_to_drop(now, day, cutoff, zone), amount, *[name] * (name != NO_LABEL)] for day, amount, name in rows
    ]
    return dated or [[0.0, 0.0]]


def _size(underlying: NDArray[Any]) -> tuple[int, int]:
    return max(min(len(underlying), MAX_ROWS), 1), 2 + bool(len(underlying) and underlying[0] != NO_LABEL)


@rule()
def _near_ex_date(now: Moment, ex_dates: NDArray[Any], cutoff: TimeOfDay, zone: datetime.tzinfo | None) -> InputWarning:
    """Warns where the model would leave time to exercise after the exchange's last chance to."""
    dates = ex_dates.tolist()  # A row that is left out is NaN, which is not equal to itself.
    days = DAYS_A_YEAR * np.array([_years_to_drop(now, day, cutoff, zone) if day == day else -1.0 for day in dates])
    if cutoff == NO_TIME:
        sentence = 'the ex-date is within two days, so the last time to exercise matters: give cutoff, such as "17:30"'
        return InputWarning((days > 0) & (days <= 2), sentence)
    on_monday = [day == day and clock_at(clock_serial(day)).weekday() == 0 for day in dates]
    sentence = "the ex-date is a Monday, which puts cutoff on Sunday: give the Saturday before, to put it on Friday"
    return InputWarning((days > 0) & (days <= 4) & on_monday, sentence)


FORMULAS = (
    Formula(
        "BS_DIVIDENDS",
        "The dividends table that other formulas take, from ex-dates: a row each, of years and amount.",
        (
            single(NOW),
            date("ex_dates", "The ex-dates. A share goes ex as its ex-date begins, so today's is past."),
            dataclasses.replace(AMOUNT, name="amounts", help="Cash per share, one for each date or one for all."),
            label("underlying", "Whose dividend each is, for a book of several underlyings. It is the third column."),
            single(
                time_of_day(
                    "cutoff",
                    'The last time to exercise on the day before the ex-date, such as "17:30 America/New_York". The '
                    "share drops then. Left out, it drops at midnight.",
                )
            ),
            ZONE,
        ),
        Example('"2026-12-18 10:00",{"2026-12-18";"2027-03-19"},1.5', [[-10 / 8760, 1.5], [2174 / 8760, 1.5]], 1e-8),
        "Years are ACT/365. A past dividend keeps its row, with years of 0 or less, and is then ignored. Blank rows "
        "and a row of titles are left out; with no row left, the result is one dividend of 0. From `cutoff` until the "
        "ex-date begins, the drop is immediate and not past, since the last close still holds the dividend. A `cutoff` "
        "that is earlier than an option's own expiry time on that day would wrongly give that option the dividend. "
        "See [the eve of an ex-date](cells.md#the-eve-of-an-ex-date).",
        result=Table(_from_dates, key="ex_dates", error_shape=_size),
        warnings=(_near_ex_date,),
    ),
)
