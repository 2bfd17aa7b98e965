"""Launch actions for Gazebo, its bridge and the robots' bases."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from launch import Action
from launch.actions import ExecuteProcess
from launch_ros.actions import Node

from amr_dispatch.formats import read_fleet, read_map
from amr_dispatch.ros.launching import end_launch
from amr_dispatch.world import Layout
from amr_dispatch.world.gazebo import Topics, find_release
from amr_dispatch.world.layout import refusal
from amr_dispatch.world.sdf import world_sdf


def simulator(
    map_file: str,
    fleet_file: str,
    folder: Path,
    *,
    gazebo: str = "auto",
    gui: bool = False,
    lidar: bool = False,
    speed: float = 1.0,
) -> list[Action]:
    """Writes the world into `folder`. The launch ends if Gazebo or the way to it does."""
    if not 0.1 <= speed <= 5:
        raise refusal(f"speed is {speed:g}", "Give 0.1 to 5")
    release = find_release(gazebo)
    site = read_map(map_file)
    fleet = read_fleet(fleet_file, site)
    world = folder / "world.sdf"
    world.write_text(world_sdf(Layout(site), fleet, release, lidar=lidar, speed=speed))
    command = [release.tool, release.verb]
    rendering = ["--headless-rendering"] if lidar and not gui else []
    routes = [each for robot in fleet.robots for each in Topics(robot.name).bridged(release, lidar)]
    settings = {"map": map_file, "fleet": fleet_file, "gazebo": release.name, "lidar": lidar}
    vital = {"output": "screen", "on_exit": end_launch}
    actions = [
        ExecuteProcess(cmd=[*command, "-s", "-r", *rendering, str(world)], name="gazebo", **vital),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            arguments=routes,
            ros_arguments=["--log-level", "warn"],
            sigterm_timeout="2",  # some versions end on neither SIGINT nor SIGTERM
            sigkill_timeout="1",
            **vital,
        ),
        Node(package="amr_dispatch", executable="gazebo_robots", parameters=[settings], **vital),
    ]
    if gui:
        actions.append(ExecuteProcess(cmd=[*command, "-g"], name="gazebo_gui", output="screen"))
    return actions


def is_set(arguments: Mapping[str, str], name: str) -> bool:
    value = arguments[name].lower()
    if value not in ("true", "false"):
        raise refusal(f"{name} is {arguments[name]!r}", "Give true or false")
    return value == "true"
