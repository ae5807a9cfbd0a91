"""Turns a chain's prices into vols, on the forwards that put-call parity implies."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bsxl.pricing.analytic.implied import implied_vol
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.smile.quotes import Expiry, Flaw, Quotes, by_expiry

_BIWEIGHT = 4.685 * 1.4826  # This is Tukey's usual cut-off, in median absolute deviations.


class Chain(NamedTuple):
    """Quoted prices, with an element per option. NaN is a missing value."""

    years: Array
    strike: Array
    sign: Array
    bid: Array
    ask: Array
    rate: Array
    forward: Array

    def only(self, selection: object) -> "Chain":
        """Returns the options that a mask or an array of indices selects."""
        return Chain(*(column[selection] for column in self))  # type: ignore[call-overload]


class ExpiryPrices(NamedTuple):
    """One expiry's usable quotes, with one for each option, and its forward."""

    years: float
    forward: float
    is_given: bool  # The forward was given, and does not come from parity.
    options: Chain


def from_prices(chain: Chain) -> Quotes:
    """Returns each expiry's forward and out-of-the-money vols, and counts the quotes that are left out."""
    quotes = Quotes()
    for each in usable_expiries(chain, quotes):
        options = out_of_the_money(each.options, each.forward)
        bid, ask = (
            implied_vol(each.forward, options.strike, each.years, options.rate, price, options.sign, options.rate)
            for price in (options.bid, options.ask)
        )
        quotes.add(expiry_of(each, options.strike, bid, ask, quotes))
    return quotes


def usable_expiries(chain: Chain, quotes: Quotes) -> Iterator[ExpiryPrices]:
    """Yields the expiries that have a forward, shortest first, and counts in `quotes` what is left out."""
    chain = chain._replace(bid=np.fmax(chain.bid, 0.0))
    flaws = {
        Flaw.EXPIRED: chain.years <= 0.0,
        Flaw.MISSING: np.isnan(chain.years + chain.sign + chain.rate) | ~(chain.strike > 0.0) | ~(chain.ask > 0.0),
        Flaw.CROSSED: chain.bid > chain.ask,
    }
    chain = chain.only(quotes.screen(flaws))
    for years, rows in by_expiry(chain.years):
        quoted = chain.only(rows)
        options = _tightest(quoted)
        if len(options.strike) < len(rows):
            quotes.note_repeats(years, quoted.sign * quoted.strike, np.column_stack([quoted.bid, quoted.ask]))
        quotes.leave_out(Flaw.REPEATED, len(rows) - len(options.strike))
        given, parity = options.forward[options.forward > 0.0], Parity(options)
        forward = quotes.one_forward(years, given) if given.size else parity.forward()
        if not parity.holds():
            quotes.leave_out(Flaw.NO_PARITY, len(options.strike))
        elif 0.0 < forward < math.inf:
            yield ExpiryPrices(years, forward, given.size > 0, options)
        else:
            quotes.leave_out(Flaw.NO_FORWARD, len(options.strike))


class Parity:
    """The forwards that the single strikes of one expiry imply.

    The discount factor comes from the rate, since the one that parity implies is noise at short expiries.
    """

    def __init__(self, options: Chain):
        calls, puts = (options.only((options.sign == sign) & (options.bid > 0.0)) for sign in (1.0, -1.0))
        self.strike, in_calls, in_puts = np.intersect1d(calls.strike, puts.strike, return_indices=True)
        calls, puts = calls.only(in_calls), puts.only(in_puts)
        call_mid, put_mid = (calls.bid + calls.ask) / 2, (puts.bid + puts.ask) / 2
        self._implied = self.strike + (call_mid - put_mid) * np.exp(calls.rate * calls.years)
        self._straddle, self._spread = call_mid + put_mid, np.hypot(calls.ask - calls.bid, puts.ask - puts.bid)

    def holds(self) -> bool:
        """Returns whether the strikes roughly agree on the forward.

        With calls and puts swapped, or prices in another unit, the implied forward moves with the strike.
        """
        gap = max(len(self.strike) // 3, 1)
        moved, apart = (values[gap:] - values[:-gap] for values in (self._implied, self.strike))
        return not apart.size or bool(np.mean(abs(moved) < apart / 2) >= 0.25)

    def forward(self) -> float:
        """Returns a robust mean of the forwards, which trusts tight quotes near the money most, or NaN with none."""
        strike, implied = self.strike, self._implied
        if not strike.size:
            return math.nan
        near = np.argsort(abs(strike - np.median(implied)), kind="stable")[: max(5, len(strike) // 4)]
        forward, straddle = float(np.median(implied[near])), float(np.median(self._straddle[near]))
        # A locked quote is no surer than a usual one, and settlement prices have no spread at all.
        spread = np.maximum(self._spread, max(np.median(self._spread[near]), 1e-6 * straddle))
        cut_off = _BIWEIGHT * max(np.median(abs(implied - forward)[near] / spread[near]), 0.05) * spread
        trust = (spread.min() / spread / (1.0 + ((strike - forward) / straddle) ** 2)) ** 2
        for _ in range(10):
            weights = trust * np.maximum(1.0 - ((implied - forward) / cut_off) ** 2, 0.0) ** 2
            forward += weights @ (implied - forward) / weights.sum()
        return float(forward)


def _tightest(options: Chain) -> Chain:
    """Keeps the tightest quote for each option, and sorts them by strike."""
    keys = (options.forward, options.rate, options.ask, options.ask - options.bid, options.sign, options.strike)
    options = options.only(np.lexsort(keys))
    return options.only(np.append(True, (np.diff(options.strike) != 0.0) | (np.diff(options.sign) != 0.0)))


def out_of_the_money(options: Chain, forward: float) -> Chain:
    """Returns the options that are out of the money, or all of them if they are all of one type."""
    if (options.sign == options.sign[0]).all():
        return options
    return options.only((options.sign < 0.0) == (options.strike < forward))


def expiry_of(prices: ExpiryPrices, strike: Array, bid_vol: Real, ask_vol: Real, quotes: Quotes) -> Expiry:
    """Returns the expiry with these vols. A quote whose ask has no vol is counted in `quotes` and left out."""
    good = quotes.screen({Flaw.NO_VOL: ~(ask_vol > 0.0)})
    bid_vol = np.minimum(np.nan_to_num(bid_vol), ask_vol)  # A bid with no time value is no bid.
    return Expiry(prices.years, prices.forward, strike[good], bid_vol[good], ask_vol[good])
