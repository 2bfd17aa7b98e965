"""Long actions are generators that yield whenever they wait, so they read from top to bottom."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

Steps = Generator[None, None, None]


class Failure(Exception):
    """A task cannot be done. The message is for an operator."""


class Interrupted(Exception):
    """What a step counted on has changed, so the navigator thinks again."""


class Clock:
    """The moment of the current step, and when the next one is due if nothing else happens."""

    def __init__(self) -> None:
        self.now = -math.inf
        self.wake_at = math.inf

    def advance(self, now: float) -> None:
        self.now, self.wake_at = now, math.inf

    def wake_by(self, moment: float) -> None:
        if moment > self.now:
            self.wake_at = min(self.wake_at, moment)

    def until(self, condition: Callable[[], object], within: float) -> Generator[None, None, bool]:
        """Waits for the condition, and says whether it came in time."""
        deadline = self.now + within
        while not condition():
            if self.now >= deadline:
                return False
            self.wake_by(deadline)
            yield
        return True

    def pause(self, seconds: float) -> Steps:
        yield from self.until(lambda: False, seconds)
