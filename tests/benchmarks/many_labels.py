"""Books with a label for every position, and a table of dividends that has as many."""

import time

import numpy as np

import bsxl
from bsxl.sheet.cells import NUM
from tests.benchmarks.american import MAX_SECONDS, column
from tests.benchmarks.timing import duration, interleaved

HEADER = ("A label for each position and each dividend", "Labels", "Outcome", "Time", "At most")
MOST_LABELS, AT_ONCE = 100_000, 2
MOVES = np.linspace(-0.2, 0.2, 21).tolist(), np.linspace(-0.1, 0.1, 11).tolist()
IN_LIFE, AFTER_EXPIRY = 0.25, 1.5


def calls(count, style, ex_date):
    """Returns a call of each formula, on six-month puts."""
    labels = [[f"U{n}"] for n in range(count)]
    dividends = ex_date and [[ex_date + n * 1e-7, 0.5, label] for n, (label,) in enumerate(labels)]
    held = (10.0, 100.0, column(np.linspace(90, 110, count)), 0.5, 0.04, column(np.linspace(0.2, 0.4, count)), "put")
    tail = (style, dividends, 100.0, labels)
    return {
        "BS_BOOK": (*held, 0.0, "price", False, *tail),
        "BS_SCENARIO": (*held, *MOVES, 1.0, 0.0, *tail),
        "BS_EXPLAIN": (*held, 101.0, 0.3, 1.0, 0.0, *tail),
    }


def timed(*call):
    start = time.process_time()
    return bsxl.evaluate(*call), time.process_time() - start


def run(report):
    def hold(job, count, outcome, seconds, most):
        report.require(seconds < most, job)
        report.add(HEADER, job, f"{count:,}", outcome, duration(seconds), f"{most} s")

    bsxl.evaluate("BS_BOOK", *calls(2, "american", IN_LIFE)["BS_BOOK"])
    unused, none = (calls(2_000, "european", ex_date)["BS_SCENARIO"] for ex_date in (AFTER_EXPIRY, None))
    times = interleaved(*(lambda call=call: bsxl.evaluate("BS_SCENARIO", *call) for call in (unused, none)), rounds=5)
    report.ratio("A scenario of 2,000 labels, with dividends after expiry", "With no dividends", 1.5, *times)

    for name, call in calls(MOST_LABELS, "european", AFTER_EXPIRY).items():
        [[verdict]], seconds = timed("BS_CHECK", name, *call)
        assert verdict == "OK", verdict
        hold(f"BS_CHECK of {name}, European, dividends after expiry", MOST_LABELS, "Valued", seconds, MAX_SECONDS)

    for name, call in calls(MOST_LABELS, "american", IN_LIFE).items():
        job = f"{name}, American, dividends before expiry"
        [[reason]], seconds = timed("BS_WHY", name, *call)
        hold(job, MOST_LABELS, "Refused", seconds, AT_ONCE)
        # The work that a refusal states is in proportion to the labels, and so is the time.
        work, limit = (int(word.strip(":").replace(",", "")) for word in reason.split() if word[0].isdigit())
        most = MOST_LABELS * limit // work
        rows, seconds = timed(name, *calls(most // 10, "american", IN_LIFE)[name])
        assert NUM not in rows[-1]
        hold(job, most, "Valued, timed on a tenth", seconds * most / (most // 10), MAX_SECONDS)
