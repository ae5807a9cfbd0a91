"""The one place where raw derivatives become the units that desks quote."""

from bsxl.pricing.lanes import Real

DIVISORS = {"price": 1.0, "delta": 1.0}


def measure(option: object, name: str) -> Real:
    """The named measure of anything that has a method for it, in desk units."""
    raw = getattr(option, name.replace(" ", "_"))()
    return raw if DIVISORS[name] == 1.0 else raw / DIVISORS[name]
