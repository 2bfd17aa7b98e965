"""Breaks down robots that have work, and times how soon a plan gives it to others."""

from __future__ import annotations

import time
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from amr_dispatch import msg
from amr_dispatch.ros import qos
from benchmarks.breakable_fleet import TOPIC
from benchmarks.rig import Rig


class Repair(NamedTuple):
    robot: str
    requests: int  # that it had yet to load
    seconds: float  # from its word of the breakdown; infinite if no plan moved them all


class Breakdowns:
    """Plans are kept as bytes until they are needed: reading one would delay the timed calls."""

    def __init__(self, rig: Rig, ids: set[str]) -> None:
        """Only requests with these ids count as a robot's work."""
        self._rig = rig
        self._ids = ids
        self._plans: list[tuple[float, bytes]] = []
        self._statuses: dict[str, Any] = {}
        self._failed: dict[str, float] = {}
        self._breaker = rig.node.create_publisher(String, TOPIC, qos.RELIABLE)
        rig.node.create_subscription(
            msg.Plan, "dispatcher/plan", self._on_plan, qos.LATCHED, raw=True
        )

    @property
    def has_plan(self) -> bool:
        return bool(self._plans)

    def break_the_busiest(self) -> None:
        """Among those under way, if any is: the work of the others may move without a fault."""
        stops = _stops(self._plans[-1][1])

        def busyness(robot: str) -> int:
            work = len(self._to_load(stops[robot]))
            return work if stops[robot][0].action == "deliver" else min(work, 1)

        robot = max(sorted(stops.keys() - self._failed.keys()), key=busyness)
        on_status = partial(self._on_status, robot)
        self._rig.node.create_subscription(
            msg.RobotStatus, f"{robot}/status", on_status, qos.NEWEST
        )
        self._rig.wait_for(lambda: robot in self._statuses, f"a heartbeat of {robot}")
        self._breaker.publish(String(data=robot))

    def repairs(self) -> list[Repair]:
        return [self._repair(robot, moment) for robot, moment in self._failed.items()]

    def _repair(self, robot: str, failed: float) -> Repair:
        in_force = [data for heard, data in self._plans if heard <= failed][-1]
        work = self._to_load(_stops(in_force)[robot]) - set(self._statuses[robot].cargo)
        for heard, data in self._plans:
            if heard > failed:
                others = (stops for name, stops in _stops(data).items() if name != robot)
                if work <= {key for stops in others for stop in stops for key in stop.requests}:
                    return Repair(robot, len(work), heard - failed)
        return Repair(robot, len(work), float("inf"))

    def _to_load(self, stops: list[Any]) -> set[str]:
        keys = (key for stop in stops if stop.action == "load" for key in stop.requests)
        return {key for key in keys if key.partition("@")[0] in self._ids}

    def _on_plan(self, data: bytes) -> None:
        self._plans.append((time.monotonic(), data))

    def _on_status(self, robot: str, status: Any) -> None:
        self._statuses[robot] = status
        if status.activity == "failed":
            self._failed.setdefault(robot, time.monotonic())


def _stops(plan: bytes) -> dict[str, list[Any]]:
    by_robot = defaultdict(list)
    for stop in deserialize_message(plan, msg.Plan).stops:
        by_robot[stop.robot].append(stop)
    return by_robot
