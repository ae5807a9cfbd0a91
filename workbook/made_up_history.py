"""The prices on the Inputs sheet."""

import math
import random
from statistics import NormalDist

from workbook.made_up_dates import NOW

_DAYS = 260


def closes() -> list[list[float]]:
    """Returns a date and a close for each weekday of the year before now, newest first. One summer is stormy."""
    weekdays = [day for day in range(int(NOW) - 1, int(NOW) - 400, -1) if day % 7 > 1][:_DAYS]
    draws, close, rows = random.Random(11), 100.0, []
    for age, day in enumerate(weekdays):
        rows.append([day, round(close, 2)])
        vol = 0.2 + 0.22 * math.exp(-(((age - 95) / 22) ** 2))
        # Only `random` itself is sure to give the same numbers in every version of Python.
        close *= math.exp(vol / math.sqrt(252) * NormalDist().inv_cdf(draws.random()))
    return rows
