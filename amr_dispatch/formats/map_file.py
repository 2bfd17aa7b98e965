"""The map file."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from amr_dispatch.formats import limits
from amr_dispatch.formats.distance_table import read_distance_table
from amr_dispatch.formats.errors import Faults, InputError, suggest
from amr_dispatch.formats.schema import VERSION, Record, validate
from amr_dispatch.formats.source import FilePath
from amr_dispatch.formats.text import counted, quoted
from amr_dispatch.formats.yaml_tree import dump_yaml, read_tree
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.site import (
    Charger,
    Corridor,
    DistanceTable,
    Door,
    Lift,
    Place,
    Pose,
    Ride,
    Site,
)

_GROUND = "0"  # the floor of a map that names none
_FLOOR_NUMBER = re.compile(r"[-+]?[0-9]{1,4}")


def read_map(path: FilePath) -> Site:
    faults = Faults(path)
    site = _MapReader(validate(read_tree(path, faults), "map", faults), faults).site(Path(path))
    faults.raise_any()
    return site


class _MapReader:
    """Checks what a schema cannot: that the parts of a map agree."""

    def __init__(self, root: Record, faults: Faults) -> None:
        self.root = root
        self.faults = faults
        self.entries: dict[str, Record] = root.part("places")
        self.places = {name: self.place(name, entry) for name, entry in self.entries.items()}

    def site(self, path: Path) -> Site:
        corridors = tuple(filter(None, map(self.corridor, self.root.get("corridors", ()))))
        return Site(
            name=self.root.get("name", path.stem),
            floors=self.floors(),
            places=self.places,
            corridors=corridors,
            lifts=self.lifts(),
            chargers=self.chargers(),
            leg=read_normal(self.root.part("leg")),
            table=self.table(path),
            floor_change=_ride(self.root.part("floor_change")),
            doors=self.doors(corridors),
        )

    def place(self, name: str, entry: Record) -> Place:
        given = [key for key in ("x", "y", "yaw") if key in entry.lines]
        if given and given[:2] != ["x", "y"]:
            problem = f"place {quoted(name)} has only {' and '.join(given)}"
            self.faults.add(entry.line, problem, "Give both x and y")
        spots = tuple(map(_pose, entry.get("spots", ())))
        pose = _pose(entry) if given else None
        return Place(name, entry.get("floor", _GROUND), pose, spots, entry.get("node_id"))

    def floors(self) -> dict[str, int]:
        listed: dict[str, int] = {}
        for floor, line in self.root.each("floors"):
            if floor in listed:
                self.faults.add(line, f"floor {quoted(floor)} is listed twice", "List it once")
            listed.setdefault(floor, len(listed))
        if not listed and not any("floor" in entry.lines for entry in self.entries.values()):
            return {_GROUND: 0}
        used: dict[str, int | None] = {}
        for name, entry in self.entries.items():
            if "floor" not in entry.lines:
                self.faults.add(entry.line, f"place {quoted(name)} has no floor", "Add it")
            elif (floor := entry.get("floor")) is not None:
                used.setdefault(floor, entry.lines["floor"])
                if listed and floor not in listed:
                    problem = f"floor {quoted(floor)} of place {quoted(name)} is not in floors"
                    self.faults.add(entry.lines["floor"], problem, suggest(floor, listed))
        return listed or self.numbered_floors(used)

    def numbered_floors(self, used: dict[str, int | None]) -> dict[str, int]:
        names: dict[int, str] = {}
        for floor, line in used.items():
            if not _FLOOR_NUMBER.fullmatch(floor):
                if len(used) == 1:
                    return {floor: 0}
                problem = f"floor {quoted(floor)} is not an integer, so its height is unknown"
                self.faults.add(line, problem, "List the floors bottom to top: floors: [B1, G, 1]")
            elif (other := names.setdefault(int(floor), floor)) != floor:
                problem = f"floor {quoted(floor)} is also written {quoted(other)}"
                self.faults.add(line, problem, "Write it one way")
        return {names[level]: level for level in sorted(names)}

    def known(self, name: str | None, line: int | None, subject: str) -> Place | None:
        if name is not None and name not in self.places and "places" in self.root:
            problem = f"{subject} {quoted(name)} is not among the places"
            self.faults.add(line, problem, suggest(name, self.places))
        return self.places.get(name or "")

    def corridor(self, entry: Record) -> Corridor | None:
        first, second = (
            self.known(entry.get(end), entry.lines.get(end), "the corridor's end")
            for end in ("from", "to")
        )
        if first is None or second is None:
            return None
        subject = f"the corridor from {quoted(first.name)} to {quoted(second.name)}"
        straight = straight_line(first, second)
        if first is second:
            self.faults.add(entry.line, f"{subject} leads nowhere", "Join two different places")
        elif straight is None and "length" not in entry.lines:
            if first.floor != second.floor:
                remedy = "Use a lift or, if it is a ramp or a bridge, give its length"
                self.faults.add(entry.line, f"{subject} joins different floors", remedy)
            else:
                remedy = "Give its length, or x and y for both places"
                self.faults.add(entry.line, f"{subject} has no length", remedy)
        length = entry.get("length", straight or 0.0)
        one_way = entry.get("one_way", False)
        narrow = entry.get("single_lane", self.root.get("single_lane", False))
        return Corridor(first.name, second.name, length, one_way, entry.get("speed_limit"), narrow)

    def doors(self, corridors: tuple[Corridor, ...]) -> tuple[Door, ...]:
        joined = {frozenset((each.origin, each.destination)) for each in corridors}
        doors: dict[tuple[str, frozenset[str]], Door] = {}
        for entry, line in self.root.each("doors"):
            name = entry.get("name", "")
            first, second = (
                self.known(entry.get(end), entry.lines.get(end), f"door {quoted(name)}: the end")
                for end in ("from", "to")
            )
            if first is None or second is None or "distance_table" in self.root.lines:
                continue
            ends = frozenset((first.name, second.name))
            subject = f"door {quoted(name)} from {quoted(first.name)} to {quoted(second.name)}"
            if ends not in joined:
                self.faults.add(line, f"{subject} is on no corridor", "Give a corridor's two ends")
            elif (name, ends) in doors:
                self.faults.add(line, f"{subject} is listed twice", "List it once, for both ways")
            doors[name, ends] = Door(name, first.name, second.name, entry.get("time", 0.0))
        return tuple(doors.values())

    def lifts(self) -> tuple[Lift, ...]:
        lifts: dict[str, Lift] = {}
        for entry, line in self.root.each("lifts"):
            name = entry.get("name", "")
            if name and name in lifts:
                self.faults.add(line, f"there are two lifts {quoted(name)}", "Rename one")
            stops: list[str] = []
            for stop, stop_line in entry.each("stops"):
                self.known(stop, stop_line, f"lift {quoted(name)}: the stop")
                if stop in stops:
                    problem = f"lift {quoted(name)} stops at {quoted(stop)} twice"
                    self.faults.add(stop_line, problem, "List it once")
                stops.append(stop)
            for stop, cabin in entry.part("cabins").items():
                if stops and stop not in stops:
                    problem = f"lift {quoted(name)} has a cabin for {quoted(stop)}, but no stop"
                    self.faults.add(cabin.line, problem, suggest(stop, stops))
            cabins = {stop: _pose(cabin) for stop, cabin in entry.part("cabins").items()}
            lifts[name] = Lift(name, tuple(stops), _ride(entry), cabins)
        if sum(math.perm(len(lift.stops), 2) for lift in lifts.values()) > limits.LIFT_RIDES:
            problem = f"the lifts join more pairs of stops than the limit of {limits.LIFT_RIDES:,}"
            self.faults.add(
                self.root.lines["lifts"], problem, "List only the lifts that robots use"
            )
        return tuple(lifts.values())

    def chargers(self) -> tuple[Charger, ...]:
        chargers: dict[str, Charger] = {}
        for entry, line in self.root.each("chargers"):
            place = self.known(entry.get("place"), entry.lines.get("place"), "the charger's place")
            if place is None:
                continue
            if place.name in chargers:
                problem = f"there are two chargers at {quoted(place.name)}"
                self.faults.add(line, problem, "List one, with more plugs")
            docks = tuple(map(_pose, entry.get("docks", ())))
            plugs = entry.get("plugs", len(docks) or 1)
            if docks and len(docks) != plugs:
                problem = (
                    f"the charger at {quoted(place.name)} has {counted(plugs, 'plug')} "
                    f"and {counted(len(docks), 'dock')}"
                )
                self.faults.add(line, problem, "Give one dock a plug, or none")
            chargers[place.name] = Charger(place.name, plugs, docks)
        return tuple(chargers.values())

    def table(self, path: Path) -> DistanceTable | None:
        lines = self.root.lines
        if "distance_table" not in lines:
            if "floor_change" in lines:
                problem = "floor_change goes only with a distance_table"
                self.faults.add(lines["floor_change"], problem, "Give the time on each lift")
            return None
        for key in ("corridors", "lifts", "doors", "single_lane"):
            if self.root.get(key):
                problem = f"there are both {key} and a distance_table"
                self.faults.add(lines[key], problem, "Keep one of the two")
        if "distance_table" not in self.root or not self.places:
            return None
        # A path typed on Windows has backslashes.
        file = path.parent / self.root["distance_table"].replace("\\", "/")
        try:
            return read_distance_table(file, tuple(self.places))
        except InputError as error:
            self.faults.include(error)
            return None


def straight_line(first: Place, second: Place) -> float | None:
    """Metres between two places, if both have coordinates on one floor."""
    if first.pose is None or second.pose is None or first.floor != second.floor:
        return None
    return math.hypot(first.pose.x - second.pose.x, first.pose.y - second.pose.y)


def read_normal(entry: Record) -> Normal:
    return Normal(entry.get("time", 0.0), entry.get("variance", 0.0))


def _pose(entry: Record) -> Pose:
    return Pose(entry.get("x", 0.0), entry.get("y", 0.0), entry.get("yaw", 0.0))


def _ride(entry: Record) -> Ride:
    return Ride(entry.get("time", 0.0), entry.get("per_floor", 0.0), entry.get("variance", 0.0))


def dump_map(site: Site, table_file: str = "distances.csv") -> str:
    """A map as YAML. A distance table is only named: `dump_distance_table` writes it."""
    numbered = all(
        _FLOOR_NUMBER.fullmatch(floor) and int(floor) == level
        for floor, level in site.floors.items()
    )
    document = {
        "version": VERSION,
        "name": site.name,
        "floors": None if numbered else [_floor_data(floor) for floor in site.floors],
        "places": {name: _place_data(place) for name, place in site.places.items()},
        "corridors": [_corridor_data(site, corridor) for corridor in site.corridors],
        "doors": [
            {"name": door.name, "from": door.origin, "to": door.destination}
            | without_defaults(time=door.time)
            for door in site.doors
        ],
        "lifts": [_lift_data(lift) for lift in site.lifts],
        "chargers": [
            {"place": each.place, "plugs": each.plugs}
            | without_defaults(docks=[_pose_data(dock) for dock in each.docks])
            for each in site.chargers
        ],
        "leg": without_defaults(time=site.leg.mean, variance=site.leg.variance),
        "distance_table": table_file if site.table else None,
        "floor_change": without_defaults(**vars(site.floor_change)) if site.table else None,
    }
    return dump_yaml(without_defaults(**document))


def without_defaults(**values: Any) -> dict[str, Any]:
    """Leaves out what is zero or empty, and so the default."""
    return {key: value for key, value in values.items() if value}


def _floor_data(floor: str) -> str | int:
    return int(floor) if _FLOOR_NUMBER.fullmatch(floor) and str(int(floor)) == floor else floor


def _pose_data(pose: Pose) -> dict[str, Any]:
    return {"x": pose.x, "y": pose.y} | without_defaults(yaw=pose.yaw)


def _place_data(place: Place) -> dict[str, Any]:
    return {
        "floor": _floor_data(place.floor),
        **(_pose_data(place.pose) if place.pose else {}),
        **without_defaults(spots=[_pose_data(spot) for spot in place.spots], node_id=place.node_id),
    }


def _corridor_data(site: Site, corridor: Corridor) -> dict[str, Any]:
    data: dict[str, Any] = {"from": corridor.origin, "to": corridor.destination}
    ends = site.places[corridor.origin], site.places[corridor.destination]
    if corridor.length != straight_line(*ends):
        data["length"] = corridor.length
    return data | without_defaults(
        one_way=corridor.one_way, speed_limit=corridor.speed_limit, single_lane=corridor.single_lane
    )


def _lift_data(lift: Lift) -> dict[str, Any]:
    cabins = {stop: _pose_data(pose) for stop, pose in lift.cabins.items()}
    return {"name": lift.name, "stops": list(lift.stops)} | without_defaults(
        **vars(lift.ride), cabins=cabins
    )
