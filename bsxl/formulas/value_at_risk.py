"""A book's value at risk, by historical simulation."""

from typing import Any, NamedTuple

import numpy as np

from bsxl.formulas.shared.book_table import BOOK, EXAMPLE_BOOK, SEE_BOOKS, Book
from bsxl.formulas.shared.missing_quotes import with_gaps
from bsxl.formulas.shared.moments import clock_serial, date
from bsxl.formulas.shared.moves import MAX_REVALUATIONS
from bsxl.formulas.shared.parameters import as_percent, headers
from bsxl.formulas.shared.tickers import name_key
from bsxl.formulas.shared.titled_table import TitledTable, read_titled
from bsxl.formulas.shared.work_limit import refuse_if_slow
from bsxl.pricing.numerics.backend import Array
from bsxl.pricing.portfolio import historical
from bsxl.sheet.cells import NA, NUM, VALUE, Cell, Refusal, is_blank, show
from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.labels import as_label
from bsxl.sheet.parameter import Parameter, Role, number, whole_number
from bsxl.sheet.readers.dates import clock_at
from bsxl.sheet.results import Table
from bsxl.sheet.table_arguments import table
from bsxl.sheet.warning import InputWarning, rule

_MAX_DATES = 10_000
_INDEX = "index"
_TITLES = ("var", "shortfall", "worst", "worst date")
_DATE, _CLOSE = date("date", ""), with_gaps(number("close", "", above=0.0))


class _History(NamedTuple):
    """The closes that a book needs, on the dates that have them all."""

    dates: Array  # They rise.
    closes: Array  # There is a row for each of `titles`, and a column for each date.
    titles: list[Cell]
    dropped: int  # This many dates had a gap.
    series: Any  # This is the row of `closes` that each position follows.
    by_beta: Any  # This marks the positions that follow the index.


def _read(history: TitledTable, at: int, each: Parameter) -> Any:
    """Reads a column, or raises a `Refusal` that names its first bad cell."""
    what = f"{each.name} of {as_label(history.titles[at])}" if at else each.name
    return each.read_all(history.column(at), lambda bad: f"history row {history.rows[bad] + 1}: the {what}")


def _column_of_each(book: Book, history: TitledTable) -> tuple[Any, Any]:
    """Returns the column of `history` that each position follows, and whether that is the index. Cash has -1."""
    places: dict[str, list[int]] = {}
    for at, title in enumerate(history.titles[1:], 1):
        places.setdefault(name_key(as_label(title)), []).append(at)
    groups = book.underlyings()
    columns, by_beta = np.full(len(groups.labels), -1), np.zeros(len(groups.labels), bool)
    for group in np.unique(groups.numbers[~book.is_cash]).tolist():
        label = groups.labels[group]
        by_beta[group] = name_key(label) not in places
        if not (found := places.get(_INDEX if by_beta[group] else name_key(label))):
            cure = "put its closes under that title, or add a column titled index, which it follows by its beta"
            raise Refusal(NA, f"history has no column for {show(label)}: {cure}")
        if len(found) > 1:
            raise Refusal(VALUE, f"history has two columns titled {show(history.titles[found[0]])}: remove one")
        columns[group] = found[0]
    return np.where(book.is_cash, -1, columns[groups.numbers]), by_beta[groups.numbers] & ~book.is_cash


def _needed(book: Book, history: TitledTable) -> _History:
    if len(history.titles) < 2:
        raise Refusal(VALUE, "history needs dates in its first column, and closes under the underlyings' names")
    each, by_beta = _column_of_each(book, history)
    places = np.unique(each[each > 0])
    # A row with no date and no close is a remark, or belongs to a column that the book does not need.
    columns = [history.column(at) for at in (0, *places.tolist())]
    remarks = {row for row, cell in enumerate(columns[0]) if not isinstance(cell, float)}
    remarks = {row for row in remarks if all(is_blank(column[row]) for column in columns[1:])} if len(places) else set()
    history = history._replace(rows=[row for at, row in enumerate(history.rows) if at not in remarks])
    dates = np.array([clock_serial(moment) for moment in _read(history, 0, _DATE).tolist()])
    order = np.argsort(dates)
    for at in np.flatnonzero(np.diff(dates[order]) == 0)[:1]:
        raise Refusal(VALUE, f"history has {clock_at(dates[order[at]]):%Y-%m-%d} twice: give each date one row")
    closes = np.reshape([_read(history, at, _CLOSE) for at in places.tolist()], (len(places), len(dates)))
    order = order[np.isfinite(closes.sum(axis=0))[order]]
    titles = [history.titles[at] for at in places.tolist()]
    return _History(dates[order], closes[:, order], titles, len(dates) - len(order), places.searchsorted(each), by_beta)


def _value_at_risk(book: Book, history: TitledTable, confidence: float, horizon: int) -> list[list[Any]]:
    if len(book.beta) * len(history.rows) > MAX_REVALUATIONS:
        size = f"{len(book.beta):,} positions on {len(history.rows):,} dates"
        raise Refusal(NUM, f"{size} pass the limit of {MAX_REVALUATIONS:,} revaluations: use fewer dates")
    if refusal := book.first_refusal(book.faults(with_beta=False)):
        return [[refusal] * len(_TITLES)]
    past, part = _needed(book, history), book.part()
    if refusal := book.first_refusal(book.faults(with_beta=True) * past.by_beta):
        return [[refusal] * len(_TITLES)]
    if len(past.dates) <= horizon:
        count = f"{len(past.dates):,} date{'s' * (len(past.dates) != 1)}"
        raise Refusal(
            NA, f"history has {count} with every close that the book needs, and a return needs {horizon + 1:,}"
        )
    beta, moves = np.where(past.by_beta, book.beta, 1.0), historical.overlapping_returns(past.closes, horizon)
    returns = historical.Returns(moves, past.series[part.rows], beta[part.rows])
    refuse_if_slow(historical.work(part.legs, returns))
    tail = historical.tail(historical.profits(part.units, part.legs, returns), confidence)
    return [[tail.var, tail.shortfall, tail.worst, past.dates[horizon + tail.worst_period]]]


@rule()
def _tail_as_confidence(confidence: float) -> InputWarning:
    sentence = "confidence is {:.6g}%, which looks like the size of the tail: give {:.6g}%"
    return InputWarning(confidence < 0.5, sentence, (confidence * 100, 100 - confidence * 100))


@rule(200)
def _odd_history(book: Book, history: TitledTable, confidence: float, horizon: int) -> InputWarning:
    past = _needed(book, history)
    ratios = past.closes[:, 1:] / past.closes[:, :-1]
    for row, at in np.argwhere((ratios < 0.6) | (ratios > 1 / 0.6))[:1].tolist():
        values = (as_label(past.titles[row]), *past.closes[row, at : at + 2], clock_at(past.dates[at + 1]))
        return InputWarning(True, "{} goes from {:.6g} to {:.6g} on {:%Y-%m-%d}: is that a split?", values)
    if past.dropped * 10 > len(past.dates):
        sentence = "{:,} of {:,} dates are dropped, since a column that the book needs has a gap there"
        return InputWarning(True, sentence, (past.dropped, past.dropped + len(past.dates)))
    count = len(past.dates) - horizon
    sentence = "{:,} returns are too few for a confidence of {:.6g}%, so var is just the worst of them"
    return InputWarning(round(count * (1 - confidence), 9) < 1, sentence, (count, confidence * 100))


FORMULAS = (
    Formula(
        "BS_VAR",
        "A book's value at risk and expected shortfall, by revaluing it under past returns. Losses are negative.",
        (
            BOOK,
            table(
                "history",
                "Dates in the first column, and closes under the underlyings' names. An underlying that has no column "
                "follows the one titled index, by its beta.",
                lambda argument: read_titled("history", argument, _MAX_DATES),
            ),
            number(
                "confidence",
                "The share of returns that are no worse than var. Default: 99%.",
                above=0.0,
                most=1.0,
                slip=(1.0, as_percent),
                default=0.99,
                role=Role.SETTING,
            ),
            whole_number("horizon", "Rows of history in each return. Default: 1.", least=1, most=_MAX_DATES, default=1),
            headers(True),
        ),
        Example(
            f'{EXAMPLE_BOOK},{{"date","XYZ";46336,100;46337,103;46338,92.7}},50%',
            [_TITLES, [-107.48505716, -107.48505716, -107.48505716, 46337]],
            1e-9,
        ),
        "Of the n overlapping returns it takes the worst ⌈n × (1 − `confidence`)⌉. `var` is the best of those, and "
        f"`shortfall` their mean. Vols and time are held. It takes up to {_MAX_DATES:,} dates, and positions times "
        f"dates may be up to {MAX_REVALUATIONS:,}. {SEE_BOOKS}",
        result=Table(_value_at_risk, titles=lambda: _TITLES),
        warnings=(_tail_as_confidence, _odd_history),
    ),
)
