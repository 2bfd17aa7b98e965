"""The `gazebo_robots` program: every robot's base, and the clock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from nav_msgs.msg import Odometry
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan

from amr_dispatch.formats import read_fleet, read_map
from amr_dispatch.ros import qos
from amr_dispatch.ros.gazebo.base import Base
from amr_dispatch.ros.gazebo.building import Building
from amr_dispatch.ros.parameters import declare
from amr_dispatch.ros.running import run_node
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.world import Layout
from amr_dispatch.world.gazebo import Topics, find_release
from amr_dispatch.world.robot_model import SCAN_RATE


class _When(ReentrantCallbackGroup):
    """Lets the executor sleep through messages until one is wanted."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        super().__init__()
        self._wanted = wanted

    def can_execute(self, entity: object) -> bool:
        return self._wanted()


class GazeboRobots(Node):
    def __init__(self) -> None:
        super().__init__("gazebo_robots")
        files = [declare(self, name, "", f"The world's {name} file") for name in ("map", "fleet")]
        if not all(files):
            raise CannotStart(
                "set the parameters map and fleet to the files that the world was made of"
            )
        site = read_map(files[0])
        fleet = read_fleet(files[1], site)
        release = find_release(declare(self, "gazebo", "auto", "auto, harmonic or fortress"))
        self._lidar = declare(self, "lidar", False, "Whether the world's robots have a lidar")
        layout = Layout(site)
        building = Building(layout)
        self._radius = layout.dimensions.robot_radius
        self._bases = {each.name: Base(self, each.name, building, release) for each in fleet.robots}
        self._now = 0.0
        self._scanned_at = dict.fromkeys(self._bases, 0.0)
        # Gazebo's own clock ticks at every step of physics, which would keep every node busy.
        self._clock_publisher = self.create_publisher(Clock, "/clock", qos.HEARTBEAT)
        for name, base in self._bases.items():
            topics = Topics(name)
            self.create_subscription(
                Odometry, topics.true_pose, partial(self._move, name), qos.NEWEST
            )
            due = _When(base.battery_is_due)  # Gazebo sends 50 readings a second
            self.create_subscription(
                BatteryState, topics.battery, base.read_battery, qos.NEWEST, callback_group=due
            )
            if self._lidar:
                self.create_subscription(LaserScan, topics.scan, base.relay_scan, qos.NEWEST)

    def _move(self, name: str, truth: Odometry) -> None:
        base = self._bases[name]
        base.move(truth)
        if base.now > self._now:
            self._now = base.now
            self._clock_publisher.publish(Clock(clock=truth.header.stamp))
        if not self._lidar and base.now - self._scanned_at[name] >= 1 / SCAN_RATE - 1e-6:
            self._scanned_at[name] = base.now
            base.look([each for each in self._bases.values() if each is not base], self._radius)


def main(args: Sequence[str] | None = None) -> int:
    return run_node(GazeboRobots, args)


if __name__ == "__main__":
    raise SystemExit(main())
