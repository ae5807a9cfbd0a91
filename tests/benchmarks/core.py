"""`evaluate` and the Python functions, against the textbook formula."""

import functools
import math

import numpy as np
from scipy.special import ndtr

import bsxl
from bsxl.formulas import FORMULAS
from tests.benchmarks.timing import assert_same, duration, interleaved
from tests.rigs.examples import arguments_of


def options(count, seed=0):
    """A desk's spread of unrelated options: every argument is an array."""
    random = np.random.default_rng(seed)
    spot, years, vol = random.uniform(50, 150, count), random.uniform(0.02, 2, count), random.uniform(0.1, 0.6, count)
    strike = spot * np.exp(random.uniform(-2, 2, count) * vol * np.sqrt(years))
    return spot, strike, years, random.uniform(0.001, 0.08, count), vol


def textbook_call(spot, strike, years, rate, vol, log=math.log, exp=math.exp, sqrt=math.sqrt):
    spread = vol * sqrt(years)
    d1 = (log(spot / strike) + (rate + vol * vol / 2) * years) / spread
    return spot * ndtr(d1) - strike * exp(-rate * years) * ndtr(d1 - spread)


def textbook_put_delta(spot, strike, years, rate, vol):
    return ndtr((math.log(spot / strike) + (rate + vol * vol / 2) * years) / (vol * math.sqrt(years))) - 1


def textbook_calls(*market):
    return textbook_call(*market, np.log, np.exp, np.sqrt)


def single_cells(report):
    evaluate = bsxl.evaluate
    for job, most, ours, theirs in (
        (
            "`evaluate`, one BS_CALL",
            6,
            lambda: evaluate("BS_CALL", 100.0, 105.0, 1.0, 0.05, 0.2),
            lambda: textbook_call(100.0, 105.0, 1.0, 0.05, 0.2),
        ),
        (
            '`evaluate`, one BS_DELTA with "put"',
            10,
            lambda: evaluate("BS_DELTA", 100.0, 105.0, 1.0, 0.05, 0.2, "put"),
            lambda: textbook_put_delta(100.0, 105.0, 1.0, 0.05, 0.2),
        ),
    ):
        assert_same(ours(), [[theirs()]])
        report.ratio(job, "Textbook formula on floats", most, *interleaved(ours, theirs, calls=10_000))


def python_functions(report):
    market = (100.0, 105.0, 1.0, 0.05)
    for function, name, rest in (
        (bsxl.call, "BS_CALL", (0.2,)),
        (bsxl.put, "BS_PUT", (0.2,)),
        (bsxl.delta, "BS_DELTA", (0.2, "put")),
        (bsxl.greeks, "BS_GREEKS", (0.2,)),
        (bsxl.implied_vol, "BS_IV", (8.0,)),
    ):
        ours, cell = functools.partial(function, *market, *rest), functools.partial(bsxl.evaluate, name, *market, *rest)
        assert_same(np.ravel(ours()), cell()[0])
        times = interleaved(ours, cell, calls=2000)
        report.ratio(f"`bsxl.{function.__name__}` on floats", f"`evaluate`, one {name}", 3, *times)


def ranges(report):
    clean = np.linspace(50, 150, 100_000)[:, None].tolist()
    untidy = [[None] if n % 1000 == 1 else ["-"] if n % 1000 == 2 else row for n, row in enumerate(clean)]
    for job, most, rows in (("", 1.5, clean), (", 200 of them blanks and dashes", 2.5, untidy)):
        good = [type(cell) is float for (cell,) in rows]
        shown = np.array(bsxl.evaluate("BS_CALL", 100.0, rows, 1.0, 0.05, 0.2))
        assert_same(shown[good], textbook_calls(100.0, np.array(clean)[good], 1.0, 0.05, 0.2))
        times = interleaved(
            lambda rows=rows: bsxl.evaluate("BS_CALL", 100.0, rows, 1.0, 0.05, 0.2), lambda: np.array(clean).tolist()
        )
        report.ratio(f"`evaluate`, 100,000 rows{job}", "`np.array(rows).tolist()`", most, *times)

    market = options(1_000_000)
    assert_same(bsxl.call(*market), textbook_calls(*market))
    times = interleaved(lambda: bsxl.call(*market), lambda: textbook_calls(*market))
    report.ratio("1,000,000 prices", "Textbook formula on arrays", 1.5, *times)


def cost_per_cell(report):
    calls = {name: (name, *arguments_of(f)) for name, f in FORMULAS.items() if f.max_options > 2000}
    for name in ("BS_SWEEP", "BS_BOOK", "BS_SCENARIO"):
        del calls[name]
    calls["BS_AMERICAN, four cash dividends"] = (*calls["BS_AMERICAN"], 0.0, [[n / 4 + 0.1, 1.0] for n in range(4)])
    calls["BS_YEARS, on serials"] = ("BS_YEARS", 46339.5, 46374.0, "16:00")
    for label, call in calls.items():
        quick = FORMULAS[call[0]].result.is_quick
        [seconds] = interleaved(lambda call=call: bsxl.evaluate(*call), rounds=7, calls=2000 if quick else 100)
        report.add(("One cell, its worked example", "`evaluate`"), label, duration(seconds))


def run(report):
    single_cells(report)
    python_functions(report)
    ranges(report)
    cost_per_cell(report)
