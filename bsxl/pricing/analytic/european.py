"""European options under Black-Scholes-Merton: the price and its derivatives.

At zero time or zero vol each measure takes its limit. No branch or epsilon does that: d1 and d2 become
infinite, or 0 on the step itself, and a term with a zero density is zero.
"""

from bsxl.pricing.analytic.black import time_value
from bsxl.pricing.numerics.backend import ROOT_TWO_PI, Backend, Real, backend_of


class Contract:
    """The parts of an option's value that do not depend on the vol."""

    __slots__ = ("cash", "drift", "log_ratio", "moneyness", "share", "sign", "spot", "strike", "xp", "yield_discount")

    def __init__(self, xp: Backend, spot: Real, strike: Real, years: Real, rate: Real, sign: Real, div_yield: Real):
        self.xp, self.spot, self.strike, self.sign = xp, spot, strike, sign
        gap = spot - strike
        # ln(spot/strike) would round away the digits that matter near the money.
        self.log_ratio = xp.copysign(xp.log1p(abs(gap) / xp.minimum(spot, strike)), gap)
        self.drift = (rate - div_yield) * years
        self.moneyness = self.log_ratio + self.drift  # This is ln(forward / strike).
        self.yield_discount = xp.exp(-div_yield * years)
        self.share = spot * self.yield_discount  # This is today's value of the share at expiry.
        self.cash = strike * xp.exp(-rate * years)  # This is today's value of the strike.

    def intrinsic(self) -> Real:
        """Returns the discounted intrinsic value of the forward, which is the price at zero vol."""
        xp = self.xp
        gap = xp.maximum(self.share, self.cash) * -xp.expm1(-abs(self.moneyness))
        if xp.any(self.drift == 0.0):  # With no drift, this keeps a payoff of 10 exactly 10.
            gap = xp.where(self.drift == 0.0, abs(self.spot - self.strike) * self.yield_discount, gap)
        return gap * (self.sign * self.moneyness > 0.0)

    def value(self, total_vol: Real) -> Real:
        """Prices the out-of-the-money side and adds to it, so that nothing small comes from parity."""
        xp = self.xp
        scale = xp.minimum(self.share, self.cash)
        return self.intrinsic() + scale * time_value(xp, abs(self.moneyness), total_vol)


def price(spot: Real, strike: Real, years: Real, rate: Real, vol: Real, sign: Real, div_yield: Real) -> Real:
    """Returns the Black-Scholes price, without the work that only the Greeks need."""
    xp = backend_of(spot, strike, years, rate, vol, sign, div_yield)
    return Contract(xp, spot, strike, years, rate, sign, div_yield).value(vol * xp.sqrt(years))


class Option(Contract):
    """A European option, with a method for each measure. The measures share the terms that are computed here."""

    __slots__ = ("_d1", "_d2", "density", "div_yield", "n1", "n2", "rate", "root", "total_vol", "vol", "years")

    def __init__(self, spot: Real, strike: Real, years: Real, rate: Real, vol: Real, sign: Real, div_yield: Real):
        xp = backend_of(spot, strike, years, rate, vol, sign, div_yield)
        Contract.__init__(self, xp, spot, strike, years, rate, sign, div_yield)
        self.years, self.rate, self.vol, self.div_yield = years, rate, vol, div_yield
        self.root = xp.sqrt(years)
        self.total_vol = total_vol = vol * self.root
        middle, half = xp.ratio(self.moneyness, total_vol), 0.5 * total_vol
        self._d1 = d1 = middle + half
        self._d2 = middle - half
        self.n1 = xp.ndtr(sign * d1)
        self.n2 = xp.ndtr(sign * self._d2)
        self.density = self.yield_discount * xp.exp(-0.5 * d1 * d1) / ROOT_TWO_PI

    def price(self) -> Real:
        return self.value(self.total_vol)

    def delta(self) -> Real:
        return self.sign * self.yield_discount * self.n1

    def gamma(self) -> Real:
        return self.xp.ratio(self.density, self.total_vol) / self.spot

    def vega(self) -> Real:
        return self.spot * self.density * self.root

    def theta(self) -> Real:
        decay = 0.5 * self.vol * self.xp.ratio(self.spot * self.density, self.root)
        return self.sign * (self.div_yield * self.share * self.n1 - self.rate * self.cash * self.n2) - decay

    def rho(self) -> Real:
        return self.sign * self.years * self.cash * self.n2

    def yield_rho(self) -> Real:
        return -self.sign * self.years * self.share * self.n1

    def vanna(self) -> Real:
        d2_over_vol = self.xp.ratio(self.moneyness, self.total_vol * self.vol) - 0.5 * self.root
        return self._times_density(-d2_over_vol)

    def volga(self) -> Real:
        return self.xp.where(self.density == 0.0, 0.0, -self.spot * self.root * self._d1 * self.vanna())

    def charm(self) -> Real:
        xp = self.xp
        pull = self.rate - self.div_yield + 0.5 * self.vol * self.vol - xp.ratio(self.log_ratio, self.years)
        return self.div_yield * self.delta() - self._times_density(xp.ratio(pull, 2.0 * self.total_vol))

    def speed(self) -> Real:
        scale = self.spot * self.total_vol
        return self._times_density(-(1.5 + self.xp.ratio(self.moneyness, self.total_vol**2)) / scale / self.spot)

    def elasticity(self) -> Real:
        return self.delta() * self.spot / self.price()

    def cash_delta(self) -> Real:
        return self.delta() * self.spot

    def cash_gamma(self) -> Real:
        return self.xp.ratio(self.density, self.total_vol) * self.spot

    def d1(self) -> Real:
        return self._d1

    def d2(self) -> Real:
        return self._d2

    def n_d1(self) -> Real:
        """Returns N(d1), for a put as for a call."""
        return self.xp.ndtr(self._d1)

    def n_d2(self) -> Real:
        return self.xp.ndtr(self._d2)

    def probability(self) -> Real:
        """Returns the risk-neutral probability of exercise."""
        return self.n2

    def cash_digital(self) -> Real:
        return self.cash / self.strike * self.n2

    def asset_digital(self) -> Real:
        return self.share * self.n1

    def _times_density(self, factor: Real) -> Real:
        """Multiplies by the density, giving 0 where that is 0 even if the factor is infinite."""
        return self.xp.where(self.density == 0.0, 0.0, self.density * factor)


def forward_rho(years: Real, price: Real) -> Real:
    """Returns the rho of any European option whose forward is held fixed, so that the rate only discounts."""
    return -years * price


class FutureOption(Option):
    """An option on a future, by Black-76. A future has no drift, so it is like a share whose yield is the rate."""

    __slots__ = ()

    def __init__(self, forward: Real, strike: Real, years: Real, rate: Real, vol: Real, sign: Real):
        Option.__init__(self, forward, strike, years, rate, vol, sign, rate)

    def rho(self) -> Real:
        return forward_rho(self.years, self.price())
