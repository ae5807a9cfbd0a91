"""Arguments that are dates and times, and the time between two of them, with or without time zones."""

import datetime
import functools
import zoneinfo
from typing import Any

import numpy as np

from bsxl.pricing.market import day_count
from bsxl.pricing.market.day_count import NO_TIME
from bsxl.pricing.numerics.backend import Real
from bsxl.sheet.cells import VALUE, Refusal
from bsxl.sheet.parameter import Parameter, Role
from bsxl.sheet.readers.dates import (
    FIRST_SERIAL,
    LAST_SERIAL,
    Moment,
    TimeOfDay,
    clock_at,
    read_date,
    read_time,
    serial_of,
    settled_dates,
)
from bsxl.sheet.readers.zones import in_zone, read_zone

BUSINESS_YEAR = 252.0


def date(name: str, help: str) -> Parameter:
    return Parameter(name, help, read_date, low=FIRST_SERIAL, high=LAST_SERIAL, disambiguate=settled_dates)


def clock_serial(moment: Moment) -> float:
    """Returns the serial of what a clock shows at that moment, in the moment's own zone."""
    return serial_of(moment) if isinstance(moment, datetime.datetime) else moment


def days_between(start: datetime.datetime, end: datetime.datetime) -> float:
    # Python subtracts two times in one zone as its clocks show them, which misses a change of the clocks.
    return (end.timestamp() - start.timestamp()) / 86400


NOW = date("now", "A date, with or without a time: NOW(), TODAY() or a cell.")
ZONE = Parameter(
    "zone",
    'The time zone of any time that has none, such as "Europe/London" or "UTC".',
    read_zone,
    Role.SETTING,
    default=None,
    blank=None,
    zero_is_blank=True,
)


def time_of_day(name: str, help: str) -> Parameter:
    """Declares an optional time, with or without a zone. Left out, it is NO_TIME."""
    return Parameter(name, help, read_time, default=NO_TIME, blank=NO_TIME, low=0.0, high=1.0, zero_is_blank=True)


def years_between(
    now: Any,
    expiry: Any,
    expiry_time: Any,
    basis: float,
    holidays: np.busdaycalendar,
    zone: datetime.tzinfo | None,
    name: str = "the expiry",
) -> Any:
    """Returns the years from now to expiry, or a `Refusal` in the place of each option whose zones do not fit.

    `name` is what such a refusal calls the expiry.
    """
    if zone is None and (float is type(now) is type(expiry) is type(expiry_time) or _no_zone(now, expiry, expiry_time)):
        return _years_on_one_clock(now, expiry, expiry_time, basis, holidays)

    @functools.lru_cache(maxsize=4096)
    def one(times: tuple[Any, Any, Any], _zones: object) -> float | Refusal:
        try:
            return _years_in_zones(*times, basis, holidays, zone, name)
        except Refusal as refusal:
            return refusal.with_traceback(None)

    # Equal instants in two zones are equal keys, though their days may differ, so the zones join the key.
    return np.frompyfunc(lambda *times: one(times, tuple(map(_zone_of, times))), 3, 1)(now, expiry, expiry_time)


def _no_zone(*times: Any) -> bool:
    return all(np.asarray(time).dtype == float for time in times)


def _zone_of(time: Moment | TimeOfDay) -> datetime.tzinfo | None:
    return getattr(time, "tzinfo", None)


def _years_on_one_clock(now: Real, expiry: Real, expiry_time: Real, basis: float, holidays: np.busdaycalendar) -> Real:
    end = day_count.expiry_moment(now, expiry, expiry_time)
    if basis != BUSINESS_YEAR:
        return (end - now) / basis
    # Whole days are those after now, up to and including expiry: each date stands for its own end.
    shift = 1.0 * _in_whole_days(now, expiry, expiry_time)
    return day_count.business_days(now + shift, end + shift, holidays) / basis


def _in_whole_days(now: Real, expiry: Real, expiry_time: Real) -> Any:
    return (now % 1.0 == 0.0) & (expiry % 1.0 == 0.0) & (expiry_time <= 0.0)


def _years_in_zones(
    now: Any,
    expiry: Any,
    expiry_time: Any,
    basis: float,
    holidays: np.busdaycalendar,
    zone: datetime.tzinfo | None,
    name: str,
) -> float:
    end, end_zone = _expiry_and_zone(expiry, expiry_time)
    if not _zone_of(now) and not end_zone and (zone is None or _in_whole_days(now, end, _fraction(expiry_time))):
        on_the_day = _fraction(expiry_time) if clock_serial(expiry) % 1.0 == 0.0 else NO_TIME
        return float(_years_on_one_clock(float(now), clock_serial(expiry), on_the_day, basis, holidays))
    if zone is None and not (_zone_of(now) and end_zone):
        sides = (
            f"now has a time zone and {name} has none" if _zone_of(now) else f"{name} has a time zone and now has none"
        )
        raise Refusal(VALUE, f'{sides}: give the other one its zone too, or give zone, such as "America/New_York"')
    if not end_zone and expiry_time == NO_TIME and end % 1.0 == 0.0:
        end += 1.0  # Now has a time, so the option lives to the end of its day.
    start, finish = instant("now", now, zone), instant(name, end, end_zone or zone)
    if basis != BUSINESS_YEAR:
        return days_between(start, finish) / basis
    # An offset, such as a feed's UTC, says less about where the market's days begin than a named zone does.
    market = end_zone if isinstance(end_zone, zoneinfo.ZoneInfo) else zone or end_zone
    first, last = (serial_of(moment.astimezone(market)) for moment in (start, finish))
    return float(day_count.business_days(first, last, holidays) / basis)


def _expiry_and_zone(expiry: Moment, expiry_time: TimeOfDay) -> tuple[Any, datetime.tzinfo | None]:
    """Returns the moment of expiry and its zone, if it has one.

    Feeds stamp an expiry's date as midnight UTC, so in any zone a midnight gives way to `expiry_time`.
    """
    if expiry_time != NO_TIME and clock_serial(expiry) % 1.0 == 0.0:
        return clock_serial(expiry) + _fraction(expiry_time), _zone_of(expiry_time)
    return expiry, _zone_of(expiry)


def _fraction(time: TimeOfDay) -> float:
    return serial_of(datetime.datetime.combine(clock_at(0), time)) if isinstance(time, datetime.time) else time


def instant(name: str, moment: Moment, zone: datetime.tzinfo | None) -> datetime.datetime:
    """Returns the moment with a zone: its own, or else `zone`. A refusal calls it `name`."""
    if clock_serial(moment) > LAST_SERIAL + 1:
        raise Refusal(VALUE, f"{name} is after 2199, which is too late for a time zone")
    if isinstance(moment, datetime.datetime):
        return moment
    assert zone
    try:
        return in_zone(clock_at(moment), zone)
    except Refusal as refusal:
        raise Refusal(refusal.error, f"{name} is in {zone}, {refusal.reason}") from None


def on_the_clock(times: Any) -> Real:
    """Returns moments as serials, and times as fractions of a day, as their own clocks show them."""
    if isinstance(times, np.ndarray) and times.dtype == object:
        return np.array([*map(on_the_clock, times.tolist())])
    return _fraction(times) if isinstance(times, datetime.time) else clock_serial(times)
