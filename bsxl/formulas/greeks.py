"""Sensitivities of a European option."""

from collections.abc import Callable

from bsxl.formulas.parameters import OPTION
from bsxl.pricing.european import Option
from bsxl.pricing.lanes import Real
from bsxl.pricing.units import DIVISORS
from bsxl.sheet.formula import Example, Formula


def _one(name: str) -> Callable[..., Real]:
    method, divisor = getattr(Option, name), DIVISORS[name]
    return lambda *option: method(Option(*option)) / divisor


FORMULAS = (
    Formula(
        "BS_DELTA",
        "Delta of a European option: the shares to hold per option written.",
        OPTION,
        Example('100,100,1,5%,20%,"put"', [[-0.363169348824]]),
        compute=_one("delta"),
    ),
)
