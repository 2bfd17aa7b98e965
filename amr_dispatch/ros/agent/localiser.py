"""Where the robot is, by its localiser and by the feedback of its goals."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Empty

from amr_dispatch.model.site import Pose
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.settings import Nav2Names
from amr_dispatch.ros.convert import from_time

_POSITION_VARIANCE, _YAW_VARIANCE = 0.05, 0.03  # of a pose that the agent sets


class Localiser:
    def __init__(self, node: Node, names: Nav2Names) -> None:
        self.pose: Pose | None = None  # the newest from any source
        self.reported: Pose | None = None  # the localiser's own last word
        self.reports = 0
        self.poses_set = 0
        self._node, self._frame = node, names.map_frame
        self._stamp = -math.inf
        self._initial_pose = node.create_publisher(
            PoseWithCovarianceStamped, names.full(names.initial_pose_topic), qos.RELIABLE
        )
        self._update = node.create_client(Empty, names.full("request_nomotion_update"))
        # AMCL publishes only after motion, so a parked robot's pose is a latched one.
        node.create_subscription(
            PoseWithCovarianceStamped, names.full(names.pose_topic), self._hear, qos.LATCHED
        )

    def ask(self) -> bool:
        """Asks for a report although the robot stands. False if the localiser takes no asks."""
        ready = bool(self._update.service_is_ready())
        if ready:
            self._update.call_async(Empty.Request())
        return ready

    def set(self, pose: Pose) -> None:
        message = PoseWithCovarianceStamped()
        message.header.frame_id = self._frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.pose.pose = stamped(pose, self._frame).pose
        covariance = message.pose.covariance
        covariance[0], covariance[7] = _POSITION_VARIANCE, _POSITION_VARIANCE
        covariance[35] = _YAW_VARIANCE
        self._initial_pose.publish(message)
        self.pose, self._stamp = pose, from_time(message.header.stamp)
        self.poses_set += 1

    def take(self, header: Any, pose: Any) -> None:
        if (measured := _read(header, pose)) is not None:
            self.pose, self._stamp = measured, from_time(header.stamp)

    def _hear(self, message: PoseWithCovarianceStamped) -> None:
        if (measured := _read(message.header, message.pose.pose)) is None:
            return
        self.reported, self.reports = measured, self.reports + 1
        clock_went_back = self._node.get_clock().now().nanoseconds / 1e9 < self._stamp - 1
        if from_time(message.header.stamp) >= self._stamp or clock_went_back:
            self.take(message.header, message.pose.pose)


def stamped(pose: Pose, frame: str) -> PoseStamped:
    """Without a time, which tells TF to use its latest transform."""
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(pose.x), float(pose.y)
    message.pose.orientation.z = math.sin(pose.yaw / 2)
    message.pose.orientation.w = math.cos(pose.yaw / 2)
    return message


def _read(header: Any, pose: Any) -> Pose | None:
    at, q = pose.position, pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    # Where Nav2 cannot find the robot, some versions send an empty pose without a frame.
    return Pose(at.x, at.y, yaw) if header.frame_id and math.isfinite(at.x + at.y + yaw) else None
