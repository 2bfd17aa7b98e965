"""A crowd of real agents on simulated bodies, under traffic control and no dispatcher."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Protocol

from amr_dispatch.model.messages import Command, GoalStop, Report
from amr_dispatch.model.ways import Grant, WayAsk
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.sim.collisions import Collision
from amr_dispatch.sim.robot import SimulatedRobot
from amr_dispatch.sim.world import SimWorld
from amr_dispatch.traffic.control import Conditions, News, TrafficControl

_TICK = 10.0  # seconds

# Gives a robot's next stop, from its name and the number that it has finished. None is for none.
Errands = Callable[[str, int], GoalStop | None]


class Control(Protocol):
    def hear(self, ask: WayAsk, now: float) -> bool: ...

    def advance(self, now: float, conditions: Conditions) -> News: ...


class Crowd:
    """Asks and grants go by the world's radio, and control restarts from what it had stored."""

    def __init__(self, world: SimWorld, errands: Errands, control: Control | None = None) -> None:
        self.world, self.now = world, 0.0
        world.keep_tracks()
        self.control = control or TrafficControl(world.site, world.fleet, 0.0)
        self.conditions = Conditions()
        pilot = PilotSettings(heartbeat=math.inf, retry=5.0)
        self.robots = {
            r.name: SimulatedRobot(r.name, world, 0.0, pilot) for r in world.fleet.robots
        }
        self.finished: Counter[str] = Counter()
        self.failures: list[Report] = []
        self.longest_leg = 0.0
        self._errands = errands
        self._commands: dict[str, Command] = {}
        self._set_out = dict.fromkeys(self.robots, 0.0)
        self._stored: dict[str, WayAsk] = {}
        self._down = False
        self._queue: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count(1)
        self._alarms: dict[str, float] = {}
        for name in self.robots:
            self.at(0.0, partial(self._step, name))
        for name in self.robots:
            self.at(0.0, partial(self.send_on, name))
        self.at(0.0, self._tick)

    def at(self, moment: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._queue, (moment, next(self._order), action))

    def run(self, until: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Says whether it was `done` in time."""
        while self._queue[0][0] <= until and not done():
            self.now, _, action = heapq.heappop(self._queue)
            action()
        return done()

    def collisions(self) -> list[Collision]:
        for robot in self.robots.values():
            robot.body.advance(self.now)
        return self.world.collisions()

    def send_on(self, name: str) -> None:
        stop, memory = self._errands(name, self.finished[name]), self.robots[name].memory
        stops = () if stop is None else (stop,)
        self._commands[name] = Command(
            name,
            next(self._order),
            "",
            1,
            self.now,
            stops,
            (),
            False,
            memory.name,
            memory.last_report,
        )
        self._step(name)

    def _tick(self) -> None:
        self._advance()
        self.at(self.now + _TICK, self._tick)

    def _ask(self, ask: WayAsk) -> None:
        self._advance(ask)

    def _advance(self, ask: WayAsk | None = None) -> None:
        world, was_down = self.world, self._down
        self._down = world.has("dispatcher", "", self.now)
        if self._down:
            return
        if was_down:
            self.control = TrafficControl(world.site, world.fleet, self.now, self._stored.values())
        assert ask is None or self.control.hear(ask, self.now)
        news = self.control.advance(self.now, self.conditions)
        self._stored.update((name, each) for name, each in news.records.items() if each)
        for grant in news.grants.values():
            for delay in world.radio.delays(grant.robot, self.now):
                self.at(self.now + delay, partial(self._grant, grant))

    def _grant(self, grant: Grant) -> None:
        self.robots[grant.robot].hear(grant)
        self._step(grant.robot)

    def _wake(self, name: str) -> None:
        if self._alarms.get(name) == self.now:
            del self._alarms[name]
            self._step(name)

    def _step(self, name: str) -> None:
        robot = self.robots[name]
        was_dark = robot.is_dark
        if name in self._commands:
            robot.hear(self._commands[name])
        for message in robot.step(self.now):
            if isinstance(message, WayAsk):
                for delay in self.world.radio.delays(name, self.now):
                    self.at(self.now + delay, partial(self._ask, message))
            elif isinstance(message, Report):
                self._note(message)
        if was_dark and not robot.is_dark:
            self.at(self.now, partial(self.send_on, name))
        if (moment := robot.wake_at) < self._alarms.get(name, math.inf):
            assert moment > self.now, f"{name} would never let time pass"
            self._alarms[name] = moment
            self.at(moment, partial(self._wake, name))

    def _note(self, report: Report) -> None:
        name = report.robot
        if report.event == "arrived":
            self.longest_leg = max(self.longest_leg, self.now - self._set_out[name])
            return
        if report.event == "finished":
            self.finished[name] += 1
            self._set_out[name] = self.now
        else:
            self.failures.append(report)
        self.at(self.now + (report.event == "failed"), partial(self.send_on, name))
