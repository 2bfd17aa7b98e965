"""Doors that speak Open-RMF's protocol. Only this module imports rmf_door_msgs."""

from __future__ import annotations

import math
from collections.abc import Collection

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rmf_door_msgs.msg import DoorMode, DoorRequest, DoorState

from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.settings import DoorSettings

_STATES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_REPEAT = 1.0  # seconds between repeats of a request, as Open-RMF's own robots do
_FRESH_FOR = 5.0  # older news of a door is not trusted


class RmfDoors:
    """A close is sent once: without a supervisor, a repeat could shut the next robot in."""

    def __init__(
        self, node: Node, doors: Collection[str], settings: DoorSettings, vehicle: str = ""
    ) -> None:
        self._node, self._doors = node, doors
        self._requester = f"{node.get_fully_qualified_name()}/{vehicle}".removesuffix("/")
        self._asked: dict[str, tuple[float, float]] = {}  # by door: first, and most lately
        self._seen_open: dict[str, float] = {}
        self._now = -math.inf
        self._publisher = node.create_publisher(
            DoorRequest, settings.door_request_topic, qos.RELIABLE
        )
        node.create_subscription(DoorState, settings.door_state_topic, self._hear, _STATES)

    def hold_open(self, door: str, now: float) -> bool:
        self._now = now
        first, last = self._asked.get(door, (now, -math.inf))
        if now - last >= _REPEAT:
            self._asked[door] = first, now
            self._send(door, DoorMode.MODE_OPEN)
        # It may have been open for the robot before, and be closing by now.
        return self._seen_open.get(door, -math.inf) >= max(first + _REPEAT, now - _FRESH_FOR)

    def let_close(self, door: str, now: float) -> None:
        self._seen_open.pop(door, None)
        if self._asked.pop(door, None) is not None:
            self._send(door, DoorMode.MODE_CLOSED)

    def _hear(self, state: DoorState) -> None:
        if state.door_name in self._doors:
            is_open = state.current_mode.value == DoorMode.MODE_OPEN
            self._seen_open[state.door_name] = self._now if is_open else -math.inf

    def _send(self, door: str, mode: int) -> None:
        self._publisher.publish(
            DoorRequest(
                request_time=self._node.get_clock().now().to_msg(),
                requester_id=self._requester,
                door_name=door,
                requested_mode=DoorMode(value=mode),
            )
        )
