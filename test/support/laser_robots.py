"""Robot bases for real Nav2: wheels that slip, a laser that sees walls and other robots, a battery.

They know nothing of the dispatcher or the agents, so what they record is what really happened.
"""

import array
import math
import time
from collections import defaultdict

import numpy as np
import shapely
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, LaserScan
from tf2_msgs.msg import TFMessage

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.ros import qos
from amr_dispatch.ros.gazebo.scan import ANGLES, ranges
from amr_dispatch.world.robot_model import SCAN_RANGE

TICK = 0.05
COMMAND_LIFE = 0.5  # seconds for which the wheels obey a command
WHEEL_ERROR, TURN_ERROR, VEER = 1.02, 0.98, 0.004  # odometry's scale errors; radians a metre
RANGE_NOISE = 0.01
DOCK_REACH = 0.45
CHARGE_RATE = 0.02  # of a full battery, a second


class Building:
    """`areas` has each floor's open space as a shape, and `docks` has (floor, pose) pairs."""

    def __init__(self, node, areas, docks=(), radius=0.22):
        self.node, self.areas, self.docks, self.radius = node, areas, docks, radius
        self.robots = {}
        self.least_gap = math.inf  # between the outlines of two robots
        self.walls = {floor: _segments(area) for floor, area in areas.items()}
        self._ticks, self._ticked_at = 0, time.monotonic()
        node.create_timer(TICK, self._tick)

    def add(self, name, namespace, floor, pose, battery=0.9):
        """With `battery` None, the robot has no battery topic."""
        robot = Robot(self, namespace, floor, pose, battery, seed=len(self.robots))
        self.robots = {**self.robots, name: robot}
        return robot

    def others(self, robot):
        robots = self.robots.values()
        return [each.pose for each in robots if each is not robot and each.floor == robot.floor]

    def _tick(self):
        now = time.monotonic()
        step, self._ticked_at = min(now - self._ticked_at, COMMAND_LIFE), now
        self._ticks += 1
        stamp = self.node.get_clock().now().to_msg()
        for robot in self.robots.values():
            robot.roll(step, now, stamp)
            for other in self.others(robot):
                self.least_gap = min(self.least_gap, distance(robot.pose, other) - 2 * self.radius)
            if self._ticks % 2 == 0:
                robot.scan(stamp)
            if self._ticks % 20 == 0:
                robot.report_battery()


class Robot:
    def __init__(self, building, namespace, floor, pose, battery, seed):
        self.floor, self.pose, self.battery = floor, pose, battery
        self.track = defaultdict(list)  # by floor: (time, pose, speed) at every tick
        self.bumps = 0  # ticks in which a wall stopped it
        self._building, self._rng = building, np.random.default_rng(seed)
        self._odometry = Pose(0.0, 0.0)
        self._command, self._commanded_at = Twist(), -math.inf
        node = building.node
        node.create_subscription(Twist, f"{namespace}/cmd_vel", self._obey, 1)
        self._tf = node.create_publisher(TFMessage, f"{namespace}/tf", 10)
        self._odom = node.create_publisher(Odometry, f"{namespace}/odom", 10)
        self._scan = node.create_publisher(LaserScan, f"{namespace}/scan", 5)
        if battery is not None:
            self._battery = node.create_publisher(BatteryState, f"{namespace}/battery_state", 1)
        mounts = [_transform("base_footprint", "base_link"), _transform("base_link", "base_scan")]
        mounts[1].transform.translation.z = 0.2
        self._mounts = node.create_publisher(TFMessage, f"{namespace}/tf_static", qos.LATCHED)
        self._mounts.publish(TFMessage(transforms=mounts))

    def carry(self, floor, pose):
        """As a lift or a person does: the wheels do not turn."""
        self.floor, self.pose = floor, pose

    def roll(self, step, now, stamp):
        command = self._command if now - self._commanded_at < COMMAND_LIFE else Twist()
        way, turn = command.linear.x * step, command.angular.z * step
        if way or turn:
            moved = _advance(self.pose, way, turn)
            room = self._building.areas[self.floor].boundary.distance(
                shapely.Point(moved.x, moved.y)
            )
            if room < self._building.radius:
                self.bumps += 1
                way, moved = 0.0, _advance(self.pose, 0.0, turn)
            self.pose = moved
            self._odometry = _advance(
                self._odometry, way * WHEEL_ERROR, turn * TURN_ERROR + way * VEER
            )
        self.track[self.floor].append((now, self.pose, way / step))
        transform = _transform("odom", "base_footprint", self._odometry)
        transform.header.stamp = stamp
        self._tf.publish(TFMessage(transforms=[transform]))
        odometry = Odometry(header=transform.header, child_frame_id="base_footprint")
        odometry.pose.pose.position.x = self._odometry.x
        odometry.pose.pose.position.y = self._odometry.y
        odometry.pose.pose.orientation = transform.transform.rotation
        odometry.twist.twist = command
        self._odom.publish(odometry)

    def scan(self, stamp):
        building = self._building
        seen = np.minimum(
            _cast(self.pose, building.walls[self.floor]),
            ranges(self.pose, building.others(self), building.radius),
        )
        seen += self._rng.normal(0, RANGE_NOISE, len(seen))
        seen[seen > SCAN_RANGE] = np.inf
        scan = LaserScan(
            angle_min=float(ANGLES[0]),
            angle_max=float(ANGLES[-1]),
            angle_increment=float(ANGLES[1] - ANGLES[0]),
            range_min=0.05,
            range_max=float(SCAN_RANGE),
            ranges=array.array("f", seen),
        )
        scan.header.stamp, scan.header.frame_id = stamp, "base_scan"
        self._scan.publish(scan)

    def report_battery(self):
        if self.battery is None:
            return
        docks = [pose for floor, pose in self._building.docks if floor == self.floor]
        if any(distance(self.pose, dock) < DOCK_REACH for dock in docks):
            self.battery = min(1.0, self.battery + CHARGE_RATE)
        self._battery.publish(BatteryState(percentage=self.battery, voltage=24.0, present=True))

    def _obey(self, command):
        self._command, self._commanded_at = command, time.monotonic()


def _advance(pose, way, turn):
    heading = pose.yaw + turn / 2
    return Pose(pose.x + way * math.cos(heading), pose.y + way * math.sin(heading), pose.yaw + turn)


def _transform(parent, child, pose=None):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    if pose is not None:
        message.transform.translation.x, message.transform.translation.y = pose.x, pose.y
        message.transform.rotation.z = math.sin(pose.yaw / 2)
        message.transform.rotation.w = math.cos(pose.yaw / 2)
    return message


def _segments(area):
    """Each wall's start, and the vector to its end."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]
    starts = np.concatenate([ring[:-1] for ring in rings])
    return starts, np.concatenate([ring[1:] for ring in rings]) - starts


def _cast(pose, walls):
    (x, y), (dx, dy) = (walls[0] - (pose.x, pose.y)).T, walls[1].T
    east, north = np.cos(ANGLES + pose.yaw)[:, None], np.sin(ANGLES + pose.yaw)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = east * dy - north * dx
        reach, share = (x * dy - y * dx) / crossing, (x * north - y * east) / crossing
    return np.where((reach > 0) & (share >= 0) & (share <= 1), reach, np.inf).min(axis=1)
