"""A `Body` made of Nav2's actions, services and topics. Only this module imports nav2_msgs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs import action
from nav2_msgs.srv import LoadMap
from rclpy.action import ActionClient
from rclpy.node import Node

from amr_dispatch.model.site import Pose
from amr_dispatch.robot.battery import Gauge
from amr_dispatch.robot.body import Goal, Job, JobState, PlainJob
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.reasons import why_aborted, why_no_map
from amr_dispatch.ros.agent.settings import Nav2Names
from amr_dispatch.ros.convert import from_time

_STATE_PERIOD = 1.0  # real seconds between questions about the navigator's lifecycle
_STATE_PATIENCE = 5.0
_SETTLE = 1.0  # seconds
_POSITION_VARIANCE, _YAW_VARIANCE = 0.05, 0.03  # of a pose that the agent sets


class _FloorChange:
    """Loads the map, then sets the pose. The localiser and the costmaps get time for each."""

    signs_of_life = 0

    def __init__(self, node: Node, loading: Any, path: str, set_pose: Callable[[], None]) -> None:
        self.state: JobState = "running"
        self.reason = ""
        self._node, self._path = node, path
        self._steps: list[Callable[[], None]] = [
            set_pose,
            partial(setattr, self, "state", "succeeded"),
        ]
        loading.add_done_callback(self._loaded)

    def cancel(self) -> None:
        self.state = "cancelled"

    def _loaded(self, future: Any) -> None:
        result = future.result().result
        if result == LoadMap.Response.RESULT_SUCCESS:
            self._timer = self._node.create_timer(_SETTLE, self._go_on)
        else:
            self.state, self.reason = "aborted", f"{self._path}: {why_no_map(result)}"

    def _go_on(self) -> None:
        if self.state == "running":
            self._steps.pop(0)()
        if self.state != "running":
            self._node.destroy_timer(self._timer)


class _Goal:
    """rclpy routes answers by goal id, and each goal has one of these to itself."""

    def __init__(
        self,
        client: ActionClient,
        goal: Any,
        on_feedback: Callable[[Any], None] = lambda _: None,
        on_success: Callable[[], None] = lambda: None,
    ) -> None:
        self.state: JobState = "sent"
        self.reason = ""
        self.signs_of_life = 0
        self._on_feedback = on_feedback
        self._on_success = on_success
        self._handle: Any = None
        self._unwanted = False
        client.send_goal_async(goal, self._hear_feedback).add_done_callback(self._hear_answer)

    def cancel(self) -> None:
        self._unwanted = True
        if self.state == "running":
            self._handle.cancel_goal_async()

    def _hear_answer(self, future: Any) -> None:
        self._handle = future.result()
        if not self._handle.accepted:
            self.state = "rejected"
            return
        self.state = "running"
        self._handle.get_result_async().add_done_callback(self._hear_result)
        if self._unwanted:
            self.cancel()

    def _hear_feedback(self, message: Any) -> None:
        self.signs_of_life += 1
        self._on_feedback(message.feedback)

    def _hear_result(self, future: Any) -> None:
        status, result = future.result().status, future.result().result
        # Docking's `success` is true by default, so it counts only beside the status.
        if status == GoalStatus.STATUS_SUCCEEDED and getattr(result, "success", True):
            self.state = "succeeded"
            self._on_success()
        elif status == GoalStatus.STATUS_CANCELED:
            self.state = "cancelled"
        elif status == GoalStatus.STATUS_UNKNOWN:
            self.state, self.reason = "aborted", "Nav2 has forgotten the goal: it restarted"
        else:
            self.state, self.reason = "aborted", why_aborted(result)


class Nav2:
    name = "Nav2"

    def __init__(
        self, node: Node, names: Nav2Names, floor_maps: Mapping[str, str], gauge: Gauge
    ) -> None:
        self._node = node
        self._names = names
        self._floor_maps = floor_maps
        self._gauge = gauge
        navigate = names.full(names.navigate_action)
        self._navigate = ActionClient(node, action.NavigateToPose, navigate)
        self._cancel = node.create_client(CancelGoal, f"{navigate}/_action/cancel_goal")
        self._dock = self._optional_client("DockRobot", names.dock_action)
        self._undock = self._optional_client("UndockRobot", names.undock_action)
        self._load_map = node.create_client(LoadMap, names.full(names.load_map_service))
        self._lifecycle = _Lifecycle(node, names.full(f"{names.navigator_node}/get_state"))
        self._initial_pose = node.create_publisher(
            PoseWithCovarianceStamped, names.full(names.initial_pose_topic), qos.RELIABLE
        )
        # AMCL publishes only after motion, so a parked robot's pose is a latched one.
        node.create_subscription(
            PoseWithCovarianceStamped, names.full(names.pose_topic), self._hear_pose, qos.LATCHED
        )
        self._pose: Pose | None = None
        self._pose_stamp = -math.inf
        self._poses_set = 0

    def active(self) -> bool:
        return bool(self._navigate.server_is_ready()) and self._lifecycle.may_be_active()

    def fault(self) -> str:
        return ""

    def cancel_every_goal(self) -> Any:
        """Those of an agent before this one too. Gives the call's future."""
        return self._cancel.call_async(CancelGoal.Request())

    def pose(self) -> Pose | None:
        return self._pose

    def set_pose(self, pose: Pose) -> None:
        message = PoseWithCovarianceStamped()
        message.header.frame_id = self._names.map_frame
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.pose.pose = self._stamped(pose).pose
        covariance = message.pose.covariance
        covariance[0], covariance[7] = _POSITION_VARIANCE, _POSITION_VARIANCE
        covariance[35] = _YAW_VARIANCE
        self._initial_pose.publish(message)
        self._pose, self._pose_stamp = pose, from_time(message.header.stamp)
        self._poses_set += 1

    def go_to(self, goal: Goal) -> _Goal:
        poses_set = self._poses_set

        def on_feedback(feedback: Any) -> None:
            if poses_set == self._poses_set:  # or else it is from the floor before
                self._take_pose(feedback.current_pose.header, feedback.current_pose.pose)

        message = action.NavigateToPose.Goal(pose=self._stamped(goal.pose))
        return _Goal(self._navigate, message, on_feedback)

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        """Nav2 gets each goal as the robot nears the one before."""

    def can_dock(self) -> bool:
        return all(each and each.server_is_ready() for each in (self._dock, self._undock))

    def dock(self, dock: Pose | str) -> _Goal:
        if isinstance(dock, str):
            return _Goal(self._dock, action.DockRobot.Goal(use_dock_id=True, dock_id=dock))

        def on_success() -> None:
            self._pose = dock  # docking's feedback has no pose

        goal = action.DockRobot.Goal(
            use_dock_id=False, dock_pose=self._stamped(dock), dock_type=self._names.dock_type
        )
        return _Goal(self._dock, goal, on_success=on_success)

    def undock(self) -> _Goal:
        return _Goal(self._undock, action.UndockRobot.Goal(dock_type=self._names.dock_type))

    def has_map(self, floor: str) -> bool:
        return floor in self._floor_maps

    def change_floor(self, floor: str, pose: Pose) -> Job:
        if not self._load_map.service_is_ready():
            return PlainJob("aborted", f"nothing serves {self._load_map.srv_name}")
        path = self._floor_maps[floor]
        loading = self._load_map.call_async(LoadMap.Request(map_url=path))
        return _FloorChange(self._node, loading, path, partial(self.set_pose, pose))

    def battery(self, now: float) -> float | None:
        return self._gauge.level(now)

    def _optional_client(self, kind: str, name: str) -> ActionClient | None:
        """Humble's nav2_msgs has no docking."""
        if not name or not hasattr(action, kind):
            return None
        return ActionClient(self._node, getattr(action, kind), self._names.full(name))

    def _hear_pose(self, message: PoseWithCovarianceStamped) -> None:
        if from_time(message.header.stamp) >= self._pose_stamp:
            self._take_pose(message.header, message.pose.pose)

    def _take_pose(self, header: Any, pose: Any) -> None:
        at, q = pose.position, pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        # Where Nav2 cannot find the robot, some versions send an empty pose without a frame.
        if header.frame_id and math.isfinite(at.x + at.y + yaw):
            self._pose, self._pose_stamp = Pose(at.x, at.y, yaw), from_time(header.stamp)

    def _stamped(self, pose: Pose) -> PoseStamped:
        """Without a time, which tells TF to use its latest transform."""
        message = PoseStamped()
        message.header.frame_id = self._names.map_frame
        message.pose.position.x, message.pose.position.y = float(pose.x), float(pose.y)
        message.pose.orientation.z = math.sin(pose.yaw / 2)
        message.pose.orientation.w = math.cos(pose.yaw / 2)
        return message


class _Lifecycle:
    """A navigator that is only configured has its action server already, and rejects goals."""

    def __init__(self, node: Node, service: str) -> None:
        self._client = node.create_client(GetState, service)
        self._question: Any = None
        self._asked_at = -math.inf
        self._active = False

    def may_be_active(self) -> bool:
        if not self._client.service_is_ready():
            return True  # not a lifecycle node: only its answers to goals can tell
        waited = time.monotonic() - self._asked_at
        if self._question is not None and self._question.done():
            self._active = self._question.result().current_state.id == State.PRIMARY_STATE_ACTIVE
            self._question = None
        elif self._question is not None and waited > _STATE_PATIENCE:
            self._client.remove_pending_request(self._question)
            self._question = None
        if self._question is None and waited > _STATE_PERIOD:
            self._question = self._client.call_async(GetState.Request())
            self._asked_at = time.monotonic()
        return self._active
