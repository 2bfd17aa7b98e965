"""The fleet file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import time
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from amr_dispatch.formats.errors import BadValue, Faults, closest, suggest
from amr_dispatch.formats.map_file import read_normal, without_defaults
from amr_dispatch.formats.priorities import priority_text, read_priority
from amr_dispatch.formats.schema import VERSION, Record, validate
from amr_dispatch.formats.source import FilePath
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import format_when, parse_time_of_day
from amr_dispatch.formats.vda5050_keys import read_vda5050, vda5050_data
from amr_dispatch.formats.yaml_tree import dump_yaml, read_tree
from amr_dispatch.model.calendar import END_OF_DAY
from amr_dispatch.model.fleet import FULL, Battery, Fleet, Robot, RobotType, Shift
from amr_dispatch.model.site import Site

_ON_TIME = 0.95
_ROS_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
# DDS limits a topic's whole name, of which the robot's is one part.
_ROS_NAME_CHARACTERS = 100


def read_fleet(path: FilePath, site: Site | None) -> Fleet:
    """Without a site, depots are not looked up."""
    faults = Faults(path)
    root = validate(read_tree(path, faults), "fleet", faults)
    types = {
        name: _robot_type(name, entry, site, faults)
        for name, entry in root.part("robot_types").items()
    }
    fleet = Fleet(
        on_time=root.get("on_time", _ON_TIME),
        shifts=_shifts(root, faults),
        types=types,
        robots=_robots(root, types, site, faults),
        timezone=_timezone(root, faults),
        promise=root.get("promise", "normal"),
        due_within=_due_within(root.part("due_within"), faults),
    )
    faults.raise_any()
    return fleet


def _robot_type(name: str, entry: Record, site: Site | None, faults: Faults) -> RobotType:
    depot = entry.get("depot", "")
    if depot and site is not None and depot not in site.places:
        problem = f"the depot {quoted(depot)} of type {quoted(name)} is not on the map"
        faults.add(entry.lines["depot"], problem, suggest(depot, site.places))
    return RobotType(
        name=name,
        depot=depot,
        capacity=entry.get("capacity", 0.0),
        speed=entry.get("speed", 0.0),
        service=read_normal(entry.part("service")),
        load_time=entry.get("load_time", 0.0),
        per_shift=entry.part("cost").get("per_shift", 0.0),
        per_metre=entry.part("cost").get("per_metre", 0.0),
        battery=_battery(entry["battery"], faults) if "battery" in entry else None,
        max_trips=entry.get("max_trips"),
        max_ride=entry.get("max_ride"),
        default_weight=entry.get("default_weight"),
    )


def _due_within(entry: Record, faults: Faults) -> dict[int, float]:
    allowed: dict[int, float] = {}
    for word, seconds in entry.items():
        try:
            if (priority := read_priority(word)) in allowed:
                raise BadValue(f"{quoted(word)} is given twice, under two names", "Keep one")
            allowed[priority] = seconds
        except BadValue as bad:
            faults.add(entry.lines[word], f"due_within: the priority {bad.problem}", bad.remedy)
    return allowed


def _battery(entry: Record, faults: Faults) -> Battery:
    minimum = entry.get("minimum", Battery.minimum)
    resume = entry.get("resume", max(minimum, Battery.resume))
    if resume < minimum:
        problem = f"the battery's resume of {resume:g}% is below its minimum of {minimum:g}%"
        faults.add(entry.lines["resume"], problem, "Raise resume, or lower minimum")
    rates = (entry.get(key, 0.0) for key in ("drain_moving", "drain_still", "charge_rate"))
    moving, still, charge = rates
    return Battery(moving, still, charge, minimum, resume)


def _shifts(root: Record, faults: Faults) -> tuple[Shift, ...]:
    shifts: list[Shift] = []
    for entry, line in root.each("shifts"):
        start, end = (_shift_time(entry, key, faults) for key in ("start", "end"))
        if start is None or end is None or "name" not in entry:
            continue
        name = entry["name"]
        for other in shifts:
            if other.name == name:
                faults.add(line, f"there are two shifts {quoted(name)}", "Rename one")
            elif other.start == start:
                problem = (
                    f"shifts {quoted(other.name)} and {quoted(name)} both start at "
                    f"{format_when(start)}"
                )
                faults.add(line, problem, "Keep one: the same robots work every shift")
        shifts.append(Shift(name, start, end))
    return tuple(shifts)


def _shift_time(entry: Record, key: str, faults: Faults) -> time | None:
    if key not in entry:
        return None
    try:
        clock = parse_time_of_day(entry[key])
    except BadValue as bad:
        faults.add(entry.lines[key], f"the shift's {key} {bad.problem}", bad.remedy)
        return None
    return time(0) if clock == END_OF_DAY else clock


def _robots(
    root: Record, types: Mapping[str, RobotType], site: Site | None, faults: Faults
) -> tuple[Robot, ...]:
    robots: list[Robot] = []
    lines: dict[str, int | None] = {}
    vehicles: dict[tuple[str, str, str], str] = {}
    for entry, line in root.each("robots"):
        name = entry.get("name", "")
        if name in lines:
            problem = f"the robot {quoted(name)} is repeated from line {lines[name]}"
            faults.add(line, problem, "Give each robot its own name")
        elif name:
            lines[name] = line
            _check_ros_name(name, entry.lines["name"], faults)
        kind = entry.get("type", next(iter(types), ""))
        if "type" not in entry.lines and len(types) > 1:
            faults.add(line, f"the robot {quoted(name)} has no type", suggest("", types))
        elif types and kind not in types:
            problem = f"the type {quoted(kind)} of robot {quoted(name)} is not in robot_types"
            faults.add(entry.lines["type"], problem, suggest(kind, types))
        vehicle = read_vda5050(entry["vda5050"], site, faults) if "vda5050" in entry else None
        if vehicle is not None and vehicle.serial:
            address = (vehicle.interface, vehicle.manufacturer, vehicle.serial)
            if (other := vehicles.setdefault(address, name)) != name:
                problem = f"the robots {quoted(other)} and {quoted(name)} are the same vehicle"
                faults.add(entry.lines["vda5050"], problem, "Give each its own serial")
        robots.append(Robot(name, kind, entry.get("battery", FULL), vehicle))
    return tuple(robots)


def _check_ros_name(name: str, line: int | None, faults: Faults) -> None:
    if _ROS_NAME.fullmatch(name) and len(name) <= _ROS_NAME_CHARACTERS:
        return
    example = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:30]
    if not example[:1].isalpha():
        example = f"amr{example or 1}"
    faults.add(
        line,
        f"ROS would refuse the robot name {quoted(name)} in a topic",
        f"Use up to {_ROS_NAME_CHARACTERS} letters (A to Z), digits and underscores, starting "
        f"with a letter, such as {quoted(example)}",
    )


def _timezone(root: Record, faults: Faults) -> str | None:
    name: str | None = root.get("timezone")
    if name is None:
        return None
    try:
        ZoneInfo(name)
    except (KeyError, OSError, ValueError, TypeError, ImportError):
        match = closest(name, sorted(available_timezones()))
        remedy = f"Use an IANA name such as {match or 'Europe/London'}"
        faults.add(root.lines["timezone"], f"the timezone {quoted(name)} is unknown", remedy)
    return name


def dump_fleet(fleet: Fleet) -> str:
    document = {
        "version": VERSION,
        "on_time": fleet.on_time,
        "promise": None if fleet.promise == "normal" else fleet.promise,
        "timezone": fleet.timezone,
        "due_within": {priority_text(key): each for key, each in fleet.due_within.items()},
        "shifts": [
            {"name": shift.name, "start": format_when(shift.start), "end": format_when(shift.end)}
            for shift in fleet.shifts
        ],
        "robot_types": {name: _type_data(kind) for name, kind in fleet.types.items()},
        "robots": [_robot_data(robot) for robot in fleet.robots],
    }
    return dump_yaml(without_defaults(**document))


def _robot_data(robot: Robot) -> dict[str, Any]:
    data = {"name": robot.name, "type": robot.type, "battery": robot.battery}
    return data | without_defaults(vda5050=robot.vda5050 and vda5050_data(robot.vda5050))


def _type_data(kind: RobotType) -> dict[str, Any]:
    return without_defaults(
        depot=kind.depot,
        capacity=kind.capacity,
        speed=kind.speed,
        load_time=kind.load_time,
        service=without_defaults(time=kind.service.mean, variance=kind.service.variance),
        cost=without_defaults(per_shift=kind.per_shift, per_metre=kind.per_metre),
        battery=kind.battery and dict(vars(kind.battery)),
        max_trips=kind.max_trips,
        max_ride=kind.max_ride,
    ) | ({} if kind.default_weight is None else {"default_weight": kind.default_weight})
