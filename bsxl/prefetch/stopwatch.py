"""Times work on the processor, so that a busy machine does not make a quick formula look slow."""

from collections.abc import Callable

_CPU_READ_INTERVAL = 4e-3  # The CPU clock is slow to read, so shorter laps go by the wall clock.
_LONG_LAP = 0.25  # A longer lap goes by the wall clock too, so that a call that waits counts as slow.


class Stopwatch:
    def __init__(self, wall_clock: Callable[[], float], cpu_clock: Callable[[], float]):
        self._wall_clock, self._cpu_clock = wall_clock, cpu_clock
        self.now = self._read_at = wall_clock()
        self.cpu_time = cpu_clock()

    def start(self) -> float:
        """Begins a lap, and returns the wall-clock seconds since the last one ended."""
        before, self.now = self.now, self._wall_clock()
        return self.now - before

    def lap(self) -> float:
        """Ends a lap and begins the next. Returns the seconds of work in the lap that ended."""
        before = self.now
        self.now = now = self._wall_clock()
        if now - self._read_at < _CPU_READ_INTERVAL:
            return now - before
        cpu_time, self.cpu_time, self._read_at = self.cpu_time, self._cpu_clock(), now
        return min(now - before, self.cpu_time - cpu_time) if now - before < _LONG_LAP else now - before
