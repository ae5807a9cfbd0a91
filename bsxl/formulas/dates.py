"""Time to expiry."""

import datetime
import functools
import zoneinfo
from typing import Any

import numpy as np

from bsxl.pricing.market import day_count
from bsxl.pricing.market.day_count import NO_TIME
from bsxl.pricing.numerics.backend import Real
from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import Parameter, Role, choice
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
from bsxl.sheet.results import Value
from bsxl.sheet.table_arguments import filled_cells, table
from bsxl.sheet.warning import InputWarning

_BUSINESS_YEAR = 252.0
_DAYS_A_YEAR = {"ACT/365": 365.0, "ACT/360": 360.0, "BUS/252": _BUSINESS_YEAR}


def date(name: str, help: str) -> Parameter:
    return Parameter(name, help, read_date, low=FIRST_SERIAL, high=LAST_SERIAL, settle=settled_dates)


def clock_serial(moment: Moment) -> float:
    """What a clock shows at that moment, in the moment's own zone."""
    return serial_of(moment) if isinstance(moment, datetime.datetime) else moment


def days_between(start: datetime.datetime, end: datetime.datetime) -> float:
    # Python subtracts two times in one zone as its clocks show them, which misses a change of the clocks.
    return (end.timestamp() - start.timestamp()) / 86400


NOW = date("now", "A date, with or without a time: NOW(), TODAY() or a cell.")
_HOLIDAY = date("holidays", "Dates that BUS/252 does not count. Blank cells are skipped.")


def _calendar(argument: Cell) -> np.busdaycalendar:
    days = np.array([*map(clock_serial, filled_cells(_HOLIDAY, argument))], np.int64)
    return np.busdaycalendar(holidays=day_count.DAY_ZERO + days)


def _years(
    now: Any, expiry: Any, expiry_time: Any, basis: float, holidays: np.busdaycalendar, zone: datetime.tzinfo | None
) -> Any:
    if zone is None and (float is type(now) is type(expiry) is type(expiry_time) or _no_zone(now, expiry, expiry_time)):
        return _years_on_one_clock(now, expiry, expiry_time, basis, holidays)

    @functools.lru_cache(maxsize=4096)
    def one(times: tuple[Any, Any, Any], _zones: object) -> float | Refusal:
        try:
            return _years_in_zones(*times, basis, holidays, zone)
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
    if basis != _BUSINESS_YEAR:
        return (end - now) / basis
    # Whole days are those after now, up to and including expiry: each date stands for its own end.
    shift = 1.0 * _in_whole_days(now, expiry, expiry_time)
    return day_count.business_days(now + shift, end + shift, holidays) / basis


def _in_whole_days(now: Real, expiry: Real, expiry_time: Real) -> Any:
    return (now % 1.0 == 0.0) & (expiry % 1.0 == 0.0) & (expiry_time <= 0.0)


def _years_in_zones(
    now: Any, expiry: Any, expiry_time: Any, basis: float, holidays: np.busdaycalendar, zone: datetime.tzinfo | None
) -> float:
    end, end_zone = _expiry_and_zone(expiry, expiry_time)
    if not _zone_of(now) and not end_zone and (zone is None or _in_whole_days(now, end, _fraction(expiry_time))):
        on_the_day = _fraction(expiry_time) if clock_serial(expiry) % 1.0 == 0.0 else NO_TIME
        return float(_years_on_one_clock(float(now), clock_serial(expiry), on_the_day, basis, holidays))
    if zone is None and not (_zone_of(now) and end_zone):
        sides = (
            "now has a time zone and the expiry has none"
            if _zone_of(now)
            else "the expiry has a time zone and now has none"
        )
        raise Refusal(VALUE, f'{sides}: give the other one its zone too, or give zone, such as "America/New_York"')
    if not end_zone and expiry_time == NO_TIME and end % 1.0 == 0.0:
        end += 1.0  # Now has a time, so the option lives to the end of its day.
    start, finish = _instant("now", now, zone), _instant("the expiry", end, end_zone or zone)
    if basis != _BUSINESS_YEAR:
        return days_between(start, finish) / basis
    # An offset, such as a feed's UTC, says less about where the market's days begin than a named zone does.
    market = end_zone if isinstance(end_zone, zoneinfo.ZoneInfo) else zone or end_zone
    first, last = (serial_of(moment.astimezone(market)) for moment in (start, finish))
    return float(day_count.business_days(first, last, holidays) / basis)


def _expiry_and_zone(expiry: Moment, expiry_time: TimeOfDay) -> tuple[Any, datetime.tzinfo | None]:
    """Feeds stamp an expiry's date as midnight UTC, so with any zone midnight gives way to `expiry_time`."""
    if expiry_time != NO_TIME and clock_serial(expiry) % 1.0 == 0.0:
        return clock_serial(expiry) + _fraction(expiry_time), _zone_of(expiry_time)
    return expiry, _zone_of(expiry)


def _fraction(time: TimeOfDay) -> float:
    return serial_of(datetime.datetime.combine(clock_at(0), time)) if isinstance(time, datetime.time) else time


def _instant(name: str, moment: Moment, zone: datetime.tzinfo | None) -> datetime.datetime:
    if clock_serial(moment) > LAST_SERIAL + 1:
        raise Refusal(VALUE, f"{name} is after 2199, which is too late for a time zone")
    if isinstance(moment, datetime.datetime):
        return moment
    assert zone
    try:
        return in_zone(clock_at(moment), zone)
    except Refusal as refusal:
        raise Refusal(refusal.error, f"{name} is in {zone}, {refusal.reason}") from None


def _on_the_clock(times: Any) -> Real:
    if isinstance(times, np.ndarray) and times.dtype == object:
        return np.array([*map(_on_the_clock, times.tolist())])
    return _fraction(times) if isinstance(times, datetime.time) else clock_serial(times)


def _last_day_with_no_time(now: Any, expiry: Any, expiry_time: Any) -> InputWarning:
    now, expiry, expiry_time = map(_on_the_clock, (now, expiry, expiry_time))
    return InputWarning(
        (now // 1.0 == expiry) & (expiry_time == NO_TIME),
        "the expiry is today and has no time, so the hours left are a guess: give expiry_time, and a now with a time. "
        "For an ex-date, use BS_DIVIDENDS",
    )


def _unused_holidays(basis: float, holidays: np.busdaycalendar) -> InputWarning:
    return InputWarning(
        basis != _BUSINESS_YEAR and len(holidays.holidays) > 0, "holidays count only when basis is BUS/252"
    )


FORMULAS = (
    Formula(
        "BS_YEARS",
        "Years from now to expiry, time of day included. Negative once expired.",
        (
            NOW,
            date("expiry", "The expiry date, with or without a time."),
            Parameter(
                "expiry_time",
                'Time of day for an expiry that has none: "16:00", or "16:00 America/New_York".',
                read_time,
                default=NO_TIME,
                blank=NO_TIME,
                low=0.0,
                high=1.0,
                zero_is_blank=True,
            ),
            choice("basis", "The day count. BUS/252 counts weekdays, and part days pro rata.", _DAYS_A_YEAR),
            table(_HOLIDAY.name, _HOLIDAY.help, _calendar, default=day_count.WEEKDAYS),
            Parameter(
                "zone",
                'The time zone of any time that has none, such as "Europe/London" or "UTC".',
                read_zone,
                Role.SETTING,
                default=None,
                blank=None,
                zero_is_blank=True,
            ),
        ),
        Example('"2026-12-18 14:00","2026-12-18","16:00"', [[2 / 24 / 365]], tolerance=1e-9),
        "With no time for the expiry, an option lives to the end of its expiry day if `now` has a time, and whole "
        "days are counted if not: those after `now`, up to and including expiry. Midnight counts as no time. See "
        "[time zones](cells.md#time-zones). For an ex-date use `BS_DIVIDENDS`: a share goes ex as that day begins.",
        result=Value(_years),
        warnings=(_last_day_with_no_time, _unused_holidays),
    ),
)
