"""Steps W_t + σ²Y²·W_YY/2 = 0 back through one period, on fixed nodes.

It takes second-order backward differences in time, which unlike Crank-Nicolson leave no ripples in gamma. Exercise is
by the sweep in Brennan and Schwartz, "The Valuation of American Put Options" (1977). A band takes one each way,
as in Le Floc'h, "Double Sweep LU Decomposition for American Options under Negative Rates" (2022).
"""

import math

import numpy as np

from bsxl.pricing.engines.kernels.compiler import inner
from bsxl.pricing.numerics.backend import Array

_MIN_VARIANCE = 1e-60  # Any less variance in a period moves nothing, and would overflow the pivots.
_LARGE = 1e100  # The determinants are rescaled when they pass this.
_CLEAR = 1e-9  # A gain of this fraction of the strike is more than rounding.


@inner
def _near_boundary(excess: float, rise: float, factor: float, inertia: float) -> float:
    """Returns a node's value over the proceeds of exercise, from its `excess` if the next node is exercised.

    That value is a parabola from the boundary, which gains `rise` in the first gap. Carrying it on to the next node
    lets the boundary lie between nodes. Plain max(excess, 0) would put a ripple in vega and rho.
    """
    if excess <= min(-factor * rise, 0.0):
        return 0.0
    rise /= 1 + inertia * inertia * inertia  # In a short step, the parabola does not reach across a gap.
    if not -factor * rise < excess < rise:
        return max(excess, 0.0)
    room = factor + excess / rise
    along = room / (factor + math.sqrt(factor * factor + (1 - factor) * room))
    return rise * along * along


@inner
def step_back(
    nodes: Array,
    values: Array,
    start: float,
    end: float,
    steps: int,
    vol: float,
    sweeps: int,
    strike: float,
    sign: float,
    rate: float,
    div_yield: float,
) -> None:
    """Turns the values at `end` into those at `start`, in place.

    `sweeps` is 0 with no exercise, 1 with a boundary, and 2 where exercise may pay only in a band.
    """
    size, variance = len(nodes), max(vol * vol * (end - start), _MIN_VARIANCE)
    # A row is (2 + mass/step)·W[i] - below·W[i-1] - above·W[i+1], and below + above = 2.
    below, above, mass, links = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    previous, known, factors, held = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    above[0] = mass[0] = mass[size - 1] = links[size - 1] = 0.0
    for i in range(1, size - 1):
        down, up = nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]
        below[i] = 2 * up / (down + up)
        above[i], links[i] = 2 - below[i], below[i] * above[i - 1]
        mass[i] = 2 * (down / nodes[i]) * (up / nodes[i]) / variance
    for i in range(size):
        previous[i] = values[i]
    done, last_length = 0.0, math.inf
    for step in range(steps):
        # The first steps are short, for a kink. If today comes next so are the last, for an exercise boundary near the
        # spot.
        along = (step + 1) / steps
        elapsed = along * along * (3 - 2 * along if sweeps and start == 0 else 2 - along)
        length = elapsed - done
        ratio = length / last_length
        done, last_length = elapsed, length
        weight, lead = (1 + 2 * ratio) / (1 + ratio) / length, ratio * ratio / (1 + 2 * ratio)
        for i in range(size):
            # This is negated because the compiler fuses the product that the sweep waits for only in a difference.
            known[i] = -weight * mass[i] * (values[i] + lead * (values[i] - previous[i]))
            previous[i] = values[i]
        share, cash, share_cost, cash_cost = 0.0, math.inf, 0.0, 0.0
        if sweeps:
            time = end - elapsed * (end - start)
            share, cash = sign * math.exp(-div_yield * time), sign * strike * math.exp(-rate * time)
            share_cost, cash_cost = share * div_yield * (end - start) / 2, cash * rate * (end - start) / 2
        for sweep in range(max(sweeps, 1)):
            # Elimination runs towards the side of exercise. The ends, where the value is a straight line, hold still.
            rising = (sign > 0) == (sweep == 0)
            first, way, behind, ahead = (0, 1, below, above) if rising else (size - 1, -1, above, below)
            # Each pivot is a ratio of two determinants. Their recurrence has no division to wait for.
            older, newer, shift = 0.0, 1.0, np.uint64(not rising)
            value = max(previous[first], share * nodes[first] - cash)
            values[first], held[first], factors[first] = value, value, 0.0
            count = 1
            while count < size - 1:
                older, newer = older / newer, 1.0
                while count < size - 1 and not newer > _LARGE:
                    # The index is unsigned, so that numba adds no test for a negative one.
                    at, count = np.uint64(first + way * count), count + 1
                    older, newer = newer, (2 + weight * mass[at]) * newer - links[at + shift] * older
                    inverse = older / newer
                    value = (behind[at] * inverse) * value - known[at] * inverse
                    held[at], factors[at] = value, ahead[at] * inverse
            last, settled = size - 1 - first, 1
            value = max(previous[last], share * nodes[last] - cash)
            values[last] = value
            while sweeps and settled < size - 1:
                at, settled = np.uint64(last - way * settled), settled + 1
                proceeds = share * nodes[at] - cash
                excess = held[at] + factors[at] * value - proceeds
                # `rise` is what waiting costs, times the time to diffuse to the next node.
                rise = (share_cost * nodes[at] - cash_cost) * mass[at]
                value = proceeds + _near_boundary(excess, rise, factors[at], weight * mass[at])
                values[at] = max(value, values[at]) if sweep else value
                if sweeps == 1 and excess > max(rise, _CLEAR * abs(cash)):
                    break  # Past the one boundary, the option is held everywhere.
            # Two nodes come from each known value, which halves the wait for it. The second may be the end node.
            for count in range(settled, size - 1, 2):
                at, after = np.uint64(last - way * count), np.uint64(last - way * (count + 1))
                values[at] = held[at] + factors[at] * value
                value = (held[after] + factors[after] * held[at]) + (factors[after] * factors[at]) * value
                values[after] = value
