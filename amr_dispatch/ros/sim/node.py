"""The simulated fleet node: robots that know only what their topics tell them, and /clock."""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from amr_dispatch import msg
from amr_dispatch.model.messages import BatteryReading, Status
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.ros import convert, qos
from amr_dispatch.ros.parameters import declare, declare_fields, declare_hospital
from amr_dispatch.ros.robot_link import DispatcherClients, Incoming, RobotLink
from amr_dispatch.ros.running import run_node
from amr_dispatch.ros.sim.building import Building
from amr_dispatch.ros.sim.settings import SimSettings
from amr_dispatch.ros.sim.store import SavedFleet, SavedRobot, SimStore
from amr_dispatch.server.start_time import StartTime
from amr_dispatch.sim.pacing import Pacer
from amr_dispatch.sim.robot import SimulatedRobot


class SimFleetNode(Node):
    """Without `use_sim_time` it publishes no clock, and its robots live on the machine's."""

    def __init__(self) -> None:
        super().__init__("sim_fleet")
        site, fleet, _ = declare_hospital(self)
        settings = SimSettings(**declare_fields(self, SimSettings))
        start = StartTime(partial(declare, self), fleet).today()
        self._simulated = self.get_parameter("use_sim_time").value
        self._store = SimStore(settings.journal) if settings.journal else None
        saved = (self._store and self._store.load()) or SavedFleet(start, start)
        self._epoch, self._now = (saved.epoch, saved.now) if self._simulated else (0.0, time.time())
        fleet = saved.with_its_batteries(fleet)
        self._world = settings.world(site, fleet, self._now)
        self._pacer = Pacer(settings.speed, settings.slow_speed, settings.lead)
        self._in_flight: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._has_news = False

        heartbeat = settings.heartbeat if self._simulated else min(1.0, settings.lead)
        pilot = PilotSettings(heartbeat=heartbeat, retry=max(2.0, heartbeat))
        dwell = not settings.wait_for_confirmation
        self._robots = {
            name: SimulatedRobot(
                name, self._world, self._now, pilot, saved.memory_of(name, site), dwell
            )
            for name in (robot.name for robot in fleet.robots)
        }
        # Real robots' heartbeats are not in step either.
        apart = min(1.0, heartbeat) / len(self._robots)
        self._alarms = {name: self._now + n * apart for n, name in enumerate(self._robots)}
        dispatcher = DispatcherClients(self)
        self._links = {
            name: RobotLink(
                self, name, dispatcher, self._on_message, partial(self._confirm, name), self._epoch
            )
            for name in self._robots
        }
        self._building = Building(self, self._world)
        if self._simulated:
            self._clock_topic = self.create_publisher(ClockMessage, "/clock", qos.HEARTBEAT)
            self.create_subscription(msg.Pulse, "dispatcher/pulse", self._on_pulse, qos.NEWEST)
        self._stepped = time.monotonic()
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._pacer.period, self._on_timer, clock=real_time)

    def destroy_node(self) -> None:
        self._save()
        super().destroy_node()

    def _on_pulse(self, pulse: Any) -> None:
        self._pacer.hear(convert.from_time(pulse.stamp, self._epoch), pulse.busy)

    def _on_timer(self) -> None:
        before, self._stepped = self._stepped, time.monotonic()
        if self._simulated:
            waiting = any(link.awaits_answer for link in self._links.values())
            self._run_until(self._pacer.next_moment(self._now, self._stepped - before, waiting))
            self._clock_topic.publish(ClockMessage(clock=convert.to_time(self._now, self._epoch)))
        else:
            self._run_until(max(self._now, time.time()))
        self._building.announce(self._now)

    def _run_until(self, moment: float) -> None:
        """Stops short once a robot has news, so that the answer does not come a step late."""
        self._has_news = False
        while True:
            alarm = min(self._alarms.values())
            upcoming = min(alarm, self._in_flight[0][0]) if self._in_flight else alarm
            if self._has_news and self._simulated and upcoming > self._now:
                return
            if upcoming > moment:
                self._now = moment
                return
            self._now = max(self._now, upcoming)
            while self._in_flight and self._in_flight[0][0] <= self._now:
                heapq.heappop(self._in_flight)[2]()
            for name in [name for name, due in self._alarms.items() if due <= self._now]:
                self._step(name)

    def _step(self, name: str) -> None:
        robot = self._robots[name]
        messages = robot.step(self._now)
        if not all(isinstance(message, Status | BatteryReading) for message in messages):
            self._has_news = True
            self._save()
        for message in messages:
            self._by_radio(name, partial(self._links[name].send, message))
        self._alarms[name] = robot.wake_at

    def _save(self) -> None:
        if self._store is None:
            return
        robots = tuple(
            SavedRobot(name, robot.memory, robot.body.battery(self._now))
            for name, robot in self._robots.items()
        )
        try:
            self._store.save(SavedFleet(self._epoch, self._now, robots))
        except OSError as error:
            warning = f"this run may not resume, as its robots cannot be saved: {error}"
            self.get_logger().warning(warning, throttle_duration_sec=60.0)

    def _on_message(self, message: Incoming) -> None:
        self._by_radio(message.robot, partial(self._hear, message))

    def _hear(self, message: Incoming) -> None:
        self._robots[message.robot].hear(message)
        self._alarms[message.robot] = self._now

    def _confirm(self, name: str, recipient: str, request: str) -> Outcome:
        self._alarms[name] = self._now
        return self._robots[name].confirm(recipient, request)

    def _by_radio(self, robot: str, arrive: Callable[[], None]) -> None:
        for delay in self._world.radio.delays(robot, self._now):
            heapq.heappush(self._in_flight, (self._now + delay, next(self._order), arrive))


def main() -> int:
    return run_node(SimFleetNode)
