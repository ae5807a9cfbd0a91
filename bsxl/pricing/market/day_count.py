"""Year fractions between date serials: days since 30 December 1899, with the time of day as a fraction."""

import numpy as np

from bsxl.pricing.numerics.backend import SCALAR, Real, backend_of

DAY_ZERO = np.datetime64("1899-12-30")
NO_TIME = -1.0
WEEKDAYS = np.busdaycalendar()


def expiry_moment(now: Real, expiry: Real, expiry_time: Real) -> Real:
    """Returns the moment of expiry as a serial.

    An expiry with no time of its own takes `expiry_time`. Failing that, it takes the day's end if `now` has a time.
    """
    xp = backend_of(now, expiry, expiry_time)
    time = xp.where(expiry_time == NO_TIME, 1.0 * (now != xp.floor(now)), expiry_time)
    return xp.where(expiry == xp.floor(expiry), expiry + time, expiry)


def business_days(start: Real, end: Real, calendar: np.busdaycalendar) -> Real:
    """Returns the days from `start` to `end` that fall on business days, counting part days pro rata."""
    xp = backend_of(start, end)

    def since_day_zero(moment: Real) -> tuple[Real, Real]:
        day = xp.floor(moment)
        date = DAY_ZERO + np.asarray(day).astype(np.int64)
        whole = np.busday_count(DAY_ZERO, date, busdaycal=calendar)
        return whole, (moment - day) * np.is_busday(date, busdaycal=calendar)

    (whole_start, part_start), (whole_end, part_end) = since_day_zero(start), since_day_zero(end)
    days = (whole_end - whole_start) + (part_end - part_start)
    return float(days) if xp is SCALAR else days
