"""How far the fitted vols move when one quote's bid and ask are raised, by a tick or by half."""

import multiprocessing
from functools import partial

import numpy as np

from tests.rigs import chains

HEADER = (
    "Chain",
    "Raised by",
    "Quotes raised",
    "Bar, in points",
    "Moves over it",
    "Median move",
    "Largest",
    "Largest from over ten ticks",
)
MAX_TRIED_IN_FULL, SAMPLE = 1000, 200  # Each try is a whole fit.


def move(prices, rate, with_bids, before, change, cells):
    """The largest at any strike with a bid, in vol points."""
    raised, (factor, step) = prices.copy(), change
    raised[cells] = raised[cells] * factor + step
    return 100 * abs(chains.smile(with_bids[:, 1], with_bids[:, 0], chains.quotes_of(raised, rate)) - before).max()


def cells_of(prices, quote):
    """The bid and ask of the option that is out of the money."""
    years, strike, forward, *_ = quote
    [rows], first = np.nonzero((prices[:, 0] == years) & (prices[:, 1] == strike)), 4 if strike < forward else 2
    return rows, slice(first, first + 2)


def run(report, name, prices, rate, tick):
    quotes = chains.quotes_of(prices, rate)
    with_bids = quotes[quotes[:, 3] > 0]
    tried = np.random.default_rng(0).permutation(with_bids)[: None if len(with_bids) <= MAX_TRIED_IN_FULL else SAMPLE]
    cells = [cells_of(prices, quote) for quote in tried]
    is_dear = np.array([np.nanmax(prices[each][:, 0], initial=0.0) > 10 * tick for each in cells])
    before = chains.smile(with_bids[:, 1], with_bids[:, 0], quotes)
    with multiprocessing.get_context("spawn").Pool() as pool:
        for how, change, bar in (f"a tick of {tick:g}", (1.0, tick), 0.3), ("half", (1.5, 0.0), 0.5):
            moves = np.array(pool.map(partial(move, prices, rate, with_bids, before, change), cells))
            counts = f"{len(tried):,} of {len(with_bids):,}", f"{bar}", f"{np.sum(moves > bar)}"
            sizes = np.median(moves), moves.max(), moves[is_dear].max(initial=0.0)
            report.add(HEADER, name, how, *counts, *(f"{size:.2g}" for size in sizes))
            report.require(moves.max() <= bar, f"the smile steady when a quote is raised by {how}")
