"""The agent's parameters. The node declares each field under its own name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from amr_dispatch.dispatch.settings import setting
from amr_dispatch.model.fleet import SECONDS_A_DAY


def _text(default: str, description: str) -> Any:
    return field(default=default, metadata={"description": description})


def _seconds(default: float, description: str) -> Any:
    return setting(default, description, 0.1, SECONDS_A_DAY)


@dataclass(frozen=True)
class Limits:
    goal_attempts: int = setting(3, "Tries at each goal before the stop fails", 1, 100)
    retry_delay: float = _seconds(5.0, "Seconds between tries")
    arrival_tolerance: float = setting(0.5, "Metres from its goal that count as arrived", 0.01, 5)
    passing_distance: float = setting(
        1.0, "Metres from a place on the way that count as passed", 0.01, 10
    )
    answer_timeout: float = _seconds(15.0, "Seconds that Nav2 or the dispatcher may be silent")
    standstill_timeout: float = _seconds(90.0, "Seconds that a robot may stand still on its way")
    nav2_timeout: float = _seconds(120.0, "Seconds to wait for Nav2 to be active")
    dock_timeout: float = _seconds(180.0, "Seconds for one try at docking or undocking")
    lease_timeout: float = _seconds(900.0, "Seconds to wait for the lease of a spot, dock or lift")
    lift_timeout: float = _seconds(300.0, "Seconds to wait for a lift to come, or to arrive")


@dataclass(frozen=True)
class Nav2Names:
    nav2_namespace: str = _text("", "Where the names below are, if not in the agent's namespace")
    navigate_action: str = _text("navigate_to_pose", "The NavigateToPose action")
    dock_action: str = _text("dock_robot", "The DockRobot action; empty for never")
    undock_action: str = _text("undock_robot", "The UndockRobot action")
    dock_type: str = _text("", "The docking server's plugin, if it has several")
    navigator_node: str = _text("bt_navigator", "The lifecycle node that must be active")
    load_map_service: str = _text("map_server/load_map", "The LoadMap service")
    initial_pose_topic: str = _text("initialpose", "Where the agent sets the robot's pose")
    pose_topic: str = _text("amcl_pose", "The localiser's latched pose")
    battery_topic: str = _text("battery_state", "The robot's BatteryState")
    map_frame: str = _text("map", "The frame of goals")

    def full(self, name: str) -> str:
        if name.startswith("/") or not self.nav2_namespace:
            return name
        return f"{self.nav2_namespace.rstrip('/')}/{name}"


@dataclass(frozen=True)
class LiftSettings:
    lifts: str = _text("", "rmf, simulated or none; empty is simulated on simulated time, or none")
    lift_request_topic: str = _text("/lift_requests", "Where rmf lifts take LiftRequest")
    lift_state_topic: str = _text("/lift_states", "Where rmf lifts publish LiftState")


@dataclass(frozen=True)
class TripSettings:
    handover: str = _text("", "confirm or timed; empty is timed on simulated time, or confirm")
    handover_timeout: float = _seconds(600.0, "Seconds to wait for a confirmation")
    memory_folder: str = _text("", "Holds <robot>.json; empty for one under ROS_HOME")
    set_initial_pose: bool = setting(False, "Tell a new robot that it is on its depot's spot")
