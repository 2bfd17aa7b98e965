"""The server's link to robots on ROS: their commands, their telemetry and their services."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

from rclpy.node import Node

from amr_dispatch import msg, srv
from amr_dispatch.dispatch.events import BadTelemetry, Event, Reply, WayAsks
from amr_dispatch.model.messages import BatteryReading, Command, LeaseReply, LoadReply, MapReport
from amr_dispatch.model.ways import Grant
from amr_dispatch.ros import convert, convert_ways, qos, topics
from amr_dispatch.server.core import Server
from amr_dispatch.web.backend import Unavailable

_DISCOVERY = 10.0  # real seconds that DDS may need to find every robot
_ROBOT_ANSWERS_WITHIN = 3.0  # real seconds
_ASKS_AT_ONCE = 100

Reader = Callable[[str, Any, float], Event]


class RosRobots:
    def __init__(self, node: Node, server: Server, robots: Sequence[str]) -> None:
        self._node, self._server = node, server
        self._unheard = set(robots)
        self._started = time.monotonic()
        self._trips: dict[str, Any] = {}
        self._charges: dict[str, Any] = {}
        self._grants: dict[str, Any] = {}
        self._confirmations: dict[str, Any] = {}
        for robot in robots:
            self.connect(robot)
        node.create_subscription(
            msg.MapDigest, topics.ROBOTS_MAPS, self._hear_map, qos.LATCHED_BY_ALL
        )
        self._way_asks = node.create_subscription(
            msg.WayAsk, topics.WAY_ASKS, self._hear_way_ask, qos.FROM_ALL
        )
        node.create_service(srv.AskToLoad, "dispatcher/ask_to_load", self._on_load_ask)
        node.create_service(srv.AskForLease, "dispatcher/ask_for_lease", self._on_lease_ask)

    @property
    def discovering(self) -> bool:
        return bool(self._unheard) and time.monotonic() < self._started + _DISCOVERY

    def connect(self, robot: str) -> None:
        node = self._node
        self._trips[robot] = topics.TRIP.publisher(node, robot)
        self._charges[robot] = topics.CHARGE.publisher(node, robot)
        self._grants[robot] = topics.GRANT.publisher(node, robot)
        service = f"{robot}/confirm_handover"
        self._confirmations[robot] = node.create_client(srv.ConfirmHandover, service)
        topics.ARRIVAL.subscribe(node, robot, partial(self._hear, convert.from_arrival, robot))
        topics.STATUS.subscribe(node, robot, partial(self._hear_status, robot))
        topics.BATTERY.subscribe(node, robot, partial(self._hear, _battery_reading, robot))
        self._server.links[robot] = self

    def send(self, message: Command | Grant) -> None:
        if isinstance(message, Grant):
            self._grants[message.robot].publish(convert_ways.to_grant(message))
        else:
            publishers = self._charges if message.is_charge else self._trips
            publishers[message.robot].publish(convert.to_command(message, self._server.epoch))

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        client = self._confirmations[robot]
        if not client.service_is_ready():
            return Reply(False, f"{robot} cannot be reached; confirm on the robot itself")
        # ROS strings are UTF-8, in which half of a surrogate pair from JSON has no place.
        recipient, request = (
            each.encode(errors="replace").decode() for each in (recipient, request)
        )
        answered = threading.Event()
        future = client.call_async(
            srv.ConfirmHandover.Request(request=request, recipient=recipient)
        )
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(_ROBOT_ANSWERS_WITHIN):
            client.remove_pending_request(future)
            return Reply(False, f"{robot} did not answer; try again")
        answer = future.result()
        return Reply(answer.accepted, answer.reason or f"{robot}'s handover is confirmed", request)

    def _hear_status(self, robot: str, message: Any) -> None:
        if self._server.is_open:
            self._unheard.discard(robot)
        self._hear(convert.from_status, robot, message)

    def _hear_map(self, message: Any) -> None:
        self._server.hear_map(MapReport(message.robot, message.memory, message.digest))

    def _hear_way_ask(self, ask: Any) -> None:
        self.hear_way_asks(ask)

    def hear_way_asks(self, *taken: Any) -> None:
        """Takes all that wait. The executor would give one a turn, after all the heartbeats."""
        messages, handle = list(taken), self._way_asks.handle
        with handle:
            while len(messages) < _ASKS_AT_ONCE and (
                more := handle.take_message(msg.WayAsk, False)
            ):
                messages.append(more[0])
        if not (messages and self._server.is_open):
            return  # they are repeated until they are answered
        asks = []
        for message in messages:
            try:
                asks.append(convert_ways.from_ask(message))
            except convert.BadMessage as error:
                self._server.handle(BadTelemetry(message.robot, str(error)))
        self._server.handle(WayAsks(asks))

    def _hear(self, read: Reader, robot: str, message: Any) -> None:
        if not self._server.is_open:
            return  # the next heartbeat says it all again
        try:
            event = read(robot, message, self._server.epoch)
        except convert.BadMessage as error:
            event = BadTelemetry(robot, str(error))
        self._server.handle(event)

    def _on_load_ask(self, request: Any, response: Any) -> Any:
        try:
            reply = self._server.handle(convert.from_load_ask(request)).reply
        except (convert.BadMessage, Unavailable) as error:
            response.reason = str(error)
            return response
        return convert.to_load_reply(cast(LoadReply, reply))

    def _on_lease_ask(self, request: Any, response: Any) -> Any:
        """An answer with the number 0 matches no ask, so the robot keeps what it holds."""
        try:
            reply = self._server.handle(convert.from_lease_ask(request)).reply
        except (convert.BadMessage, Unavailable) as error:
            response.reason = str(error)
            return response
        if isinstance(reply, LeaseReply):
            return convert.to_lease_reply(reply)
        response.reason = "the journal cannot be written"
        return response


def _battery_reading(robot: str, message: Any, _epoch: float) -> BatteryReading:
    # Drivers leave what they do not measure at 0 or NaN.
    measured = message.capacity > 0 and message.charge > 0
    share = message.charge / message.capacity if measured else math.inf
    return BatteryReading(robot, message.percentage, message.present, share if share < 2 else None)
