"""Times work on the processor, so that a busy machine does not make a quick formula look slow."""

from collections.abc import Callable

_CPU_READ_INTERVAL = 4e-3  # The processor's clock is slow to read, so short laps go by the wall clock.
_LONG_LAP = 0.25  # By the wall clock, which also sees a call that waits.


class Stopwatch:
    def __init__(self, wall_clock: Callable[[], float], cpu_clock: Callable[[], float]):
        self._wall_clock, self._cpu_clock = wall_clock, cpu_clock
        self.now = self._read_at = wall_clock()
        self.cpu_time = cpu_clock()

    def start(self) -> float:
        """Begins a lap, and gives the seconds on the wall since the last one."""
        before, self.now = self.now, self._wall_clock()
        return self.now - before

    def lap(self) -> float:
        """The seconds of work since the last lap."""
        before = self.now
        self.now = now = self._wall_clock()
        if now - self._read_at < _CPU_READ_INTERVAL:
            return now - before
        cpu_time, self.cpu_time, self._read_at = self.cpu_time, self._cpu_clock(), now
        return min(now - before, self.cpu_time - cpu_time) if now - before < _LONG_LAP else now - before
