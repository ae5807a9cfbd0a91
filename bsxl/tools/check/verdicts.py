"""What BS_CHECK says of many calls."""

import functools
import re
from collections.abc import Sequence
from typing import TypeAlias

from bsxl.formulas import FORMULAS, checker, doubt
from bsxl.sheet.cells import Refusal
from bsxl.sheet.warning import OK
from bsxl.tools.check.batching import MIN_TOGETHER, PER_OPTION, Given, by_groups, is_plain
from bsxl.tools.check.catalogue import Catalogue, first_unknown
from bsxl.tools.check.values import Unknown, Value
from bsxl.tools.xlsx.places import LAST_ROW

Verdict: TypeAlias = str | Unknown


class Verdicts:
    def __init__(self, catalogue: Catalogue):
        self.catalogue = catalogue
        self._on_ranges = functools.lru_cache(1024, typed=True)(self._with_ranges_read)
        self._refused: set[str] = set()

    def on(self, name: str, calls: Sequence[Given]) -> list[Verdict]:
        return by_groups(name, calls, self._on_one, self._on_like)

    def _on_like(self, name: str, calls: list[Given]) -> list[Verdict]:
        if not (arguments := self.catalogue.together(name, calls)):
            return [self._on_one(name, call) for call in calls]
        if unknown := first_unknown(arguments):
            return [unknown] * len(calls)
        if verdicts := checker(name).each(arguments):
            return [verdict or self._on_one(name, call) for verdict, call in zip(verdicts, calls, strict=True)]
        # The range was refused: for a bad setting, which spoils every call, or for being too much work at once.
        if all(self._on_one(name, calls[end]) != OK for end in (0, -1)):
            return [self._on_one(name, call) for call in calls]
        size = len(calls) // MIN_TOGETHER
        parts = (calls[at : at + size] for at in range(0, len(calls), size))
        return [verdict for part in parts for verdict in self.on(name, part)]

    def _on_one(self, name: str, call: Given) -> Verdict:
        if name not in FORMULAS:  # BS_WHY and BS_CHECK are there to be given bad arguments.
            call = call[:1]
        if not is_plain(call):
            return self._on_ranges(name, *call)
        # BS_CHECK is slow to word a failure. Once it has given an argument's own refusal, those are tried first.
        if name in self._refused and (refusal := _first_refusal(name, call)):
            return refusal
        verdict = doubt(name, *call)
        if verdict != OK and name in PER_OPTION and verdict == _first_refusal(name, call):
            self._refused.add(name)
        return verdict

    def _with_ranges_read(self, name: str, *values: Value) -> Verdict:
        arguments = self.catalogue.rows_of(values, cut_off := self.catalogue.cut_off(values))
        if unknown := first_unknown(arguments):
            return unknown
        verdict = doubt(name, *arguments)
        return re.sub(rf"\b{cut_off:,} rows", f"{LAST_ROW:,} rows", verdict) if cut_off else verdict


def _first_refusal(name: str, cells: Given) -> str | None:
    try:
        for parameter, cell in zip(FORMULAS[name].parameters, cells, strict=False):
            if not (type(cell) is float and parameter.low <= cell <= parameter.high):
                parameter.read(cell)
    except Refusal as refusal:
        return refusal.reason
    return None
