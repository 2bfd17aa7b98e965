"""Each robot's topics, with their types and quality of service. Both ends take them from here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from sensor_msgs.msg import BatteryState

from amr_dispatch import msg
from amr_dispatch.ros import qos


class Topic(NamedTuple):
    """Middleware events are off: each would slow every turn of the executor, and the dispatcher's
    diagnostics find incompatible ends on the graph instead."""

    name: str
    type: Any
    offered: QoSProfile
    requested: QoSProfile

    def publisher(self, node: Node, robot: str) -> Publisher:
        events = PublisherEventCallbacks(use_default_callbacks=False)
        name = f"{robot}/{self.name}"
        return node.create_publisher(self.type, name, self.offered, event_callbacks=events)

    def subscribe(self, node: Node, robot: str, callback: Callable[[Any], None]) -> None:
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        name = f"{robot}/{self.name}"
        node.create_subscription(self.type, name, callback, self.requested, event_callbacks=events)


TRIP = Topic("trip", msg.TripGoal, qos.LATCHED, qos.LATCHED)
CHARGE = Topic("charge", msg.ChargeCommand, qos.LATCHED, qos.LATCHED)
GRANT = Topic("grant", msg.Grant, qos.LATCHED, qos.LATCHED)
ARRIVAL = Topic("arrival", msg.Arrival, qos.RELIABLE, qos.RELIABLE)
STATUS = Topic("status", msg.RobotStatus, qos.HEARTBEAT, qos.NEWEST)
BATTERY = Topic("battery_state", BatteryState, qos.HEARTBEAT, qos.NEWEST)

# All agents share each of these topics, as each subscription slows the dispatcher's executor.
ROBOTS_MAPS = "maps"
WAY_ASKS = "dispatcher/way_asks"

DISPATCHERS_MAP = "dispatcher/map"
