"""The shape of each floor, where it lies in the world, and where the robots start.

A map has no walls, so they are made up: the open floor is a band along every corridor and a room
around every place, and a wall runs along its edge. Single lanes, and the rooms that only they lead
to, are narrow.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from amr_dispatch.formats.errors import InputError
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Corridor, Pose, Site

WALL_THICKNESS = 0.1
_THINNEST_PARTITION = 0.3
_BETWEEN_FLOORS = 5.0
_ELBOW_ROOM = 0.15  # between a robot and a wall


def refusal(problem: str, remedy: str) -> InputError:
    return InputError.at("", None, problem, remedy)


@dataclass(frozen=True)
class Dimensions:
    """In metres. By default two robots can pass each other anywhere but in a single lane."""

    corridor_width: float = 2.4
    robot_radius: float = 0.25
    lane_width: float | None = None

    def __post_init__(self) -> None:
        if not 0.1 <= self.robot_radius <= 2:
            raise refusal(f"the robots' radius is {self.robot_radius:g} m", "Give 0.1 to 2")
        for what, narrow, widest in (
            ("corridors", False, 50),
            ("single lanes", True, self.corridor_width),
        ):
            if not self._narrowest <= self.width(narrow) <= widest:
                raise refusal(
                    f"the {what}' width is {self.width(narrow):g} m",
                    f"Give {self._narrowest:g} to {widest:g} "
                    f"for robots of radius {self.robot_radius:g} m",
                )

    def width(self, narrow: bool) -> float:
        if not narrow:
            return self.corridor_width
        two_robots = max(4 * self.robot_radius, self._narrowest)
        return self.lane_width or min(two_robots, self.corridor_width)

    @property
    def _narrowest(self) -> float:
        return round(2 * (self.robot_radius + _ELBOW_ROOM), 6)


USUAL = Dimensions()


@dataclass(frozen=True)
class Floor:
    name: str
    label: str  # the name made safe for files and for Gazebo; no two floors share one
    area: BaseGeometry  # where robots may be, in the floor's map frame
    shift: float  # added to x, it turns the map frame into the world's
    narrowest: float  # the width of its narrowest way

    def to_world(self, pose: Pose) -> Pose:
        return Pose(pose.x + self.shift, pose.y, pose.yaw)

    def from_world(self, pose: Pose) -> Pose:
        return Pose(pose.x - self.shift, pose.y, pose.yaw)


class _Outline(NamedTuple):
    """A point, line or polygon that a robot's centre must be able to reach."""

    shape: BaseGeometry
    narrow: bool = False


class Layout:
    """The floors that have places, side by side from west to east, lowest first."""

    def __init__(self, site: Site, dimensions: Dimensions = USUAL) -> None:
        self.site = site
        self.dimensions = dimensions
        self.floors: dict[str, Floor] = {}
        self._poses = _poses(site)
        outlines = self._outlines()
        labels: set[str] = set()
        east: float | None = None
        for name in site.floors:
            if name not in outlines:
                continue
            area = _widen(outlines[name], dimensions)
            narrowest = dimensions.width(any(each.narrow for each in outlines[name]))
            shift = 0.0 if east is None else math.ceil(east + _BETWEEN_FLOORS - area.bounds[0])
            east = area.bounds[2] + shift
            self.floors[name] = Floor(name, unique_label(name, labels), area, shift, narrowest)

    def floor_of(self, place: str) -> Floor:
        return self.floors[self.site.places[place].floor]

    def floor_at(self, pose: Pose) -> Floor:
        """The floor under a pose in the world's frame."""
        floors = list(self.floors.values())
        for floor in floors:
            if pose.x < floor.area.bounds[2] + floor.shift + _BETWEEN_FLOORS / 2:
                return floor
        return floors[-1]

    def docks(self) -> Iterator[tuple[str, Pose]]:
        """Every pose at which a robot charges, with its place."""
        for charger in self.site.chargers:
            place = self.site.places[charger.place]
            for pose in charger.docks or (self._poses[place.name], *place.spots):
                yield place.name, pose

    def cabins(self) -> Iterator[tuple[str, str, Pose]]:
        """Each lift's name, stop and cabin. A stop without a cabin stands for one."""
        for lift in self.site.lifts:
            for stop in lift.stops:
                yield lift.name, stop, lift.cabins.get(stop, self._poses[stop])

    def starts(self, fleet: Fleet) -> dict[str, tuple[str, Pose]]:
        """Each robot's floor and pose: its depot's spots in order, then free room near them."""
        taken: dict[str, list[Pose]] = defaultdict(list)
        room: dict[str, Iterator[Pose]] = {}
        starts = {}
        for robot in fleet.robots:
            depot = fleet.type_of(robot.name).depot
            floor = self.floor_of(depot).name
            for pose in room.setdefault(depot, self._room_at(depot)):
                if all(self._apart(pose, other) for other in taken[floor]):
                    taken[floor].append(pose)
                    starts[robot.name] = (floor, pose)
                    break
            else:
                raise refusal(
                    f"there is no room for robot {quoted(robot.name)} at {quoted(depot)}",
                    "Give that place `spots`, one for each robot",
                )
        return starts

    def _apart(self, one: Pose, other: Pose) -> bool:
        return distance(one, other) >= 2 * self.dimensions.robot_radius + 0.05

    def _room_at(self, depot: str) -> Iterator[Pose]:
        centre = self._poses[depot]
        yield from self.site.places[depot].spots or (centre,)
        radius = self.dimensions.robot_radius
        inner = self.floor_of(depot).area.buffer(-radius - _ELBOW_ROOM)
        here = shapely.Point(centre.x, centre.y)
        nearest = min(shapely.get_parts(inner), key=here.distance, default=inner)
        for corridor, line in self._corridors():
            if corridor.single_lane and self.floor_of(corridor.origin) is self.floor_of(depot):
                nearest -= line.buffer(2 * radius + _ELBOW_ROOM)
        steps = np.arange(-40, 41) * 3 * radius
        x, y = (grid.ravel() for grid in np.meshgrid(centre.x + steps, centre.y + steps))
        inside = np.flatnonzero(shapely.contains_xy(nearest, x, y))
        away = np.hypot(x[inside] - centre.x, y[inside] - centre.y)
        for index in inside[np.argsort(away, kind="stable")]:
            yield Pose(float(x[index]), float(y[index]), centre.yaw)

    def _corridors(self) -> Iterator[tuple[Corridor, BaseGeometry]]:
        """Those within one floor, each with the line between its ends."""
        for corridor in self.site.corridors:
            ends = (corridor.origin, corridor.destination)
            if len({self.site.places[end].floor for end in ends}) == 1:
                yield corridor, _hull([self._poses[end] for end in ends])

    def _outlines(self) -> dict[str, list[_Outline]]:
        """By floor."""
        places = self.site.places
        outlines: dict[str, list[_Outline]] = defaultdict(list)
        narrow: dict[str, bool] = {}  # of each place that has a corridor
        for corridor, line in self._corridors():
            outlines[places[corridor.origin].floor].append(_Outline(line, corridor.single_lane))
            for end in (corridor.origin, corridor.destination):
                narrow[end] = narrow.get(end, True) and corridor.single_lane
        for _, stop, cabin in self.cabins():
            way_in = _hull([self._poses[stop], cabin])
            outlines[places[stop].floor].append(_Outline(way_in, narrow.get(stop, False)))
        rooms = {name: [self._poses[name], *place.spots] for name, place in places.items()}
        for place, dock in self.docks():
            rooms[place].append(dock)
        for name, poses in rooms.items():
            if len(poses) > 1 or name not in narrow:
                # The hull turns a rectangle that has no area into a line or a point.
                room = _hull(poses).envelope.convex_hull
                outlines[places[name].floor].append(_Outline(room, narrow.get(name, False)))
        if self.site.table is not None:  # it names no corridors, so each floor is one hall
            return {
                floor: [_Outline(shapely.union_all([each.shape for each in parts]).convex_hull)]
                for floor, parts in outlines.items()
            }
        return dict(outlines)


def start_poses(site: Site, fleet: Fleet) -> dict[str, tuple[str, Pose]]:
    return Layout(site).starts(fleet)


def distance(one: Pose, other: Pose) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)


def unique_label(text: str, used: set[str]) -> str:
    """Letters, digits and underscores that differ from those used so far by more than case."""
    stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40] or "unnamed"
    label, number = stem, 1
    while label.lower() in used:
        number += 1
        label = f"{stem}_{number}"
    used.add(label.lower())
    return label


def _poses(site: Site) -> dict[str, Pose]:
    poses = {name: place.pose for name, place in site.places.items() if place.pose is not None}
    missing = [quoted(name) for name in site.places if name not in poses]
    if missing:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise refusal(
            f"the map has no coordinates for {', '.join(missing[:5])}{more}",
            "Give every place x and y",
        )
    return poses


def _hull(poses: list[Pose]) -> BaseGeometry:
    return shapely.MultiPoint([(pose.x, pose.y) for pose in poses]).convex_hull


def _widen(outlines: list[_Outline], dimensions: Dimensions) -> BaseGeometry:
    shapes = [each.shape for each in outlines]
    margins = [dimensions.width(each.narrow) / 2 for each in outlines]
    corners = {"join_style": "mitre", "mitre_limit": 1.5}  # right angles stay, spikes are cut
    bands = shapely.union_all(shapely.buffer(shapes, margins, cap_style="square", **corners))
    # Going further and coming back removes the slivers between corridors that nearly touch.
    extra = _THINNEST_PARTITION / 2
    closed = bands.buffer(extra, **corners).buffer(-extra, **corners)
    return shapely.union(bands, closed, grid_size=0.001).simplify(0.01)
