"""The simulated fleet node, with a topic that breaks a robot down and one that times grants."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from std_msgs.msg import Float64, String

from amr_dispatch import msg
from amr_dispatch.model.messages import BatteryReading
from amr_dispatch.model.ways import Grant, WayAsk
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.ros import convert, qos, topics
from amr_dispatch.ros.running import run_node
from amr_dispatch.ros.sim.node import SimFleetNode
from amr_dispatch.sim.faults import Fault

TOPIC = "break_down"
GRANT_TIMES = "grant_times"


class BreakableFleet(SimFleetNode):
    """A grant need not wait if the first answer to an ask lengthens the robot's path.

    It is timed until DDS has it here. This one process may be busy with the other robots by then.
    """

    def __init__(self) -> None:
        super().__init__()
        self.create_subscription(String, TOPIC, self._break_down, qos.RELIABLE)
        self._times = self.create_publisher(Float64, GRANT_TIMES, qos.FROM_ALL)
        self._unanswered: dict[str, tuple[WayAsk, float]] = {}  # each robot's oldest
        self._received = 0.0
        for each in [e for e in self.subscriptions if e.msg_type is msg.Grant]:
            self.destroy_subscription(each)
            topics.GRANT.subscribe(self, each.topic.rpartition("/")[0], self._timed(each.callback))

    def _timed(self, hear: Callable[[Any], None]) -> Callable[..., None]:
        def note_receipt(grant: Any, info: Any) -> None:
            self._received = info["received_timestamp"] / convert.NANOSECONDS
            hear(grant)

        return note_receipt

    def _break_down(self, robot: Any) -> None:
        self.sim.world.add(Fault("robot", robot.data, self.sim.now))
        self.sim.wake(robot.data)

    def _send(self, message: Outgoing | BatteryReading) -> None:
        if isinstance(message, WayAsk):
            self._unanswered.setdefault(message.robot, (message, time.time()))
        super()._send(message)

    def _hear(self, message: Incoming) -> None:
        ask, sent = self._unanswered.get(message.robot, (None, 0.0))
        if isinstance(message, Grant) and ask is not None and message.number >= ask.number:
            del self._unanswered[message.robot]
            if message.first + len(message.path) > ask.first + len(ask.path):
                self._times.publish(Float64(data=self._received - sent))
        super()._hear(message)


if __name__ == "__main__":
    raise SystemExit(run_node(BreakableFleet))
