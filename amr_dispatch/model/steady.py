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

    def since_last_asked(self) -> float:
        """Seconds by which the clock has been set forward or back, or 0."""
        before, shown, after = time.monotonic(), self._clock(), time.monotonic()
        if after - before > STEP / 4:
            return 0.0  # the process was held up between the readings
        last, self._difference = self._difference, shown - before
        step = 0.0 if last is None else self._difference - last
        return step if abs(step) > STEP else 0.0
