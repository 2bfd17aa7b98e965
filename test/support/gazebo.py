"""Runs a launch file with real Gazebo, and watches the world from outside."""

import contextlib
import importlib.util
import shutil
import uuid

import pytest
from ament_index_python import get_packages_with_prefixes
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from amr_dispatch.ros.qos import RELIABLE
from amr_dispatch.world.gazebo import RELEASES, Topics
from benchmarks.programs import PATIENCE
from benchmarks.rig import Rig


def need_gazebo():
    if not any(release.installed() for release in RELEASES.values()):
        pytest.skip("Gazebo (Harmonic or Fortress) is not installed")
    if not (shutil.which("ros2") and importlib.util.find_spec("ros2launch")):
        pytest.skip("ros2 launch is not installed")
    if "ros_gz_bridge" not in get_packages_with_prefixes():
        pytest.skip("ros_gz_bridge is not installed")


class World:
    def __init__(self, rig, launch, robots):
        self.node = rig.node
        self._rig, self.launch = rig, launch
        self.tracks = {robot: self.record(Odometry, Topics(robot).true_pose) for robot in robots}
        self.batteries = {
            robot: self.record(BatteryState, f"/{robot}/battery_state") for robot in robots
        }

    def record(self, kind, topic):
        return self._rig.watch(topic, kind, RELIABLE)

    def until(self, condition, what, patience=PATIENCE):
        self._rig.wait_for(lambda: self.launch.poll() is not None or condition(), what, patience)
        assert self.launch.poll() is None, self.launch.output


@contextlib.contextmanager
def launched(file, folder, robots, *arguments):
    """Gazebo gets a partition of its own, on this machine only."""
    with Rig(folder) as rig:
        partition = uuid.uuid4().hex
        for tool in ("GZ", "IGN"):
            rig.environment |= {f"{tool}_PARTITION": partition, f"{tool}_IP": "127.0.0.1"}
        yield World(rig, rig.run("ros2", "launch", str(file), *arguments), robots)


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def position(odometry):
    return odometry.pose.pose.position.x, odometry.pose.pose.position.y
