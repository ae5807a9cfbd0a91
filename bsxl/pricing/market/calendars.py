"""Trading calendars, and the standard monthly expiries in one."""

import functools
import math
from typing import NamedTuple

import numpy as np

from bsxl.pricing.market.day_count import DAY_ZERO, WEEKDAYS
from bsxl.pricing.numerics.backend import SCALAR, Real, backend_of

_FIRST_YEAR = 1950  # No cell's date is earlier.


class Calendar(NamedTuple):
    """The days on which a market trades. A named one knows them only from `start` until just before `end`."""

    days: np.busdaycalendar = WEEKDAYS
    name: str = ""
    start: float = -math.inf
    end: float = math.inf

    def covers(self, serial: Real) -> Real:
        return (self.start <= serial) & (serial < self.end)


@functools.lru_cache(64)
def named(name: str) -> Calendar | None:
    """Returns the calendar of the exchange with that code or usual name, in capitals, or None if there is none."""
    import holidays  # It is imported on first need, since most workbooks never name a calendar.

    if name not in holidays.list_supported_financial():
        return None
    market = holidays.financial_holidays(name)
    years = range(max(market.start_year, _FIRST_YEAR), market.end_year + 1)
    days = np.busdaycalendar(
        weekmask=[day not in market.weekend for day in range(7)],
        holidays=[*holidays.financial_holidays(name, years=years)],
    )
    start, end = (float((np.datetime64(f"{year}-01-01") - DAY_ZERO).astype(int)) for year in (years.start, years.stop))
    return Calendar(days, name, start, end)


def monthly_expiry(serial: Real, n: Real, calendar: Calendar) -> Real:
    """Returns the nth expiry on or after that day. It is a third Friday, or the last trading day before one."""
    day = DAY_ZERO + np.asarray(serial).astype(np.int64)

    def expiry_in(month: Real) -> Real:
        friday = np.busday_offset(month, 2, roll="forward", weekmask="Fri")
        return np.busday_offset(friday, 0, roll="backward", busdaycal=calendar.days)

    month = day.astype("datetime64[M]")
    months_on = np.asarray(n).astype(np.int64) - (day <= expiry_in(month))
    expiry = (expiry_in(month + months_on) - DAY_ZERO).astype(float)
    return float(expiry) if backend_of(serial, n) is SCALAR else expiry
