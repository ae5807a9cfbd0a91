"""Reads time zones as people write them. The machine's own zone is never used."""

import datetime
import functools
import re
import zoneinfo

from bsxl.sheet.cells import VALUE, Cell, Refusal

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?)(?::?([0-5]\d))?", re.ASCII)
_CURE = "use a name such as America/New_York, or UTC, or an offset such as -05:00"


@functools.cache
def _names() -> dict[str, str]:
    # Abbreviations are left out, since people use them all year round. So are names such as Etc/GMT+5, whose sign is
    # the reverse of GMT+5's.
    names = (name for name in zoneinfo.available_timezones() if len(name) > 4 and not re.search(r"GMT[-+]", name))
    return {name.lower(): name for name in names if name not in ("localtime", "Factory")}


def read_zone(cell: Cell) -> datetime.tzinfo:
    if isinstance(cell, datetime.tzinfo):
        return cell
    text = " ".join(cell.lower().replace("−", "-").split()) if isinstance(cell, str) else ""
    if text in ("z", "utc", "gmt"):
        return datetime.UTC
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= 14:
        size = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return datetime.timezone(-size if offset[1] == "-" else size)
    if name := _names().get(text.replace(" ", "_")):
        return zoneinfo.ZoneInfo(name)
    if re.fullmatch("[a-z]{2,4}", text):
        raise Refusal(VALUE, f"but {text.upper()} is an abbreviation, which can mean several time zones: {_CURE}")
    raise Refusal(VALUE, f"but that time zone is unknown: {_CURE}")


def in_zone(clock: datetime.datetime, zone: datetime.tzinfo) -> datetime.datetime:
    """Returns the instant at which the zone's clocks show this time, or refuses one that they skip or repeat.

    Midnight stands for the start of the day, so it is never refused.
    """
    first, second = (clock.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset() and clock.time() != datetime.time():
        change = f"the clocks of {zone} skip or repeat {clock:%H:%M} on {clock.date()}"
        raise Refusal(VALUE, f"but {change}: give that time with an offset, such as -05:00")
    return first
