"""The vol surface that fits a table of quotes."""

import contextlib
import functools
from types import SimpleNamespace

import numpy as np

from bsxl.formulas.quotes import QUOTES, TITLES, slips_in
from bsxl.formulas.shared import warnings
from bsxl.formulas.shared.missing_quotes import QUOTED_STRIKE, QUOTED_YEARS, left_out, nothing_usable, with_gaps
from bsxl.formulas.shared.parameters import STRIKE, VOL, YEARS, as_percent, headers
from bsxl.pricing.market.units import method_for
from bsxl.pricing.numerics.backend import Array, Real
from bsxl.pricing.smile.fitter import CLEAR_MISS, TOTAL_VOLS, WORST_MISS, Fit, count_clear_misses, fit_surface
from bsxl.pricing.smile.point import Point
from bsxl.pricing.smile.quotes import Quotes, count_expiries, from_vols
from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import number
from bsxl.sheet.ranges import cells_of, describe, shape_of
from bsxl.sheet.results import Measures, Pace
from bsxl.sheet.table_arguments import table, table_columns
from bsxl.sheet.warning import InputWarning

MAX_QUOTES, MAX_EXPIRIES = 25_000, 70
_MAX_POINTS, _MAX_TIMES = 250_000, 10_000
_FITS_CACHED = 8

_PLACES = (QUOTED_YEARS, QUOTED_STRIKE, with_gaps(number("forward", "")))
# A far wing can truly have a vol that other formulas would take for a slip.
_LAYOUTS = {
    4: (*_PLACES, with_gaps(number("vol", ""))),
    5: (*_PLACES, *(with_gaps(number(name, "")) for name in TITLES[3:])),
}


class _Quoted:
    """A table of quotes that can be fitted. The fit waits until it is needed."""

    def __init__(self, rows: Array):
        if (count := count_expiries(rows[:, 0])) > MAX_EXPIRIES:
            raise Refusal(NUM, f"quotes has {count:,} expiries, and the limit is {MAX_EXPIRIES}")
        with np.errstate(all="ignore"):
            self.quotes: Quotes = from_vols(rows)
            if not self.quotes.expiries:
                raise nothing_usable(self.quotes)
            if (vol := min(expiry.central_vol for expiry in self.quotes.expiries)) > VOL.high:
                raise Refusal(NUM, f"quotes: vol near the money is {round(vol, 2):g}, {as_percent(round(vol, 2))}")

    @functools.cached_property
    def fit(self) -> Fit:
        with np.errstate(all="ignore"):
            return fit_surface(self.quotes.expiries)


@functools.lru_cache(_FITS_CACHED)
def _remembered(rows: bytes) -> _Quoted:
    return _Quoted(np.frombuffer(rows).reshape(len(TITLES), -1).T)


def _numbers_in(argument: Cell) -> bytes:
    read = table_columns("quotes", argument, _LAYOUTS[shape_of(argument)[1]], MAX_QUOTES)
    return np.concatenate([*read[:4], read[-1]]).tobytes()


@functools.lru_cache(_FITS_CACHED, typed=True)
def _read_before(width: int, *cells: Cell) -> bytes:
    """Knowing cells again is several times quicker than reading them."""
    return _numbers_in([cells[at : at + width] for at in range(0, len(cells), width)])


def _read_quotes(argument: Cell) -> _Quoted:
    if (shape := shape_of(argument))[1] not in _LAYOUTS:
        wanted = "years, strike, forward, and then vol, or bid vol and ask vol"
        raise Refusal(VALUE, f"quotes is {describe(shape)}, but it must be 4 or 5 columns: {wanted}")
    if shape[0] <= MAX_QUOTES:
        with contextlib.suppress(TypeError):  # Something unhashable, which no spreadsheet sends.
            return _remembered(_read_before(shape[1], *cells_of("quotes", argument)))
    return _remembered(_numbers_in(argument))


def _measures(strike: Array, years: Array, quotes: _Quoted, columns: tuple[str, ...]) -> SimpleNamespace:
    if (count := len(np.unique(years))) > _MAX_TIMES:
        raise Refusal(NUM, f"years has {count:,} different times, and the limit is {_MAX_TIMES:,}: split the range")
    methods = list(dict.fromkeys(map(method_for, columns)))
    values = zip(methods, quotes.fit.surface.measures(strike, years, methods).T, strict=True)
    return SimpleNamespace(**{method: column.copy for method, column in values})


def _point(strike: float, years: float, quotes: _Quoted) -> Point:
    return quotes.fit.surface.point(strike, years)


def _in_days(quotes: Quotes) -> list[str]:
    each = (warnings.days_as_years(expiry.years) for expiry in quotes.expiries)
    return [f"in quotes, {doubt.sentence.format(*doubt.values)}" for doubt in each if doubt.holds][:1]


def _not_fitted(quotes: _Quoted, years: float) -> str:
    expiry, outcome = next(
        each for each in zip(quotes.quotes.expiries, quotes.fit.outcomes, strict=True) if each[0].years == years
    )
    start = f"the expiry at {outcome.years:.4g} years has no fit"
    if outcome.below is not None:
        problem = f"its vols give less total variance than those at {outcome.below:.4g} years, which is arbitrage"
        return f"{start}, since {problem}: correct or remove one of the two"
    if not TOTAL_VOLS[0] <= expiry.central_vol * years**0.5 <= TOTAL_VOLS[1]:
        return f"{start}: near the money, vol x sqrt(years) must be from {TOTAL_VOLS[0]:g} to {TOTAL_VOLS[1]:g}"
    problem = f"a smile free of arbitrage misses half of its quotes by over {WORST_MISS:.0%} of their vol"
    return f"{start}, since {problem}: correct or remove them"


def _no_measure(years: float, quotes: _Quoted, column: str) -> str:
    if column != "forward" and years == 0:
        return f"years is 0, so there is no {column}: give the time left, hours included"
    if column != "forward" and (unfitted := quotes.fit.surface.unfitted_near(years)) is not None:
        return "; ".join([*_in_days(quotes.quotes), _not_fitted(quotes, unfitted)])
    return f"{column} is out of reach of a cell's digits at this strike and time"


def _far_strike(strike: Real, years: Real, quotes: _Quoted) -> InputWarning:
    return warnings.far_from_forward(strike, quotes.fit.surface.forward(years))


def _misses(quotes: _Quoted) -> list[str]:
    surface, outcomes = quotes.fit
    if unfitted := [outcome for outcome in outcomes if not outcome.is_fitted]:
        return [_not_fitted(quotes, unfitted[0].years)]
    counts = [count_clear_misses(surface, expiry) for expiry in quotes.quotes.expiries]
    if not any(counts):
        return []
    worst, total = outcomes[int(np.argmax(counts))], sum(counts)
    missed = f"the fit misses {total:,} quote{'s' * (total > 1)} by over {CLEAR_MISS:.0%} of the vol"
    cause = "" if worst.below is None else f", where total variance is less than at {worst.below:.4g} years"
    return [f"{missed}, {max(counts):,} at {worst.years:.4g} years{cause}"]


def _doubt(quotes: _Quoted) -> InputWarning:
    read = quotes.quotes
    sentence = "; ".join(filter(None, [*_in_days(read), *slips_in(read), *_misses(quotes), left_out(read)]))
    return InputWarning(bool(sentence), sentence)


FORMULAS = (
    QUOTES,
    Formula(
        "BS_SMILE",
        "Vol, skew and odds at any strike and time, from an arbitrage-free surface that is fitted to quotes.",
        (
            STRIKE,
            YEARS,
            table(
                "quotes",
                "The table from BS_QUOTES; or your own, with columns years, strike, forward and vol.",
                _read_quotes,
            ),
            columns(("vol", "forward", "skew", "prob", "density", "variance vol"), ("vol",)),
            headers(False),
        ),
        Example(
            '105,0.5,{1,90,100,0.2;1,100,100,0.2;1,110,100,0.2},"vol,forward,prob"',
            [[0.2, 100, 0.33881139]],
            1e-6,
        ),
        "`skew` is the change in vol for a strike 1% higher, `prob` the chance of ending above the strike, `density` "
        "that chance per 1 of strike, and `variance vol` a variance swap's fair vol. The same quotes are fitted once. "
        f"They may have up to {MAX_QUOTES:,} rows and {MAX_EXPIRIES} expiries. See [The smile](smile.md).",
        result=Measures(_measures, pace=Pace.ENGINE, for_one=_point, explain=_no_measure),
        max_options=_MAX_POINTS,
        warnings=(warnings.days_as_years, _far_strike, _doubt),
    ),
)
