"""The units in which desks quote Greeks. A unit is the number by which a raw derivative is divided."""

import functools
import re
from collections.abc import Iterable

from bsxl.pricing.numerics.backend import Real

DAYS_A_YEAR = 365.0

AS_IS = 1.0  # This is for a price, a probability, a vol, or a Greek that is quoted per 1 of its input.
PER_POINT = 100.0  # A point is 0.01 of a vol, a rate or a correlation.
PER_DAY = DAYS_A_YEAR

MAIN_MEASURES = {"price": AS_IS, "delta": AS_IS, "gamma": AS_IS, "vega": PER_POINT, "theta": PER_DAY, "rho": PER_POINT}
# Cash gamma is the change in cash delta, at today's spot, for a move of 1%.
CASH_MEASURES = {"cash delta": AS_IS, "cash gamma": PER_POINT}
DIVISORS = {
    **MAIN_MEASURES,
    "vanna": PER_POINT,
    "volga": PER_POINT**2,
    "charm": PER_DAY,
    "speed": AS_IS,
    "yield rho": PER_POINT,
    "elasticity": AS_IS,
    **CASH_MEASURES,
}
# These are the terms of the Black-Scholes formula, for checking by hand. They do not add up over a book.
TEXTBOOK_TERMS = dict.fromkeys(("d1", "d2", "N(d1)", "N(d2)"), AS_IS)
EUROPEAN_MEASURES = DIVISORS | TEXTBOOK_TERMS


def as_is(*names: str) -> dict[str, float]:
    """Declares columns that are shown as they are computed."""
    return dict.fromkeys(names, AS_IS)


@functools.cache
def method_for(name: str) -> str:
    """Returns the name of the method by which a model gives that measure, such as `cash_delta` or `n_d1`."""
    return "_".join(re.findall(r"\w+", name.lower()))


def raw_measures(model: object, names: Iterable[str]) -> dict[str, Real]:
    """Returns the named measures of a model that has a method for each, before any scaling."""
    return {name: getattr(model, method_for(name))() for name in names}


def measure(model: object, name: str) -> Real:
    """Returns one of the standard measures of a model, in the unit that desks quote."""
    raw, unit = getattr(model, method_for(name))(), EUROPEAN_MEASURES[name]
    return raw if unit == AS_IS else raw / unit
