"""Solves the Black-Scholes equation backwards on a coarse grid and on one twice as fine, and extrapolates.

It works in Y = spot·exp(-(r-q)t), which has no drift, and in today's money, so a low vol needs no special care. Each
period has its own nodes, crowded where the share is likely to be. Prices are in units of the lowest spot.

The extrapolation is from Richardson and Gaunt, "The Deferred Approach to the Limit" (1927).
"""

import math

import numpy as np

from bsxl.pricing.engines.kernels.compiler import inner
from bsxl.pricing.engines.kernels.sampling import (
    before_drop,
    exercise_call,
    from_table,
    resample,
    smoothed_payoff,
    spline,
)
from bsxl.pricing.engines.kernels.stepping import step_back
from bsxl.pricing.numerics.backend import Array

DIMENSIONS = (2, 2, 2, 2, 3)

_REACH = 5.5  # Standard deviations.
_MAX_REACH = 14.0  # In ln Y: a share without drift rises so far with a chance under 1e-6.
_MAX_NODES = 100_000
_MAX_CUTS = 12
_WINDOW = 16.0  # How many resolutions apart the spots on one grid may be.
_TINY = 1e-150  # Added to the payoff: numbers near underflow are slow on some processors.


@inner
def _dates(years: float, dividends: Array, count: int, min_period: float) -> tuple[Array, Array]:
    """The bounds of the periods from expiry back to today, and the dividend at each.

    Down to `min_period`, a period is cut at a quarter of its end, so that nodes and steps close in on today's spot.
    """
    dates, amounts = np.empty(count + _MAX_CUTS + 2), np.empty(count + _MAX_CUTS + 2)
    dates[0], amounts[0], size, cuts = years, 0.0, 1, 0
    for index in range(count - 1, -2, -1):
        date, amount = (dividends[0, index], dividends[1, index]) if index >= 0 else (0.0, 0.0)
        while dates[size - 1] > max(min_period, 6 * date) and cuts < _MAX_CUTS:
            dates[size], amounts[size] = dates[size - 1] / 4, 0.0
            size, cuts = size + 1, cuts + 1
        dates[size], amounts[size] = date, amount
        size += 1
    return dates[:size], amounts[:size]


@inner
def _resolution(width: float) -> float:
    """The distance in ln Y over which the price needs a set number of nodes. Errors shrink with the width."""
    return min(max(width, 0.7 * math.sqrt(width * math.sqrt(width))), 1.0)


@inner
def _layouts(
    dates: Array, drops: Array, vol: float, min_width: float, spacing: float, highest: float, strike: float
) -> Array:
    """A row per period: the middle node, the scale and step of the sinh, and the coarse nodes below and above."""
    layouts = np.empty((len(dates) - 1, 5))
    middle, half = math.sqrt(highest), math.log(highest) / 2
    low, likely, high, reached = 1.0, middle, highest, 0.0
    floor = min(1.0, strike) * math.exp(-_MAX_REACH)
    for period in range(len(dates) - 2, -1, -1):
        width, drop = max(vol * math.sqrt(dates[period]), min_width), drops[period + 1]
        reach = min(_REACH * width + width * width / 2, _MAX_REACH)
        further, reached = math.exp(reach - reached), reach
        # A drop leaves the share's spread as it was, so in logs the spread grows.
        likely = max(likely - drop, min(likely, middle * width / 2))
        low = max(min((low - drop) / further, likely * math.exp(-min(width, 1.0))), floor)
        high = max((high - drop) * further, likely * math.exp(min(width, 1.0)))
        stretch = middle / likely
        scale = min(width * stretch, 1.0) + min(half * stretch, max(half, 1.0))
        step = spacing * min(_resolution(width * stretch) / scale, 1.0)
        layout = layouts[period]
        layout[0], layout[1], layout[2] = likely, scale, step
        for side, ratio in ((3, likely / low), (4, high / likely)):
            count = math.asinh(math.log(ratio) / scale) / step
            layout[side] = int(count) + 2 if 0 < count < _MAX_NODES else 2
    return layouts


@inner
def _nodes(layout: Array, level: int) -> Array:
    likely, scale, step = layout[0], layout[1], layout[2] / level
    below, above = int(layout[3]) * level, int(layout[4]) * level
    nodes, growth, power = np.empty(below + above + 1), math.exp(step), 1.0
    for i in range(max(below, above) + 1):
        ratio = math.exp(scale * (power - 1 / power) / 2)
        if i <= below:
            nodes[below - i] = likely / ratio
        if i <= above:
            nodes[below + i] = likely * ratio
        power *= growth
    return nodes


def solve(options: Array, spots: Array, dividends: Array, pieces: Array, results: Array) -> None:
    """Finds the value at each of a row's rising spots; and delta, gamma and whether to exercise if it has only one.

    A sign of 0 means that `pieces` is the payoff. `finite_differences` lays out the columns of `options`.
    """
    for row in range(len(options)):
        option = options[row]
        strike, years, rate, vol, sign, div_yield = option[0], option[1], option[2], option[3], option[4], option[5]
        count, at_dates, sweeps = int(option[6]), option[7] > 0, int(option[8])
        min_period, min_width, spacing, all_steps, fewest = option[9], option[10], option[11], option[12], option[13]
        dates, amounts = _dates(years, dividends, count, min_period)
        periods, drops = len(dates) - 1, np.empty(len(dates))
        window = math.exp(_WINDOW * _resolution(max(vol * math.sqrt(dates[periods - 1]), min_width)))
        first = 0
        while first < spots.shape[1]:
            unit, last = spots[row, first], first + 1
            while last < spots.shape[1] and spots[row, last] < unit * window:
                last += 1
            points, prices = np.empty(last - first), np.empty(last - first)
            for i in range(last - first):
                points[i] = spots[row, first + i] / unit
            for i in range(periods + 1):
                drops[i] = amounts[i] and amounts[i] / unit * math.exp((div_yield - rate) * dates[i])
            cash = strike / unit
            layouts = _layouts(dates, drops, vol, min_width, spacing, points[last - first - 1], cash)
            for level in range(1, 3):
                nodes = _nodes(layouts[0], level)
                values = np.empty(len(nodes))
                growth, discount = math.exp((rate - div_yield) * years), math.exp(-rate * years)
                if not sign:
                    from_table(nodes, growth * unit, pieces, values)
                for i in range(len(nodes)):
                    reach = (nodes[min(i + 1, len(nodes) - 1)] - nodes[max(i - 1, 0)]) / 2 * growth
                    paid = smoothed_payoff(sign * (nodes[i] * growth - cash), reach) if sign else values[i] / unit
                    values[i] = discount * paid + _TINY
                for period in range(periods):
                    start, end = dates[period + 1], dates[period]
                    if period:
                        later, nodes = nodes, _nodes(layouts[period], level)
                        values = before_drop(later, values, nodes, drops[period])
                        if at_dates and amounts[period]:
                            exercise_call(nodes, values, math.exp(-div_yield * end), cash * math.exp(-rate * end))
                    if end > start:
                        steps = level * int(max(fewest, all_steps * math.sqrt((end - start) / years)))
                        step_back(nodes, values, start, end, steps, vol, sweeps, (cash, sign, rate, div_yield))

                at = int(layouts[periods - 1, 3]) * level
                prices[0] = values[at]
                if last - first > 1:
                    resample(nodes, values, spline(nodes, values), points, 0.0, prices)
                below, above = nodes[at] - nodes[at - 1], nodes[at + 1] - nodes[at]
                excess, beyond = values[at] - sign * (nodes[at] - cash), at + int(sign)
                rise = sign * (div_yield * nodes[at] - rate * cash) * below * above / (vol * nodes[at]) ** 2
                if sweeps and 0 < excess < rise and values[beyond] <= sign * (nodes[beyond] - cash):
                    values[beyond] += (math.sqrt(rise) - math.sqrt(excess)) ** 2
                down, up = (values[at] - values[at - 1]) / below, (values[at + 1] - values[at]) / above
                delta, gamma = (down * above + up * below) / (below + above), 2 * (up - down) / (below + above) / unit
                exercised = sweeps > 0 and 0 < sign * (nodes[at] - cash) >= values[at]
                # Nothing can be extrapolated across the exercise boundary.
                lead = 1 / 3 if level == 2 and (last - first > 1 or not results[3, row, first]) else 0.0
                for i in range(first, last):
                    price = prices[i - first]
                    price = 0.0 if abs(price) < 1e10 * _TINY else price * unit
                    for measure, fine in ((0, price), (1, delta), (2, gamma)):
                        results[measure, row, i] = fine + lead * (fine - results[measure, row, i]) if lead else fine
                    results[3, row, i] = exercised
            first = last
