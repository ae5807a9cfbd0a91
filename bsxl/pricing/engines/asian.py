"""European options on an arithmetic average, of which part may be fixed already."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from bsxl.pricing.analytic import european
from bsxl.pricing.engines import average
from bsxl.pricing.numerics.backend import Array, Mask, Real
from bsxl.pricing.numerics.blocks import BLOCK

_BUMP = 2e-4  # It is relative for the vol, and absolute for the carry over the time that is averaged.
_MIN_SPREAD = 1e-9  # Vega takes its limit at this total vol.
_EASY_WORK = 2.0
_STRIKES_A_MIXTURE = 50  # Pricing this many strikes on a mixture takes as long as making it.


class Terms(NamedTuple):
    """Asian options, as flat arrays. `fixings` counts those that remain, and is infinite for a continuous average."""

    spot: Array
    strike: Array
    years: Array
    rate: Array
    vol: Array
    sign: Array
    div_yield: Array
    fixings: Array
    start: Array
    past_average: Array
    past_weight: Array
    schedule: tuple[
        float, ...
    ] = ()  # These rising times of the fixings, which every option shares, replace even steps.

    def only(self, selection: Mask) -> "Terms":
        return Terms._make(field[selection] if isinstance(field, np.ndarray) else field for field in self)

    @property
    def uneven_times(self) -> Array:
        """The schedule, in units of its span from the first fixing to the last. It is empty if there is no span."""
        times = np.array(self.schedule)
        return times / np.ptp(times) if len(set(self.schedule)) > 1 else times[:0]

    @property
    def lead(self) -> Real:
        """The years until the time that is averaged begins."""
        return self.schedule[0] if self.schedule else self.years - self.window

    @property
    def window(self) -> Array:
        """The years that are averaged. A lone fixing is at expiry, whenever the average starts."""
        span = self.schedule[-1] - self.schedule[0] if self.schedule else (self.years - self.start) * (self.fixings > 1)
        return np.where(self.past_weight != 1, span, 0.0)

    @property
    def shapes(self) -> Array:
        """A row per option of all that its mixture depends on: fixings, variance and carry."""
        window = self.window
        return np.column_stack(
            [np.maximum(self.fixings, 1), self.vol**2 * window, (self.rate - self.div_yield) * window]
        )


def work(terms: Terms, names: Collection[str]) -> float:
    """Estimates the work, in the units of `workload`. Options that differ only in spot, strike or past share most."""
    shapes, options = np.unique(
        (_with_some_vol(terms) if "vega" in names else terms).shapes, axis=0, return_counts=True
    )
    (_, variance, carry), times = shapes.T, terms.uneven_times
    each = average.uneven_work(times, variance, carry) if len(times) else average.relative_work(variance, carry)
    bumps = 2 * len({"vega", "rho"} & set(names))
    return _EASY_WORK * float((each + np.sqrt(each) * (options - 1) / _STRIKES_A_MIXTURE).sum() * (1 + bumps))


def measures(terms: Terms, names: Collection[str]) -> dict[str, Array]:
    """Returns the raw measures by name.

    For theta, the fixings keep their dates as time passes, and a continuous average takes in the spot.
    """
    spot, years, rate, vol, sign = terms.spot, terms.years, terms.rate, terms.vol, terms.sign
    shapes, window, drift = terms.shapes, terms.window, rate - terms.div_yield
    (fixings, _, carry), lead, times = shapes.T, terms.lead, terms.uneven_times

    def growth(carry: Array) -> Real:
        """Returns the mean of the fixings' forwards, over the forward when averaging starts."""
        if len(times):
            return sum(np.exp(carry * (time - times[0])) for time in times) / len(times)
        return exprel(carry) / exprel(-carry / fixings)

    # What is still to be fixed is worth `forward`, and must pass `hurdle`.
    forward = (1 - terms.past_weight) * spot * np.exp(drift * lead) * growth(carry)
    hurdle = terms.strike - terms.past_weight * terms.past_average
    gain = sign * (forward - hurdle)
    side = np.where(gain > 0, -sign, sign)  # Pricing the out-of-the-money side keeps a small price's digits.

    before = vol * vol * lead * (not len(times))  # An uneven mixture has this variance in it already.
    parts = np.zeros((5, len(spot)))
    uncertain = np.flatnonzero((hurdle > 0) & (forward > 0))
    _, group, sizes = np.unique(shapes[uncertain], axis=0, return_inverse=True, return_counts=True)
    for at in np.split(uncertain[np.argsort(group.ravel())], np.cumsum(sizes))[:-1]:
        parts[:, at] = _per_forward(shapes[at[0]], times, hurdle[at] / forward[at], side[at], before[at], names)
    discount = np.exp(-rate * years)
    value, slope, bend, by_log_vol, by_carry = discount * forward * parts

    price = discount * np.maximum(gain, 0) + np.maximum(value, 0)
    slope = discount * forward * sign * (gain > 0) + side * np.maximum(side * slope, 0)
    bend = np.maximum(bend, 0)
    mean_time = lead + window * np.log(growth(carry + _BUMP) / growth(carry - _BUMP)) / (2 * _BUMP)
    found = {
        "price": price,
        "delta": slope / spot,
        "gamma": bend / spot / spot,
        "theta": rate * price - drift * slope - np.where(vol > 0, 0.5 * vol * vol * bend, 0.0),
        "rho": mean_time * slope + window * by_carry - years * price,
    }
    if "vega" in names:
        found["vega"] = np.maximum(by_log_vol, 0) / vol
        if (still := vol * np.sqrt(years) < 0.5 * _MIN_SPREAD).any():
            found["vega"][still] = 0.0
            still &= years > 0
            found["vega"][still] = measures(_with_some_vol(terms).only(still), ["vega"])["vega"]
    return found


def _with_some_vol(terms: Terms) -> Terms:
    least = np.where(terms.years > 0, _MIN_SPREAD / np.sqrt(terms.years), 0.0)
    return terms._replace(vol=np.maximum(terms.vol, least))


def _per_forward(
    shape: Array, times: Array, strike: Array, sign: Array, before: Array, names: Collection[str]
) -> Array:
    """Returns undiscounted rows of price, delta, gamma, and the slopes in the log of the vol and in the carry.

    The forward is 1, and `before` is the variance that the mixture lacks. `times` is an uneven schedule, or empty.
    """
    fixings, variance, carry = shape.tolist()
    counts = average.counts_for(fixings, variance, carry)  # Each bump shares these, so their error cancels.

    def solved(scale: float = 1.0, shift: float = 0.0, *, slopes: bool = False) -> Array:
        totals = variance * scale**2, carry + shift
        weights, means, variances = (
            average.uneven_mixture(times, *totals) if len(times) else average.mixture(fixings, counts, *totals)
        )
        rows, step = np.zeros((3, len(strike))), max(1, BLOCK // len(means))
        for start in range(0, len(strike), step):
            at = slice(start, start + step)
            spread = np.sqrt(variances + before[at, None] * scale**2)
            market = means, strike[at, None], 1.0, 0.0, spread, sign[at, None], 0.0
            rows[0, at] = european.price(*market) @ weights
            if slopes:
                option = european.Option(*market)
                rows[1:, at] = option.delta() @ (weights * means), option.gamma() @ (weights * means * means)
        return rows

    found = np.zeros((5, len(strike)))
    found[:3] = solved(slopes=bool({"delta", "gamma", "theta", "rho"} & set(names)))
    if "vega" in names:
        found[3] = (solved(scale=1 + _BUMP) - solved(scale=1 - _BUMP))[0] / (2 * _BUMP)
    if "rho" in names:
        found[4] = (solved(shift=_BUMP) - solved(shift=-_BUMP))[0] / (2 * _BUMP)
    return found
