"""A robot's side of traffic control: the path that it has been granted, and what it asks for."""

from __future__ import annotations

import math
from collections.abc import Sequence

from amr_dispatch.model.site import Closure
from amr_dispatch.model.ways import HORIZON, Destination, Grant, WayAsk, Waypoint

_REMIND_AFTER = 10.0  # seconds; a grant may have been lost


class Way:
    """The navigator says what it wants and has cleared; the agent carries the asks and grants."""

    def __init__(self, robot: str, memory: str, last_ask: int, simulated: bool) -> None:
        self.number = last_ask
        self.path: list[Waypoint] = []  # from the first not yet cleared to the last granted
        self.ahead: list[Waypoint] = []  # those of them not yet reached
        self.here = Waypoint("aside", "")  # the last one reached
        self.destination: Destination | None = None
        self.needed_at = math.inf
        self.busy = False
        self.avoid: tuple[Closure, ...] = ()
        self.grant = Grant(robot, memory, 0)  # the newest
        self.unanswered_since = math.inf
        self._robot, self._memory, self._simulated = robot, memory, simulated
        self._leg = self._first = self._freed = 0
        self._untold: tuple[Closure, ...] = ()  # failures that the dispatcher has yet to hear of
        self._told: object = None
        self._told_from = 0  # the first ask that said so
        self._asked_at = -math.inf
        self._stage: tuple[int, int] | None = None  # at or near which end of its grant it last was

    @property
    def is_answered(self) -> bool:
        return self._told_from <= self.grant.number and self._told == self._wish

    @property
    def expects_more(self) -> bool:
        wanted, end = self.destination, self.path[-1]
        return self.grant.booked or not (
            wanted is None or wanted.is_met_by(end, end.kind == "aside" and self._simulated)
        )

    def begin(self, path: Sequence[Waypoint], reached: int = 1) -> None:
        """Gives the grant back, and says where the robot is and what it takes for itself."""
        self.path, self.ahead, self.here = list(path), list(path[reached:]), path[reached - 1]
        self._leg, self._first = self.number + 1, 0
        self.grant = Grant(self._robot, self._memory, self.grant.number)

    def reach_next(self) -> None:
        self.here = self.ahead.pop(0)

    def clear_first(self, is_news: bool) -> None:
        del self.path[0]
        self._first += 1
        self._freed += is_news

    def fail(self, way: Closure) -> None:
        self.avoid, self._untold = (*self.avoid, way), (*self._untold, way)

    def hear(self, grant: Grant) -> None:
        self.unanswered_since = math.inf
        if not grant.number:
            self._told = None
        if not self.path:
            return  # the robot has yet to find itself
        if grant.memory == self._memory and grant.number > self.number:
            # Its memory is older than its last ask, so every new one would seem out of date.
            self.number = grant.number
            self._leg, self._first = self.number + 1, 0
        if (grant.memory, grant.leg) != (self._memory, self._leg):
            return
        known = self._first + len(self.path) - grant.first
        if 0 <= known <= len(grant.path):
            self.path += grant.path[known:]
            self.ahead += grant.path[known:]
            if grant.number >= self.grant.number:
                self.grant = grant
        if self.is_answered:
            self._untold = ()

    def ask(self, remaining: float, now: float, retry: float) -> WayAsk | None:
        """One is due when there is news, and again until it is answered."""
        stage = 0 if not remaining else 1 if remaining <= HORIZON and self.expects_more else None
        if stage is not None:
            self._stage = stage, self._first + len(self.path)
        if self._told != self._wish:
            self._told, self._told_from = self._wish, self.number + 1
        elif now < self.next_ask(retry):
            return None
        self.number += 1
        self._asked_at, self.unanswered_since = now, min(now, self.unanswered_since)
        return WayAsk(
            self._robot,
            self._memory,
            self.number,
            self._leg,
            self._first,
            tuple(self.path),
            remaining,
            self.destination,
            max(0.0, self.needed_at - now),
            self.busy,
            self._avoided,
            self._simulated,
        )

    def next_ask(self, retry: float) -> float:
        if self._told is None:
            return math.inf  # the next step asks
        if not self.is_answered:
            return self._asked_at + retry
        waits = not self.ahead and self.expects_more
        return self._asked_at + max(retry, _REMIND_AFTER) if waits else math.inf

    @property
    def _avoided(self) -> tuple[Closure, ...]:
        return tuple(dict.fromkeys((*self.avoid, *self._untold)))

    @property
    def _wish(self) -> object:
        wanted = self.destination, self.needed_at, self.busy, self._avoided
        return self._leg, self._freed, self._stage, wanted
