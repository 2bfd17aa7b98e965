"""What has reached the dispatcher. The audit forgives it only for what has not."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import NamedTuple

from amr_dispatch.dispatch.events import ClockSet, Event, Output, Reload
from amr_dispatch.model.messages import BatteryReading, Report, Status
from amr_dispatch.sim.simulation import Simulation

_KEPT = 5
_IN_A_ROW = 3  # heartbeats that must be prompt, for the last to be beyond doubt
_PROMPT = 1.5  # seconds between a heartbeat's stamp and its receipt


class Heartbeat(NamedTuple):
    """A status, and how things really stood when it was sent."""

    status: Status
    sent: float
    places: tuple[str, ...]  # the two that the robot was between; none during a lift ride
    level: float


class Hearing:
    """A heartbeat counts at once if it is prompt, as were those before it.

    Otherwise it is late or its clock is wrong, and it takes more to tell which. It then counts
    once the silence time-out has passed.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.started = simulation.started  # or when the dispatcher's clock was last set
        # These hold the latest few since then, by robot.
        self.heartbeats: dict[str, deque[Heartbeat]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self.readings: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_KEPT))
        self._offsets: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_IN_A_ROW))
        self._in_doubt: dict[str, deque[tuple[float, Heartbeat]]] = defaultdict(deque)
        self._simulation = simulation
        self._on_air: dict[tuple[str, float], Heartbeat] = {}
        self._newest: dict[tuple[str, str], float] = {}  # by robot, and by robot and memory
        self._received: dict[str, float] = {}
        self._words: dict[str, float] = {}  # when the newest heartbeat or report was sent
        self.fleet = set(simulation.robots)
        simulation.on_sent.append(self._note_sent)
        simulation.on_handled.append(self._note_heard)

    def catch_up(self) -> None:
        long_ago = self._simulation.now - self._simulation.settings.silence_timeout
        for waiting in self._in_doubt.values():
            while waiting and waiting[0][0] < long_ago:
                self._count(waiting.popleft()[1])

    def told(self, robot: str, moment: float, memory: str = "") -> bool:
        """Whether a heartbeat counts that left at that moment or later, from that memory."""
        return self._newest.get((robot, memory), -math.inf) >= moment

    def is_silent(self, robot: str) -> bool:
        """Whether it has listened in vain for longer than its time-out."""
        since = max(self._received.get(robot, -math.inf), self.started)
        return self._simulation.now - since > self._simulation.settings.silence_timeout

    def latest(self, robot: str) -> Heartbeat | None:
        return self.heartbeats[robot][-1] if self.heartbeats[robot] else None

    def statuses(self, robot: str) -> list[Status]:
        """The latest that counts, and all after it. None, if a report has overtaken them."""
        if (last := self.latest(robot)) is None:
            return []
        beats = [last, *(beat for _, beat in self._in_doubt[robot] if beat.sent > last.sent)]
        is_current = max(beat.sent for beat in beats) >= self._words[robot]
        return [beat.status for beat in beats] if is_current else []

    def is_doing(self, robot: str, activity: str) -> bool:
        return {status.activity for status in self.statuses(robot)} == {activity}

    def _note_sent(self, message: object) -> None:
        if isinstance(message, Status):
            body, now = self._simulation.robots[message.robot].body, self._simulation.now
            places = () if body.riding else (body.place, body.bound_for)
            self._on_air[message.robot, now] = Heartbeat(message, now, places, body.level)

    def _note_heard(self, event: Event, output: Output, sent: float) -> None:
        now = self._simulation.now
        if self.started < self._simulation.started or isinstance(event, ClockSet):
            self.started = now
            for name in self.fleet:
                self._forget(name)
        if isinstance(event, Reload) and output.reply.ok:
            fleet = {robot.name for robot in event.fleet.robots}
            for name in fleet ^ self.fleet:
                self._received[name] = now
                self._forget(name)
            self.fleet = fleet
        if getattr(event, "robot", None) not in self.fleet:
            return
        if isinstance(event, BatteryReading):
            self.readings[event.robot].append(event.value)
        elif isinstance(event, Status | Report):
            self._received[event.robot] = now
            self._words[event.robot] = max(sent, self._words.get(event.robot, sent))
        if isinstance(event, Status) and (beat := self._on_air.get((event.robot, sent))):
            self._receive(beat)

    def _receive(self, beat: Heartbeat) -> None:
        robot, simulation = beat.status.robot, self._simulation
        offsets = self._offsets[robot]
        if not self.told(robot, beat.sent):
            offsets.append(beat.status.stamp - simulation.shown_time)
        if len(offsets) == _IN_A_ROW and max(map(abs, offsets)) <= _PROMPT:
            self._count(beat)
        else:
            self._in_doubt[robot].append((simulation.now, beat))

    def _count(self, beat: Heartbeat) -> None:
        robot = beat.status.robot
        if beat.sent >= self._newest.get((robot, ""), -math.inf):
            self.heartbeats[robot].append(beat)
            self._newest[robot, ""] = self._newest[robot, beat.status.memory] = beat.sent

    def _forget(self, robot: str) -> None:
        for kept in (self.heartbeats, self.readings, self._offsets, self._in_doubt):
            kept.pop(robot, None)
