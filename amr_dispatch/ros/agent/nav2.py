"""A `Body` made of Nav2's actions, services and topics."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

from action_msgs.srv import CancelGoal
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import DockRobot, NavigateToPose, UndockRobot
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient
from rclpy.node import Node

from amr_dispatch.model.site import Pose
from amr_dispatch.robot.battery import Gauge
from amr_dispatch.robot.body import Goal, Job, PlainJob, is_open
from amr_dispatch.robot.waiting import Clock, Steps
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.floors import Floors
from amr_dispatch.ros.agent.jobs import ActionJob, follow
from amr_dispatch.ros.agent.localiser import Localiser, stamped
from amr_dispatch.ros.agent.reasons import DOCK_NOT_SEEN, NO_CODE
from amr_dispatch.ros.agent.settings import Nav2Names

_log = logging.getLogger(__name__)

_STATE_PERIOD = 1.0  # real seconds between questions about the navigator's lifecycle
_STATE_PATIENCE = 5.0
_NO_LIMIT = 0.0  # in a SpeedLimit


class Nav2:
    """Call `tend` often. `rest` is where the robot stood when its agent last ran, if known."""

    name = "Nav2"

    def __init__(
        self,
        node: Node,
        names: Nav2Names,
        floor_maps: Mapping[str, str],
        gauge: Gauge,
        speed: float,
        rest: Pose | None = None,
    ) -> None:
        self._node, self._names, self._gauge, self._speed = node, names, gauge, speed
        self._clock = Clock()
        self.localiser = Localiser(node, names)
        self._floors = Floors(node, names, floor_maps, self.localiser, self._clock)
        navigate = names.full(names.navigate_action)
        self._navigate = ActionClient(node, NavigateToPose, navigate)
        self._cancel = node.create_client(CancelGoal, f"{navigate}/_action/cancel_goal")
        self._dock = self._optional_client(DockRobot, names.dock_action)
        self._undock = self._optional_client(UndockRobot, names.undock_action)
        self._lifecycle = _Lifecycle(node, names.full(f"{names.navigator_node}/get_state"))
        self._speed_limits = node.create_publisher(
            SpeedLimit, names.full(names.speed_limit_topic), qos.RELIABLE
        )
        self._speed_limit = _NO_LIMIT
        self._moving: Job = PlainJob("succeeded")
        self._trusted = rest  # the last pose from before Nav2 went down
        self._restored = False
        self._steps: Steps | None = None

    def tend(self, now: float, floor: str, at_home: bool) -> None:
        """`at_home` says whether the robot's floor is that of its depot."""
        self._clock.advance(now)
        if not self._is_up():
            self._restored = False
        elif self._steps is None and (not self._restored or self._floors.replaced(floor)):
            self._steps = self._restore(floor, at_home)
        if self._steps is not None and next(self._steps, True):
            self._steps = None
        if self._restored and self._steps is None:
            self._trusted = self.localiser.pose or self._trusted
        if self._speed_limit != _NO_LIMIT:  # again and again: MPPI forgets it at every reset
            self._limit_speed(self._speed_limit if is_open(self._moving) else None)

    @property
    def rest(self) -> Pose | None:
        """Where the robot stands; None while it moves."""
        return None if is_open(self._moving) else self._trusted

    def active(self) -> bool:
        return self._restored and self._is_up()

    def fault(self) -> str:
        return self._floors.trouble

    def cancel_every_goal(self) -> Any:
        """Also those that an earlier run of the agent left. Gives the call's future."""
        self._limit_speed(None)
        return self._cancel.call_async(CancelGoal.Request())

    def pose(self) -> Pose | None:
        """Until its floor is restored, a restarted Nav2 may report a pose on another map."""
        return self.localiser.pose if self._restored else self._trusted

    def go_to(self, goal: Goal) -> Job:
        # Nav2 takes a limit for the new top speed, even if that is above the robot's own.
        self._limit_speed(goal.speed_limit and min(goal.speed_limit, self._speed))
        self._moving = self._drive(ActionJob(), goal.pose)
        return self._moving

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        """Nav2 gets each goal as the robot nears the one before."""

    def can_dock(self) -> bool:
        return all(each and each.server_is_ready() for each in (self._dock, self._undock))

    def dock(self, dock: Pose | str) -> Job:
        """Only a rising battery level will prove that it worked."""
        pose = dock if isinstance(dock, Pose) else None
        by_server = True

        def on_success() -> None:
            if by_server and pose is not None:
                self.localiser.pose = pose  # docking's feedback has none

        def on_abort(code: int) -> None:
            nonlocal by_server
            if by_server and code == NO_CODE:
                _log.warning("The docking server takes the robot to be docked already")
                job.state = "succeeded"
            elif by_server and code == DOCK_NOT_SEEN and pose is not None:
                _log.warning("The docking server sees no dock: driving to the dock's pose instead")
                by_server = False
                self._drive(job, pose)

        if pose is None:
            goal = DockRobot.Goal(use_dock_id=True, dock_id=dock)
        else:
            at = stamped(pose, self._names.map_frame)
            goal = DockRobot.Goal(use_dock_id=False, dock_pose=at, dock_type=self._names.dock_type)
        job = self._moving = ActionJob(on_success, on_abort).send(self._dock, goal)
        return job

    def undock(self) -> Job:
        def on_abort(code: int) -> None:
            if code == NO_CODE:  # as after the server's restart, or a nudge of 5 cm
                _log.warning("The docking server takes the robot not to be docked: driving on")
                job.state = "succeeded"

        goal = UndockRobot.Goal(dock_type=self._names.dock_type)
        job = self._moving = ActionJob(on_abort=on_abort).send(self._undock, goal)
        return job

    def has_map(self, floor: str) -> bool:
        return floor in self._floors.maps

    def change_floor(self, floor: str, pose: Pose) -> Job:
        job = PlainJob()
        self._steps = follow(job, self._floors.change(floor, pose))
        return job

    def battery(self, now: float) -> float | None:
        return self._gauge.level(now)

    def _is_up(self) -> bool:
        return bool(self._navigate.server_is_ready()) and self._lifecycle.may_be_active()

    def _restore(self, floor: str, at_home: bool) -> Steps:
        if self._restored:  # the map server alone has restarted, perhaps under a running goal
            self.cancel_every_goal()
        self._restored = False
        yield from self._floors.restore(floor, self._trusted, at_home)
        self._restored = True

    def _drive(self, job: ActionJob, pose: Pose) -> ActionJob:
        localiser, poses_set = self.localiser, self.localiser.poses_set

        def on_feedback(feedback: Any) -> None:
            if poses_set == localiser.poses_set:  # or else it is from the floor before
                localiser.take(feedback.current_pose.header, feedback.current_pose.pose)

        goal = NavigateToPose.Goal(pose=stamped(pose, self._names.map_frame))
        return job.send(self._navigate, goal, on_feedback)

    def _limit_speed(self, limit: float | None) -> None:
        """Lifts only a limit of our own: the robot's speed filter uses the same topic."""
        if limit or self._speed_limit != _NO_LIMIT:
            self._speed_limit = float(limit or _NO_LIMIT)
            self._speed_limits.publish(SpeedLimit(percentage=False, speed_limit=self._speed_limit))

    def _optional_client(self, kind: Any, name: str) -> ActionClient | None:
        return ActionClient(self._node, kind, self._names.full(name)) if name else None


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
