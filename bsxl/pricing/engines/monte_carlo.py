"""Prices European options by simulating the share at expiry.

Three things cut the variance, and keep the standard error honest however far the strike is:

- Only the out-of-the-money side is simulated, in the units that make its payoff bounded. Parity gives the other.
- Draws are shifted so that half end beyond the strike, and weighted back (importance sampling).
- Draws come in antithetic pairs. A pair is one sample.
"""

import numpy as np
from scipy.special import ndtri

from bsxl.pricing.analytic.european import Contract
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.numerics.backend import ARRAY, Array
from bsxl.pricing.numerics.blocks import BLOCK


def simulate(legs: Legs, paths: int, seed: int) -> list[Array]:
    """Returns the prices and their standard errors. Every option gets the same draws."""
    contract = Contract(ARRAY, legs.spot, legs.strike, legs.years, legs.rate, legs.sign, legs.carry_yield)
    spread = legs.vol * np.sqrt(legs.years)
    # As a part of its bound, the payoff at a draw Z is max(1 - exp(-spread·(Z - shift)), 0).
    shift = np.fmin(abs(contract.moneyness) / spread - spread / 2, 40.0)
    # At a huge vol it is the shortfall from the bound that is rare, so that is simulated.
    shortfall = shift < -0.25
    first, second, side = np.where(shortfall, shift, -shift), -(shift + spread), np.where(shortfall, 1.0, -1.0)

    pairs, random = (paths + 1) // 2, np.random.Generator(np.random.PCG64(seed))
    total, squares = np.zeros((2, len(shift)))
    for done in range(0, pairs if len(shift) else 0, BLOCK):
        # These are |Z|, which is all that a pair needs.
        sizes = -ndtri((1 - random.random(min(BLOCK, pairs - done))) / 2)
        step = BLOCK // len(sizes)
        for start in range(0, len(shift), step):
            at = slice(start, start + step)
            samples = np.exp(first[at, None] * sizes) + side[at, None] * np.exp(second[at, None] * sizes)
            total[at] += samples.sum(axis=1)
            squares[at] += (samples * samples).sum(axis=1)

    mean, bound = total / pairs, np.minimum(contract.share, contract.cash)
    weight = bound * np.exp(-shift * shift / 2) / 2
    error = weight * np.sqrt(np.maximum(squares / pairs - mean * mean, 0.0) / (pairs - 1))
    return [contract.intrinsic() + np.where(shortfall, bound - weight * mean, weight * mean), error]
