"""BS_HIST_VOL, BS_RATE and BS_SOLVE, against the cells that they feed."""

import itertools

import numpy as np

from bsxl import OMITTED, evaluate
from bsxl.pricing.market.realised_vol import ESTIMATORS
from tests.benchmarks.core import options
from tests.benchmarks.timing import assert_same, interleaved

ROWS = 100_000


def column(values):
    return np.reshape(values, (-1, 1)).tolist()


def rolling_vol(report):
    """Every row has its own date, and each column has a title, as an export does."""
    random = np.random.default_rng(0)
    closes = 100 * np.exp(np.cumsum(random.normal(0, 0.01, ROWS)))
    opens = closes * np.exp(random.normal(0, 0.005, ROWS))
    highs, lows = np.maximum(opens, closes) * 1.003, np.minimum(opens, closes) * 0.997
    as_of = column(20_000 + np.arange(ROWS) / 4)
    dates, *prices = [[["Title"], *cells] for cells in (as_of, *map(column, (closes, opens, highs, lows)))]
    market = [*map(column, options(ROWS))]  # As in the vol's own call, several of the arguments are ranges.
    for method, window in [
        *((each.name, 250) for each in ESTIMATORS),
        ("close", 5),
        ("close", 50_000),
        ("ewma", 50_000),
    ]:
        call = ("BS_HIST_VOL", dates, prices[0], window, method, *prices[1:], 1460, as_of)
        if method in ("close", "ewma"):
            call = (*call[:5], OMITTED, OMITTED, OMITTED, *call[8:])
        if method == "close":
            assert_same(evaluate(*call)[-1], [np.diff(np.log(closes))[-window:].std(ddof=1) * 1460**0.5])
        times = interleaved(lambda call=call: evaluate(*call), lambda: evaluate("BS_CALL", *market), rounds=7)
        report.ratio(f"A rolling `{method}` vol over 100,000 rows, window {window:,}", "BS_CALL on as many", 5, *times)


def filled_down_rate(report):
    tenors = [["1 Mo", "2 Mo", "3 Mo", "6 Mo", "1 Yr", "2 Yr", "3 Yr", "5 Yr", "7 Yr", "10 Yr", "20 Yr", "30 Yr"]]
    quotes, count = np.linspace(5.4, 4.2, 12).tolist(), itertools.count(1)
    times = interleaved(
        lambda: evaluate("BS_RATE", 1e-3 * next(count), [quotes[:]], "par %", tenors),
        lambda: evaluate("BS_RATE", 1.5, [[5.4 + 1e-7 * next(count), *quotes[1:]]], "par %", tenors),
        calls=50,
    )
    report.ratio("A filled-down BS_RATE, on 12 par yields", "A cell that bootstraps them", 0.1, *times)


def solving(report):
    for job, target, argument, name, option in (
        ("a strike from a price", 2.5, "strike", "BS_CALL", (100.0, 100.0, 0.5, 0.04, 0.2)),
        ("a vol from a price, twice the guess", 12.5, "vol", "BS_CALL", (100.0, 100.0, 0.5, 0.04, 0.2)),
        ("a spot from a delta", 0.25, "spot", "BS_DELTA", (100.0, 100.0, 0.5, 0.04, 0.2)),
        ("a barrier from a price", 5.0, "barrier", "BS_BARRIER", (100.0, 100.0, 85.0, 1.0, 0.05, 0.2, "DO")),
    ):
        call = ("BS_SOLVE", target, argument, name, *option)
        assert type(evaluate(*call)[0][0]) is float
        times = interleaved(
            lambda call=call: evaluate(*call), lambda name=name, option=option: evaluate(name, *option), calls=300
        )
        report.ratio(f"BS_SOLVE, {job}", f"One {name}", 100, *times)


def run(report):
    rolling_vol(report)
    filled_down_rate(report)
    solving(report)
