"""How much of a search's time, or of its iterations, is gone."""

from __future__ import annotations

from collections.abc import Callable

_SLICE_SECONDS = 0.005
_SLICE_STEPS = 250


def time_to_search(limit: float, overhead: float) -> float:
    """What a limit leaves after other work. A search gets half of it, however much that is."""
    return max(limit - overhead, limit / 2)


class Budget:
    """Deals out steps in slices. With `iterations`, nothing that it does depends on the clock."""

    def __init__(
        self,
        seconds: float,
        iterations: int | None,
        clock: Callable[[], float],
        interrupted: Callable[[], bool] | None,
    ) -> None:
        self.seconds = seconds
        self._iterations = iterations
        self._clock = clock
        self._interrupted = interrupted
        self._began = self._first_slice = self._sliced = clock()
        self._steps = 0
        self._slice = 1
        self._stopped = False

    @classmethod
    def empty(cls) -> Budget:
        return cls(0.0, 0, lambda: 0.0, None)

    def spent(self) -> float:
        """From 0 to 1. An interruption spends it all."""
        if self._stopped or (self._interrupted is not None and self._interrupted()):
            self._stopped = True
            return 1.0
        if self._iterations is not None:
            return min(1.0, self._steps / self._iterations) if self._iterations else 1.0
        elapsed = self._clock() - self._began
        return elapsed / self.seconds if elapsed < self.seconds else 1.0

    def expected_steps(self) -> float:
        """In the whole budget, at the pace so far."""
        if self._iterations is not None:
            return self._iterations
        return self._steps * self.seconds / max(self._sliced - self._first_slice, 1e-9)

    def slow_down(self) -> None:
        """For a change to steps whose length is not known yet."""
        self._slice = 1

    def take_slice(self, stretch: float = 1.0) -> int:
        """How many steps to make before asking again. `stretch` lengthens a timed slice."""
        if self._iterations is not None:
            self._slice = min(
                _SLICE_STEPS, 1 + self._iterations // 24, self._iterations - self._steps
            )
        else:
            last, self._sliced = self._sliced, self._clock()
            if not self._steps:
                self._first_slice = self._sliced
            aim = min(_SLICE_SECONDS * stretch, self.seconds / 100)
            scale = min(2.0, aim / max(self._sliced - last, 1e-9))
            self._slice = min(max(1, round(self._slice * scale)), 100_000)
        self._steps += self._slice
        return self._slice
