"""Simulated robots that know only what their radio tells them, and the clock that they keep."""

from __future__ import annotations

import heapq
import itertools
import logging
import time
from collections.abc import Callable
from functools import partial

from amr_dispatch.model.digest import digest
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import BatteryReading, LoadAsk, Report
from amr_dispatch.model.site import Site
from amr_dispatch.model.ways import WayAsk
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.robot.memory import Memory
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.server.simulated.settings import SimSettings
from amr_dispatch.server.simulated.store import SavedFleet, SavedRobot, SimStore
from amr_dispatch.sim.pacing import Pacer
from amr_dispatch.sim.robot import SimulatedRobot

_log = logging.getLogger(__name__)


class SimFleet:
    """Time begins at `start`, or where a saved run ended. Without one, at the machine's time."""

    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        settings: SimSettings,
        start: float | None,
        send: Callable[[Outgoing | BatteryReading], None],
    ) -> None:
        self._simulated = start is not None
        self._send = send
        self._store = SimStore(settings.journal) if settings.journal else None
        saved = (self._store and self._store.load()) or SavedFleet(start or 0.0, start or 0.0)
        self.epoch, self.now = (saved.epoch, saved.now) if self._simulated else (0.0, time.time())
        self.world = settings.world(site, saved.with_its_batteries(fleet), self.now)
        self.pacer = Pacer(settings.speed, settings.slow_speed, settings.lead)
        self._in_flight: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._has_news = self._unsaved = False
        self._advanced = time.monotonic()

        heartbeat = settings.heartbeat if self._simulated else min(1.0, settings.lead)
        self._pilot = PilotSettings(heartbeat=heartbeat, retry=max(2.0, heartbeat))
        self._dwell = not settings.wait_for_confirmation
        self.robots = {
            each.name: self._new_robot(each.name, saved.memory_of(each.name, site))
            for each in fleet.robots
        }
        # Real robots' heartbeats are not in step either.
        apart = min(1.0, heartbeat) / len(self.robots)
        self._alarms = {name: self.now + n * apart for n, name in enumerate(self.robots)}

    def advance(self, awaits_answer: bool = False) -> None:
        """Call it every `pacer.period`."""
        before, self._advanced = self._advanced, time.monotonic()
        elapsed = self._advanced - before
        if self._simulated:
            self._run_until(self.pacer.next_moment(self.now, elapsed, awaits_answer))
        else:
            self._run_until(self.now + elapsed)

    def take_up(self, site: Site, fleet: Fleet) -> None:
        """Follows a reload. A robot that was added appears at its depot."""
        world, before = self.world, self.robots
        old_layout, old_fleet, same_map = (
            world.layout,
            world.fleet,
            digest(site) == digest(world.site),
        )
        world.take_up(world.site if same_map else site, fleet)
        self.robots = {e.name: before.get(e.name) or self._new_robot(e.name) for e in fleet.robots}
        for name, robot in before.items():
            if name not in self.robots:
                robot.body.move_by_hand(next(iter(site.places)))  # out of any lift
                world.claims.pop(name, None)
            elif not same_map or fleet.type_of(name) != old_fleet.type_of(name):
                robot.take_up(old_layout)
        self._alarms = dict.fromkeys(self.robots, self.now)

    def transmit(self, message: Incoming) -> None:
        """Sends a robot the dispatcher's message, over the simulated radio."""
        self._by_radio(message.robot, partial(self._hear, message))

    def confirm(self, name: str, recipient: str, request: str) -> Outcome:
        if name not in self.robots:
            return Outcome(False, f"{name} has left the fleet")
        self.wake(name)
        return self.robots[name].confirm(recipient, request)

    def wake(self, name: str) -> None:
        self._alarms[name] = self.now

    def save(self) -> None:
        if self._store is None:
            return
        robots = tuple(
            SavedRobot(name, robot.memory, robot.body.battery(self.now))
            for name, robot in self.robots.items()
        )
        try:
            self._store.save(SavedFleet(self.epoch, self.now, robots))
            self._unsaved = False
        except OSError as error:
            if not self._unsaved:
                _log.warning("this run may not resume, as its robots cannot be saved: %s", error)
            self._unsaved = True

    def _new_robot(self, name: str, memory: Memory | None = None) -> SimulatedRobot:
        return SimulatedRobot(name, self.world, self.now, self._pilot, memory, self._dwell)

    def _run_until(self, moment: float) -> None:
        """Stops short once a robot has news, so that the answer does not come a step late."""
        self._has_news = False
        while True:
            alarm = min(self._alarms.values())
            upcoming = min(alarm, self._in_flight[0][0]) if self._in_flight else alarm
            if self._has_news and self._simulated and upcoming > self.now:
                return
            if upcoming > moment:
                self.now = moment
                return
            self.now = max(self.now, upcoming)
            while self._in_flight and self._in_flight[0][0] <= self.now:
                heapq.heappop(self._in_flight)[2]()
            for name in [name for name, due in self._alarms.items() if due <= self.now]:
                self._step(name)

    def _step(self, name: str) -> None:
        robot = self.robots[name]
        messages = robot.step(self.now)
        if any(isinstance(each, Report | LoadAsk) for each in messages):
            self._has_news = True
            self.save()
        self._has_news |= any(isinstance(each, WayAsk) and each.wants_more for each in messages)
        for message in messages:
            self._by_radio(name, partial(self._send, message))
        self._alarms[name] = robot.wake_at

    def _hear(self, message: Incoming) -> None:
        if message.robot in self.robots:
            self.robots[message.robot].hear(message)
            self.wake(message.robot)

    def _by_radio(self, robot: str, arrive: Callable[[], None]) -> None:
        for delay in self.world.radio.delays(robot, self.now):
            heapq.heappush(self._in_flight, (self.now + delay, next(self._order), arrive))
