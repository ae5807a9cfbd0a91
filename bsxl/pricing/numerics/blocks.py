"""Runs an elementwise function over long arrays, a cache-sized block at a time."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from bsxl.pricing.numerics.backend import Array

BLOCK = 32_768
MAX_THREADS = 4  # Past this the interpreter lock, held between numpy calls, is the limit.


def blockwise(function: Callable[..., Any], arguments: Sequence[Any], size: int, block: int = BLOCK) -> Array:
    """Gives a row of `size` values for each result of `function`, which returns one result or a list.

    The flat arrays among `arguments` are cut into blocks, and everything else is passed whole. If the first
    block gives objects, such as labels, so does the table.
    """

    def results_from(start: int) -> list[Any]:
        part = [a[start : start + block] if isinstance(a, np.ndarray) else a for a in arguments]
        with np.errstate(all="ignore"):
            results = function(*part)
        return results if isinstance(results, list) else [results]

    def store(start: int, results: list[Any]) -> None:
        for row, result in zip(table, results, strict=True):
            if table.dtype == object:
                row[start : start + block] = result
            else:
                np.add(result, 0.0, out=row[start : start + block])  # Adding 0 clears the sign of -0.

    first = results_from(0)
    table = np.empty((len(first), size), object if any(np.asarray(row).dtype == object for row in first) else float)
    store(0, first)
    rest = range(block, size, block)
    if rest:
        with ThreadPoolExecutor(min(MAX_THREADS, os.cpu_count() or 1)) as pool:
            list(pool.map(lambda start: store(start, results_from(start)), rest))
    return table
