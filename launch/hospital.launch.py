"""Starts the dispatcher, and either simulated robots, an agent for each Nav2 robot, or none."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, TimerAction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from amr_dispatch.formats import config_folder, read_fleet, read_map
from amr_dispatch.ros.launching import end_launch
from amr_dispatch.ros.running import BAD_INPUT

# An argument left empty leaves the matter to params_file, or to the node's own default.
ARGUMENTS = {
    "map": "Map file; the bundled hospital's by default",
    "fleet": "Fleet file; the bundled hospital's by default",
    "requests": "Requests file; the bundled hospital's by default",
    "params_file": "YAML file of further parameters, for every node",
    "namespace": "Namespace of every node, topic and service",
    "use_sim_time": "true or false; by default true with simulated robots only",
    "start_time": "What 0 stands for on simulated time; by default the first shift's start, today",
    "speed": "Simulated seconds a real second; 20 by default",
    "journal": "Journal file; by default under ROS_HOME or, on simulated time, none",
    "broker": "MQTT broker of the fleet's VDA 5050 vehicles, such as mqtt://127.0.0.1:1883",
    "faults": "Faults of the simulated fleet, such as amr1@09:30,lift:A@10:00+20",
}
TEXTS = ("map", "fleet", "requests", "start_time", "journal", "broker", "faults")
RESTART_DELAY = 2.0


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]
    robots = DeclareLaunchArgument(
        "robots", default_value="sim", choices=["sim", "nav2", "none"], description="Who drives"
    )
    return LaunchDescription([*declared, robots, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Node]:
    given = dict(context.launch_configurations)
    parameters = parameters_from(given)
    simulated, namespace = given["robots"] == "sim", given["namespace"]

    def node(executable: str, namespace: str, *more: dict[str, Any]) -> Node:
        def after_exit(exited: Any, context: LaunchContext) -> Action | None:
            if context.is_shutdown:
                return None
            if exited.returncode not in (0, BAD_INPUT) and not simulated:
                return TimerAction(
                    period=RESTART_DELAY, actions=[node(executable, namespace, *more)]
                )
            if executable == "robot_agent":
                return None  # one robot's refusal is no reason to stop the others
            return end_launch(exited, context)

        # The enclaves of config/sros2/policy.xml. Without security they change nothing.
        enclave = Path("/", namespace, "" if executable == "robot_agent" else executable)
        return Node(
            package="amr_dispatch",
            executable=executable,
            namespace=namespace or None,
            parameters=[*parameters, *more],
            ros_arguments=["--enclave", str(enclave)],
            output="screen",
            on_exit=after_exit,
        )

    started = [node("dispatcher", namespace)]
    if simulated:
        started.append(node("sim_fleet", namespace))
    elif given["robots"] == "nav2":
        site = read_map(given["map"] or config_folder() / "hospital/map.yaml")
        fleet = read_fleet(given["fleet"] or config_folder() / "hospital/fleet.yaml", site)
        for robot in (each for each in fleet.robots if each.vda5050 is None):
            own = f"{namespace.rstrip('/')}/{robot.name}" if namespace else robot.name
            started.append(node("robot_agent", own, {"robot": text(robot.name)}))
    return started


def parameters_from(given: dict[str, str]) -> list[Any]:
    values: dict[str, Any] = {name: text(given[name]) for name in TEXTS if given[name]}
    use_sim_time = given["use_sim_time"].lower() or str(given["robots"] == "sim").lower()
    if use_sim_time not in ("true", "false"):
        raise ValueError(f"use_sim_time is {given['use_sim_time']!r}; give true or false")
    values["use_sim_time"] = use_sim_time == "true"
    if given["speed"]:
        try:
            values["speed"] = float(given["speed"])
        except ValueError:
            raise ValueError(f"speed is {given['speed']!r}; give a number, such as 60") from None
    if not given["params_file"]:
        return [values]
    # launch_ros would only warn, and the nodes would run without the file's settings.
    params_file = Path(given["params_file"]).expanduser()
    if not params_file.is_file():
        raise ValueError(f"params_file {params_file} does not exist; check the path")
    return [params_file, values]


def text(value: str) -> ParameterValue:
    """Keeps launch from reading 8:00 as a number."""
    return ParameterValue(value, value_type=str)
