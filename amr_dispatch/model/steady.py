"""Tells the passing of time from the setting of a clock."""

from __future__ import annotations

import time
from collections.abc import Callable

STEP = 2.0  # seconds; a time service makes smaller corrections gradually


class ClockSteps:
    """Compares a clock with the machine's steady one, which cannot be set."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._difference: float | None = None
        self.shown = 0.0  # by the clock, when it was last asked

    def since_last_asked(self) -> float:
        """Seconds by which the clock has been set forward or back, or 0."""
        before, shown, after = time.monotonic(), self._clock(), time.monotonic()
        self.shown = shown
        if after - before > STEP / 4:
            return 0.0  # the process was held up between the readings
        last, self._difference = self._difference, shown - before
        step = 0.0 if last is None else self._difference - last
        return step if abs(step) > STEP else 0.0


class SteadyClock:
    """Follows a clock, but not when it is set. It reads that clock's time plus `epoch`."""

    def __init__(self, clock: Callable[[], float], simulated: bool) -> None:
        self.epoch = 0.0
        self._clock, self._shown = clock, 0.0
        self._steps = None if simulated else ClockSteps(clock)

    def now(self) -> float:
        if self._steps is not None:
            self.epoch -= self._steps.since_last_asked()
            return self._steps.shown + self.epoch
        # Simulated time may run at any speed, so only a step back can be told from its passing.
        before, self._shown = self._shown, self._clock()
        if self._shown < before - STEP:
            self.epoch += before - self._shown
        return self._shown + self.epoch
