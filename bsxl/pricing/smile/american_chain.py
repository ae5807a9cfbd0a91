"""Takes early exercise out of a chain of American prices, which leaves forwards and Black vols.

Put-call parity does not hold for American options. So each expiry's forward is the one at which the calls and puts near
the money have the same American vol. Each quote then becomes an American vol, and that a Black vol.
"""

import math
from typing import NamedTuple

import numpy as np

from bsxl.pricing.analytic import implied
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.market.dividends import NO_DIVIDENDS, Dividends
from bsxl.pricing.numerics.backend import Array
from bsxl.pricing.smile import share_vols
from bsxl.pricing.smile.chain import Chain, ExpiryPrices, Parity, expiry_of, out_of_the_money, usable_expiries
from bsxl.pricing.smile.quotes import MIN_STRIKES, Flaw, Quotes
from bsxl.pricing.smile.share_vols import BeforeSolving
from bsxl.pricing.valuation import american_implied, workload

_PAIRS = 7  # This many strikes near the money set a forward, so that two or three may be stale.
_MAX_ROUNDS = 8
_SETTLED = 2e-4  # A forward is found when it is this close, as a fraction of a straddle's price.
# Early exercise makes prices less sensitive to the forward. A search for the forward assumes no less than this part of
# the European sensitivity, so that quotes which say little about it cannot throw it far.
_LEAST_SLOPE = 0.1
_SOLUTIONS_FOR_A_VOL, _SOLUTIONS_FOR_A_PAIR = 2.2, 16.0  # These are usual counts, for the estimate of work.


class Underlying(NamedTuple):
    """What the options of a chain are on. A `spot` of NaN is left for the nearest expiry to imply."""

    spot: float = math.nan
    dividends: Dividends = NO_DIVIDENDS
    is_future: bool = False  # Each expiry is then on a future whose price is its forward.

    def legs(self, options: Chain) -> Legs:
        """Returns the options as American legs, with the yields that give them their `forward` column."""
        terms = Legs(options.forward, options.strike, options.years, options.rate, sign=options.sign, american=True)
        if self.is_future:
            return terms._replace(future=True).flat()
        spot = self.spot
        if math.isnan(spot):
            spot = share_vols.spot_without_borrow(options.forward, options.years, options.rate, self.dividends)
        div_yield = options.rate - share_vols.carry_to(options.forward, spot, options.years, self.dividends)
        div_yield = div_yield * (abs(div_yield) * options.years > 1e-12)
        return terms._replace(spot=spot, div_yield=div_yield, dividends=self.dividends).flat()


class AmericanChain:
    """A chain that has been cleaned, and is ready to convert."""

    def __init__(self, chain: Chain, underlying: Underlying):
        self._quotes, self._underlying = Quotes(), underlying
        self._expiries: list[ExpiryPrices] = []
        for each in usable_expiries(chain, self._quotes):
            # An expiry that will be left out must not set the spot, since the table would then imply another.
            options = out_of_the_money(each.options, each.forward)
            if np.count_nonzero(options.bid > 0.0) >= MIN_STRIKES:
                self._expiries.append(each)
            else:
                self._quotes.leave_out(Flaw.FEW_STRIKES, len(options.strike))

    def work(self) -> float:
        """Estimates the work of `convert`, in the units of `workload`."""
        if not self._expiries:
            return 0.0
        underlying = self._with_spot(self._expiries[0])
        options = _joined([out_of_the_money(_with_forward(each), each.forward) for each in self._expiries])
        pairs = _joined([_near_the_money(each, underlying.spot) for each in self._expiries])
        quoted = _joined([options.only(options.bid > 0.0), options])
        total = 0.0
        for some, solutions in ((quoted, _SOLUTIONS_FOR_A_VOL), (pairs, _SOLUTIONS_FOR_A_PAIR / 2)):
            legs = underlying.legs(some)
            legs = legs._replace(vol=_guess(legs, some.forward, some.ask))
            total += solutions * workload.of_solutions(legs) + workload.of_solutions(
                legs._replace(american=False).flat()
            )
        return total

    def convert(self, before_solving: BeforeSolving) -> Quotes:
        """Returns the forwards and Black vols. It may be called only once, since it adds to the count of flaws."""
        expiries, underlying = self._expiries, self._underlying
        while expiries and math.isnan(underlying.spot) and not underlying.is_future and not self._quotes.expiries:
            nearest, expiries = _with_forwards(expiries[:1], underlying, before_solving), expiries[1:]
            self._add(nearest, underlying, before_solving)
            underlying = self._with_spot(nearest[0]) if self._quotes.expiries else underlying
        if expiries:
            self._add(_with_forwards(expiries, underlying, before_solving), underlying, before_solving)
        return self._quotes

    def _with_spot(self, nearest: ExpiryPrices) -> Underlying:
        if self._underlying.is_future or not math.isnan(self._underlying.spot):
            return self._underlying
        rate, dividends = np.median(nearest.options.rate), self._underlying.dividends
        spot = share_vols.spot_without_borrow(nearest.forward, nearest.years, rate, dividends)
        return self._underlying._replace(spot=float(spot))

    def _add(self, expiries: list[ExpiryPrices], underlying: Underlying, before_solving: BeforeSolving) -> None:
        """Converts the expiries' quotes, all in one pass, and adds them to the table."""
        # The sides change at the spot, since an option that is in the money today may be worth only its payoff, which
        # fixes no vol.
        sides = []
        for each in expiries:
            options = _with_forward(each)
            sides.append(out_of_the_money(options, float(underlying.legs(options.only([0])).spot[0])))
        options = _joined(sides)
        twice = _joined([options, options])
        legs, prices = underlying.legs(twice), np.append(options.bid, options.ask)
        vols = _american_vols(legs, twice.forward, prices, before_solving)
        found = vols > 0.0
        vols[found] = share_vols.black_vol(legs._replace(vol=vols).only(found), twice.forward[found], before_solving)
        bands = np.split(vols.reshape(2, -1), np.cumsum([len(side.strike) for side in sides])[:-1], axis=1)
        for each, side, (bid, ask) in zip(expiries, sides, bands, strict=True):
            self._quotes.add(expiry_of(each, side.strike, bid, ask, self._quotes))


def _with_forwards(
    expiries: list[ExpiryPrices], underlying: Underlying, before_solving: BeforeSolving
) -> list[ExpiryPrices]:
    """Returns the expiries, each with the forward that its American prices imply unless it was given one.

    A trial forward gives the premiums of early exercise, and parity on the prices without them gives a forward back.
    Secant steps find where the two agree.
    """
    pairs = [_near_the_money(each, underlying.spot) for each in expiries]
    forward = np.array([each.forward for each in expiries])
    straddle = np.array([np.median(pair.bid + pair.ask) if len(pair.bid) else 0.0 for pair in pairs])
    at, last_forward, last_miss = np.flatnonzero(straddle), np.nan * forward, np.nan * forward
    for _ in range(_MAX_ROUNDS):
        if not at.size:
            break
        trials = [pairs[each]._replace(forward=np.full(len(pairs[each].bid), forward[each])) for each in at]
        miss = np.nan_to_num(_parity_forwards(trials, underlying, before_solving) - forward[at])
        slope = np.nan_to_num((last_miss[at] - miss) / (forward[at] - last_forward[at]), nan=1.0)
        last_forward[at], last_miss[at] = forward[at], miss
        step = miss / slope.clip(_LEAST_SLOPE, 2.0)
        reach = np.minimum(straddle[at], forward[at]) / 2
        forward[at] += step.clip(-reach, reach)
        at = at[abs(step) > _SETTLED * straddle[at]]
    return [each._replace(forward=found) for each, found in zip(expiries, forward.tolist(), strict=True)]


def _parity_forwards(trials: list[Chain], underlying: Underlying, before_solving: BeforeSolving) -> Array:
    """Returns the forward that each expiry's pairs imply, once early exercise at their trial forward is taken out."""
    options = _joined(trials)
    legs, mid = underlying.legs(options), (options.bid + options.ask) / 2
    # Each pair is two neighbouring rows, and takes the vol of the one that is out of the money today.
    is_out = (legs.sign < 0.0) == (legs.strike < legs.spot)
    vol = np.repeat(_american_vols(legs.only(is_out), options.forward[is_out], mid[is_out], before_solving), 2)
    # Only the difference of a call and a put matters to parity, and the European difference is known.
    price = np.where(is_out, mid, math.nan)
    if (others := ~is_out & (vol > 0.0)).any():
        before_solving(tried := legs._replace(vol=vol).only(others))
        price[others] = american_implied.price_at(tried.vol, tried)
    worth = np.maximum(options.sign * (options.forward - options.strike), 0.0) * np.exp(-options.rate * options.years)
    time_value = np.repeat(mid[is_out], 2)
    premium = price - (worth + time_value)
    european = options._replace(bid=options.bid - premium, ask=options.ask - premium)
    rows = np.split(np.arange(len(mid)), np.cumsum([len(trial.bid) for trial in trials])[:-1])
    return np.array([Parity(european.only(each)).forward() for each in rows])


def _american_vols(legs: Legs, forward: Array, price: Array, before_solving: BeforeSolving) -> Array:
    guess = _guess(legs, forward, price)
    return american_implied.implied_vol(legs, price, before_solving, american_implied.FOR_QUOTES, guess)


def _guess(legs: Legs, forward: Array, price: Array) -> Array:
    """Returns the share's vol at which each price would be a European one, or a rougher guess where there is none."""
    black = implied.implied_vol(forward, legs.strike, legs.years, legs.rate, price, legs.sign, legs.rate)
    vol = np.clip(black / share_vols.vol_ratio(legs, forward), 1e-3, american_implied.HIGHEST_VOL)
    return np.where(vol > 0.0, vol, american_implied.first_guess(legs, price))


def _near_the_money(expiry: ExpiryPrices, spot: float) -> Chain:
    """Returns the put and then the call at each strike that sets the forward. A given forward needs none.

    They are the tightly quoted strikes that are nearest the spot, or the forward if the spot is not known. An option
    that is worth only its payoff says nothing of the forward, so such strikes are dropped if enough others remain.
    """
    options = _with_forward(expiry).only((expiry.options.bid > 0.0) & (not expiry.is_given))
    strikes, counts = np.unique(options.strike, return_counts=True)
    options = options.only(np.isin(options.strike, strikes := strikes[counts == 2]))
    options = options.only(np.lexsort((options.sign, options.strike)))
    if not strikes.size:
        return options
    distance = abs(strikes - (spot if spot > 0.0 else expiry.forward))
    spread = (options.ask - options.bid).reshape(-1, 2).sum(axis=1)
    near = np.argsort(distance, kind="stable")[: 2 * _PAIRS]
    straddle = np.median((options.bid + options.ask).reshape(-1, 2).sum(axis=1)[near]) / 2
    # A locked quote is no surer than an ordinarily tight one, and settlement prices have no spread at all.
    spread = np.maximum(spread, max(np.quantile(spread[near], 0.25), 1e-6 * straddle))
    chosen = strikes[np.argsort(spread * (1.0 + (2.0 * distance / straddle) ** 2), kind="stable")[:_PAIRS]]
    held = np.setdiff1d(chosen, options.strike[options.bid <= options.sign * (spot - options.strike)])
    return options.only(np.isin(options.strike, held if len(held) >= MIN_STRIKES else chosen))


def _with_forward(expiry: ExpiryPrices) -> Chain:
    """Returns the expiry's options, all with its own time and forward."""
    count = len(expiry.options.strike)
    return expiry.options._replace(years=np.full(count, expiry.years), forward=np.full(count, expiry.forward))


def _joined(chains: list[Chain]) -> Chain:
    return Chain(*map(np.concatenate, zip(*chains, strict=True)))
