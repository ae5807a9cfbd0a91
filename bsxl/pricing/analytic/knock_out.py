"""A barrier option's price and Greeks from the chance that it survives and pays.

A knock-out is a payment in shares less a payment in cash, each made only on paths that stay clear of the barriers and
end in the money. Each payment is worth its present value times the chance of that event, with the drift that suits
its own numeraire. A knock-in is the plain option less the knock-out.

Distances and drifts are those of the log spot, in standard deviations to expiry.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from bsxl.pricing.analytic.european import Option, forward_rho
from bsxl.pricing.instruments.barrier_terms import BarrierTerms
from bsxl.pricing.numerics.backend import Backend, Real

IN_SHARES, IN_CASH = 1.0, -1.0  # A payment's numeraire adds this many halves of the total vol to the drift.


class Chance(NamedTuple):
    """The chance of an event, and its derivatives. Those that no column needs may be left at 0."""

    value: Real
    by_start: Real = 0.0
    by_start_twice: Real = 0.0
    by_drift: Real = 0.0
    by_spread: Real = 0.0  # This is per unit of the log of the total vol, with the log spot's mean held fixed.


class Payment(NamedTuple):
    """An amount that is paid if an event happens."""

    amount: Real  # This is what the payment would be worth today if it were certain.
    numeraire: float
    chance: Chance
    wait: Real  # This is the time until it is paid, in years.


def total_drift(terms: BarrierTerms, spread: Real, numeraire: float) -> Real:
    """Returns the drift to expiry, where `spread` is the total vol."""
    return (terms.rate - terms.div_yield) * terms.years / spread + 0.5 * numeraire * spread


def payoff(xp: Backend, terms: BarrierTerms, spread: Real, chance: Callable[[Real], Chance]) -> list[Payment]:
    """Returns a knock-out's two payments. `chance` gives, for a drift, the chance of surviving into the money."""
    shares = terms.sign * terms.spot * xp.exp(-terms.div_yield * terms.years)
    cash = -terms.sign * terms.strike * xp.exp(-terms.rate * terms.years)
    return [
        Payment(amount, numeraire, chance(total_drift(terms, spread, numeraire)), terms.years)
        for amount, numeraire in ((shares, IN_SHARES), (cash, IN_CASH))
    ]


def measures_of(xp: Backend, terms: BarrierTerms, spread: Real, payments: Iterable[Payment]) -> dict[str, Real]:
    """Returns the price and the five Greeks of a sum of payments."""
    price = delta = gamma = vega = rho = 0.0
    for amount, numeraire, chance, wait in payments:
        value, slope = amount * chance.value, amount * chance.by_start / spread
        price = price + value
        delta = delta + slope + (numeraire == IN_SHARES) * value
        gamma = gamma + amount * chance.by_start_twice / (spread * spread) + numeraire * slope
        vega = vega + amount * (chance.by_spread + numeraire * spread * chance.by_drift)
        by_carry = terms.years * amount * chance.by_drift / spread - (numeraire == IN_CASH) * wait * value
        rho = rho + xp.where(terms.future, forward_rho(wait, value), by_carry)
    # So far delta is multiplied by the spot and gamma by its square. Theta follows by the Black-Scholes equation.
    return {
        "price": price,
        "delta": delta / terms.spot,
        "gamma": gamma / terms.spot / terms.spot,
        "vega": vega * xp.sqrt(terms.years) / spread,
        "theta": terms.rate * price - (terms.rate - terms.div_yield) * delta - 0.5 * terms.vol * terms.vol * gamma,
        "rho": rho,
    }


def plain_measures(xp: Backend, terms: BarrierTerms, names: Iterable[str]) -> dict[str, Real]:
    """Returns the named measures of the option with no barrier."""
    plain = Option(*terms.plain)
    found = {name: getattr(plain, name)() for name in names}
    if "rho" in found and xp.any(terms.future):
        found["rho"] = xp.where(terms.future, forward_rho(terms.years, plain.price()), found["rho"])
    return found
