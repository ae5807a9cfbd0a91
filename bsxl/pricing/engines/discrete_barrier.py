"""Barrier options whose one or two barriers count only at evenly spaced watches, the last of them at expiry.

The density of the paths that have survived is carried forward from watch to watch: it is convolved with one step's
normal density, and cut off at the barriers. It is held at the Gauss-Legendre nodes of equal panels whose edges fall on
the barriers, so the cut is exact and every panel shares one matrix. The last step is a closed form, so the strike need
not be on an edge. The density's derivatives are carried along with it, which gives the Greeks without a bump.

Distances are those of the log spot, measured from today's, in standard deviations of one step.
"""

import math
from collections.abc import Collection

import numpy as np
from scipy.special import ndtr

from bsxl.pricing.analytic import knock_out
from bsxl.pricing.analytic.first_passage import FAR, log_ratio
from bsxl.pricing.analytic.knock_out import IN_CASH, Chance, Payment
from bsxl.pricing.instruments.barrier_terms import BarrierTerms, is_double
from bsxl.pricing.numerics.backend import ARRAY, ROOT_TWO_PI, Array, Real
from bsxl.pricing.numerics.quadrature import gauss_legendre

_PANEL = 4.0
_NODES = 14
_REACH = 7.75  # A normal variable is this many standard deviations above its mean with a chance of 5e-15.
_MIN_SPREAD = 1e-10  # Below this total vol the spot is taken to follow its forward.
_MAX_MOVE = 1e4  # A larger total vol or carry would put the panels too far out to place, and gives NaN.
_DERIVATIVES = [0, 1, 2, 1, 2]  # For one free step, each field of a `Chance` is this derivative by the step's mean.


def work(watches: Array, names: Collection[str]) -> float:
    """Returns the work of `measures` for options with these numbers of watches, in the units of `workload`."""
    per_watch = 0.02 + 0.0005 * np.sqrt(watches)
    return float(np.sum(0.8 + watches * per_watch * (5.0 if _has_greeks(names) else 1.0)))


def _has_greeks(names: Collection[str]) -> bool:
    return any(name != "price" for name in names)


def measures(terms: BarrierTerms, names: Collection[str]) -> dict[str, Real]:
    """Returns the named measures of one option, whose terms are numpy scalars."""
    spread, count = terms.vol * np.sqrt(terms.years), int(terms.watches)
    if not spread + abs(terms.rate - terms.div_yield) * terms.years < _MAX_MOVE:
        return dict.fromkeys(names, math.nan)
    times = terms.years * np.arange(1, count + 1) / count
    lower, upper = _barriers(terms)
    survives = _known_survival(terms, times, lower, upper)
    if survives is None:
        knocked_out, alive = _uncertain(terms, lower, upper, _has_greeks(names))
        holds_plain = terms.knocks_in
    else:
        spread, knocked_out, alive = 1.0, [], Chance(survives, *np.zeros((4, count)))
        holds_plain = terms.knocks_in != survives[-1]
    if terms.knocks_in:
        payments = [payment._replace(amount=-payment.amount) for payment in knocked_out]
        never_hit = Chance(*(field[-1] for field in alive))
        payments.append(Payment(terms.rebate * np.exp(-terms.rate * terms.years), IN_CASH, never_hit, terms.years))
    else:
        payments = knocked_out
    found = knock_out.measures_of(ARRAY, terms, spread, payments)
    if terms.rebate and not terms.knocks_in:
        hit = Chance(*-np.diff(alive, prepend=np.array([Chance(1.0)]).T))  # It has an element for each watch.
        rebates = Payment(terms.rebate * np.exp(-terms.rate * times), IN_CASH, hit, times)
        for name, at_each_watch in knock_out.measures_of(ARRAY, terms, spread, [rebates]).items():
            found[name] += np.sum(at_each_watch)
    if holds_plain:
        for name, plain in knock_out.plain_measures(ARRAY, terms, names).items():
            found[name] += plain
    found["price"] = np.maximum(found["price"], 0.0)  # Rounding can take it below.
    return {name: found[name] for name in names}


def _barriers(terms: BarrierTerms) -> tuple[Real, Real]:
    """Returns the logs of the lower and upper barriers over the spot. One that is absent is infinitely far."""
    level, other = log_ratio(ARRAY, np.array([terms.barrier, terms.other_barrier]), terms.spot).clip(-FAR, FAR)
    if is_double(terms.kind):
        return min(level, other), max(level, other)
    return (level, FAR) if terms.kind > 0.0 else (-FAR, level)


def _known_survival(terms: BarrierTerms, times: Array, lower: Real, upper: Real) -> Array | None:
    """Returns 1 for each watch that is surely survived and 0 for the rest, or None if the outcome is in doubt."""
    forward, spreads = (terms.rate - terms.div_yield) * times, terms.vol * np.sqrt(times)
    reach = spreads * (_REACH + 0.5 * spreads) * (spreads[-1] >= _MIN_SPREAD)
    if lower == upper:  # Two barriers can be too close for their logs to differ.
        return np.zeros_like(times)
    inside = np.minimum(forward - lower, upper - forward)
    survives = np.cumprod(inside > reach, dtype=float)
    first_risk = int(np.argmin(survives))
    return survives if survives[-1] or inside[first_risk] <= -reach[first_risk] else None


def _uncertain(terms: BarrierTerms, lower: Real, upper: Real, greeks: bool) -> tuple[list[Payment], Chance]:
    """Returns the knock-out's payments, and the chance of surviving each watch, as a rebate needs it."""
    spread, count = terms.vol * np.sqrt(terms.years), int(terms.watches)
    root = math.sqrt(count)
    strike = np.clip(log_ratio(ARRAY, terms.strike, terms.spot), lower, upper)
    lower, upper, strike = (distance * root / spread for distance in (lower, upper, strike))
    in_the_money = (strike, upper) if terms.sign > 0.0 else (lower, strike)
    to_expiry = np.array([1.0, root, count, 1.0 / root, 1.0])  # This turns a step's units into those of a `Chance`.
    solved: dict[float, _Survivors] = {}

    def pays(drift: float) -> Chance:
        solved[drift] = _Survivors(lower, upper, drift / root, count, greeks)
        return Chance(*solved[drift].ends_in(*in_the_money) * to_expiry)

    payments = knock_out.payoff(ARRAY, terms, spread, pays)
    in_cash = solved[knock_out.total_drift(terms, spread, IN_CASH)]
    alive = np.vstack([in_cash.alive, in_cash.ends_in(lower, upper)])
    return payments, Chance(*(alive * to_expiry).T)


def _normal(z: Array) -> Array:
    """Returns the normal density at `z` from its mean, and the first two derivatives by that mean."""
    density = np.exp(-0.5 * z * z) / ROOT_TWO_PI
    return np.array([density, z * density, (z * z - 1.0) * density])


class _Survivors:
    """The paths that survive every watch before the last one.

    `masses` has a row for each field of a `Chance`, or for the first alone if there are no `greeks`. It holds the
    probability at each of the `points`. `alive` has the sum of those rows after each of those watches.
    """

    def __init__(self, lower: float, upper: float, drift: float, count: int, greeks: bool):
        self.drift, self.alive = drift, np.zeros((count - 1, len(_DERIVATIVES)))
        self.points, self.masses = np.zeros(1), np.zeros((0, 1))
        if count > 1:
            self._carry(lower, upper, count - 1, len(_DERIVATIVES) if greeks else 1)

    def _carry(self, lower: float, upper: float, steps: int, rows: int) -> None:
        drift = self.drift
        # Panels are numbered from the nearer barrier, and a whole number of them fills the corridor.
        panels = float(math.ceil((upper - lower) / _PANEL))
        width = (upper - lower) / panels
        origin, bounds = (lower, (0.0, panels)) if abs(lower) <= abs(upper) else (upper, (-panels, 0.0))
        nodes, weights = gauss_legendre(0.0, width, _NODES)

        # After each watch, only the panels from `first` up to `last` are inside the barriers and within reach.
        watch = np.arange(1, steps + 1)
        mean, reach = watch * drift - origin, _REACH * np.sqrt(watch)
        first = np.clip(np.floor((mean - reach) / width), *bounds)
        sizes = (np.clip(np.ceil((mean + reach) / width), *bounds) - first).astype(int).tolist()

        # One step moves a path by `fewest` to `most` panels.
        most = min(math.ceil((drift + _REACH) / width), int(panels))
        fewest = min(max(math.floor((drift - _REACH) / width), -int(panels)), most)
        span = most - fewest + 1
        jumps = (most * width - drift) - width * np.arange(span)
        kernels = (_normal(jumps[:, None, None] + nodes - nodes[:, None]) * weights).reshape(3, -1, _NODES)

        def points_after(step: int) -> Array:
            return np.asarray((origin + first[step] * width) + width * np.arange(sizes[step])[:, None] + nodes)

        masses = (_normal(points_after(0) - drift) * weights)[_DERIVATIVES[:rows]]
        self.alive[0, :rows] = masses.sum(axis=(1, 2))
        # The panels that feed each new one are gathered from a copy with an empty panel at each end.
        padded = np.zeros((rows, max(sizes) + 2, _NODES))
        feeders = np.arange(max(sizes))[:, None] + np.arange(span)
        shifts = (np.diff(first) - most + 1).clip(-1e9, 1e9).astype(int).tolist()
        for step, shift in enumerate(shifts, 1):
            before, size = sizes[step - 1], sizes[step]
            padded[:, 1 : before + 1], padded[:, before + 1 :] = masses, 0.0
            fed = padded.take(feeders[:size] + shift, axis=1, mode="clip").reshape(rows, size, span * _NODES)
            masses = fed @ kernels[0]
            if rows > 1:  # The drift and the vol act on every step, and the start only on the first.
                masses[-2:] += fed[0] @ kernels[1:]
            self.alive[step, :rows] = masses.sum(axis=(1, 2))
        self.points, self.masses = points_after(steps - 1).ravel(), masses.reshape(rows, sizes[-1] * _NODES)

    def ends_in(self, low: float, high: float) -> Array:
        """Returns the fields of the `Chance` of surviving so far and then ending between two distances."""
        to_low, to_high = low - self.drift - self.points, high - self.drift - self.points
        last_step = np.vstack([ndtr(to_high) - ndtr(to_low), _normal(to_low)[:2] - _normal(to_high)[:2]])
        if not len(self.alive):
            return last_step[_DERIVATIVES, 0]
        fields = np.zeros(len(_DERIVATIVES))
        fields[: len(self.masses)] = self.masses @ last_step[0]
        fields[-2:] += last_step[1:] @ self.masses[0]
        return fields
