"""How hard to try, so that a sheet where nothing repeats is hardly slowed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from bsxl.prefetch.call import Arguments, Call

_GROWTH = 8
_MAX_GROWTHS = 6
_MAX_CHANGES = 1_000
_BARREN = 32  # Calls looked at for each guess.
_STEADY_CALLS = 32
_RECENT_CALLS = 256

# In tries. One takes about as long as three crossings in Calc.
_MAX_SAVED = 32.0
_MAX_OWED = 2.0
_FOR_A_CROSSING = 1 / 512
_FOR_A_USED_GUESS = 1 / 32
_FOR_A_STEADY_CALL = 1 / 64
_FOR_A_CALL_LOOKED_AT = -1 / 256
_FOR_A_CALL_SEARCHED = -1 / 50_000


@dataclass(slots=True)
class Steady:
    """The arguments of one formula that have stood for a whole column."""

    length: int
    pick: Callable[[Arguments], Any]
    values: Any


@dataclass(slots=True)
class _Latest:
    """One formula's last arguments, and the count of calls when they came and when each last changed."""

    arguments: Arguments
    came_at: int = 0
    changed_at: dict[int, int] = field(default_factory=dict)

    def is_steady(self, at: int, calls: int) -> bool:
        return self.changed_at.get(at, 0) < min(self.came_at, calls + 1 - _STEADY_CALLS)


class Budget:
    """A try is a search of the history and a window of guesses. Tries are earned, and a fruitless one is paid for."""

    def __init__(self) -> None:
        self._tries = _MAX_SAVED
        # How many cells have shown one changed value, or one whole set of them.
        self._sightings: Counter[Any] = Counter()
        self._spent: set[Any] = set()  # Changed values that have no more guesses to give.
        self._calls = self._calls_at_start = 0
        self._latest: dict[str, _Latest] = {}

    def _earn(self, tries: float) -> None:
        self._tries = max(-_MAX_OWED, min(self._tries + tries, _MAX_SAVED))

    def note_used(self, answers: int, guesses: int) -> None:
        self._calls += answers
        self._earn(guesses * _FOR_A_USED_GUESS)

    def note_pause(self) -> None:
        """A recalculation may begin after a pause."""
        self._tries = _MAX_SAVED

    def note_round_trips(self, calls: Sequence[Call]) -> None:
        """A recalculation may also begin by moving a value that had stood for a whole column."""
        before, self._calls = self._calls, self._calls + len(calls)
        by_formula = defaultdict(list)
        for call in calls:
            by_formula[call.name].append(call.arguments)
        for name, rows in by_formula.items():
            latest = self._latest.setdefault(name, _Latest(rows[0]))
            for at, values in enumerate(zip_longest(latest.arguments, *rows)):
                if values.count(values[0]) < len(values):
                    if latest.is_steady(at, before):
                        self._tries = max(self._tries, 1.0)
                        self._earn((self._calls - self._calls_at_start) * _FOR_A_STEADY_CALL)
                        self._calls_at_start = self._calls
                    latest.changed_at[at] = self._calls
            latest.arguments, latest.came_at = rows[-1], self._calls
        if self._tries < 1:
            self._tries += len(calls) * _FOR_A_CROSSING

    def steady(self) -> dict[str, Steady]:
        """By formula. A call that keeps to these values is no sign of a new recalculation."""
        steady = {}
        for name, latest in self._latest.items():
            if latest.came_at > self._calls - _RECENT_CALLS:
                length = len(latest.arguments)
                pick = itemgetter(slice(0), *(at for at in range(length) if latest.is_steady(at, self._calls)))
                steady[name] = Steady(length, pick, pick(latest.arguments))  # The empty slice allows for none.
        return steady

    def allows_try(self) -> bool:
        return self._tries >= 1

    def window(self, change: Arguments) -> int:
        """How many guesses a set of changed values deserves. The more cells have shown it, the surer it is."""
        if len(self._sightings) > _MAX_CHANGES:
            self._sightings.clear()
            self._spent.clear()
        self._sightings.update((change, *change))
        return int(_GROWTH ** min(self._sureness(change), _MAX_GROWTHS))

    def _sureness(self, change: Arguments) -> int:
        if not change:  # Results explain it all.
            return self._sightings[change] + 1
        return max(self._sightings[part] for part in (change, *change) if part not in self._spent)

    def settle(self, change: Arguments, looked_at: int, guessed: int, saw_all: bool, remembered: int) -> None:
        barren = guessed * _BARREN <= looked_at
        if barren or self._sureness(change) == 1:
            self._earn(looked_at * _FOR_A_CALL_LOOKED_AT + remembered * _FOR_A_CALL_SEARCHED - 1)
        if saw_all or (barren and self._sureness(change) > 1):
            self._spent.update(change)
        if saw_all:
            del self._sightings[change]
