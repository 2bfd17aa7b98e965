"""One Gazebo robot's base: the topics that a real robot's drivers and localiser would provide."""

from __future__ import annotations

import array
import math
import subprocess
from collections.abc import Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.msg import RobotStatus
from amr_dispatch.ros.gazebo.building import Building, Location
from amr_dispatch.ros.gazebo.scan import ANGLES, outline, ranges
from amr_dispatch.ros.gazebo.teleport import teleport
from amr_dispatch.ros.qos import LATCHED, NEWEST
from amr_dispatch.world.gazebo import Release, Topics
from amr_dispatch.world.robot_model import SCAN_RANGE, USABLE_SHARE

_VISIBLE_MOVE = 0.1  # metres between the poses that stand in for AMCL's
# Simulated seconds.
_COMMAND_LIFE = 0.5  # Gazebo itself keeps a velocity for ever
_REST = 1.0  # without moving, after which a robot is at rest
_AFTER_RIDE = 0.3  # for which Gazebo reports the jump as a velocity
_AWAITING_FLOOR = 10.0  # from the agent's setting a pose until its status names the floor
_BATTERY_PERIOD = 0.5


class Base:
    def __init__(self, node: Node, name: str, building: Building, release: Release) -> None:
        self.location: Location | None = None
        self._name = name
        self._building = building
        self._release = release
        self._log = node.get_logger()
        self._stamp = Time()
        self.now = 0.0
        self._commanded_at = self._moved_at = self._battery_at = -math.inf
        self._announced: Pose | None = None
        self._ride: Location | None = None  # where it ends
        self._ride_seen_at = -math.inf
        self._given, self._given_at = Pose(0.0, 0.0), -math.inf
        self._teleport: subprocess.Popen[bytes] | None = None

        topics = Topics(name)
        self._wheels = node.create_publisher(Twist, topics.cmd_vel, 1)
        self._start_charging = node.create_publisher(Bool, topics.start_charging, 1)
        self._stop_charging = node.create_publisher(Bool, topics.stop_charging, 1)
        self._stop_draining = node.create_publisher(Bool, topics.stop_draining, 1)
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", 10)
        self._odom = node.create_publisher(Odometry, f"{name}/odom", 10)
        self._pose = node.create_publisher(PoseWithCovarianceStamped, f"{name}/amcl_pose", LATCHED)
        self._scan = node.create_publisher(LaserScan, f"{name}/scan", 1)
        self._battery = node.create_publisher(BatteryState, f"{name}/battery_state", 1)
        fixed = [
            _transform(Time(), parent, child, Pose(0.0, 0.0))
            for parent, child in (("map", "odom"), ("base_link", "base_scan"))
        ]
        node.create_publisher(TFMessage, f"{name}/tf_static", LATCHED).publish(
            TFMessage(transforms=fixed)
        )
        node.create_subscription(Twist, f"{name}/cmd_vel", self._drive, NEWEST)
        node.create_subscription(
            PoseWithCovarianceStamped, f"{name}/initialpose", self._take_pose, 1
        )
        node.create_subscription(RobotStatus, f"{name}/status", self._follow_floor, NEWEST)

    @property
    def resting(self) -> bool:
        return self.now - self._moved_at >= _REST

    def move(self, truth: Odometry) -> None:
        """Takes the pose in the world, and publishes it in the floor's map frame."""
        self._stamp = truth.header.stamp
        self.now = self._stamp.sec + self._stamp.nanosec / 1e9
        position, turn = truth.pose.pose.position, truth.pose.pose.orientation
        self.location = self._building.locate(
            Pose(position.x, position.y, 2 * math.atan2(turn.z, turn.w))
        )
        if self._ride is not None:
            self._carry(self._ride, self.location.floor)
        if self._riding():
            truth.twist.twist = Twist()
        if self.now - self._commanded_at > _COMMAND_LIFE:
            self._drive(Twist())

        shown = self._given if self._awaits_floor() else self.location.pose
        transform = _transform(self._stamp, "odom", "base_link", shown)
        self._tf.publish(TFMessage(transforms=[transform]))
        truth.header.frame_id, truth.child_frame_id = "odom", "base_link"
        position.x, position.y = shown.x, shown.y
        truth.pose.pose.orientation = transform.transform.rotation
        self._odom.publish(truth)
        if distance(self._announced, shown) > _VISIBLE_MOVE:
            self._announced = shown
            truth.header.frame_id = "map"
            self._pose.publish(PoseWithCovarianceStamped(header=truth.header, pose=truth.pose))

    def look(self, others: Iterable[Base], radius: float) -> None:
        if self.location is None:
            return
        floor, pose = self.location
        discs = [
            disc
            for other in others
            if other.location is not None and other.location.floor == floor
            for disc in outline(other.location.pose, not other.resting, pose, radius)
        ]
        scan = LaserScan(
            angle_min=float(ANGLES[0]),
            angle_max=float(ANGLES[-1]),
            angle_increment=float(ANGLES[1] - ANGLES[0]),
            range_max=SCAN_RANGE,
            ranges=array.array("f", ranges(pose, discs, radius).tobytes()),
        )
        scan.header.stamp, scan.header.frame_id = self._stamp, "base_scan"
        self._scan.publish(scan)

    def relay_scan(self, scan: LaserScan) -> None:
        scan.header.frame_id = "base_scan"
        self._scan.publish(scan)

    def battery_is_due(self) -> bool:
        return self.location is not None and self.now - self._battery_at >= _BATTERY_PERIOD

    def read_battery(self, state: BatteryState) -> None:
        """Passes Gazebo's reading on as ROS defines it, and plugs the robot in or out."""
        self._battery_at = self.now
        docked = (
            self.resting and self.location is not None and self._building.on_dock(self.location)
        )
        if docked != (state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING):
            (self._start_charging if docked else self._stop_charging).publish(Bool(data=True))
        if self.resting:
            self._stop_draining.publish(Bool(data=True))
        state.capacity *= USABLE_SHARE
        state.percentage = min(max(state.charge / state.capacity, 0.0), 1.0)
        state.current = -state.current
        self._battery.publish(state)

    def _drive(self, command: Twist) -> None:
        speed, turn = command.linear.x, command.angular.z
        if self._riding() or self._awaits_floor() or not math.isfinite(speed + turn):
            command = Twist()
        elif speed or turn:
            self._moved_at = self.now
        self._commanded_at = self.now
        self._wheels.publish(command)

    def _take_pose(self, message: PoseWithCovarianceStamped) -> None:
        """Takes an initial pose, as a localiser does. The wheels wait until its floor is known."""
        at, turn = message.pose.pose.position, message.pose.pose.orientation
        self._given, self._given_at = Pose(at.x, at.y, 2 * math.atan2(turn.z, turn.w)), self.now
        self._announced = None

    def _awaits_floor(self) -> bool:
        return self.now - self._given_at < _AWAITING_FLOOR

    def _follow_floor(self, status: RobotStatus) -> None:
        if self.location is None or self._riding() or status.floor in ("", self.location.floor):
            return
        self._ride = self._building.after_ride(self.location, status.floor)
        if self._ride is None:
            self._log.error(
                f"{self._name} reports floor {status.floor!r}, but stands on floor "
                f"{self.location.floor!r} in no cabin that goes there",
                throttle_duration_sec=10,
            )
        else:
            self._given_at = -math.inf
            self._drive(Twist())

    def _carry(self, ride: Location, floor: str) -> None:
        """Until Gazebo has moved the model, the robot is shown where it is about to be."""
        self._ride_seen_at = self.now
        if floor == ride.floor:
            self._ride = None
            self._log.info(f"The lift has carried {self._name} to floor {floor!r}")
            return
        self.location = ride
        if self._teleport is None or self._teleport.poll() is not None:
            self._teleport = teleport(self._release, self._name, self._building.in_world(ride))

    def _riding(self) -> bool:
        return self._ride is not None or self.now - self._ride_seen_at < _AFTER_RIDE


def _transform(stamp: Time, parent: str, child: str, pose: Pose) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.stamp, message.header.frame_id = stamp, parent
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = pose.x, pose.y
    turn.z, turn.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
