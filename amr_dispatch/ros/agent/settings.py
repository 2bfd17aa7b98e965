"""The agent's parameters. The node declares each field under its own name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from amr_dispatch.dispatch.settings import setting
from amr_dispatch.robot.limits import seconds


def _text(default: str, description: str) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True)
class Nav2Names:
    nav2_namespace: str = _text("", "Where the names below are, if not in the agent's namespace")
    navigate_action: str = _text("navigate_to_pose", "The NavigateToPose action")
    dock_action: str = _text("dock_robot", "The DockRobot action; empty for never")
    undock_action: str = _text("undock_robot", "The UndockRobot action")
    dock_type: str = _text("", "The docking server's plugin, if it has several")
    navigator_node: str = _text("bt_navigator", "The lifecycle node that must be active")
    load_map_service: str = _text("map_server/load_map", "The LoadMap service")
    map_topic: str = _text("map", "The map that the map server serves")
    initial_pose_topic: str = _text("initialpose", "Where the agent sets the robot's pose")
    pose_topic: str = _text("amcl_pose", "The localiser's latched pose")
    speed_limit_topic: str = _text("speed_limit", "Where the controller takes a SpeedLimit")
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
class DoorSettings:
    doors: str = _text("", "rmf, simulated or none; empty is simulated on simulated time, or none")
    door_request_topic: str = _text("/door_requests", "Where rmf doors take DoorRequest")
    door_state_topic: str = _text("/door_states", "Where rmf doors publish DoorState")


@dataclass(frozen=True)
class TripSettings:
    handover: str = _text("", "confirm or timed; empty is timed on simulated time, or confirm")
    handover_timeout: float = seconds(600.0, "Seconds to wait for a confirmation")
    memory_folder: str = _text("", "Holds <robot>.json; empty for one under ROS_HOME")
    set_initial_pose: bool = setting(False, "Tell a new robot that it is on its depot's spot")
