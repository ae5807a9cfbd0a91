"""Times work on the processor, so that a busy machine does not make a quick formula look slow."""

from collections.abc import Callable

_BETWEEN_READINGS = 4e-3  # The processor's clock is slow to read, so short laps go by the wall clock.
_SURELY_SLOW = 0.25  # By the wall clock, which also sees a call that waits.


class Stopwatch:
    def __init__(self, wall_clock: Callable[[], float], processor_clock: Callable[[], float]):
        self._wall_clock, self._processor_clock = wall_clock, processor_clock
        self.now = self._read_at = wall_clock()
        self.worked = processor_clock()

    def start(self) -> float:
        """Begins a lap, and gives the seconds on the wall since the last one."""
        before, self.now = self.now, self._wall_clock()
        return self.now - before

    def lap(self) -> float:
        """The seconds of work since the last lap."""
        before = self.now
        self.now = now = self._wall_clock()
        if now - self._read_at < _BETWEEN_READINGS:
            return now - before
        worked, self.worked, self._read_at = self.worked, self._processor_clock(), now
        return min(now - before, self.worked - worked) if now - before < _SURELY_SLOW else now - before
