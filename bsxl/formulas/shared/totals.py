"""Lays out a book's totals: one row, or a row for each label."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.formulas.shared.explanations import no_finite_measure
from bsxl.formulas.shared.positions import Positions
from bsxl.pricing.numerics.backend import Array, Mask
from bsxl.pricing.valuation import pricer
from bsxl.sheet.cells import ERRORS_BY_NUMBER, NA, NUM, Refusal
from bsxl.sheet.columns import Selection
from bsxl.sheet.labels import NO_LABEL, Groups, grouped
from bsxl.sheet.parameter import Faults

TOTAL = "total"  # This labels the last row of a table, which is for the whole book.


def titles(columns: Selection, underlying: NDArray[Any]) -> list[str]:
    """Gives the header row, which has a title for the labels only if there are labels."""
    return ["underlying"] * bool(underlying[0] != NO_LABEL) + list(columns.titles)


def addends(columns: Sequence[str]) -> list[str]:
    """Returns the measures to add up. Elasticity does not add: a book's is its cash delta over its value."""
    parts = (("cash delta", "price") if name == "elasticity" else (name,) for name in columns)
    return list(dict.fromkeys(name for names in parts for name in names))


def from_sums(columns: Sequence[str], added: Sequence[str], sums: Sequence[float]) -> list[Any]:
    """Returns a row of totals from the sums of `added`, which are the addends of `columns`."""
    total: dict[str, Any] = dict(zip(added, sums, strict=True))
    if "elasticity" in columns:
        undefined = Refusal(NUM, "elasticity is undefined, since the book's value is 0")
        total["elasticity"] = total["cash delta"] / total["price"] if total["price"] else undefined
    return [total[name] for name in columns]


def totals(
    positions: Positions,
    faults: Faults,
    given: Collection[str],
    width: int,
    figures: Callable[[Mask], Array],
    finish: Callable[[list[float]], list[Any]] = list,
) -> list[list[Any]]:
    """Returns a row of `width` totals for the book, or one for each underlying if those are given.

    `figures` takes a mask of positions, and gives a row per figure and a column per position. `finish` turns one
    group's sums into its cells. A bad position makes the totals of its own underlying errors.
    """
    present, labelled = positions.held() | (faults != 0), "underlying" in given
    places, unlabelled = np.arange(len(faults)), None
    groups = Groups([NO_LABEL], np.zeros(len(faults), np.intp))
    if labelled:
        assert positions.underlying is not None
        has_label = positions.underlying == positions.underlying  # A bad label is NaN.
        places, unlabelled = np.flatnonzero(present & has_label), _first(faults[present & ~has_label])
        groups = grouped(positions.underlying[places])
    if not groups.labels:
        return [[unlabelled or Refusal(NA, "the book has no position, so no label")] * (1 + width)]
    # A position with no label could belong to any, so it makes every total an error.
    refusals = {number: Refusal(error, "") for number, error in ERRORS_BY_NUMBER.items()}
    errors = [refusals.get(number, unlabelled) for number in first_faults(groups, faults[places]).tolist()]
    good = np.zeros(len(faults), bool)
    good[places] = np.array([error is None for error in errors])[groups.numbers]
    sums = groups.reduced(np.add, figures(good)[:, places]).T.tolist()
    return [
        [name] * labelled + ([error] * width if error else finish(row))
        for name, row, error in zip(groups.labels, sums, errors, strict=True)
    ]


def first_faults(groups: Groups, faults: Faults) -> Faults:
    """Returns the first fault among each group's rows, or 0 for a group that has none."""
    bad, firsts = np.flatnonzero(faults), np.zeros(len(groups.labels), np.int16)
    affected, at = np.unique(groups.numbers[bad], return_index=True)
    firsts[affected] = faults[bad[at]]
    return firsts


def _first(faults: Faults) -> Refusal | None:
    """Returns the first fault as a refusal. It needs no reason, since BS_WHY gives the bad row's own."""
    return Refusal(ERRORS_BY_NUMBER[int(faults[np.argmax(faults != 0)])], "") if faults.any() else None


def no_finite_position(positions: Positions, names: Sequence[str], rows: NDArray[Any]) -> str | None:
    """Names the first position that has no value for one of the measures."""
    part = positions.part()
    each = pricer.value(part.legs, names)
    for name in names:
        if not (finite := np.isfinite(each[name])).all():
            at = int(np.argmin(finite))
            return f"position {rows[part.rows][at] + 1}: {no_finite_measure(name, part.legs.only(at))}"
    return None
