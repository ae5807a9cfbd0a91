"""The one place where raw derivatives become the units that desks quote."""

from bsxl.pricing.lanes import Real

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
}
MAIN_MEASURES = ("price", "delta", "gamma", "vega", "theta", "rho")
_METHODS = {name: name.replace(" ", "_") for name in DIVISORS}


def measure(option: object, name: str) -> Real:
    """The named measure of anything that has a method for it, in desk units."""
    raw = getattr(option, _METHODS[name])()
    return raw if DIVISORS[name] == 1.0 else raw / DIVISORS[name]
