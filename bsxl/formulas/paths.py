"""Options on the share's path: touches, barriers and averages."""

import dataclasses
import math
import re

import numpy as np

from bsxl.formulas.shared.explanations import no_finite_measure
from bsxl.formulas.shared.parameters import DIV_YIELD, OPTION, OPTION_TYPE, RATE, SPOT, STRIKE, VOL, YEARS, headers
from bsxl.formulas.shared.warnings import far_level
from bsxl.formulas.shared.work_limit import MAX_WORK, refuse_if_slow
from bsxl.pricing.analytic import barrier
from bsxl.pricing.analytic.first_passage import Touch
from bsxl.pricing.engines import asian
from bsxl.pricing.engines.average import difficulty
from bsxl.pricing.market.units import MAIN_MEASURES, as_is
from bsxl.pricing.numerics.backend import Real
from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import Parameter, number, words
from bsxl.sheet.readers.numbers import read_number
from bsxl.sheet.results import Measures, Pace
from bsxl.sheet.warning import InputWarning, rule

_MAX_ASIANS = 100_000
_MAX_DIFFICULTY = 40.0

_KINDS = {
    **dict.fromkeys(("down out", "do"), barrier.DOWN_AND_OUT),
    **dict.fromkeys(("down in", "di"), barrier.DOWN_AND_IN),
    **dict.fromkeys(("up out", "uo"), barrier.UP_AND_OUT),
    **dict.fromkeys(("up in", "ui"), barrier.UP_AND_IN),
}
_KIND_NAMES = "down-and-out, down-and-in, up-and-out or up-and-in"


def _read_kind(cell: Cell) -> float:
    spelling = words(re.sub("[-‐‑–—&]", " ", cell)).replace(" and ", " ") if isinstance(cell, str) else ""
    if spelling not in _KINDS:
        raise Refusal(VALUE, f"but it must be {_KIND_NAMES} (DO, DI, UO or UI)")
    return _KINDS[spelling]


def _read_fixings(cell: Cell) -> float:
    count = read_number(cell)
    if count < 0 or not count.is_integer():
        raise Refusal(NUM, "but it must be a whole number, the count of those still to come")
    return count


_MEASURES = (columns(MAIN_MEASURES, ("price",)), headers(False))
# A past that is not given is NaN, so that half of one can be refused.
_AVERAGE = (
    Parameter(
        "fixings",
        "How many are still to come, evenly spaced, with the last at expiry. Left out, the average is continuous.",
        _read_fixings,
        default=math.inf,
        blank=math.inf,
    ),
    dataclasses.replace(
        YEARS,
        name="start",
        help="Years until averaging starts; the first fixing is one step later. Default: 0, as for one under way.",
        default=0.0,
        blank=0.0,
        warnings=(),
    ),
    number("past_average", "The average of the fixings so far.", least=0.0, default=math.nan),
    number(
        "past_weight",
        "The part of the whole average that is fixed, from 0 to 1. Give it with past_average.",
        least=0.0,
        most=1.0,
        hint="the fixings so far, divided by all of them",
        default=math.nan,
    ),
)


def _conflicts(terms: asian.Terms) -> dict[str, Real]:
    """Finds arguments that are each valid but do not fit together. It maps each reason to a mask of the options."""
    window = terms.window
    hard = difficulty(terms.vol**2 * window, (terms.rate - terms.div_yield) * window) > _MAX_DIFFICULTY
    return {
        "fixings is 0, but part of the average is still to be fixed: leave it out for a continuous average": (
            (terms.fixings == 0) & (terms.past_weight != 1)
        ),
        "start is {start:.12g}, but averaging must start by expiry, at {years:.12g} years": terms.start > terms.years,
        "past_weight is {past_weight:.12g}, but past_average is blank or 0: give the average so far": (
            (terms.past_weight > 0) & ~(terms.past_average > 0)
        ),
        "past_average is {past_average:.12g}, but past_weight is blank: give the part of the average that is fixed": (
            (terms.past_average > 0) & np.isnan(terms.past_weight)
        ),
        f"(vol^2 + |rate - div_yield|) x the years averaged passes the limit of {_MAX_DIFFICULTY:g}": hard,
    }


def _with_past(terms: asian.Terms) -> asian.Terms:
    return terms._replace(past_average=np.nan_to_num(terms.past_average), past_weight=np.nan_to_num(terms.past_weight))


def _asian(terms: asian.Terms, columns: tuple[str, ...]) -> dict[str, Real]:
    good = ~np.any(list(_conflicts(terms).values()), axis=0)
    terms = _with_past(terms).only(good)
    if (work := asian.work(terms, columns)) > MAX_WORK:  # Below that it would load engines that are not needed.
        refuse_if_slow(work)
    found, values = asian.measures(terms, columns), {name: np.full(len(good), math.nan) for name in columns}
    for name, column in values.items():
        column[good] = found[name]
    return values


def _no_asian(terms: asian.Terms, column: str) -> str:
    reasons = (reason.format(**terms._asdict()) for reason, holds in _conflicts(terms).items() if holds)
    if reason := next(reasons, ""):
        return reason
    terms = _with_past(asian.Terms._make(np.atleast_1d(*terms)))
    if terms.vol * np.sqrt(terms.years) == 0 and np.isfinite(asian.measures(terms, ())["price"]):
        return f"{column} is infinite when years or vol is 0 and the average will end at the strike"
    return f"{column} is too large for a cell at these inputs"


@rule()
def _far_past(past_average: Real, past_weight: Real, spot: Real) -> InputWarning | None:
    return far_level.check("past_average", np.where(past_weight > 0, past_average, math.nan)[()], spot)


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
        ),
        Example('100,110,1,5%,20%,0,"prob,pay at hit"', [[0.678281687648, 0.667970793156]]),
        "The level is watched continuously, and a spot at it has touched. `no touch` pays at expiry.",
        result=Measures(Touch),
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
        ),
        Example('100,100,90,1,5%,25%,"down-and-out"', [[9.11122061742]]),
        "With the spot at or through the barrier, a knock-out is its rebate and a knock-in is the plain option. "
        f"The formula cannot know of an earlier hit. {_SEE.format('touches-and-barriers')}",
        result=Measures(barrier.Barrier, explain=no_finite_measure),
        warnings=(_already_hit,),
    ),
    Formula(
        "BS_ASIAN",
        "Price and Greeks of a European option on the arithmetic average of the spot.",
        (*OPTION, *_AVERAGE, *_MEASURES),
        Example("2,2,1,5%,50%", [[0.2464156905]], tolerance=1e-8),
        f"It pays on the average against the strike, at expiry. {_SEE.format('averages')}",
        result=Measures(_asian, pace=Pace.ENGINE, explain=_no_asian),
        max_options=_MAX_ASIANS,
        warnings=(_far_past,),
    ),
)
