"""Whether the fit amplifies one quote, when its bid and ask are raised by a tick or by half."""

import multiprocessing
from functools import partial

import numpy as np

from tests.rigs import chains

HEADER = ("Chain", "Quotes raised", "Raised by", "The largest move in the fit", "Ratio", "At most")
BARS = {"Over the move in that quote's own vol": 2, "At another strike, over its spread in vol": 1}
SAMPLE = 70  # Each try is a whole fit.


def run(report, name, prices, rate, tick):
    with_bids = np.flatnonzero(chains.quotes_of(prices, rate)[:, 3] > 0)
    rows = np.random.default_rng(0).permutation(with_bids)[:SAMPLE]
    with multiprocessing.get_context("spawn").Pool() as pool:
        for how, change in (f"a tick of {tick:g}", (1.0, tick)), ("half", (1.5, 0.0)):
            ratios = np.max(pool.map(partial(chains.amplification, prices, rate, change), rows), axis=0)
            for (measure, bar), ratio in zip(BARS.items(), ratios, strict=True):
                report.add(HEADER, name, f"{len(rows)} of {len(with_bids):,}", how, measure, f"{ratio:.2f}", f"{bar}")
                report.require(ratio <= bar, f"the smile steady when a quote is raised by {how}")
