"""The vol that a history of prices has realised."""

import dataclasses
import math
from typing import Any

import numpy as np

from bsxl.formulas.shared.dated_rows import local_date, spelled
from bsxl.formulas.shared.lines import line
from bsxl.formulas.shared.parameters import headers
from bsxl.formulas.shared.price_history import ALL, LATEST, MAX_ROWS, SHORTEST_WINDOW, Columns, History, history_of
from bsxl.pricing.market import day_count
from bsxl.pricing.market.realised_vol import ESTIMATORS, Windows, log_returns
from bsxl.pricing.market.units import as_is
from bsxl.pricing.numerics.backend import Array, Mask, Real
from bsxl.sheet.cells import NA, NUM, Refusal
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import REQUIRED, Parameter, Role, choice, meaning_of, number, whole_number
from bsxl.sheet.results import Measures, Pace
from bsxl.sheet.warning import InputWarning, rule

_QUANTILES = {"min": 0.0, "low quartile": 0.25, "median": 0.5, "high quartile": 0.75, "max": 1.0}
_CONE = (*_QUANTILES, "percentile")
_MAX_CONES = 100
_SMALLEST_SPLIT = math.log(1.4)  # This allows for a 3-for-2 split on a day when the share rose.
_LONGEST_HOLIDAY = 12.0  # In days, this covers the longest closures of the Chinese and Japanese exchanges.


def _measures(given: Columns, window: Array, as_of: Array, columns: tuple[str, ...]) -> dict[str, Array]:
    history = history_of(given)
    windows = history.windows(window, as_of)
    if {*columns} == {"vol"}:
        return {"vol": history.vols(windows)}
    distinct, places = np.unique(np.column_stack(windows), axis=0, return_inverse=True)
    if len(distinct) > _MAX_CONES:
        count = f"window and as_of ask for {len(distinct):,} cones"
        raise Refusal(NUM, f"{count}, and the limit is {_MAX_CONES}: ask for vol alone, or split the range")
    cones = np.reshape([_cone(history, end, length) for end, length in distinct], (-1, 1 + len(_CONE)))
    return dict(zip(("vol", *_CONE), cones[places.ravel()].T, strict=True))


def _cone(history: History, end: int, length: int) -> list[float]:
    """Returns the vol of one window, and then how it compares with every window of that length up to it."""
    if length > end:
        return [math.nan] * (1 + len(_CONE))
    ends = np.arange(length, end + 1)
    vols = history.vols(Windows(ends, np.full_like(ends, length)))
    rank = np.count_nonzero(vols < vols[-1]) / (len(vols) - 1) if len(vols) > 1 else 1.0
    return [vols[-1], *np.quantile(vols, [*_QUANTILES.values()]), rank]


def _no_vol(given: Columns, window: float, as_of: float) -> str:
    end, length = history_of(given).windows(window, as_of)
    if length <= end:
        return "these prices give no variance: check them for a bad row"
    have = f"{end:,} {'return' if given.method.lag else 'row'}{'s' * int(end != 1)}"
    until = "" if as_of == LATEST else f" up to {spelled(as_of)}"
    return f"the history has {have}{until}, but the window needs {length:,}: give more history, or a shorter window"


def _last_marked(history: History, marked: Mask, window: Real, as_of: Real, columns: tuple[str, ...]) -> Any:
    """Returns for each option the last of the marked rows that its result depends on, or -1.

    `marked` has an element for each row, or for each but the first if it is about the move from the row before.
    """
    end, length = history.windows(window, as_of)
    skipped = len(history.bars.closes) - len(marked)
    rows = np.concatenate(([-1], np.flatnonzero(marked) + skipped))
    last = rows[np.searchsorted(rows, end + history.method.lag) - 1]
    first = end - length + max(skipped, history.method.lag) if {*columns} == {"vol"} else 0
    return np.where(last >= first, last, -1)


def _about_rows(history: History, rows: Any, sentence: str, *values: Array) -> InputWarning:
    """Warns of each option's row, where it has one. The sentence takes the row's name, and then its `values`."""
    distinct, places = np.unique(rows, return_inverse=True)
    each = [sentence.format(history.rows.name_of(row), *(value[row] for value in values)) for row in distinct]
    return InputWarning(rows >= 0, "{}", (np.array(each, object)[places.reshape(np.shape(rows))],))


@rule()
def _split(given: Columns, window: Real, as_of: Real, columns: tuple[str, ...]) -> InputWarning:
    history = history_of(given)
    closes = history.bars.closes
    moves = abs(log_returns(closes))
    # The move must also stand far out from the others, since a crypto coin's months are often as large.
    is_split = moves > max(_SMALLEST_SPLIT, 6 * np.quantile(moves, 0.5, method="lower") * (len(moves) > 2))
    sentence = "the close goes from {1:.6g} to {2:.6g} {0}, which looks like a split: use adjusted prices"
    rows = _last_marked(history, is_split, window, as_of, columns)
    return _about_rows(history, rows, sentence, np.roll(closes, 1), closes)


@rule(10)
def _periods_unlike_dates(given: Columns) -> InputWarning | None:
    history = history_of(given)
    if history.rows.dates is None or not (usual := day_count.periods_a_year(history.rows.dates)):
        return None
    sentence = "periods is {:.6g}, but the dates are spaced for {:g} a year: leave periods out"
    return InputWarning(not 2 / 3 < history.periods / usual < 3 / 2, sentence, (history.periods, usual))


@rule(20)
def _missing_rows(given: Columns, window: Real, as_of: Real, columns: tuple[str, ...]) -> InputWarning | None:
    history = history_of(given)
    if (dates := history.rows.dates) is None:
        return None
    gaps = np.diff(dates, prepend=dates[0])
    rows = _last_marked(history, gaps[1:] > _longest_gap(dates), window, as_of, columns)
    return _about_rows(history, rows, "{1:.0f} days count as one period {0}: are rows missing before it?", gaps)


@rule(30)
def _stale(given: Columns, as_of: Real) -> InputWarning | None:
    if (dates := history_of(given).rows.dates) is None:
        return None
    sentence = f"as_of is long after the last date, {spelled(dates[-1])}: bring the history up to date"
    return InputWarning((as_of != LATEST) & (as_of > dates[-1] + _longest_gap(dates)), sentence)


def _longest_gap(dates: Array) -> float:
    return max(_LONGEST_HOLIDAY, 1.5 * day_count.usual_gap(dates))


@rule(40)
def _outside_range(given: Columns, window: Real, as_of: Real, columns: tuple[str, ...]) -> InputWarning:
    history = history_of(given)
    rows = _last_marked(history, history.outside_range, window, as_of, columns)
    return _about_rows(history, rows, "the open or close {} is outside that row's low and high: check its prices")


def _prices(name: str, help: str, default: Any = REQUIRED) -> Parameter:
    return line(number(name, help, above=0.0, hint="give prices, not returns"), MAX_ROWS, default=default)


_METHODS = {estimator.name: estimator for estimator in ESTIMATORS}
_UNHYPHENATED = {name.replace("-", " "): estimator for name, estimator in _METHODS.items()}
_METHOD = dataclasses.replace(
    choice("method", "The estimator.", _METHODS), convert=meaning_of(_METHODS | _UNHYPHENATED, " or ".join(_METHODS))
)

FORMULAS = (
    Formula(
        "BS_HIST_VOL",
        "The annual vol that a history of prices has realised: over one window, over several, or rolling.",
        (
            line(
                local_date("dates", "The prices' dates, in any order. Left out, rows are oldest first."),
                MAX_ROWS,
                default=None,
            ),
            _prices("closes", "Closing prices, adjusted for splits. Title, blank and placeholder rows are skipped."),
            whole_number(
                "window",
                "How many of the latest returns to use. A range gives a vol for each. Default: all.",
                least=SHORTEST_WINDOW,
                most=MAX_ROWS,
                default=ALL,
                role=Role.PER_OPTION,
            ),
            _METHOD,
            _prices("opens", "Opening prices, for garman-klass and yang-zhang.", default=None),
            _prices("highs", "Highs, for parkinson, garman-klass and yang-zhang.", default=None),
            _prices("lows", "Lows, for parkinson, garman-klass and yang-zhang.", default=None),
            dataclasses.replace(
                number(
                    "periods",
                    "Rows in a year. Left out, the dates decide: 252, 365 if weekends trade, 52 or 12.",
                    above=0.0,
                    default=None,
                    role=Role.SETTING,
                ),
                zero_is_blank=True,
            ),
            dataclasses.replace(
                local_date("as_of", "The last date to use. A range gives a rolling vol. Default: the last of dates."),
                default=LATEST,
                zero_is_blank=True,
            ),
            columns(as_is("vol", *_CONE), ("vol",)),
            headers(False),
        ),
        Example(
            '{"2026-12-14";"2026-12-15";"2026-12-16";"2026-12-17";"2026-12-18"},{100;101;99.5;102;101.5}',
            [[0.2760855031]],
            1e-9,
        ),
        "The other columns are the cone: they compare `vol` with every window of the same length up to `as_of`. A "
        f"window that is longer than the history is `#N/A`. It takes up to {MAX_ROWS:,} rows, and {_MAX_CONES} cones. "
        "See [Inputs](inputs.md#a-vol).",
        result=Measures(_measures, pace=Pace.ENGINE, explain=_no_vol, error=NA),
        warnings=(_split, _periods_unlike_dates, _missing_rows, _stale, _outside_range),
    ),
)
