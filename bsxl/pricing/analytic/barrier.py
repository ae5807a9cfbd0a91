"""European options that a continuously watched barrier knocks in or out.

Eric Reiner and Mark Rubinstein, "Breaking Down the Barriers" (1991). Their table of cases is one rule here. The barrier
cuts the range where the option pays into a near part, on the spot's side, and a far part; either may be empty. A
knock-in is paid in the far part, and in the near part on paths that touched and came back. A knock-out is paid on
the other paths to the near part. The Greeks are exact derivatives, so no bump can cross the barrier.
"""

from functools import cached_property
from typing import NamedTuple

from bsxl.pricing.analytic.european import Option, forward_rho
from bsxl.pricing.analytic.first_passage import FAR, AtHit, Slopes, Walk, log_ratio
from bsxl.pricing.instruments.barrier_terms import BarrierTerms
from bsxl.pricing.numerics.backend import ROOT_TWO_PI, Real, backend_of

_MIN_ROOT = 1e-5  # This floor balances the error of moving a root against the rounding of dividing by it.


class _Payoff(NamedTuple):
    """A payoff at expiry that is a straight line in the spot."""

    share: Real  # This is today's value of the shares that it delivers.
    cash: Real
    at_barrier: Real


class _Band:
    """A payoff that is paid between two distances from the barrier, and is 0 elsewhere.

    It is paid on all paths, or only on those that are `reflected`, which means that they touched the barrier.
    Each end is the barrier, at 0; or the strike, where nothing is paid; or infinitely far.
    """

    def __init__(self, walk: Walk, payoff: _Payoff, low: Real, high: Real, *, reflected: bool):
        self.walk, self.payoff, self.low, self.high, self.reflected = walk, payoff, low, high, reflected
        chance = walk.returns_to if reflected else walk.ends_in
        self.shares = 0.0
        if walk.xp.any(payoff.share):
            self.shares = payoff.share * chance(low, high, walk.drift + walk.side * walk.spread)
        self.value = self.shares + payoff.cash * walk.discount * chance(low, high, walk.drift)

    def slopes(self) -> Slopes:
        walk, value = self.walk, self.value
        (low_delta, low_gamma), (high_delta, high_gamma) = self._edge(self.low), self._edge(self.high)
        delta, gamma = self.shares + (low_delta - high_delta), low_gamma - high_gamma
        vega, rho = walk.vol * walk.years * gamma, walk.years * (delta - value)
        if not self.reflected:
            return Slopes(delta, gamma, vega, rho)
        # Those are the slopes at the spot's mirror image, whose value is weighted by (barrier/spot)^power.
        step = walk.side * walk.spread
        power = 2.0 * walk.drift / step
        return Slopes(
            -power * value - delta,
            (power + 1.0) * (power * value + 2.0 * delta) + gamma,
            vega + 2.0 * walk.start * step * (power + 1.0) * value / walk.vol,
            rho - 2.0 * walk.start * walk.years * value / step,
        )

    def _edge(self, end: Real) -> tuple[Real, Real]:
        """Returns what the paths that finish exactly at this end of the band add to delta and gamma."""
        walk, payoff = self.walk, self.payoff
        if self.reflected:
            z, height = walk.drift - walk.start - end, walk.reflected_density(end, walk.drift)
        else:
            z = walk.drift + walk.start - end
            height = walk.xp.exp(-0.5 * z * z)
        density = walk.discount * height / (ROOT_TWO_PI * walk.spread)
        jump = density * payoff.at_barrier * (end == 0.0)
        return walk.side * jump, -walk.side * payoff.cash * density - jump * z / walk.spread


class Barrier:
    """An option with one barrier that is watched continuously, and its Greeks."""

    def __init__(self, terms: BarrierTerms):
        spot, strike, barrier, years, rate, vol, kind, sign, div_yield, rebate, future, _, _ = terms
        self.xp = xp = backend_of(spot, strike, barrier, years, rate, vol, kind, sign, div_yield, rebate)
        self.spot, self.vol, self.future = spot, vol, future
        side, knocks_in = xp.copysign(1.0, kind), abs(kind) - 1.0
        self.walk = walk = Walk(xp, spot, barrier, side, years, rate, vol, div_yield)
        if walk.any_settled:
            self.plain = Option(spot, strike, years, rate, vol, sign, div_yield)
            self.is_plain = walk.hit == (knocks_in > 0.0)
        self.rebate_at_hit, self.rebate_at_expiry = rebate * (1.0 - knocks_in), rebate * knocks_in

        payoff = _Payoff(sign * spot * xp.exp(-div_yield * years), -sign * strike, sign * (barrier - strike))
        to_strike = side * log_ratio(xp, strike, barrier) / walk.spread
        outwards = sign == side
        low, high = xp.where(outwards, to_strike, -FAR), xp.where(outwards, FAR, to_strike)
        near = xp.maximum(low, 0.0), xp.maximum(high, 0.0)
        direct = (
            xp.where(knocks_in, xp.minimum(low, 0.0), near[0]),
            xp.where(knocks_in, xp.minimum(high, 0.0), near[1]),
        )
        # The option is a sum of bands, each listed with the quantity that is held.
        self.bands = [
            (1.0, _Band(walk, payoff, *direct, reflected=False)),
            (2.0 * knocks_in - 1.0, _Band(walk, payoff, *near, reflected=True)),
        ]
        if xp.any(self.rebate_at_expiry):
            one = _Payoff(0.0, 1.0, 1.0)
            self.bands += [
                (self.rebate_at_expiry, _Band(walk, one, 0.0, FAR, reflected=False)),
                (-self.rebate_at_expiry, _Band(walk, one, 0.0, FAR, reflected=True)),
            ]
        value = sum(held * band.value for held, band in self.bands)
        if xp.any(self.rebate_at_hit):
            value = value + self.rebate_at_hit * AtHit(walk).value()
        self.value = xp.where(value < 0.0, 0.0, value)  # Rounding can take it there, next to a knock-out.

    def price(self) -> Real:
        return self._unless_settled("price", self.value)

    def delta(self) -> Real:
        return self._unless_settled("delta", self._slopes.delta / self.spot)

    def gamma(self) -> Real:
        return self._unless_settled("gamma", self._slopes.gamma / self.spot / self.spot)

    def vega(self) -> Real:
        return self._unless_settled("vega", self._slopes.vega)

    def theta(self) -> Real:
        """Returns theta, which follows from the other Greeks by the Black-Scholes equation."""
        walk, slopes = self.walk, self._slopes
        carried = walk.rate * self.value - (walk.rate - walk.div_yield) * slopes.delta
        return self._unless_settled("theta", carried - 0.5 * self.vol * self.vol * slopes.gamma)

    def rho(self) -> Real:
        rho = self._unless_settled("rho", self._slopes.rho)
        return self.xp.where(self.future, self._future_rho(), rho) if self.xp.any(self.future) else rho

    def _future_rho(self) -> Real:
        """Returns rho when the rate only discounts: a rebate from the hit, and everything else from expiry."""
        xp, walk, rebate = self.xp, self.walk, self.rebate_at_hit
        if not xp.any(rebate):
            return forward_rho(walk.years, self.price())
        paid, slope = AtHit(walk).value(), AtHit(walk, _MIN_ROOT).forward_rho()
        if walk.any_settled:  # With no drift, a hit that is certain has already happened.
            paid, slope = xp.where(walk.settled, 1.0 * walk.hit, paid), xp.where(walk.settled, 0.0, slope)
        return forward_rho(walk.years, self.price() - rebate * paid) + rebate * slope

    @cached_property
    def _slopes(self) -> Slopes:
        parts = [(held, band.slopes()) for held, band in self.bands]
        if self.xp.any(self.rebate_at_hit):
            parts.append((self.rebate_at_hit, AtHit(self.walk, _MIN_ROOT).slopes()))
        delta = gamma = vega = rho = 0.0
        for held, part in parts:
            delta, gamma = delta + held * part.delta, gamma + held * part.gamma
            vega, rho = vega + held * part.vega, rho + held * part.rho
        return Slopes(delta, gamma, vega, rho)

    @cached_property
    def _known_rebate(self) -> dict[str, Real]:
        walk, at_hit, at_expiry = self.walk, self.rebate_at_hit, self.rebate_at_expiry * self.walk.discount
        value, slopes = walk.known_payment()
        return {
            "price": at_hit * value + at_expiry,
            "delta": at_hit * slopes.delta / self.spot,
            "gamma": at_hit * slopes.gamma / self.spot / self.spot,
            "vega": 0.0,
            "theta": walk.rate * at_expiry,
            "rho": at_hit * slopes.rho - walk.years * at_expiry,
        }

    def _unless_settled(self, name: str, unsettled: Real) -> Real:
        """Returns `unsettled`, or where the outcome is known, that measure of the plain option or the rebate."""
        if not self.walk.any_settled:
            return unsettled
        known = self.xp.where(self.is_plain, getattr(self.plain, name)(), self._known_rebate[name])
        return self.xp.where(self.walk.settled, known, unsettled)
