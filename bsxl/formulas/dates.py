"""Time to expiry."""

from typing import Any

import numpy as np

from bsxl.formulas.shared.moments import (
    BUSINESS_YEAR,
    NOW,
    ZONE,
    clock_serial,
    date,
    on_the_clock,
    time_of_day,
    years_between,
)
from bsxl.pricing.market import day_count
from bsxl.pricing.market.day_count import NO_TIME
from bsxl.sheet.cells import Cell
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import choice
from bsxl.sheet.ranges import WHOLE_COLUMN, cells_of
from bsxl.sheet.results import Value
from bsxl.sheet.table_arguments import read_series, table
from bsxl.sheet.warning import InputWarning, rule

_DAYS_A_YEAR = {"ACT/365": 365.0, "ACT/360": 360.0, "BUS/252": BUSINESS_YEAR}


_HOLIDAY = date("holidays", "Dates that BUS/252 does not count. Blank cells are skipped.")


def _calendar(argument: Cell) -> np.busdaycalendar:
    # Holidays are a set with no order, so a block of them, such as a column for each year, is read as one list.
    dates = read_series(_HOLIDAY, cells_of(_HOLIDAY.name, argument), WHOLE_COLUMN)
    days = np.array([*map(clock_serial, dates)], np.int64)
    return np.busdaycalendar(holidays=day_count.DAY_ZERO + days)


@rule()
def _last_day_with_no_time(now: Any, expiry: Any, expiry_time: Any) -> InputWarning:
    now, expiry, expiry_time = map(on_the_clock, (now, expiry, expiry_time))
    return InputWarning(
        (now // 1.0 == expiry) & (expiry_time == NO_TIME),
        "the expiry is today and has no time, so the hours left are a guess: give expiry_time, and a now with a time. "
        "For an ex-date, use BS_DIVIDENDS",
    )


@rule()
def _unused_holidays(basis: float, holidays: np.busdaycalendar) -> InputWarning:
    return InputWarning(
        basis != BUSINESS_YEAR and len(holidays.holidays) > 0, "holidays count only when basis is BUS/252"
    )


FORMULAS = (
    Formula(
        "BS_YEARS",
        "Years from now to expiry, time of day included. Negative once expired.",
        (
            NOW,
            date("expiry", "The expiry date, with or without a time."),
            time_of_day(
                "expiry_time", 'Time of day for an expiry that has none: "16:00", or "16:00 America/New_York".'
            ),
            choice("basis", "The day count. BUS/252 counts weekdays, and part days pro rata.", _DAYS_A_YEAR),
            table(_HOLIDAY.name, _HOLIDAY.help, _calendar, default=day_count.WEEKDAYS),
            ZONE,
        ),
        Example('"2026-12-18 14:00","2026-12-18","16:00"', [[2 / 24 / 365]], tolerance=1e-9),
        "With no time for the expiry, an option lives to the end of its expiry day if `now` has a time, and whole "
        "days are counted if not: those after `now`, up to and including expiry. Midnight counts as no time. See "
        "[time zones](cells.md#time-zones). For an ex-date use `BS_DIVIDENDS`: a share goes ex as that day begins.",
        result=Value(years_between),
        warnings=(_last_day_with_no_time, _unused_holidays),
    ),
)
