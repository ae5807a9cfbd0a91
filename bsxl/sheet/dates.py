"""Dates and times as cells hold them. Where the day and the month could be swapped, neither is chosen."""

import datetime
import re

from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal
from bsxl.sheet.numbers import read_number

_DAY_ZERO = datetime.date(1899, 12, 30)
# A smaller number is a count of days or years, put where a date belongs.
FIRST_SERIAL = float((datetime.date(1950, 1, 1) - _DAY_ZERO).days)
LAST_SERIAL = float((datetime.date.max - _DAY_ZERO).days)

# In English whatever the system's language, which rules out strptime.
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905

_TIME = r"(\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?|(?= ?[ap]m))(?: ?([ap])m)?"
_WITH_TIME = re.compile(rf"(.*\d)(?:,? |t)(?P<time>{_TIME})", re.ASCII)
_WEEKDAY_FIRST = re.compile(r"((?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\.?,? (.*)")
_DAY, _NAMED, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})\.?", r"(?P<year>\d\d|\d{4})"
_PLAIN_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})([-/.])(?P<month>\d\d?|[a-z]{3,9})\2(?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_DAY}[-/ ]?{_NAMED},?[-/ ]?'?{_YEAR}",
        rf"{_NAMED}[-/ ]{_DAY}(?:, ?|[-/ ])'?{_YEAR}",
        rf"{_DAY}\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    )
]
# With dashes, a two-digit year could be the first number too.
_EITHER_ORDER = re.compile(r"(\d\d?)/(\d\d?)/(\d\d|\d{4})|(\d\d?)-(\d\d?)-(\d{4})", re.ASCII)
_NOT_A_DATE = "which is not a date: write it as 2026-12-18, or 2026-12-18 16:00"


def read_date(cell: Cell) -> float:
    """A serial, with any time of day as its fraction."""
    if isinstance(cell, datetime.date):  # From a VBA or Python caller.
        cell = cell.strftime("%Y-%m-%d %H:%M:%S.%f")
    try:
        serial = read_number(cell)
    except Refusal:
        if not isinstance(cell, str) or len(cell) > 100:
            raise Refusal(VALUE, _NOT_A_DATE) from None
        serial = _from_text(" ".join(cell.lower().split()))
    if 1e7 <= serial < 1e8 and serial.is_integer():
        serial = _from_text(f"{serial:.0f}")
    if not FIRST_SERIAL <= serial <= LAST_SERIAL:
        raise Refusal(NUM, "but it must be a date from 1950 on, not a count of days or a time alone")
    return serial


def read_time(cell: Cell) -> float:
    """A fraction of a day."""
    if isinstance(cell, str) and (time := re.fullmatch(_TIME, " ".join(cell.lower().split()), re.ASCII)):
        hour, minute, second = (float(part or 0) for part in time.groups()[:3])
        valid = minute < 60 and second < 60 and (not time[4] or 1 <= hour <= 12)
        if time[4]:
            hour = hour % 12 + 12 * (time[4] == "p")
        fraction = (hour * 3600 + minute * 60 + second) / 86400
        if valid and fraction <= 1:
            return fraction
        raise Refusal(VALUE, 'which is no time of day: write it as "16:00"')
    try:
        fraction = read_number(cell)
    except Refusal:
        raise Refusal(VALUE, 'which is not a time: write it as "16:00"') from None
    if not 0 <= fraction <= 1:
        raise Refusal(NUM, 'but it must be a time of day: write it as "16:00"')
    return fraction


def serial_of(year: int, month: int, day: int) -> float:
    try:
        return float((datetime.date(year, month, day) - _DAY_ZERO).days)
    except ValueError:
        raise Refusal(VALUE, f"but there is no day {day} in month {month} of {year}") from None


def _from_text(text: str) -> float:
    time = 0.0
    if timed := _WITH_TIME.fullmatch(text):
        text, time = timed[1], read_time(timed["time"])
    named_day = _WEEKDAY_FIRST.fullmatch(text)
    year, month, day = _parts(named_day[2] if named_day else text)
    serial = serial_of(int(year) + 2000 * (len(year) == 2), month, day)
    weekday = _WEEKDAYS[(int(serial) + _DAY_ZERO.weekday()) % 7]
    if named_day and not weekday.startswith(named_day[1]):
        raise Refusal(VALUE, f"but that date is a {weekday.title()}")
    return serial + time


def _parts(text: str) -> tuple[str, int, int]:
    """The year as written, the month and the day."""
    for form in _PLAIN_FORMS:
        if date := form.fullmatch(text):
            named = [n for n, name in enumerate(_MONTHS, 1) if name.startswith(date["month"])]
            if named or date["month"].isdigit():
                return date["year"], named[0] if named else int(date["month"]), int(date["day"])
    if date := _EITHER_ORDER.fullmatch(text):
        first, second, year = filter(None, date.groups())
        month, day = sorted((int(first), int(second)))
        if 0 < month < day <= 12:
            readings = f"{day} {_MONTHS[month - 1].title()} or {month} {_MONTHS[day - 1].title()}"
            raise Refusal(VALUE, f"which is ambiguous, {readings}: write it as yyyy-mm-dd")
        return year, month, day
    raise Refusal(VALUE, _NOT_A_DATE)
