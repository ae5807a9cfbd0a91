"""Doubts about input that is valid but looks like a slip."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bsxl.sheet.binding import bind
from bsxl.sheet.cells import OMITTED, Cell, CellError, Refusal, Rows
from bsxl.sheet.formula import Formula
from bsxl.sheet.parameter import Role
from bsxl.sheet.ranges import RANGE_TYPES
from bsxl.sheet.results import Value

OK = "OK"


class InputWarning(NamedTuple):
    """What a doubting function returns, if not None. Like a result's functions, it takes arguments by name."""

    holds: Any  # For the whole call, or as a mask of the options. A value that an option does not use is NaN.
    sentence: str  # The fields of `values` go in its braces.
    values: Sequence[Any] = ()  # Each for the whole call, or per option.

    def words(self, option: int) -> str:
        return self.sentence.format(
            *[value[option] if isinstance(value, np.ndarray) else value for value in self.values]
        )


Doubter = Callable[..., InputWarning | None]


class Checker:
    """BS_CHECK for one formula: its own doubts, then each shared one whose arguments it has."""

    def __init__(self, formula: Formula, shared: Iterable[Doubter], evaluate: Callable[[Sequence[Cell]], Rows]):
        self._kind, self._parameters, self._evaluate = formula.result, formula.parameters, evaluate
        keywords = [*formula.keywords, "arguments"]
        self._doubters = [bind(doubter, keywords).call for doubter in formula.warnings]
        for doubter in shared:
            try:
                self._doubters += [bind(doubter, keywords).call] * (doubter not in formula.exempt)
            except TypeError:
                continue

    def __call__(self, given: Sequence[Cell]) -> str:
        kind, parameters = self._kind, self._parameters
        cells = [*given, *[OMITTED] * (len(parameters) - len(given))]
        ranges = [p for p, cell in zip(parameters, cells, strict=False) if isinstance(cell, RANGE_TYPES)]
        if (
            kind.one_option
            and all(p.role is Role.TABLE for p in ranges)
            and CellError not in map(type, self._evaluate(given)[-1])
        ):
            # A filled-down cell.
            values = [p.read_whole(c) if p in ranges else p.read(c) for p, c in zip(parameters, cells, strict=False)]
            return self._first_doubt([*values, None], lambda _: "")
        try:
            arguments = kind.read(given)
            result = kind.compute(arguments)
        except Refusal as refusal:
            return refusal.reason
        if error := result.first_error():
            return kind.reason(arguments, result, *error)
        return self._first_doubt([*kind.values_in_use(arguments), arguments], arguments.place)

    def each(self, given: Sequence[Cell]) -> list[str]:
        """What each option of a range would be told alone, or "" if it has a bad argument.

        The list is empty if the whole call is refused.
        """
        assert isinstance(self._kind, Value)
        try:
            arguments = self._kind.read(given)
            good = np.flatnonzero(arguments.first_faults() == 0)
            reasons = self._kind.unanswered(arguments, good)
        except Refusal:
            return []
        verdicts, left = [""] * arguments.size, np.setdiff1d(good, [*reasons])
        for option in good.tolist():
            verdicts[option] = reasons.get(option, OK)
        with np.errstate(all="ignore"):
            for doubt in self._doubts([*arguments.of_options(left), None]) if len(left) else ():
                for at in np.flatnonzero(np.broadcast_to(doubt.holds, len(left))).tolist():
                    if verdicts[option := left[at]] == OK:
                        verdicts[option] = f"check: {doubt.words(at)}"
        return verdicts

    def _doubts(self, values: Sequence[Any]) -> Iterator[InputWarning]:
        for doubter in self._doubters:
            doubt = doubter(*values)
            if doubt and doubt.holds is not False and np.any(doubt.holds):
                yield doubt

    def _first_doubt(self, values: Sequence[Any], place: Callable[[int], str]) -> str:
        with np.errstate(all="ignore"):
            if not (doubt := next(self._doubts(values), None)):
                return OK
        at = int(np.argmax(doubt.holds))
        return f"check: {place(at) if np.ndim(doubt.holds) else ''}{doubt.words(at)}"
