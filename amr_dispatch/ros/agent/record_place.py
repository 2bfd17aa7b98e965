"""The `record_place` program: writes where a robot stands into a map file."""

from __future__ import annotations

import argparse
import shutil
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import rclpy
from rclpy.utilities import remove_ros_args

from amr_dispatch.formats import InputError, read_map, read_yaml, suggest
from amr_dispatch.formats.yaml_tree import dump_yaml
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.waiting import Clock, Steps
from amr_dispatch.ros.agent.localiser import Localiser
from amr_dispatch.ros.agent.settings import Nav2Names
from amr_dispatch.ros.running import run_program, spinning
from amr_dispatch.server.parameters import CannotStart

_LATCHED_WILL_DO = 3.0  # seconds after which a localiser is taken not to answer asks


def main(args: Sequence[str] | None = None) -> int:
    options = parser().parse_args(remove_ros_args(args)[1:])

    def run(signalled: Callable[[], bool]) -> int:
        path: Path = options.map
        site = read_yaml(path) if path.exists() else {"version": 1}
        pose = _measure(options, signalled)
        try:
            what = record(site, options, pose)
        except (AttributeError, KeyError, TypeError):
            raise CannotStart(f"{path} is not laid out as a map; run amr-dispatch check") from None
        try:
            _write(path, site)
        except OSError as error:
            raise CannotStart(f"{path}: {error.strerror}") from error
        print(f"{path}: {what} is at x {pose.x:.2f}, y {pose.y:.2f}, yaw {pose.yaw:.2f}")
        try:
            read_map(path)
        except InputError as error:
            print(f"The map is not complete yet: {error.faults[0]}")
        return 0

    return run_program(run, args)


def parser() -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(prog="record_place", description=__doc__)
    add = arguments.add_argument
    add("place", help="a new place, or one that is to be moved")
    add("--map", type=Path, default=Path("map.yaml"), help="made if it is missing (map.yaml)")
    add("--floor", help="the place's floor; by default that of --from. Record the lowest first")
    add("--from", dest="origin", metavar="PLACE", help="adds a corridor from this place")
    part = arguments.add_mutually_exclusive_group().add_argument
    part("--spot", action="store_true", help="adds a spot to the place")
    part("--dock", action="store_true", help="adds a charging dock to the place")
    part("--cabin", metavar="LIFT", help="the robot is in this lift, which stops at the place")
    add("--nav2-namespace", default="/", help="where the robot's Nav2 is, such as /amr1")
    add("--pose-topic", default=Nav2Names.pose_topic, help="the localiser's pose (amcl_pose)")
    add("--timeout", type=float, default=15.0, help="seconds to wait for a pose (15)")
    return arguments


def _measure(options: argparse.Namespace, signalled: Callable[[], bool]) -> Pose:
    names = Nav2Names(nav2_namespace=options.nav2_namespace, pose_topic=options.pose_topic)
    node = rclpy.create_node("record_place")
    localiser, clock = Localiser(node, names), Clock()
    with spinning(node) as spin_once:
        clock.advance(time.monotonic())
        for _ in _await_pose(localiser, clock, options.timeout):
            if signalled():
                raise CannotStart("interrupted; nothing was recorded")
            spin_once()
            clock.advance(time.monotonic())
    if localiser.reported is not None:
        return localiser.reported
    raise CannotStart(
        f"no pose came on {names.full(names.pose_topic)}. Give the robot its pose in RViz, "
        "and check --nav2-namespace"
    )


def _await_pose(localiser: Localiser, clock: Clock, timeout: float) -> Steps:
    """AMCL's latched pose may be 25 cm old, so it is asked for a new one."""
    heard = yield from clock.until(lambda: localiser.reported, timeout)
    if heard and (yield from clock.until(localiser.ask, _LATCHED_WILL_DO)):
        reports = localiser.reports
        yield from clock.until(lambda: localiser.reports > reports, timeout)


def record(site: dict[str, Any], options: argparse.Namespace, pose: Pose) -> str:
    """Changes the map's data, and says what was recorded."""
    name, places = options.place, site.setdefault("places", {})
    at = {"x": round(pose.x, 2), "y": round(pose.y, 2), "yaw": round(pose.yaw, 2)}

    def known(place: str) -> Any:
        if place not in places:
            raise CannotStart(f"{options.map} has no place {place!r}; {suggest(place, places)}")
        return places[place]

    if (options.spot or options.dock or options.cabin) and (options.floor or options.origin):
        raise CannotStart("--floor and --from are for a place itself, not its spot, dock or cabin")
    if options.spot:
        known(name).setdefault("spots", []).append(at)
        return f"spot {len(places[name]['spots'])} of {name}"
    if options.dock:
        known(name)
        charger = _entry(site, "chargers", "place", name)
        charger.setdefault("docks", []).append(at)
        charger["plugs"] = len(charger["docks"])
        return f"dock {charger['plugs']} of {name}"
    if options.cabin:  # its stop may be new: the robot has yet to drive out
        lift = _entry(site, "lifts", "name", options.cabin)
        if name not in map(str, lift.setdefault("stops", [])):
            lift["stops"].append(name)
        lift.setdefault("cabins", {})[name] = at
        return f"the cabin of lift {options.cabin} at {name}"

    if options.origin == name:
        raise CannotStart("--from must name another place")
    origin = known(options.origin) if options.origin else {}
    floor = options.floor or places.get(name, origin).get("floor")
    if floor is None:
        raise CannotStart(f"{name} is a new place; give --floor, or --from a place on its floor")
    places[name] = {**places.get(name, {}), "floor": floor, **at}
    _list_floor(site, str(floor))
    ends = [{str(each["from"]), str(each["to"])} for each in site.get("corridors", [])]
    if options.origin and {options.origin, name} not in ends:
        site.setdefault("corridors", []).append({"from": options.origin, "to": name})
    return str(name)


def _entry(site: dict[str, Any], section: str, key: str, value: str) -> Any:
    entries = site.setdefault(section, [])
    if all(str(each[key]) != value for each in entries):
        entries.append({key: value})
    return next(each for each in entries if str(each[key]) == value)


def _list_floor(site: dict[str, Any], floor: str) -> None:
    """Floors that are all integers need no list."""
    floors = dict.fromkeys(str(each["floor"]) for each in site["places"].values())
    if "floors" in site:
        if floor not in map(str, site["floors"]):
            site["floors"].append(floor)
    elif not all(each.removeprefix("-").isdigit() for each in floors):
        site["floors"] = list(floors)


def _write(path: Path, site: dict[str, Any]) -> None:
    if path.exists() and b"#" in path.read_bytes():
        copy = shutil.copy(path, f"{path}.bak")
        print(f"Comments are not kept. The file as it was is {copy}", file=sys.stderr)
    unfinished = path.with_name(f".{path.name}.new")
    unfinished.write_text(dump_yaml(site), encoding="utf-8")
    unfinished.replace(path)


if __name__ == "__main__":
    raise SystemExit(main())
