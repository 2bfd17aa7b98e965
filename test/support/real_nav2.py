"""Starts real Nav2 servers in a `Rig`."""

import importlib.util
import shutil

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


def start_servers(rig, servers, parameters, manager):
    """As nav2_bringup does without a namespace. Gives the programs, once all are active."""
    settings = {"autostart": True, "node_names": list(servers)}
    file = rig.folder / f"{manager}.yaml"
    file.write_text(yaml.safe_dump({**parameters, manager: {"ros__parameters": settings}}))

    def start(package, executable, *remappings):
        program = f"{get_package_prefix(package)}/lib/{package}/{executable}"
        options = [word for each in remappings for word in ("-r", each)]
        return rig.run(program, "--ros-args", "--params-file", str(file), *options)

    programs = []
    for name, package in servers.items():
        smoothed = name in ("controller_server", "behavior_server", "velocity_smoother")
        executable = package if name == "docking_server" else name
        programs.append(start(package, executable, *["cmd_vel:=cmd_vel_nav"] * smoothed))
    rig.wait_for(lambda: set(servers) <= set(rig.node.get_node_names()), "Nav2's servers")
    programs.append(start("nav2_lifecycle_manager", "lifecycle_manager", f"__node:={manager}"))
    rig.wait_for(lambda: "Managed nodes are active" in programs[-1].output, manager)
    return programs
