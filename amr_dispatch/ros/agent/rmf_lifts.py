"""Lifts that speak Open-RMF's protocol. Only this module imports rmf_lift_msgs."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rmf_lift_msgs.msg import LiftRequest, LiftState

from amr_dispatch.robot.lifts import LiftView
from amr_dispatch.ros.agent.settings import LiftSettings

# Adapters subscribe transient local and obey what they get, so a restarted one would replay calls.
_REQUESTS = QoSProfile(
    depth=100,
    reliability=ReliabilityPolicy.RELIABLE,
    durability=DurabilityPolicy.TRANSIENT_LOCAL,
    lifespan=Duration(seconds=3),
)
_STATES = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_REPEAT = 1.0  # seconds between repeats of a request; some adapters end a session that is quiet
_FRESH_FOR = 5.0  # older news of a door is not trusted
_FAULTS = {
    LiftState.MODE_FIRE: "in fire mode",
    LiftState.MODE_OFFLINE: "offline",
    LiftState.MODE_EMERGENCY: "in emergency mode",
}


class RmfLifts:
    def __init__(
        self,
        node: Node,
        lifts: Collection[str],
        floors: Mapping[str, str],
        settings: LiftSettings,
        inside: str,
        vehicle: str = "",
    ) -> None:
        """`floors` gives the lifts' name for each of our floors that they call otherwise.

        `inside` is the lift in which the robot restarts, if any: that session is no leftover.
        A node that calls for several robots names the `vehicle`.
        """
        self._node = node
        self._lifts = lifts
        self._their_floors = floors
        self._our_floors = {theirs: ours for ours, theirs in floors.items()}
        self._session = f"{node.get_fully_qualified_name()}/{vehicle}".removesuffix("/")
        self._states: dict[str, tuple[LiftState, float]] = {}
        self._calls: dict[str, tuple[str, float]] = {}  # by lift: the floor, and when last sent
        self._publisher = node.create_publisher(LiftRequest, settings.lift_request_topic, _REQUESTS)
        self._kept = {inside}
        self._now = -math.inf  # the caller's time, as last given
        node.create_subscription(LiftState, settings.lift_state_topic, self._hear, _STATES)

    def call(self, lift: str, floor: str, now: float) -> None:
        self._kept.add(lift)
        last = self._calls.get(lift)
        if last is None or last[0] != floor or not 0 <= now - last[1] < _REPEAT:
            self._calls[lift] = floor, now
            self._send(lift, LiftRequest.REQUEST_AGV_MODE, self._their_floors.get(floor, floor))

    def repeat_calls(self, now: float) -> None:
        """Call it often: every call stands until it is dismissed, whatever the robot is doing."""
        self._now = now
        for lift, (floor, _) in list(self._calls.items()):
            self.call(lift, floor, now)

    def dismiss(self, lift: str, now: float) -> None:
        self._kept.discard(lift)
        last = self._calls.pop(lift, None)
        if last is not None:
            floor = self._their_floors.get(last[0], last[0])
            self._send(lift, LiftRequest.REQUEST_END_SESSION, floor)

    def view(self, lift: str, now: float) -> LiftView | None:
        self._now = now
        if lift not in self._states:
            return None
        state, heard_at = self._states[lift]
        if now - heard_at > _FRESH_FOR:
            return None
        return LiftView(
            floor=self._our_floors.get(state.current_floor, state.current_floor),
            open=state.door_state == LiftState.DOOR_OPEN
            and state.motion_state == LiftState.MOTION_STOPPED,
            ours=state.session_id == self._session,
            fault=_FAULTS.get(state.current_mode, ""),
        )

    def _hear(self, state: LiftState) -> None:
        if state.lift_name not in self._lifts:
            return
        self._states[state.lift_name] = state, self._now
        # Sessions never time out, so end one that a crash or a lost message has left open.
        if state.session_id == self._session and state.lift_name not in self._kept:
            self._send(state.lift_name, LiftRequest.REQUEST_END_SESSION, state.current_floor)

    def _send(self, lift: str, kind: int, floor: str) -> None:
        ending = kind == LiftRequest.REQUEST_END_SESSION
        self._publisher.publish(
            LiftRequest(
                lift_name=lift,
                request_time=self._node.get_clock().now().to_msg(),
                session_id=self._session,
                request_type=kind,
                destination_floor=floor,
                door_state=LiftRequest.DOOR_CLOSED if ending else LiftRequest.DOOR_OPEN,
            )
        )
