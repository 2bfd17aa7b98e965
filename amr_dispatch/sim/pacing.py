"""How fast simulated time may pass."""

from __future__ import annotations

import math

_LONGEST_STEP = 0.25  # real seconds; time that this process lost is not made up


class Pacer:
    """Runs at `speed`, but never more than `lead` ahead of what the dispatcher has dealt with.

    So a busy machine slows the simulation, and makes no robot look silent or late. While the
    dispatcher searches, lags or is away, time passes at `slow_speed`.
    """

    def __init__(self, speed: float, slow_speed: float, lead: float) -> None:
        self._speed = speed
        self._slow_speed = min(speed, slow_speed)
        self._lead = lead
        self._limit = -math.inf

    @property
    def period(self) -> float:
        """Real seconds between steps: short enough for two to fit in the lead."""
        return min(max(self._lead / self._speed / 2, 0.004), 0.05)

    def hear(self, dealt_with: float, busy: bool) -> None:
        self._limit = -math.inf if busy else dealt_with + self._lead

    def next_moment(self, now: float, elapsed: float, awaits_answer: bool) -> float:
        """Where the clock may go, `elapsed` real seconds after it read `now`."""
        elapsed = min(elapsed, _LONGEST_STEP)
        slowly = now + min(self._slow_speed * elapsed, self._lead)
        if awaits_answer:
            return slowly
        return max(slowly, min(now + self._speed * elapsed, self._limit))
