"""Reads an agent's parameters, and refuses those that cannot work."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from types import ModuleType

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from amr_dispatch.formats import config_folder, read_fleet, read_map, suggest
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.geometry import spots_of
from amr_dispatch.model.site import Site
from amr_dispatch.robot.limits import Limits
from amr_dispatch.ros.agent.settings import DoorSettings, LiftSettings, Nav2Names, TripSettings
from amr_dispatch.ros.map_link import Files
from amr_dispatch.ros.parameters import declare, declare_fields
from amr_dispatch.server.parameters import CannotStart


@dataclass(frozen=True)
class Configuration:
    robot: str
    root: str  # the dispatcher's namespace
    paths: list[str]  # of the map and the fleet
    site: Site
    fleet: Fleet
    limits: Limits
    names: Nav2Names
    lifts: LiftSettings
    doors: DoorSettings
    trips: TripSettings
    battery_scale: float
    floor_maps: dict[str, str]
    lift_floors: dict[str, str]
    memory_file: Path | None  # a simulated run starts afresh unless it is given a folder


def configure(node: Node, files: Files | None = None) -> Configuration:
    """`files` are the map and the fleet, if they have just been read."""
    parent, _, last = node.get_namespace().rpartition("/")
    robot = declare(node, "robot", last, "Its name in the fleet file; by default the namespace's")
    root = declare(
        node,
        "dispatcher_namespace",
        (parent or "/") if last == robot else node.get_namespace(),
        "By default the agent's namespace, less the robot's name",
    )
    paths = [
        declare(node, name, "", f"The dispatcher's {name} file; empty for the bundled hospital's")
        or str(config_folder() / "hospital" / f"{name}.yaml")
        for name in ("map", "fleet")
    ]
    site, fleet = files or _read_files(robot, *paths)
    scale = declare(node, f"battery_scale.{robot}", 1.0, "What a full battery reads: 1 or 100")
    if scale not in (1, 100):
        raise CannotStart(f"parameter battery_scale.{robot} is {scale:g}; give 1 or 100")

    simulated = node.get_parameter("use_sim_time").value
    lifts = LiftSettings(**declare_fields(node, LiftSettings))
    doors = DoorSettings(**declare_fields(node, DoorSettings))
    usual, kinds = "simulated" if simulated else "none", ("rmf", "simulated", "none")
    trips = TripSettings(**declare_fields(node, TripSettings))
    handover = trips.handover or ("timed" if simulated else "confirm")
    configuration = Configuration(
        robot=robot,
        root=root,
        paths=paths,
        site=site,
        fleet=fleet,
        limits=Limits(**declare_fields(node, Limits)),
        names=Nav2Names(**declare_fields(node, Nav2Names)),
        lifts=replace(lifts, lifts=_one_of("lifts", lifts.lifts or usual, *kinds)),
        doors=replace(doors, doors=_one_of("doors", doors.doors or usual, *kinds)),
        trips=replace(trips, handover=_one_of("handover", handover, "confirm", "timed")),
        battery_scale=scale,
        floor_maps=_by_floor(node, site, "floor_maps", "Absolute path on the robot of the map"),
        lift_floors=_by_floor(node, site, "lift_floors", "The lifts' own name"),
        memory_file=_memory_file(trips.memory_folder, root, robot, simulated),
    )
    _check_names(configuration)
    _check(configuration, node)
    return configuration


def read_again(configuration: Configuration) -> Files:
    """Raises InputError or CannotStart if an agent could not start with them."""
    site, fleet = _read_files(configuration.robot, *configuration.paths)
    _require_cabins(site, configuration.lifts)
    return site, fleet


def driver_module(name: str, package: str) -> ModuleType:
    """Imports a part of the agent that needs an optional package."""
    try:
        return importlib.import_module(f"amr_dispatch.ros.agent.{name}")
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        raise CannotStart(f"the agent needs {package}; {how_to_install([package])}") from error


def how_to_install(packages: Iterable[str]) -> str:
    distribution = os.environ.get("ROS_DISTRO", "jazzy")
    return "install " + " ".join(f"ros-{distribution}-{p.replace('_', '-')}" for p in packages)


def _read_files(robot: str, map_file: str, fleet_file: str) -> Files:
    site = read_map(Path(map_file))
    if site.table is not None:
        raise CannotStart(f"{map_file}: a robot cannot drive on a distance table; give corridors")
    if lacking := [name for name, place in site.places.items() if place.pose is None]:
        raise CannotStart(
            f"{map_file}: place {lacking[0]!r} has no x and y; driving needs them all"
        )
    fleet = read_fleet(Path(fleet_file), site)
    names = [each.name for each in fleet.robots]
    if robot not in names:
        raise CannotStart(
            f"parameter robot is {robot!r}, not in the fleet; {suggest(robot, names)}"
        )
    return site, fleet


def _one_of(name: str, value: str, *allowed: str) -> str:
    if value not in allowed:
        raise CannotStart(f"parameter {name} is {value!r}; give one of {', '.join(allowed)}")
    return value


def _by_floor(node: Node, site: Site, name: str, description: str) -> dict[str, str]:
    values = {
        floor: declare(node, f"{name}.{floor}", "", f"{description} of floor {floor}")
        for floor in site.floors
    }
    return {floor: value for floor, value in values.items() if value}


def _memory_file(folder: str, root: str, robot: str, simulated: bool) -> Path | None:
    if folder:
        return Path(folder).expanduser() / f"{robot}.json"
    if simulated:
        return None
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "amr_dispatch" / "robots" / root.strip("/") / f"{robot}.json"


def _check_names(configuration: Configuration) -> None:
    given = {
        **asdict(configuration.names),
        **asdict(configuration.lifts),
        **asdict(configuration.doors),
    }
    for name, value in {**given, "dispatcher_namespace": configuration.root}.items():
        if not name.endswith(("_action", "_topic", "_service", "_node", "_namespace")):
            continue
        try:
            if name.endswith("_namespace"):
                validate_topic_name(f"{value.rstrip('/')}/name")
            elif value or not name.endswith("dock_action"):
                validate_topic_name(value)
        except InvalidTopicNameException as error:
            raise CannotStart(f"parameter {name} is {value!r}; give a ROS name") from error


def _require_cabins(site: Site, settings: LiftSettings) -> None:
    for lift in site.lifts if settings.lifts == "rmf" else ():
        for stop in lift.stops:
            if stop not in lift.cabins:
                raise CannotStart(
                    f"lift {lift.name} has no cabin at {stop}; add it to the map's `cabins`"
                )


def _check(configuration: Configuration, node: Node) -> None:
    site, warn = configuration.site, node.get_logger().warning
    for floor, path in configuration.floor_maps.items():
        # The map server opens the text as it is, whatever LoadMap.srv says of URLs.
        if not path.startswith("/"):
            raise CannotStart(f"parameter floor_maps.{floor} is {path!r}; give an absolute path")
    _require_cabins(site, configuration.lifts)
    floors = {site.places[stop].floor for lift in site.lifts for stop in lift.stops}
    if floors and (configuration.lifts.lifts == "none" or floors - set(configuration.floor_maps)):
        warn("Legs between floors will fail until `lifts` and every `floor_maps.<floor>` are set")
    if site.doors and configuration.doors.doors == "none":
        warn("The map's doors are taken to open by themselves; set `doors` if they must be asked")
    depot = configuration.fleet.type_of(configuration.robot).depot
    if len(configuration.fleet.based_at(depot)) > len(spots_of(site, depot)):
        warn(f"{depot} has fewer spots than robots, so idle ones make way; add to its `spots`")
