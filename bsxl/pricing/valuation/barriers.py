"""Values barrier options, each by the method that suits it."""

import math
from collections.abc import Collection

import numpy as np

from bsxl.pricing.analytic import double_barrier
from bsxl.pricing.analytic.barrier import Barrier
from bsxl.pricing.engines import discrete_barrier
from bsxl.pricing.instruments.barrier_terms import BarrierTerms, is_double
from bsxl.pricing.market.units import raw_measures
from bsxl.pricing.numerics.backend import Real, backend_of
from bsxl.pricing.numerics.blocks import blockwise


def continuous(terms: BarrierTerms, names: Collection[str]) -> dict[str, Real]:
    """Returns the named measures by the closed forms, as if every barrier were watched continuously."""
    xp, double = backend_of(terms.kind), is_double(terms.kind)
    if not xp.any(double):
        return raw_measures(Barrier(terms), names)
    found = double_barrier.measures(terms, names)
    if xp.any(xp.where(double, False, True)):
        for name, single in raw_measures(Barrier(terms), names).items():
            found[name] = xp.where(double, found[name], single)
    return found


def work(terms: BarrierTerms, names: Collection[str]) -> float:
    """Returns the work of `value`, in the units of `workload`."""
    return discrete_barrier.work(terms.watches[terms.watches < math.inf], names)


def value(terms: BarrierTerms, names: Collection[str]) -> dict[str, Real]:
    """Returns the named measures of options that may have watches. The terms must be flat arrays."""
    names = list(dict.fromkeys(names))

    def closed_forms(*block: Real) -> list[Real]:
        return list(continuous(BarrierTerms(*block), names).values())

    found = dict(zip(names, blockwise(closed_forms, terms, len(terms.spot)), strict=True))
    for at in np.flatnonzero(terms.watches < math.inf):
        for name, measure in discrete_barrier.measures(BarrierTerms(*(f[at] for f in terms)), names).items():
            found[name][at] = measure
    return found
