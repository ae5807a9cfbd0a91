"""Answers a call that the host had not kept, and tells the host what to keep."""

import math
import os
import time
from collections.abc import Callable, Sequence
from typing import TypeAlias

from bsxl.formulas import SIGNATURES
from bsxl.prefetch.budget import Budget, Steady
from bsxl.prefetch.call import SURELY_SMALL_KEY, Answer, Arguments, Call, is_small, key_of, unchecked_key
from bsxl.prefetch.changes import Changes
from bsxl.prefetch.history import History
from bsxl.prefetch.stopwatch import Stopwatch

SWITCH = "BSXL_GUESSING"  # An environment variable.
_OFF = ("off", "0", "no", "false")

# In ordinary calls. One with a range or a wide answer counts as several.
MAX_CACHED = 65_536
MAX_AHEAD = 8_192

# A guess cannot be interrupted, so these leave room in a quarter of a second for one that takes six times its estimate.
_MAX_SECONDS = 0.125
_SLOWEST_GUESS = 0.02
_SURELY_QUICK = 1e-4
_PAUSE_SECONDS = 0.2
_LOOKED_AT_PER_GUESS = 4
_MAX_UNFILED = 64
_UNTIMED = -1.0

# The answer, then the host's orders: whether to drop all that is kept, whether to keep this answer, and guesses to
# keep. It numbers what it keeps from 0, in that order.
Reply: TypeAlias = tuple[Answer, bool, bool, Sequence[Call]]


class Prefetcher:
    """Serves one host. `compute(name, arguments)` is that host's plain call, and gives every answer."""

    def __init__(self, compute: Callable[[str, Arguments], Answer], clock: Callable[[], float] | None = None):
        self._compute = compute
        self._watch = Stopwatch(clock or time.perf_counter, clock or time.process_time)
        self._is_off = os.environ.get(SWITCH, "").strip().lower() in _OFF
        self._start_again()

    def _start_again(self) -> None:
        self._history, self._changes, self._budget = History(), Changes(), Budget()
        self._known: dict[bytes, Call] = {}  # All that is in the history or kept.
        self._kept: list[Call] = []
        self._kept_weight = 0
        # Between tries it rests: calls that bring no news wait to be filed in a batch, which is far quicker.
        self._unfiled: list[tuple[str, Arguments, Answer, bytes, float]] = []
        self._resting_on: dict[str, Steady] = {}
        # By formula: the seconds that its latest call took, and how many times slower than its cell's call before.
        self._pace: dict[str, tuple[float, float]] = {}

    def answer(self, name: str, arguments: Arguments, kept: int, used: Sequence[int], sent: bytes = b"") -> Reply:
        """`kept` is how many answers the host has, and `used` the numbers of those it used since it last crossed.

        A host that sent the call in the form of a key may pass that on, to save making it again.
        """
        if self._is_off:
            return self._compute(name, arguments), kept > 0, False, ()
        watch = self._watch
        idle = watch.start()
        answer = self._compute(name, arguments)
        seconds = watch.lap()
        try:
            key = None
            if name in SIGNATURES and is_small(answer):
                key = sent if 0 < len(sent) <= SURELY_SMALL_KEY else key_of(name, arguments)
            if idle + seconds > _PAUSE_SECONDS:
                self._budget.note_pause()
            elif (
                (steady := self._resting_on.get(name))
                and len(arguments) == steady.length
                and steady.pick(arguments) == steady.values
                and key
                and key not in self._known
                and not used
                and kept - len(self._kept) == len(self._unfiled) < _MAX_UNFILED
            ):
                self._unfiled.append((name, arguments, answer, key, seconds))
                return answer, False, True, ()
            forget = self._catch_up(kept, used)
            call = key and (self._known.get(key) or Call(name, arguments, answer, key, seconds))
            if not call or call.is_kept:  # A host's key may be coarser than ours, and find another call.
                return answer, forget, False, ()
            return answer, forget, True, self._take(call)
        except Exception:  # The cell has its answer, whatever went wrong with guessing.
            self._start_again()
            return answer, True, False, ()

    def _catch_up(self, kept: int, used: Sequence[int]) -> bool:
        """Takes in what has happened since the last reply. True if the host must forget."""
        calls = [Call(*fields) for fields in self._unfiled]
        self._unfiled, self._resting_on = [], {}
        for call in calls:
            self._keep(call)
            self._history.note(call)
        self._budget.note_round_trips(calls)
        in_step = kept == len(self._kept)  # Not after either side has restarted, or a reply was lost.
        if in_step and used:
            self._note_used(used)
        if in_step and self._kept_weight < MAX_CACHED - MAX_AHEAD - _MAX_UNFILED:
            return False
        self._forget()
        return True

    def _take(self, call: Call) -> Sequence[Call]:
        self._keep(call)
        self._budget.note_round_trips([call])
        if call.place is not None:
            return self._reminders(call)
        if not self._budget.allows_try():
            self._history.note(call)
            self._resting_on = self._budget.steady()
            return ()
        earlier = self._history.nearest(call.name, self._changes.origins(call))
        guesses = self._guesses(earlier, call) if earlier else ()
        self._history.note(call, earlier)
        return guesses

    def _note_used(self, numbers: Sequence[int]) -> None:
        guesses = 0
        for call in map(self._kept.__getitem__, numbers):
            self._history.note(call, call.source)
            guesses += call.source is not None
            call.source = None
        self._budget.note_used(len(numbers), guesses)

    def _keep(self, call: Call) -> None:
        call.is_kept = True
        self._known[call.key] = call
        self._kept.append(call)
        self._kept_weight += call.weight

    def _forget(self) -> None:
        needed = [call.source for call in self._kept if call.source]  # To make the unused guesses again.
        for call in self._kept:
            call.is_kept, call.source = False, None
        self._kept, self._kept_weight = [], 0
        self._history.trim(needed)
        self._known = {call.key: call for call in self._history.calls}

    def _reminders(self, call: Call) -> list[Call]:
        """The host was told to forget this call, and wants it again. It will want its neighbours too."""
        most_weight, count = self._kept_weight + MAX_AHEAD, len(self._kept)
        for neighbour in self._history.around(call, (), _LOOKED_AT_PER_GUESS * MAX_AHEAD):
            if self._kept_weight >= most_weight:
                break
            if not neighbour.is_kept:
                self._keep(neighbour)
        self._history.note(call)
        return self._kept[count:]

    def _guesses(self, earlier: Call, call: Call) -> list[Call]:
        """Replays the calls around the cell's earlier one, with the changes put in."""
        self._note_pace(earlier, call)
        change = self._changes.learn(earlier, call)
        if call.seconds > _SLOWEST_GUESS >= earlier.seconds:
            return []  # Whatever slowed this call may slow any other.
        window = self._budget.window(change)
        watch = self._watch
        watch.lap()
        most_weight, deadline = self._kept_weight + MAX_AHEAD, watch.worked + _MAX_SECONDS
        guesses: list[Call] = []
        looked_at = 0
        sources = self._history.around(earlier, [old for old, _ in change], _LOOKED_AT_PER_GUESS * window)
        for source in sources:
            if len(guesses) == window or self._kept_weight >= most_weight or watch.worked > deadline:
                break
            looked_at += 1
            guess = self._successor(source)
            seconds = watch.lap()
            if guess is None:
                continue
            if guess.seconds == _UNTIMED:
                guess.seconds = seconds
                if guess.seconds > _SLOWEST_GUESS:
                    self._note_pace(source, guess)
                    deadline = -math.inf  # It may be a hiccup. The next cell to ask will tell.
            if is_small(guess.answer):
                if guess is not source:
                    self._changes.follow(source, guess)
                if not guess.is_kept:
                    guess.source = source
                    self._keep(guess)
                    guesses.append(guess)
        saw_all = looked_at == len(sources) < _LOOKED_AT_PER_GUESS * window
        self._budget.settle(change, looked_at, len(guesses), saw_all, len(self._history.calls))
        return guesses

    def _successor(self, source: Call) -> Call | None:
        name, arguments = source.name, self._changes.applied(source)
        if arguments is None:
            return None
        key = unchecked_key(name, arguments)  # Each value comes from a call or an answer that was small enough.
        if key in self._known:
            return self._known[key]
        latest, slowing = self._pace.get(name, (0.0, 1.0))
        if latest > _SLOWEST_GUESS or source.seconds * slowing > _SLOWEST_GUESS:
            return None
        return Call(name, arguments, self._compute(name, arguments), key, _UNTIMED)

    def _note_pace(self, earlier: Call, call: Call) -> None:
        self._pace[call.name] = call.seconds, max(1.0, call.seconds / max(earlier.seconds, _SURELY_QUICK))
