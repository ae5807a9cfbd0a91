"""Measures filled-down columns in real Calc against the first release, their memory, and opening a large file."""

import functools
import sys
import time

import numpy as np
import psutil
import xlsxwriter

from bsxl.calc.extension.client import Client
from tests.benchmarks.core import textbook_calls
from tests.benchmarks.timing import assert_same, interleaved
from tests.rigs.workbooks import add_links

ROWS = 10_000
OPENED_ROWS = 50_000
PLAIN = "The first release"
FILLED = "DEFGHIJKLMNO"  # There is a column for each round, and one for the warm-up.


def recalculation(report, prefetching, plain):
    strikes, last = np.linspace(50, 150, ROWS)[:, None], ROWS + 1
    for ask in (prefetching, plain):
        ask("load")
        ask("put", f"A2:A{last}", strikes.tolist())
        for column, strike in (("B", "A2"), ("C", "A2*C$1/200")):
            ask("type_in", f"{column}1", 100 if column == "B" else 200)
            ask("type_in", f"{column}2", f"=BS_CALL({column}$1,{strike},1,0.05,0.2)")
            ask("fill_down", f"{column}2:{column}{last}")
            ask("read", f"{column}2:{column}{last}")

    def compared(job, most, act):
        times = interleaved(*(functools.partial(act, ask) for ask in (prefetching, plain)), rounds=len(FILLED) - 1)
        report.ratio(job, PLAIN, most, *times)

    fills = dict.fromkeys((prefetching, plain), 0)

    def fill(ask):
        fills[ask] += 1
        column = FILLED[fills[ask] - 1]
        ask("type_in", f"{column}2", f"=BS_CALL(90,A2+{fills[ask] / 777},1,0.05,0.2)")
        ask("fill_down", f"{column}2:{column}{last}")
        ask("read", f"{column}2:{column}{last}")

    compared("A ladder of 10,000 in Calc, spot changed", 0.6, lambda ask: ask("nudge", "B1"))
    compared("10,000 cells in Calc where nothing repeats", 1.25, lambda ask: ask("nudge", "C1"))
    compared("A first fill of 10,000 in Calc", 1.25, fill)
    block = f"B1:{FILLED[-1]}{last}"
    report.require(prefetching("read", block) == plain("read", block), "prefetched values equal the first release's")


def opening(report, ask, folder, native):
    """Times opening a file until every price has been read. The native file is recalculated, as bsxl's is."""
    strikes, seconds = np.linspace(40, 160, OPENED_ROWS)[:, None], []
    for formula in ("[1]!BS_CALL({spot},{strike},1,0.05,0.2)", native.replace("NORM.S", "_xlfn.NORM.S")):
        path = folder / f"{len(seconds)}.xlsx"
        with xlsxwriter.Workbook(path) as book:
            page = book.add_worksheet()
            page.write_column("A1", [103, *strikes[:, 0]])
            for row in range(1, OPENED_ROWS + 1):
                page.write_formula(row, 1, formula.format(spot="$A$1", strike=f"A{row + 1}"))
        if not seconds:
            add_links(path)
        ask("close")
        start = time.perf_counter()
        ask("load", path.as_uri())
        if seconds:
            ask("recalculate")
        prices = ask("read", f"B2:B{OPENED_ROWS + 1}")
        seconds.append(time.perf_counter() - start)
        assert_same(prices, textbook_calls(103.0, strikes, 1.0, 0.05, 0.2))
    report.ratio("Opening an .xlsx of 50,000 filled-down cells in Calc", "Native formulas", 15, *seconds)


def memory(report):
    """The cache fills and is cleared in turn, so this compares the peak memory of two stretches."""
    client, peaks = Client([sys.executable, "-m", "bsxl.calc.worker"]), np.zeros((2, 2))
    before = psutil.Process().memory_info().rss
    for tick in range(100):
        for row in range(ROWS):
            client.call("BS_CALL", (100 + tick / 8, 50 + row / 100, 1.0, 0.05, 0.2, None), 30)
        sizes = psutil.Process().memory_info().rss - before, psutil.Process(client.worker.process.pid).memory_info().rss
        peaks[:, tick // 50] = np.maximum(peaks[:, tick // 50], np.array(sizes) / 1e6)
    client.worker.end()
    header = ("Peak memory over a million calls", "First half", "Second half")
    for side, (first, second) in zip(("Added to Calc", "Calc's worker"), peaks, strict=True):
        report.add(header, side, f"{first:.0f} MB", f"{second:.0f} MB")
        report.require(second < 1.05 * first + 2, f"flat memory: {side}")
