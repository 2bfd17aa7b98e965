"""Action servers that answer as Nav2's do, and a lift that speaks rmf_lift_msgs, over real DDS.

Import it after `stand_in_interfaces.provide()`.
"""

import math
import time
from collections import deque
from functools import partial

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import DockRobot, NavigateToPose, UndockRobot
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap, LoadMap
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from rmf_lift_msgs.msg import LiftRequest, LiftState
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Empty

TICK = 0.04
STRIDE = 0.8  # metres a tick
SHORT = 0.2  # Nav2 stops this far from its goal
BLEND = 1.0  # seconds after a new pose for which TF still gives the old one
LAUNCH_MAP = "/maps/G.yaml"


class ScriptedNav2(Node):
    """Each navigation goal takes the next entry of `script`, or else "drive".

    "drive"; an error code, to abort with; "lie", to succeed without moving; "stall", to stand
    still with feedback; "hang", to fall silent and ignore cancelling; "busy", to time out inside
    after a few metres; or a list of points, to go round an obstacle by them.
    """

    def __init__(self, namespace, x, y, lifecycle=True, docking=False):
        super().__init__("bt_navigator", namespace=namespace)
        self.x, self.y, self.active = x, y, True
        self.script, self.dock_script = deque(), deque()
        self.goals, self.endings, self.calls = [], [], []
        self.rejected, self.map_result, self.percentage = 0, 0, 0.9
        self.map, self.uncleared, self.speed_limit = "", set(), 0.0
        self.detector, self.docked, self._has_pose = True, False, True
        self.poses_to_miss, self.plans_from_a_stale_pose = 0, 0
        self._current, self._driven, self._placed_at = None, 0.0, -math.inf
        self._servers = [
            ActionServer(
                self,
                NavigateToPose,
                "navigate_to_pose",
                self._navigate,
                goal_callback=self._admit,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )
        ]
        if docking:
            self._servers.append(ActionServer(self, DockRobot, "dock_robot", self._dock))
            self._servers.append(ActionServer(self, UndockRobot, "undock_robot", self._undock))
        if lifecycle:
            self.create_service(GetState, "bt_navigator/get_state", self._tell_state)
        self.create_service(LoadMap, "map_server/load_map", self._load_map)
        self.create_subscription(PoseWithCovarianceStamped, "initialpose", self._set_pose, 10)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._amcl = self.create_publisher(PoseWithCovarianceStamped, "amcl_pose", latched)
        self._map = self.create_publisher(OccupancyGrid, "map", latched)
        self._serve(LAUNCH_MAP)
        for costmap in ("global_costmap", "local_costmap"):
            name = f"{costmap}/clear_entirely_{costmap}"
            self.create_service(ClearEntireCostmap, name, partial(self._clear, costmap))
        self.create_service(Empty, "request_nomotion_update", self._update_pose)
        self.create_subscription(SpeedLimit, "speed_limit", self._limit_speed, 10)
        self._battery = self.create_publisher(BatteryState, "battery_state", 10)
        self.create_timer(TICK, self._tick)
        self.create_timer(0.2, self._report_battery)

    def destroy_node(self):
        for server in self._servers:
            server.destroy()
        super().destroy_node()

    def localise(self, x, y, age=0.0):
        message = PoseWithCovarianceStamped(header=self._pose().header)
        message.header.stamp.sec -= int(age)
        message.pose.pose.position.x, message.pose.pose.position.y = float(x), float(y)
        self._amcl.publish(message)

    def restart_localisation(self, x=0.0, y=0.0, has_pose=True):
        """The map server comes back with its launch map, and AMCL with its launch pose, if any."""
        self._serve(LAUNCH_MAP)
        self.x, self.y, self._has_pose = x, y, has_pose
        if has_pose:
            self.localise(x, y)

    def abort(self, code=0):
        """With code 0, as on a preemption, a deactivation or a time-out inside Nav2."""
        self._end("abort", code)

    def _admit(self, _):
        self.rejected += not self.active
        return GoalResponse.ACCEPT if self.active else GoalResponse.REJECT

    async def _navigate(self, handle):
        if self._current is not None and self._current[1] != "hang":
            self.abort()
        position = handle.request.pose.pose.position
        assert handle.request.pose.header.frame_id == "map"
        self.goals.append((position.x, position.y))
        self.plans_from_a_stale_pose += time.monotonic() - self._placed_at < BLEND
        self._driven, self.speed_limit = 0.0, 0.0  # as MPPI's reset does
        ended = Future(executor=self.executor)
        self._current = handle, self.script.popleft() if self.script else "drive", ended
        return await ended

    def _tick(self):
        if self._current is None or self._current[1] == "hang":
            return
        handle, act, _ = self._current
        goal = handle.request.pose.pose.position
        left = math.hypot(goal.x - self.x, goal.y - self.y)
        if handle.is_cancel_requested:
            return self._end("canceled")
        if isinstance(act, list) and act:
            self.x, self.y = act.pop(0)
        elif act in ("drive", "busy", []) and left > SHORT:
            self._driven += STRIDE
            share = min(STRIDE, left - SHORT) / left
            self.x, self.y = self.x + (goal.x - self.x) * share, self.y + (goal.y - self.y) * share
        # distance_remaining stays 0, as it does until Nav2 has a path.
        handle.publish_feedback(NavigateToPose.Feedback(current_pose=self._pose()))
        if isinstance(act, int):
            self.abort(act)
        elif act == "busy" and self._driven > 2:
            self.abort()
        elif act == "lie" or (act in ("drive", "busy", []) and left <= SHORT + 1e-6):
            self._end("succeed")

    def _end(self, how, code=0):
        (handle, _, ended), self._current = self._current, None
        getattr(handle, how)()
        self.endings.append(how)
        ended.set_result(NavigateToPose.Result(error_code=code))

    def _dock(self, handle):
        goal = handle.request
        at = goal.dock_pose.pose.position
        self.calls.append(("dock", goal.dock_id if goal.use_dock_id else (at.x, at.y)))
        code = self.dock_script.popleft() if self.dock_script else 0 if self.detector else 904
        handle.abort() if code or self.docked else handle.succeed()
        self.docked |= not code
        return DockRobot.Result(error_code=code)  # `success` keeps its default, true

    def _undock(self, handle):
        self.calls.append(("undock",))
        handle.succeed() if self.docked else handle.abort()
        self.docked = False
        return UndockRobot.Result()

    def _tell_state(self, _, response):
        active, inactive = State.PRIMARY_STATE_ACTIVE, State.PRIMARY_STATE_INACTIVE
        response.current_state.id = active if self.active else inactive
        return response

    def _load_map(self, request, response):
        self.calls.append(("load_map", request.map_url))
        response.result = self.map_result
        if self.map_result == LoadMap.Response.RESULT_SUCCESS:
            self._serve(request.map_url)
        return response

    def _serve(self, path):
        """Every map has one size, so the obstacles that were seen on the last one stay."""
        if self.map not in ("", path):
            self.uncleared = {"global_costmap", "local_costmap"}
        self.map = path
        self._map.publish(OccupancyGrid(data=list(path.encode().ljust(200))))

    def _clear(self, costmap, _, response):
        if time.monotonic() - self._placed_at >= BLEND:  # or else the laser marks the old ones anew
            self.uncleared.discard(costmap)
        return response

    def _update_pose(self, _, response):
        if self._has_pose:
            self.localise(self.x, self.y)
        return response

    def _limit_speed(self, message):
        assert not message.percentage
        self.speed_limit = message.speed_limit

    def _set_pose(self, message):
        if self.poses_to_miss:
            self.poses_to_miss -= 1
        else:
            self.x, self.y = message.pose.pose.position.x, message.pose.pose.position.y
            self._has_pose = True
            self.calls.append(("initialpose", round(self.x), round(self.y)))
            self._placed_at = time.monotonic()
        message.pose.pose.position.x, message.pose.pose.position.y = float(self.x), float(self.y)
        self._amcl.publish(message)

    def _report_battery(self):
        self._battery.publish(BatteryState(percentage=self.percentage))

    def _pose(self):
        pose = PoseStamped()
        pose.header.frame_id, pose.header.stamp = "map", self.get_clock().now().to_msg()
        pose.pose.position.x, pose.pose.position.y = float(self.x), float(self.y)
        return pose


class ScriptedLift(Node):
    """Lift A. It serves one session at a time, and its door is reported open a little early.

    Like one commercial adapter, it ends a session that has been quiet for `patience` seconds.
    """

    def __init__(self, namespace, floor, patience=10.0, **options):
        super().__init__("lift", namespace=namespace, **options)
        self.floor, self.session, self.mode = floor, "", LiftState.MODE_AGV
        self.requests, self.ends_to_lose = [], 0
        self.lapses, self._patience = 0, patience
        self._arrives, self._called_at = 0.0, math.inf
        self._states = self.create_publisher(LiftState, "lift_states", 10)
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(LiftRequest, "lift_requests", self._hear, latched)
        self.create_timer(0.1, self._report)

    @property
    def moving(self):
        return time.monotonic() < self._arrives

    def _hear(self, request):
        self.requests.append((request.request_type, request.destination_floor))
        if self.session not in ("", request.session_id):
            return
        if request.request_type == LiftRequest.REQUEST_END_SESSION:
            self._called_at = math.inf
            self.session = self.session if self.ends_to_lose else ""
            self.ends_to_lose = max(0, self.ends_to_lose - 1)
            return
        self.session, self._called_at = request.session_id, time.monotonic()
        if request.destination_floor != self.floor:
            self.floor, self._arrives = request.destination_floor, time.monotonic() + 0.5

    def _report(self):
        if time.monotonic() - self._called_at > self._patience:
            self.session, self._called_at, self.lapses = "", math.inf, self.lapses + 1
        self._states.publish(
            LiftState(
                lift_name="A",
                current_floor=self.floor,
                door_state=LiftState.DOOR_OPEN,
                motion_state=LiftState.MOTION_UP if self.moving else LiftState.MOTION_STOPPED,
                current_mode=self.mode,
                session_id=self.session,
            )
        )
