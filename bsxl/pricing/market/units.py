"""The one place where raw derivatives become the units that desks quote."""

import functools

from bsxl.pricing.numerics.backend import Real

DAYS_A_YEAR = 365.0
_POINTS = 100.0  # Vol points, or percentage points, in 1.

DIVISORS = {
    "price": 1.0,
    "delta": 1.0,
    "gamma": 1.0,
    "vega": _POINTS,
    "theta": DAYS_A_YEAR,
    "rho": _POINTS,
    "vanna": _POINTS,
    "volga": _POINTS**2,
    "charm": DAYS_A_YEAR,
    "speed": 1.0,
    "yield rho": _POINTS,
    "elasticity": 1.0,
    "cash delta": 1.0,
    "cash gamma": _POINTS,  # The change in cash delta, at today's spot, for a move of 1%.
}
MAIN_MEASURES = ("price", "delta", "gamma", "vega", "theta", "rho")
CASH_MEASURES = ("cash delta", "cash gamma")


def divisor(name: str, model: object) -> float:
    """A model's class may list, as `unscaled`, the measures that it quotes per 1."""
    return 1.0 if name in getattr(model, "unscaled", ()) else DIVISORS.get(name, 1.0)


def method_for(name: str) -> str:
    return name.replace(" ", "_")


def measure(option: object, name: str) -> Real:
    """The named measure of anything that has a method for it, in desk units."""
    method, unit = _known(name, type(option))  # type: ignore[arg-type]  # mypy doubts that a class is hashable.
    return getattr(option, method)() if unit == 1.0 else getattr(option, method)() / unit


@functools.cache
def _known(name: str, model: type) -> tuple[str, float]:
    return method_for(name), divisor(name, model)
