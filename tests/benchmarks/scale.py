"""Time and peak memory as jobs grow. Each job has a process of its own, and the peak is that whole process's."""

import multiprocessing
import re
from pathlib import Path

import numpy as np

import bsxl
from tests.benchmarks import many_labels
from tests.benchmarks.timing import duration, interleaved

SIZE_HEADER = ("Job", "Time", "Peak memory", "Above idle")
FLAT_HEADER = ("Memory over 100,000 calls", "Before", "After")
BAR_HEADER = ("Memory", "Measured", "At most")
WHOLE_COLUMN = 1_048_576
LADDERS = (100_000, 1_000_000, WHOLE_COLUMN)


def column(low, high, count, seed=0):
    return np.random.default_rng(seed).uniform(low, high, (count, 1)).tolist()


def ladder(name, count):
    return name, 100.0, column(50, 150, count), 1.0, 0.05, 0.2


def book(name, count):
    terms = (column(-1e3, 1e3, count), 100.0, column(70, 130, count, 1), column(0.02, 2, count, 2), 0.05)
    types = [[("call", "put", "call", "put", "stock")[n % 5]] for n in range(count)]
    moves = np.linspace(-0.2, 0.2, 21).tolist(), np.linspace(-0.1, 0.1, 11).tolist()
    return name, *terms, column(0.15, 0.6, count, 3), types, *moves, 5.0


def sparse_book(name, count):
    """Whole columns, with titles and two positions."""
    rows = [
        ("Qty", "Spot", "Strike", "Years", "Rate", "Vol", "Type"),
        *[(10.0, 100.0, 95.0, 0.5, 0.05, 0.2, "call")] * 2,
    ]
    return name, *([(cell,) for cell in cells] + [(None,)] * (count - 3) for cells in zip(*rows, strict=True))


def peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def job(make, name, count):
    bsxl.evaluate(*make(name, 2))
    idle, call = peak_megabytes(), make(name, count)
    assert type(bsxl.evaluate(*call)[-1][-1]) is float
    peak = peak_megabytes()
    return *interleaved(lambda: bsxl.evaluate(*call), rounds=5), peak, idle


def run(report):
    def measured(make, name, count, unit):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, peak, idle = pool.apply(job, (make, name, count))
        row = (f"{name}, {count:,} {unit}", duration(seconds), f"{peak:.0f} MB", f"{peak - idle:.0f} MB")
        report.add(SIZE_HEADER, *row)
        return seconds, peak, peak - idle

    def hold(what, used, most, unit):
        report.require(used <= most, what)
        report.add(BAR_HEADER, what, f"{used:.0f} {unit}" + " **missed**" * (used > most), f"{most} {unit}")

    ladders = {name: [measured(ladder, name, n, "rows") for n in LADDERS] for name in ("BS_CALL", "BS_GREEKS")}
    hold("A whole column of prices, at its peak", ladders["BS_CALL"][-1][1], 500, "MB")
    width = len(bsxl.evaluate(*ladder("BS_GREEKS", 2))[0])
    per_cell = max(used * 1e6 / (n * width) for n, (_, _, used) in zip(LADDERS, ladders["BS_GREEKS"], strict=True))
    hold("A wider result, BS_GREEKS: above idle, per result cell", per_cell, 120, "bytes")
    for name, (small, large, _) in ladders.items():
        # Growth with the square of the size would be 100 times.
        report.require(large[0] < 15 * small[0] and large[2] < 15 * small[2], f"{name}: linear growth")
    small, large = (measured(book, "BS_SCENARIO", n, "positions, 21 × 11") for n in (10_000, 100_000))
    report.require(small[0] < 1 and small[1] < 200, "a book of 10,000 in a second and 200 MB")
    report.require(large[0] <= 10 * small[0], "ten times the book in ten times as long")
    seconds, *_ = measured(sparse_book, "BS_BOOK", WHOLE_COLUMN, "rows, two of them positions")
    report.require(seconds < 1, "a whole-column book in a second")
    many_labels.run(report)
