"""Stops caching a formula for a while, once its cache has not paid in several recalculations."""

from collections import Counter, defaultdict

from bsxl.prefetch.budget import PAUSE_SECONDS

_GAP_SECONDS = 1e-3  # Even a macro leaves this long between two recalculations of a large sheet.
_MISSES_AFTER_GAP = 8  # A recalculation shows its changed input within this many round trips.
_MIN_MISSES = 256  # Fewer round trips than this are too few to judge by, and too few to be slow.
_MISSES_PER_HIT = 4  # With more round trips than this for each answer used, the cache has not paid.
_MAX_FAILURES = 3  # The first fill always fails, and so may the next if only a part of the sheet had been seen.
_SKIP_FACTOR = 8  # This many calls are skipped for each one that was recorded in vain.


class Backoff:
    """Counts each formula's cache hits and misses, and says which calls to answer with no bookkeeping at all.

    Recording a call takes about as long as a closed form does. That is wasted on a column whose inputs the sheet works
    out afresh in each row, since those cannot be predicted.
    """

    def __init__(self) -> None:
        self._hits: Counter[str] = Counter()
        self._misses: Counter[str] = Counter()
        self._misses_since_gap = 0
        # For each formula, this has the misses of each successive recalculation in which the cache did not pay.
        self._failures: defaultdict[str, list[int]] = defaultdict(list)
        self._calls_to_skip: dict[str, int] = {}

    def skips(self, name: str) -> bool:
        """Whether to skip the bookkeeping for this call. Each call that is skipped brings the next trial nearer."""
        if left := self._calls_to_skip.get(name):
            self._calls_to_skip[name] = left - 1
        return bool(left)

    def is_skipping(self, name: str) -> bool:
        return bool(self._calls_to_skip.get(name))

    def note_hits(self, names: list[str]) -> None:
        self._hits.update(names)

    def note_misses(self, names: list[str]) -> None:
        self._misses.update(names)
        self._misses_since_gap += len(names)

    def is_new_recalculation(self, idle: float, changed_steady: bool) -> bool:
        """Whether a call that came after `idle` seconds is at the start of a recalculation.

        A steady argument also changes within a recalculation, as from one expiry to the next, but not after a gap.
        """
        if idle > _GAP_SECONDS:
            self._misses_since_gap = 0
        return idle > PAUSE_SECONDS or (changed_steady and self._misses_since_gap < _MISSES_AFTER_GAP)

    def judge(self) -> None:
        """Judges each formula by the recalculation that has just ended."""
        for name in {*self._hits, *self._misses}:
            hits, misses = self._hits.pop(name, 0), self._misses.pop(name, 0)
            if misses <= hits * _MISSES_PER_HIT:
                self._failures.pop(name, None)
            elif misses >= _MIN_MISSES:
                self._failures[name].append(misses)
                if len(self._failures[name]) == _MAX_FAILURES:
                    self._calls_to_skip[name] = _SKIP_FACTOR * sum(self._failures.pop(name))
