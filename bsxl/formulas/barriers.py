"""Options that depend on whether the spot touches a level."""

import re

from bsxl.formulas.shared.explanations import no_finite_measure
from bsxl.formulas.shared.parameters import DIV_YIELD, OPTION_TYPE, RATE, SPOT, STRIKE, VOL, YEARS, headers
from bsxl.formulas.shared.styles import EUROPEAN_STYLE, is_on_future
from bsxl.formulas.shared.warnings import far_level
from bsxl.pricing.analytic.barrier import DOWN_AND_IN, DOWN_AND_OUT, UP_AND_IN, UP_AND_OUT, Barrier
from bsxl.pricing.analytic.first_passage import Touch
from bsxl.pricing.market.units import MAIN_MEASURES, as_is, raw_measures
from bsxl.pricing.numerics.backend import Real, backend_of
from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import Parameter, number, words
from bsxl.sheet.results import Measures
from bsxl.sheet.warning import InputWarning, rule

_KINDS = {
    **dict.fromkeys(("down out", "do"), DOWN_AND_OUT),
    **dict.fromkeys(("down in", "di"), DOWN_AND_IN),
    **dict.fromkeys(("up out", "uo"), UP_AND_OUT),
    **dict.fromkeys(("up in", "ui"), UP_AND_IN),
}
_KIND_NAMES = "down-and-out, down-and-in, up-and-out or up-and-in"


def _read_kind(cell: Cell) -> float:
    spelling = words(re.sub("[-‐‑–—&]", " ", cell)).replace(" and ", " ") if isinstance(cell, str) else ""
    if spelling not in _KINDS:
        raise Refusal(VALUE, f"but it must be {_KIND_NAMES} (DO, DI, UO or UI)")
    return _KINDS[spelling]


_MEASURES = (columns(MAIN_MEASURES, ("price",)), headers(False))


def _yield_of(style: Real, rate: Real, div_yield: Real) -> Real:
    """Returns the yield in use. A future has no drift, so it is like a share whose yield is the rate."""
    return backend_of(style).where(is_on_future(style), rate, div_yield)


def _touch(
    spot: Real, level: Real, years: Real, rate: Real, vol: Real, div_yield: Real, columns: tuple[str, ...], style: Real
) -> dict[str, Real]:
    return raw_measures(Touch(spot, level, years, rate, vol, _yield_of(style, rate, div_yield)), columns)


def _barrier(
    spot: Real,
    strike: Real,
    barrier: Real,
    years: Real,
    rate: Real,
    vol: Real,
    kind: Real,
    sign: Real,
    div_yield: Real,
    rebate: Real,
    columns: tuple[str, ...],
    style: Real,
) -> dict[str, Real]:
    div_yield = _yield_of(style, rate, div_yield)
    option = Barrier(spot, strike, barrier, years, rate, vol, kind, sign, div_yield, rebate, is_on_future(style))
    return raw_measures(option, columns)


@rule()
def _already_hit(spot: Real, barrier: Real, kind: Real) -> InputWarning:
    sentence = "spot is {:.6g}, so the barrier at {:.6g} is already hit: is kind the right way up?"
    return InputWarning(kind * (spot - barrier) <= 0, sentence, (spot, barrier))


_SEE = "See [strategies and paths](strategies-and-paths.md#{})."

FORMULAS = (
    Formula(
        "BS_TOUCH",
        "Risk-neutral chance that the spot touches a level before expiry, and the prices of touch options that pay 1.",
        (
            SPOT,
            number("level", "The price to be touched, above or below the spot.", above=0.0, warnings=(far_level,)),
            *(YEARS, RATE, VOL, DIV_YIELD),
            columns(as_is("prob", "pay at hit", "pay at expiry", "no touch"), ("prob",)),
            headers(False),
            EUROPEAN_STYLE,
        ),
        Example('100,110,1,5%,20%,0,"prob,pay at hit"', [[0.678281687648, 0.667970793156]]),
        "The level is watched continuously, and a spot at it has touched. `no touch` pays at expiry.",
        result=Measures(_touch),
    ),
    Formula(
        "BS_BARRIER",
        "Price and Greeks of a European option that a continuously watched barrier knocks in or out.",
        (
            *(SPOT, STRIKE),
            number("barrier", "The price that knocks the option in or out.", above=0.0, warnings=(far_level,)),
            *(YEARS, RATE, VOL),
            Parameter("kind", f"One of {_KIND_NAMES} (also DO, DI, UO, UI).", _read_kind),
            *(OPTION_TYPE, DIV_YIELD),
            number(
                "rebate",
                "Cash paid at the hit by a knock-out, or at expiry by a knock-in that was never hit. Default: 0.",
                least=0.0,
                default=0.0,
            ),
            *_MEASURES,
            EUROPEAN_STYLE,
        ),
        Example('100,100,90,1,5%,25%,"down-and-out"', [[9.11122061742]]),
        "With the spot at or through the barrier, a knock-out is its rebate and a knock-in is the plain option. "
        f"The formula cannot know of an earlier hit. {_SEE.format('touches-and-barriers')}",
        result=Measures(_barrier, explain=no_finite_measure),
        warnings=(_already_hit,),
    ),
)
