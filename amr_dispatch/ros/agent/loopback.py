"""The `loopback_robots` program: what Nav2's loopback simulator lacks, a clock and batteries.

The simulator's own `/clock` repeats the wall clock, on which a shift could not start at will.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

from amr_dispatch import msg
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR
from amr_dispatch.model.geometry import distance, spots_of
from amr_dispatch.model.site import Pose
from amr_dispatch.ros import qos, topics
from amr_dispatch.ros.convert import to_time
from amr_dispatch.ros.parameters import declare, declare_hospital
from amr_dispatch.ros.running import run_node

STEP = 0.05  # simulated seconds a tick; on a busy machine ticks come late, and time slows down
_TICKS_A_READING = 20
_CONTACT = 0.5  # metres from a dock within which a robot charges


class LoopbackRobots(Node):
    def __init__(self) -> None:
        super().__init__("loopback_robots")
        hospital = declare_hospital(self)
        speed = declare(self, "speed", 1.0, "Simulated seconds a real second", (0.1, 5.0))
        self._site, self._fleet = hospital.site, hospital.fleet
        self._ticks = 0
        self._levels = {robot.name: robot.battery for robot in self._fleet.robots}
        self._status: dict[str, msg.RobotStatus] = {}
        self._batteries = {name: topics.BATTERY.publisher(self, name) for name in self._levels}
        for name in self._levels:
            topics.STATUS.subscribe(self, name, partial(self._status.__setitem__, name))
        self._clock_publisher = self.create_publisher(Clock, "/clock", qos.HEARTBEAT)
        self.create_timer(STEP / speed, self._tick)

    def _tick(self) -> None:
        self._ticks += 1
        stamp = to_time(self._ticks * STEP)
        self._clock_publisher.publish(Clock(clock=stamp))
        if self._ticks % _TICKS_A_READING:
            return
        for name, level in self._levels.items():
            change = self._rate(name) * _TICKS_A_READING * STEP / SECONDS_AN_HOUR
            self._levels[name] = min(max(level + change, 0.0), FULL)
            reading = BatteryState(
                percentage=self._levels[name] / FULL, voltage=math.nan, present=True
            )
            reading.header.stamp = stamp
            self._batteries[name].publish(reading)

    def _rate(self, robot: str) -> float:
        battery, status = self._fleet.type_of(robot).battery, self._status.get(robot)
        if battery is None or status is None:
            return 0.0
        if status.activity == "charging" and self._on_dock(status):
            return battery.charge_rate
        return -battery.drain_moving if status.activity == "driving" else -battery.drain_still

    def _on_dock(self, status: msg.RobotStatus) -> bool:
        charger = self._site.charger_at(status.place)
        if charger is None or not status.has_pose:
            return False
        docks = charger.docks or spots_of(self._site, charger.place)
        return any(distance(Pose(status.x, status.y), dock) <= _CONTACT for dock in docks)


def main(args: Sequence[str] | None = None) -> int:
    return run_node(LoopbackRobots, args)


if __name__ == "__main__":
    raise SystemExit(main())
