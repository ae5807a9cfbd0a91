"""Lays out a book's totals: one row, or a row for each label."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.shared.explanations import no_finite_measure
from bsxl.formulas.shared.positions import Positions
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.pricing.valuation import pricer
from bsxl.sheet.cells import ERRORS_BY_NUMBER, NA, Refusal
from bsxl.sheet.columns import Selection
from bsxl.sheet.labels import NO_LABEL, grouped
from bsxl.sheet.parameter import Faults


def titles(columns: Selection, underlying: NDArray[Any]) -> list[str]:
    """Gives the header row, which has a title for the labels only if there are labels."""
    return ["underlying"] * bool(underlying[0] != NO_LABEL) + list(columns.titles)


def totals(
    positions: Positions,
    faults: Faults,
    given: Collection[str],
    width: int,
    figures: Callable[[Mask], Array],
    finish: Callable[[Array], list[float]] = list,
) -> list[list[Any]]:
    """Returns a row of `width` totals for the book, or one for each underlying if those are given.

    `figures` takes a mask of positions, and gives a row per figure and a column per position. `finish` turns one
    group's sums into its cells. A bad position makes the totals of its own underlying errors.
    """
    present, labelled = positions.held() | (faults != 0), "underlying" in given
    groups: list[tuple[Any, Any]] = [(NO_LABEL, slice(None))]
    unlabelled = np.zeros(len(faults), bool)
    if labelled:
        assert positions.underlying is not None
        unlabelled = present & (positions.underlying != positions.underlying)  # A bad label is NaN.
        places = np.flatnonzero(present & ~unlabelled)
        groups = [(name, places[some]) for name, some in grouped(positions.underlying[places])]
    # A position with no label could belong to any, so it makes every total an error.
    errors = [_first(faults[rows]) or _first(faults[unlabelled]) for _, rows in groups]
    if not groups:
        return [[_first(faults[unlabelled]) or Refusal(NA, "the book has no position, so no label")] * (1 + width)]
    good = np.zeros(len(faults), bool)
    for (_, rows), error in zip(groups, errors, strict=True):
        good[rows] = error is None
    each = figures(good)
    return [
        [name] * labelled + ([error] * width if error else finish(each[:, rows].sum(axis=1)))
        for (name, rows), error in zip(groups, errors, strict=True)
    ]


def _first(faults: Faults) -> Refusal | None:
    """Returns the first fault as a refusal. It needs no reason, since BS_WHY gives the bad row's own."""
    return Refusal(ERRORS_BY_NUMBER[int(faults[np.argmax(faults != 0)])], "") if faults.any() else None


def no_finite_position(positions: Positions, names: Sequence[str], rows: NDArray[Any]) -> str | None:
    """Names the first position that has no value for one of the measures."""
    for part in positions.parts():
        each = pricer.value(part.legs, names)
        for name in names:
            if not (finite := np.isfinite(each[name])).all():
                at = int(np.argmin(finite))
                return f"position {rows[part.rows][at] + 1}: {no_finite_measure(name, part.legs.only(at))}"
    return None
