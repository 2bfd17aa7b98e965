"""Starts real Nav2 servers in a `Rig`."""

import importlib.util
import re
import shutil
from datetime import UTC, datetime

import pytest
import yaml
from ament_index_python import get_package_prefix, get_package_share_path

# What nav2_bringup starts, by package, less the waypoint follower and the route server.
LOCALISATION = {"map_server": "nav2_map_server", "amcl": "nav2_amcl"}
NAVIGATION = {
    "controller_server": "nav2_controller",
    "smoother_server": "nav2_smoother",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
    "docking_server": "opennav_docking",
}
_SMOOTHED = ("controller_server", "behavior_server", "velocity_smoother")
STOCK_PACKAGES = (
    *LOCALISATION.values(),
    *NAVIGATION.values(),
    "nav2_bringup",
    "nav2_mppi_controller",
)


def need_nav2(*packages):
    if not (shutil.which("ros2") and importlib.util.find_spec("ros2launch")):
        pytest.skip("ros2 launch is not installed")
    from amr_dispatch.ros.agent.bringup import missing_packages

    if missing := missing_packages(*packages):
        pytest.skip(f"Nav2 is not installed: {', '.join(missing)}")


def stock_parameters(occupancy_map):
    """nav2_bringup's own file. Only what two shared cores force is relaxed."""
    stock = get_package_share_path("nav2_bringup") / "params" / "nav2_params.yaml"
    nodes = yaml.safe_load(stock.read_text())
    navigator = nodes["bt_navigator"]["ros__parameters"]
    navigator |= {"default_server_timeout": 1000, "wait_for_service_timeout": 10000}
    nodes["controller_server"]["ros__parameters"]["FollowPath"]["batch_size"] = 400
    nodes["map_server"] = {"ros__parameters": {"yaml_filename": str(occupancy_map)}}
    return nodes


def start_servers(rig, servers, parameters, manager, robot="", beneath=()):
    """As nav2_bringup does. Gives the programs, once all are active.

    `robot` is the namespace, if any. `beneath` are parameter files that `parameters` go over.
    """
    from amr_dispatch.ros.agent.bringup import own_topics

    settings = {"autostart": True, "node_names": list(servers)}
    file = rig.folder / f"{robot}{manager}.yaml"
    file.write_text(yaml.safe_dump({**parameters, f"/**/{manager}": {"ros__parameters": settings}}))
    options = [word for each in (*beneath, file) for word in ("--params-file", str(each))]
    names = [("__ns", f"/{robot}"), *own_topics(robot)] if robot else []

    def start(package, executable, *remappings):
        program = f"{get_package_prefix(package)}/lib/{package}/{executable}"
        rules = [word for each in (*names, *remappings) for word in ("-r", ":=".join(each))]
        return rig.run(program, "--ros-args", *options, *rules)

    programs = []
    for name, package in servers.items():
        smoothed = "velocity_smoother" in servers and name in _SMOOTHED
        executable = package if name == "docking_server" else name
        programs.append(start(package, executable, *[("cmd_vel", "cmd_vel_nav")] * smoothed))
    nodes = {(name, f"/{robot}") for name in servers}
    rig.wait_for(lambda: nodes <= set(rig.node.get_node_names_and_namespaces()), "Nav2's servers")
    programs.append(start("nav2_lifecycle_manager", "lifecycle_manager", ("__node", manager)))
    rig.wait_for(lambda: re.search("nodes are active|Aborting", programs[-1].output), manager)
    assert "Aborting" not in programs[-1].output, "\n".join(each.output for each in programs)
    return programs


def zone_of_morning():
    """A value for TZ. Shifts and windows are in local time, and a test must not meet midnight."""
    return f"Etc/GMT{(datetime.now(UTC).hour + 2) % 24 - 11:+d}"
