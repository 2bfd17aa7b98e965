"""The hospital, its robots and their traffic as RViz markers, with the floors stacked in height.

Each marker keeps its namespace and id from one array to the next, so a new array replaces the
last without flicker. Places without coordinates are left out.
"""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from amr_dispatch.dispatch.snapshot import RobotView, Snapshot
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Closure, Lift, Pose, Site
from amr_dispatch.model.travel import travel_on
from amr_dispatch.traffic.graph import Section

FRAME = "map"
_AT_PLACES: tuple[Literal["junction", "spot", "dock"], ...] = ("junction", "spot", "dock")

Colour = tuple[float, float, float]
_Sections = list[tuple[Section, tuple[str, ...]]]  # each with the places at its ends
_GREY: Colour = (0.6, 0.6, 0.65)
_WHITE: Colour = (0.95, 0.95, 0.95)
_BLUE: Colour = (0.35, 0.6, 0.9)
_GREEN: Colour = (0.2, 0.8, 0.4)
_RED: Colour = (0.95, 0.2, 0.2)
_AMBER: Colour = (1.0, 0.7, 0.1)


def build_markers(site: Site, fleet: Fleet, snapshot: Snapshot) -> MarkerArray:
    """Everything, whole: a subscriber that joins late needs only the latest array."""
    scene = _Scene(site)
    closed = frozenset(snapshot.closed)
    markers = list(_graph(scene, fleet, closed))
    for number, robot in enumerate(snapshot.robots):
        colour = _colour_of(number)
        legs = _trip_ahead(site, fleet.types[robot.type].speed, closed, robot)
        height = scene.unit * (0.3 + 0.15 * (number % 8))
        markers.append(scene.lines("routes", number, legs, colour, 0.35, height))
        markers += _robot(scene, number, robot, colour)
    markers += _holdings(scene, snapshot.robots)
    markers.append(_waits(scene, snapshot.robots))
    return MarkerArray(markers=markers)


def _colour_of(robot: int) -> Colour:
    """Steps of the golden ratio keep neighbouring robots' hues far apart."""
    return colorsys.hsv_to_rgb((0.1 + robot * 0.618) % 1.0, 0.7, 1.0)


class _Scene:
    """Makes markers whose sizes suit the building's."""

    def __init__(self, site: Site) -> None:
        self.site = site
        poses = [place.pose for place in site.places.values() if place.pose] or [Pose(0.0, 0.0)]
        xs, ys = [pose.x for pose in poses], [pose.y for pose in poses]
        extent = max(max(xs) - min(xs), max(ys) - min(ys))
        self.unit = max(0.25, extent / 100)
        self._storey = max(4.0, extent / 5)
        self._ranks = {floor: rank for rank, floor in enumerate(site.floors)}

    def point(self, pose: Pose, floor: str, height: float = 0.0) -> Point:
        z = self._ranks[floor] * self._storey + height
        return Point(x=float(pose.x), y=float(pose.y), z=z)

    def at(self, name: str, height: float = 0.0) -> Point | None:
        place = self.site.places.get(name)
        return self.point(place.pose, place.floor, height) if place and place.pose else None

    def above(self, robot: RobotView, units: float) -> Point | None:
        if robot.pose and robot.floor in self.site.floors:
            return self.point(robot.pose, robot.floor, units * self.unit)
        return self.at(robot.place, units * self.unit)

    def rides(self, lift: Lift) -> list[tuple[str, str]]:
        return list(pairwise(sorted(lift.stops, key=self.site.level)))

    def marker(self, namespace: str, id: int, shape: int, colour: Colour, size: float) -> Marker:
        marker = Marker(ns=namespace, id=id, type=shape, action=Marker.ADD)
        marker.header.frame_id = FRAME
        marker.color = _rgba(colour)
        # Text takes its height from z (x would be the width of a space), and lines take only x.
        if shape != Marker.TEXT_VIEW_FACING:
            marker.scale.x = size * self.unit
        if shape not in (Marker.TEXT_VIEW_FACING, Marker.LINE_LIST):
            marker.scale.y = size * self.unit
        if shape != Marker.LINE_LIST:
            marker.scale.z = size * self.unit
        return marker

    def lines(
        self,
        namespace: str,
        id: int,
        pairs: Iterable[tuple[str, str]],
        colour: Colour,
        width: float,
        height: float = 0.0,
    ) -> Marker:
        ends = [(self.at(first, height), self.at(second, height)) for first, second in pairs]
        points = [point for pair in ends if all(pair) for point in pair]
        return _with_points(self.marker(namespace, id, Marker.LINE_LIST, colour, width), points)

    def dots(
        self, namespace: str, id: int, places: Iterable[str], colour: Colour, size: float
    ) -> Marker:
        points = [point for place in places if (point := self.at(place))]
        return _with_points(self.marker(namespace, id, Marker.SPHERE_LIST, colour, size), points)

    def label(self, namespace: str, id: int, text: str, where: Point | None, size: float) -> Marker:
        marker = self.marker(namespace, id, Marker.TEXT_VIEW_FACING, _WHITE, size)
        marker.text = text
        return _placed(marker, where)


def _rgba(colour: Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)


def _turn(marker: Marker, yaw: float) -> None:
    marker.pose.orientation.z, marker.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def _with_points(marker: Marker, points: list[Point]) -> Marker:
    marker.points = points
    if not points:
        marker.action = Marker.DELETE
    return marker


def _placed(marker: Marker, where: Point | None) -> Marker:
    if where is None:
        marker.action = Marker.DELETE
    else:
        marker.pose.position = where
    return marker


def _graph(scene: _Scene, fleet: Fleet, closed: frozenset[Closure]) -> Iterator[Marker]:
    site = scene.site
    corridors = [(each.origin, each.destination) for each in site.corridors]
    shut = [ends for ends in corridors if Closure("corridor", *ends) in closed]
    shafts = []
    for lift in site.lifts:
        rides = scene.rides(lift)
        shafts += rides
        if Closure("lift", lift.name) in closed:
            shut += rides
    dead = [each.name for each in sorted(closed) if each.kind == "charger"]
    yield scene.lines("corridors", 0, corridors, _GREY, 0.25)
    narrow = [(each.origin, each.destination) for each in site.corridors if each.single_lane]
    yield scene.lines("single lanes", 0, narrow, _AMBER, 0.35)
    yield from _doors(scene)
    yield scene.lines("lifts", 0, shafts, _BLUE, 0.25)
    yield scene.dots("places", 0, site.places, _GREY, 0.8)
    yield scene.dots("chargers", 0, (each.place for each in site.chargers), _GREEN, 1.4)
    yield scene.lines("closed", 0, shut, _RED, 0.8)
    yield scene.dots("closed", 1, dead, _RED, 1.8)

    # Junctions are too many to name: only dead ends, depots and chargers get a label.
    neighbours: dict[str, set[str]] = {name: set() for name in site.places}
    for first, second in corridors:
        neighbours[first].add(second)
        neighbours[second].add(first)
    notable = {kind.depot for kind in fleet.types.values()} | {each.place for each in site.chargers}
    for number, name in enumerate(site.places):
        where = scene.at(name, 1.8 * scene.unit)
        if where and (name in notable or len(neighbours[name]) <= 1):
            yield scene.label("names", number, name, where, 1.4)


def _doors(scene: _Scene) -> Iterator[Marker]:
    """The map does not say where on its corridor a door is, so it stands in the middle."""
    for number, door in enumerate(scene.site.doors):
        one, other = scene.at(door.origin), scene.at(door.destination)
        if one is None or other is None:
            continue
        x, y = (one.x + other.x) / 2, (one.y + other.y) / 2
        leaf = scene.marker("doors", number, Marker.CUBE, _WHITE, 2.0)
        leaf.scale.x *= 0.15
        _turn(leaf, math.atan2(other.y - one.y, other.x - one.x))
        yield _placed(leaf, Point(x=x, y=y, z=one.z + scene.unit))
        above = Point(x=x, y=y, z=one.z + 3 * scene.unit)
        yield scene.label("door names", number, door.name, above, 1.2)


def _holdings(scene: _Scene, robots: Sequence[RobotView]) -> Iterator[Marker]:
    """Each in the colour of the robot that holds it."""
    site = scene.site
    holders = {held: number for number, robot in enumerate(robots) for held in robot.way.holds}
    lanes = {(each.origin, each.destination) for each in site.corridors if each.single_lane}
    ways: _Sections = [(Section("lane", " to ".join(sorted(ends))), ends) for ends in sorted(lanes)]
    ways += [(Section("door", each.name), (each.origin, each.destination)) for each in site.doors]
    ways += [
        (Section("lift", each.name), ends) for each in site.lifts for ends in scene.rides(each)
    ]
    places: _Sections = [
        (Section(kind, name), (name,)) for kind in _AT_PLACES for name in site.places
    ]
    shapes = ((Marker.LINE_LIST, 1.0, ways), (Marker.SPHERE_LIST, 1.6, places))
    for id, (shape, size, sections) in enumerate(shapes):
        marker, points = scene.marker("held", id, shape, _WHITE, size), []
        for section, names in sections:
            if (holder := holders.get(str(section))) is None:
                continue
            if len(ends := [point for name in names if (point := scene.at(name))]) == len(names):
                points += ends
                marker.colors += [_rgba(_colour_of(holder))] * len(ends)
        yield _with_points(marker, points)


def _waits(scene: _Scene, robots: Sequence[RobotView]) -> Marker:
    """A line from a robot that waits to each that it waits for. Its label says which is which."""
    by_name = {robot.name: robot for robot in robots}
    pairs = ((robot, by_name.get(name)) for robot in robots for name in robot.way.behind)
    ends = [(scene.above(one, 2.0), scene.above(other, 2.0)) for one, other in pairs if other]
    points = [point for pair in ends if all(pair) for point in pair]
    return _with_points(scene.marker("waits", 0, Marker.LINE_LIST, _RED, 0.2), points)


def _trip_ahead(
    site: Site, speed: float, closed: frozenset[Closure], robot: RobotView
) -> Iterator[tuple[str, str]]:
    """The corridors and rides from the robot's booked way to the end of its next trip."""
    booked = (robot.way.places or [robot.origin]) if robot.activity == "driving" else []
    places = [*booked, robot.place]
    under_way = bool(robot.cargo)
    for each in robot.stops:
        places.append(each.stop.place)
        if each.stop.action == "load" and under_way:
            break
        under_way |= each.stop.request is not None
    travel = travel_on(site, speed, closed)
    for origin, destination in pairwise(place for place in places if place in site.places):
        if site.table and origin != destination:
            yield origin, destination
        for step in travel.path(origin, destination):
            yield step.origin, step.destination


def _robot(scene: _Scene, number: int, robot: RobotView, colour: Colour) -> Iterator[Marker]:
    well = robot.condition == "ready"
    body = scene.marker("robots", number, Marker.CUBE, colour if well else _RED, 1.5)
    body.scale.x *= 1.4
    _turn(body, robot.pose.yaw if robot.pose else 0.0)
    yield _placed(body, scene.above(robot, 0.75))

    lines = [robot.name, robot.activity if well else robot.condition]
    if robot.battery is not None:
        lines.append(f"{robot.battery:.0f}%")
    if robot.way.awaited:
        lines += [f"waits for {robot.way.awaited}", f"behind {', '.join(robot.way.behind)}"]
    yield scene.label("robot names", number, "\n".join(lines), scene.above(robot, 5.0), 1.6)
