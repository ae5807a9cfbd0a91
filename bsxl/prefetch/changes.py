"""Learns what has changed in the sheet, as a map from each old value to its new one."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from bsxl.formulas import SIGNATURES
from bsxl.prefetch.call import Arguments, Call

_MAX_RESULTS = 100_000
_MAX_OBSERVATIONS = 2_000
_UNKNOWN = object()


@dataclass(slots=True)
class _Argument:
    """What is known of one argument of one formula."""

    parameter: str
    # Every parameter of this name shares this map, since a spot that moves for one formula moves for all.
    shared: dict[Any, Any]
    own: dict[Any, Any] = field(default_factory=dict)  # This maps old values to new, for this formula alone.
    before: dict[Any, Any] = field(default_factory=dict)  # This is the inverse of `own`.
    moves: bool | None = None  # This says whether it had changed when a cell last showed it.


def _is_small_move(old: Any, new: Any) -> bool:
    """Whether a number changed by at most a factor of two.

    Only such a change is assumed for other formulas. A larger one, such as another method or ten times the steps, might
    make them far slower.
    """
    return type(old) is type(new) is float and old != 0 and 0.5 <= new / old <= 2 and old != new


class Changes:
    """The changes that calls have shown so far, which predict the new arguments of other cells."""

    def __init__(self) -> None:
        # These map old results to new, and back. A result may turn up as any argument, as a vol from BS_IV does.
        self._results: dict[Any, Any] = {}
        self._results_before: dict[Any, Any] = {}
        self._reset()

    def _reset(self) -> None:
        self._formulas: dict[tuple[str, int], list[_Argument]] = {}
        self._shared: defaultdict[str, dict[Any, Any]] = defaultdict(dict)
        self._shared_before: dict[tuple[str, Any], Any] = {}
        self._moves: dict[str, bool] = {}
        self._observations = 0

    def _arguments_of(self, call: Call) -> list[_Argument]:
        shape = call.name, len(call.arguments)
        if shape not in self._formulas:
            names = [parameter.name for parameter in SIGNATURES[call.name].parameters] + [""] * shape[1]
            self._formulas[shape] = [_Argument(name, self._shared[name]) for name in names[: shape[1]]]
        return self._formulas[shape]

    def origins(self, call: Call) -> list[list[Any]]:
        """Returns, for each argument, the values that it may have had in the last recalculation."""
        origins = []
        for known, new in zip(self._arguments_of(call), call.arguments, strict=True):
            old = self._shared_before.get((known.parameter, new), self._results_before.get(new, new))
            old = known.before.get(new, old)
            origins.append([new] if old == new else [new, old])
        return origins

    def learn(self, earlier: Call, call: Call) -> Arguments:
        """Learns from two successive calls of one cell. Returns the (old, new) pairs that no result explains."""
        pairs = list(zip(earlier.arguments, call.arguments, strict=True))
        contradicted = any(
            known.own.get(old, known.shared.get(old, new)) != new
            for known, (old, new) in zip(self._arguments_of(call), pairs, strict=True)
        )
        if contradicted or self._observations > _MAX_OBSERVATIONS:
            self._reset()
        self._observations += 1
        unexplained = []
        for known, (old, new) in zip(self._arguments_of(call), pairs, strict=True):
            if old != new or type(old) is float:  # An error that stays says nothing of the numbers around it.
                known.moves = self._moves[known.parameter] = old != new
            if old != new and self._results.get(old, _UNKNOWN) == new:
                continue
            known.own[old], known.before[new] = new, old
            if _is_small_move(old, new):
                known.shared[old], self._shared_before[known.parameter, new] = new, old
            if old != new:
                unexplained.append((old, new))
        self.learn_results(earlier, call)
        return tuple(unexplained)

    def learn_results(self, earlier: Call, call: Call) -> None:
        """Notes how a cell's results changed. They are in the answer's last row, under any header."""
        for old, new in zip(earlier.answer[-1], call.answer[-1]):  # noqa: B905  # The keyword slows every prefetch.
            self._results[old], self._results_before[new] = new, old
        if len(self._results) + len(self._results_before) > 2 * _MAX_RESULTS:
            self._results, self._results_before = (
                dict(islice(results.items(), len(results) // 2, None))
                for results in (self._results, self._results_before)
            )

    def predict(self, call: Call) -> Arguments | None:
        """Returns the arguments that this call's cell should have now, or None if one's new value is unknown."""
        formula = self._formulas.get((call.name, len(call.arguments))) or self._arguments_of(call)
        arguments = [*call.arguments]
        at = -1
        for known in formula:
            at += 1  # Counting by hand is quicker than zip.
            old = arguments[at]
            if old in known.own:
                arguments[at] = known.own[old]
            elif known.moves is False:
                continue
            elif type(old) is not float:
                if known.moves:
                    arguments[at] = self._results.get(old, old)
            elif (new := known.shared.get(old, self._results.get(old, _UNKNOWN))) is not _UNKNOWN:
                arguments[at] = new
            elif known.moves or self._moves.get(known.parameter):
                return None
        return tuple(arguments)
