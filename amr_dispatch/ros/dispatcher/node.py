"""The `dispatcher` program: gives a server ROS's parameters, clock, topics and services."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from rclpy.node import Node

from amr_dispatch import msg
from amr_dispatch.formats import printable
from amr_dispatch.model.digest import digest
from amr_dispatch.model.fleet import Robot
from amr_dispatch.ros import convert, qos, topics
from amr_dispatch.ros.dispatcher.background import BackgroundTasks
from amr_dispatch.ros.dispatcher.displays import Displays
from amr_dispatch.ros.dispatcher.operator_services import answer_waiting, serve_operators
from amr_dispatch.ros.dispatcher.robots import RosRobots
from amr_dispatch.ros.dispatcher.vehicle_building import VehicleBuilding
from amr_dispatch.ros.network import NetworkWatch, restart
from amr_dispatch.ros.parameters import declare
from amr_dispatch.ros.running import create_steady_timer, log_through, run_program, spinning
from amr_dispatch.server.core import Server
from amr_dispatch.server.settings import read_settings
from amr_dispatch.server.vehicles import VehicleLink
from amr_dispatch.web.settings import ConsoleError

_ANSWER_EVERY = 0.005  # real seconds


class DispatcherNode(Node):
    """With `any_port`, the console takes a free port if its own is in use."""

    def __init__(self, any_port: bool = False) -> None:
        super().__init__("dispatcher")
        log_through(self)
        home = Path(os.environ.get("ROS_HOME") or "~/.ros", "amr_dispatch")
        journal = home / self.get_namespace().lstrip("/") / "journal.sqlite"
        simulated = self.get_parameter("use_sim_time").value
        settings = read_settings(partial(declare, self), simulated, journal)

        tasks = BackgroundTasks(self)
        woken = self.create_guard_condition(lambda: tasks.add(self._serve_planner, urgent=True))
        self.server = Server(settings, self._seconds, woken.trigger)
        self._vehicles = None
        if settings.vehicles.broker:
            self._vehicles = VehicleLink(self.server, VehicleBuilding(self, self.server))
        names = [each.name for each in self.server.fleet.robots if self._is_on_ros(each)]
        self._robots = RosRobots(self, self.server, names)
        self._displays = Displays(self, self.server, tasks, names)
        self._operator_services, self._answered = serve_operators(self, self.server), 0.0
        self._pulse = self.create_publisher(msg.Pulse, "dispatcher/pulse", qos.HEARTBEAT)
        self._map = self.create_publisher(msg.MapDigest, topics.DISPATCHERS_MAP, qos.LATCHED)
        self._hospital = self.server.hospital
        self._map.publish(msg.MapDigest(digest=digest(self.server.site)))
        create_steady_timer(self, self.server.tick_period, self._tick)
        try:
            self.server.start(any_port)
        except ConsoleError as error:
            self.get_logger().error(printable(f"dispatching without a console: {error}"))

    def is_cut_off(self, network: NetworkWatch) -> bool:
        """Whether only a restart can reach the robots, and would forget nothing."""
        robots = self.server.fleet.robots
        on_ros = filter(self._is_on_ros, robots)
        statuses = (f"{robot.name}/{topics.STATUS.name}" for robot in on_ros)
        may_restart = self.server.settings.journal and any(map(self._is_on_ros, robots))
        return bool(may_restart) and network.needs_restart(self, statuses)

    def answer_those_who_wait(self) -> None:
        """Call it between callbacks. With many robots, one turn of the executor can be long."""
        if time.monotonic() >= self._answered + _ANSWER_EVERY:
            self._robots.hear_way_asks()
            answer_waiting(self._operator_services)
            self._answered = time.monotonic()

    def destroy_node(self) -> None:
        if self._vehicles is not None:
            self._vehicles.close()
        self.server.close()
        super().destroy_node()

    def _is_on_ros(self, robot: Robot) -> bool:
        return robot.vda5050 is None or self._vehicles is None

    def _seconds(self) -> float:
        return float(self.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def _tick(self) -> None:
        self.server.tick()
        if self.server.hospital is not self._hospital:
            self._follow_reload()
        self._publish_pulse()

    def _follow_reload(self) -> None:
        site, fleet, _ = self._hospital = self.server.hospital
        if self._vehicles is not None:
            self._vehicles.follow_reload()
        for robot in fleet.robots:
            if robot.name not in self.server.links and self._is_on_ros(robot):
                self._robots.connect(robot.name)
                self._displays.watch(robot.name)
        self._map.publish(msg.MapDigest(digest=digest(site)))

    def _serve_planner(self) -> Iterator[None]:
        for replanned in self.server.serve_planner():
            if replanned:
                self._publish_pulse()
                self._displays.show_plan_soon()
            yield

    def _publish_pulse(self) -> None:
        busy = self.server.searching or self._robots.discovering
        self._pulse.publish(msg.Pulse(stamp=self.get_clock().now().to_msg(), busy=busy))


def main() -> int:
    network = NetworkWatch()
    status = run_program(partial(_serve, network), None)
    return restart() if network.missed else status


def _serve(network: NetworkWatch, signalled: Callable[[], bool]) -> int:
    node = DispatcherNode()
    with spinning(node) as spin_once:
        while not (signalled() or node.is_cut_off(network)):
            spin_once()
            node.answer_those_who_wait()
    return 0
