"""Joins one robot's pilot to its topics and services."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from amr_dispatch import msg, srv
from amr_dispatch.model.messages import (
    BatteryReading,
    LoadAsk,
    Report,
    Status,
)
from amr_dispatch.model.ways import WayAsk
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.ros import convert, convert_ways, qos, topics

# The pilot repeats its asks, so older ones than these are given up.
OPEN_ASKS = 8
ANSWER_WITHIN = 2.0  # real seconds


class DispatcherClients:
    """What robots ask of the dispatcher. `root` is its namespace, if not the node's."""

    def __init__(self, node: Node, root: str = "") -> None:
        self.prefix = root.rstrip("/") + "/" if root else ""
        self.load = node.create_client(srv.AskToLoad, f"{self.prefix}dispatcher/ask_to_load")
        self.way = node.create_publisher(msg.WayAsk, self.prefix + topics.WAY_ASKS, qos.FROM_ALL)


class RobotLink:
    """`hear` and `confirm` are as the agent's. Step the agent, and `send` what it returns."""

    def __init__(
        self,
        node: Node,
        robot: str,
        dispatcher: DispatcherClients,
        hear: Callable[[Incoming], None],
        confirm: Callable[[str, str], Outcome],
        epoch: float = 0.0,
    ) -> None:
        self._node = node
        self._robot = robot
        self._dispatcher = dispatcher
        self._hear = hear
        self._confirm = confirm
        self.epoch = epoch  # the agent's time less the node's
        self._asks: deque[tuple[Client, Future]] = deque()
        self._asked = self._asked_way = -math.inf
        self._last_way_ask = 0
        self._base = dispatcher.prefix + robot
        self._arrival = topics.ARRIVAL.publisher(node, self._base)
        self._status = topics.STATUS.publisher(node, self._base)
        self._battery = None
        on_command = partial(
            self._receive, lambda each: convert.from_command(robot, each, self.epoch)
        )
        topics.TRIP.subscribe(node, self._base, on_command)
        topics.CHARGE.subscribe(node, self._base, on_command)
        topics.GRANT.subscribe(node, self._base, self._on_grant)
        node.create_service(srv.ConfirmHandover, f"{self._base}/confirm_handover", self._on_confirm)

    @property
    def awaits_answer(self) -> bool:
        """Whether it has just asked the dispatcher something, and heard nothing yet."""
        return time.monotonic() < max(self._asked, self._asked_way) + ANSWER_WITHIN

    def send(self, message: Outgoing | BatteryReading) -> None:
        if isinstance(message, Status):
            self._status.publish(convert.to_status(message, self.epoch))
        elif isinstance(message, Report):
            self._arrival.publish(convert.to_arrival(message, self.epoch))
        elif isinstance(message, BatteryReading):
            self._send_battery(message.value)
        elif isinstance(message, LoadAsk):
            read_permit = partial(convert.from_load_reply, message)
            self._ask(self._dispatcher.load, convert.to_load_ask(message), read_permit)
        else:
            self._ask_way(message)

    def _ask_way(self, ask: WayAsk) -> None:
        if ask.wants_more:
            self._asked_way, self._last_way_ask = time.monotonic(), ask.number
        self._dispatcher.way.publish(convert_ways.to_ask(ask))

    def _on_grant(self, message: Any) -> None:
        if message.number >= self._last_way_ask:
            self._asked_way = -math.inf
        self._receive(partial(convert_ways.from_grant, self._robot), message)

    def _send_battery(self, value: float) -> None:
        """Only a simulated robot does: a real one's battery has a publisher of its own."""
        publisher = self._battery or topics.BATTERY.publisher(self._node, self._base)
        self._battery = publisher
        unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
        state = BatteryState(percentage=value, present=True, **dict.fromkeys(unmeasured, math.nan))
        state.header.stamp = self._node.get_clock().now().to_msg()
        publisher.publish(state)

    def _ask(self, client: Client, request: Any, read: Callable[[Any], Incoming]) -> None:
        # Sent even if the service does not look ready: after a crash, DDS can be slow to say so.
        self._asked = time.monotonic()
        if len(self._asks) == OPEN_ASKS:
            old_client, old_future = self._asks.popleft()
            if not old_future.done():
                old_client.remove_pending_request(old_future)
        future = client.call_async(request)
        future.add_done_callback(partial(self._on_answer, read))
        self._asks.append((client, future))

    def _on_answer(self, read: Callable[[Any], Incoming], future: Future) -> None:
        if future is self._asks[-1][1]:
            self._asked = -math.inf
        self._receive(read, future.result())

    def _receive(self, read: Callable[[Any], Incoming], message: Any) -> None:
        try:
            incoming = read(message)
        except convert.BadMessage as error:
            self._node.get_logger().warning(f"{self._robot} ignores a message: {error}")
        else:
            self._hear(incoming)

    def _on_confirm(self, request: Any, response: Any) -> Any:
        outcome = self._confirm(request.recipient, request.request)
        response.accepted, response.reason = outcome.ok, outcome.reason
        return response
