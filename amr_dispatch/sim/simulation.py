"""Runs the real dispatcher against simulated robots, in simulated time and without ROS."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

from amr_dispatch.dispatch.events import (
    Call,
    ClockSet,
    Entry,
    Event,
    Output,
    PlanFailed,
    PlanJob,
    PlanResult,
    Reply,
    Tick,
)
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.messages import BatteryReading, LeaseReply, LoadReply
from amr_dispatch.model.request import Order
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.robot import SimulatedRobot
from amr_dispatch.sim.world import SimWorld

Planner = Callable[[PlanJob], PlanResult | PlanFailed]


class Simulation:
    """A search takes its time limit in simulated time, so the world moves on meanwhile.

    `now` is the true time. Append to `on_sent` to see each message as a robot sends it, to
    `on_step` for the name of each robot that has had its turn, to `on_entry` for the log, and to
    `on_handled` for each event that reached the dispatcher, its output and when it was sent.
    """

    def __init__(
        self,
        world: SimWorld,
        orders: Sequence[Order],
        settings: Settings,
        start: float,
        planner: Planner,
        heartbeat: float = 10.0,
        journal: Journal | None = None,
        confirmations: bool = False,
        retry: float = 5.0,
    ) -> None:
        """With `confirmations`, a handover ends only when somebody confirms it.

        `retry` is the seconds after which a robot repeats an ask that has had no answer.
        """
        self.world, self.now = world, start
        self.settings, self.journal = settings, journal
        self.files = (world.site, world.fleet, orders)  # what the dispatcher reads when it starts
        self.started, self.down = start, False  # of the dispatcher
        self._clock_error = world.clock_error("", start)
        self.service = DispatchService(*self.files, settings, self.shown_time, journal)
        pilot = PilotSettings(heartbeat=heartbeat, retry=min(heartbeat, retry))
        self.robots = {
            robot.name: SimulatedRobot(robot.name, world, start, pilot, dwell=not confirmations)
            for robot in world.fleet.robots
        }
        self.on_sent: list[Callable[[Outgoing | BatteryReading], None]] = []
        self.on_entry: list[Callable[[Entry], None]] = []
        self.on_step: list[Callable[[str], None]] = []
        self.on_handled: list[Callable[[Event, Output, float], None]] = []
        self._planner, self._heartbeat = planner, heartbeat
        self._queue: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._alarms: dict[str, float] = {}
        self.at(start, self._tick)
        for moment in sorted({start, *(m for f in world.faults for m in (f.start, f.end))}):
            self.at(moment, self._change)
        for name in self.robots:
            self.at(start, partial(self.step, name))

    @property
    def shown_time(self) -> float:
        """By the dispatcher's clock."""
        return self.now + self._clock_error

    def at(self, moment: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._queue, (max(moment, self.now), next(self._order), action))

    def add_fault(self, fault: Fault) -> None:
        """One that begins now or later."""
        self.world.add(fault)
        self.at(fault.start, self._change)
        self.at(fault.end, self._change)
        for name in self.robots:
            self.at(fault.start, partial(self.step, name))

    def run_until(self, moment: float) -> None:
        while self._queue and self._queue[0][0] <= moment:
            self.now, _, action = heapq.heappop(self._queue)
            action()
        self.now = moment

    def call(self, call: Call) -> Reply:
        reply = self.handle(call)
        return reply if isinstance(reply, Reply) else Reply(False, "the dispatcher is down")

    def handle(
        self, event: Event, sent: float | None = None
    ) -> Reply | LoadReply | LeaseReply | None:
        if self.down:
            return None
        output = self.service.handle(event, self.shown_time)
        for error in output.errors:
            self.on_error(error)
        for entry in output.entries:
            for listener in self.on_entry:
                listener(entry)
        for message in output.to_robots:
            self._to_robot(message)
        if isinstance(output.reply, LoadReply):
            self._to_robot(output.reply)
        if output.job is not None:
            self.at(self.now + output.job.time_limit, partial(self._search, output.job))
        for follower in self.on_handled:
            follower(event, output, self.now if sent is None else sent)
        return output.reply

    def on_error(self, error: Exception) -> None:
        """The dispatcher has undone a step and goes on, but a simulation must not hide that."""
        raise error

    def _search(self, job: PlanJob) -> None:
        if self.service.state.planning.job is job:
            self.handle(self._planner(job))

    def _tick(self) -> None:
        self.handle(Tick())
        self.at(self.now + self._heartbeat, self._tick)

    def _change(self) -> None:
        down = self.world.has("dispatcher", "", self.now)
        before, self._clock_error = self._clock_error, self.world.clock_error("", self.now)
        restarts, self.down = self.down and not down, down
        if restarts:
            self._restart()
        elif self._clock_error != before:
            self.handle(ClockSet(self._clock_error - before))
        if not down:
            for call in self.world.announcements(self.now):
                self.handle(call)

    def _restart(self) -> None:
        """With a journal, all that is left of the dispatcher is that file."""
        self.started = self.now
        if self.journal is None:
            self.service.restart(self.shown_time)
        else:
            self.journal.close()
            self.journal = Journal(self.journal.path)
            self.service = DispatchService(
                *self.files, self.settings, self.shown_time, self.journal
            )
        self.handle(Tick())

    def _to_robot(self, message: Incoming) -> None:
        for delay in self.world.radio.delays(message.robot, self.now):
            self.at(self.now + delay, partial(self._hear, message))

    def _hear(self, message: Incoming) -> None:
        self.robots[message.robot].hear(message)
        self.step(message.robot)

    def _wake(self, name: str) -> None:
        if self._alarms.get(name) == self.now:
            del self._alarms[name]
            self.step(name)

    def step(self, name: str) -> None:
        """Call this after doing something to a robot."""
        robot = self.robots[name]
        for message in robot.step(self.now):
            for listener in self.on_sent:
                listener(message)
            for delay in self.world.radio.delays(name, self.now):
                self.at(self.now + delay, partial(self.handle, message, self.now))
        for watcher in self.on_step:
            watcher(name)
        moment = robot.wake_at
        if moment < self._alarms.get(name, math.inf):
            assert moment > self.now, f"{name} would never let time pass"
            self._alarms[name] = moment
            self.at(moment, partial(self._wake, name))
