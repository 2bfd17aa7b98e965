"""The simulated fleet node, with a topic that breaks a robot down at once."""

from __future__ import annotations

from typing import Any

from std_msgs.msg import String

from amr_dispatch.ros import qos
from amr_dispatch.ros.running import run_node
from amr_dispatch.ros.sim.node import SimFleetNode
from amr_dispatch.sim.faults import Fault

TOPIC = "break_down"


class BreakableFleet(SimFleetNode):
    def __init__(self) -> None:
        super().__init__()
        self.create_subscription(String, TOPIC, self._break_down, qos.RELIABLE)

    def _break_down(self, robot: Any) -> None:
        self.sim.world.add(Fault("robot", robot.data, self.sim.now))
        self.sim.wake(robot.data)


if __name__ == "__main__":
    raise SystemExit(run_node(BreakableFleet))
