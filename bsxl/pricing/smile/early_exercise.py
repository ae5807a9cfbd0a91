"""Signs in a chain's prices of early exercise that its reading did not allow for."""

import numpy as np

from bsxl.pricing.smile.chain import Chain, usable_expiries
from bsxl.pricing.smile.quotes import SAME_TIME, Quotes

_ENOUGH = 5  # Fewer quotes than this could all be stale.


def count_held_at_payoff(chain: Chain) -> int:
    """Counts the quotes that stand at their payoff although a European price would be clearly under it.

    Deep in the money, a European option can be worth less than exercise would pay, and an American one cannot. The
    count is 0 unless nearly all of the calls, or of the puts, in that position are held up. The payoff is tried both
    on the nearest forward, which stands for a share, and on each expiry's own, which stands for a future.
    """
    expiries = [*usable_expiries(chain, Quotes())]
    # Each pair is of the quotes that are held up and of those that could be, by underlying and then by side.
    counts = np.zeros((2, 2, 2), int)
    for expiry in expiries:
        for side, sign in enumerate((1.0, -1.0)):
            own, other = _paired(expiry.options, sign)
            strike = own.strike
            european = other.ask + sign * (expiry.forward - strike) * np.exp(-own.rate * expiry.years)
            for kind, underlying in enumerate((expiries[0].forward, expiry.forward)):
                payoff = sign * (underlying - strike)
                clear = (own.bid > 0.0) & (payoff - european > np.maximum(own.ask - own.bid, 2e-4 * strike))
                held = (own.bid + own.ask) / 2 > payoff - (payoff - european) / 4
                counts[kind, side] += np.count_nonzero(clear & held), np.count_nonzero(clear)
    held, clear = counts[..., 0], counts[..., 1]
    return int(held.max(initial=0, where=(held >= _ENOUGH) & (held >= 0.8 * clear)))


def spot_of_rich_calls(chain: Chain, years: float, spot: float) -> float | None:
    """Returns the higher spot that the calls deep in the money at one expiry need, if most of them need one.

    An American call is worth no more than its put and the share, less the discounted strike. Calls are bid above that
    when they will be exercised before a dividend that `spot` was implied without.
    """
    calls, puts = _paired(chain.only((abs(chain.years - years) <= SAME_TIME) & (chain.bid <= chain.ask)), 1.0)
    deep = (calls.bid > 10 * puts.ask) & (calls.strike < spot)
    needed = (calls.bid - puts.ask + calls.strike * np.exp(-calls.rate * years))[deep]
    if np.count_nonzero(needed > 1.0005 * spot) < max(_ENOUGH, len(needed) / 2):
        return None
    return float(np.median((calls.strike + (calls.bid + calls.ask) / 2)[deep]))


def _paired(options: Chain, sign: float) -> tuple[Chain, Chain]:
    """Returns one expiry's options of that sign, and those of the other sign at the same strikes."""
    own, other = (options.only(options.sign == each) for each in (sign, -sign))
    _, at, beside = np.intersect1d(own.strike, other.strike, return_indices=True)
    return own.only(at), other.only(beside)
