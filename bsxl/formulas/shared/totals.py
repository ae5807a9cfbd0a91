"""Lays out a book's totals: one row, or a row for each label."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.greeks import no_finite_measure
from bsxl.formulas.shared.positions import Positions
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.pricing.valuation import pricer
from bsxl.sheet.cells import ERRORS_BY_NUMBER, NA, Refusal
from bsxl.sheet.labels import NO_LABEL, grouped
from bsxl.sheet.parameter import Faults


def titles(columns: Sequence[str], underlying: NDArray[Any]) -> list[str]:
    return ["underlying"] * bool(underlying[0] != NO_LABEL) + list(getattr(columns, "titles", columns))


def totals(
    positions: Positions,
    faults: Faults,
    given: Collection[str],
    width: int,
    figures: Callable[[Mask], Array],
    finish: Callable[[Array], list[float]] = list,
) -> list[list[Any]]:
    """`figures` gives a row per figure and a column per position, for those in its mask. `finish` takes their sums."""
    present, labelled = positions.held() | (faults != 0), "underlying" in given
    groups: list[tuple[Any, Any]] = [(NO_LABEL, slice(None))]
    homeless = np.zeros(len(faults), bool)
    if labelled:
        assert positions.underlying is not None
        homeless = present & (positions.underlying != positions.underlying)  # A bad label is NaN.
        places = np.flatnonzero(present & ~homeless)
        groups = [(name, places[some]) for name, some in grouped(positions.underlying[places])]
    # A position with no label could belong to any, so it spoils them all.
    errors = [_first(faults[rows]) or _first(faults[homeless]) for _, rows in groups]
    if not groups:
        return [[_first(faults[homeless]) or Refusal(NA, "the book has no position, so no label")] * (1 + width)]
    good = np.zeros(len(faults), bool)
    for (_, rows), error in zip(groups, errors, strict=True):
        good[rows] = error is None
    each = figures(good)
    return [
        [name] * labelled + ([error] * width if error else finish(each[:, rows].sum(axis=1)))
        for (name, rows), error in zip(groups, errors, strict=True)
    ]


def _first(faults: Faults) -> Refusal | None:
    """With no reason, since BS_WHY gives the bad row's own."""
    return Refusal(ERRORS_BY_NUMBER[int(faults[np.argmax(faults != 0)])], "") if faults.any() else None


def no_finite_position(positions: Positions, names: Sequence[str], rows: NDArray[Any]) -> str | None:
    """Names the first position that has no value for one of the measures."""
    for part in positions.parts():
        each = pricer.value(part.legs, names)
        for name in names:
            if not (finite := np.isfinite(each.values[name])).all():
                at = int(np.argmin(finite))
                return f"position {rows[part.rows][at] + 1}: {no_finite_measure(name, part.legs.only(at))}"
    return None
