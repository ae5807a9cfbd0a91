"""Interleaved timing, and the report's tables."""

import gc
import statistics
import time
from dataclasses import dataclass

import numpy as np


def interleaved(*functions, rounds=15, calls=1):
    """Each function's median seconds per call. They take turns, so that the machine's moods hit all alike."""
    times = [[] for _ in functions]
    for round_ in range(rounds + 1):
        for function, taken in zip(functions, times, strict=True):
            gc.collect()
            start = time.perf_counter()
            for _ in range(calls):
                function()
            if round_:  # The first is a warm-up.
                taken.append((time.perf_counter() - start) / calls)
    return [statistics.median(taken) for taken in times]


def assert_same(ours, theirs, rtol=1e-9, atol=1e-11):
    np.testing.assert_allclose(np.array(ours, float), np.array(theirs, float), rtol, atol, equal_nan=False)


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}".replace("1e+03", "1,000")


@dataclass
class Ratio:
    job: str
    baseline: str
    most: float
    ours: float
    theirs: float

    @property
    def holds(self):
        return self.ours <= self.most * self.theirs

    @property
    def row(self):
        ratio = f"{self.ours / self.theirs:.3g}" + ("" if self.holds else " **missed**")
        return self.job, duration(self.ours), self.baseline, duration(self.theirs), ratio, f"{self.most:g}"


class Report:
    def __init__(self):
        self.tables, self.misses = {}, []

    def ratio(self, *fields):
        ratio = Ratio(*fields)
        self.require(ratio.holds, ratio.job)
        self.add(("Job", "bsxl", "Baseline", "Its time", "Ratio", "At most"), *ratio.row)

    def require(self, holds, what):
        if not holds:
            self.misses.append(what)

    def add(self, header, *row):
        self.tables.setdefault(header, []).append(row)

    def __str__(self):
        return "\n\n".join(
            "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
            for header, rows in self.tables.items()
        )
