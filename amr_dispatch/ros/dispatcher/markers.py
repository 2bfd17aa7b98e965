"""The hospital, its robots and their routes as RViz markers, with the floors stacked in height.

Each marker keeps its namespace and id from one array to the next, so a new array replaces the
last without flicker. Places without coordinates are left out.
"""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from amr_dispatch.dispatch.snapshot import RobotView, Snapshot
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Closure, Pose, Site
from amr_dispatch.model.travel import travel_on

FRAME = "map"

Colour = tuple[float, float, float]
_GREY: Colour = (0.6, 0.6, 0.65)
_WHITE: Colour = (0.95, 0.95, 0.95)
_BLUE: Colour = (0.35, 0.6, 0.9)
_GREEN: Colour = (0.2, 0.8, 0.4)
_RED: Colour = (0.95, 0.2, 0.2)


def build_markers(site: Site, fleet: Fleet, snapshot: Snapshot) -> MarkerArray:
    """Everything, whole: a subscriber that joins late needs only the latest array."""
    scene = _Scene(site)
    closed = frozenset(snapshot.closed)
    markers = list(_graph(scene, fleet, closed))
    for number, robot in enumerate(snapshot.robots):
        # Steps of the golden ratio keep neighbouring robots' hues far apart.
        colour = colorsys.hsv_to_rgb((0.1 + number * 0.618) % 1.0, 0.7, 1.0)
        legs = _trip_ahead(site, fleet.types[robot.type].speed, closed, robot)
        height = scene.unit * (0.3 + 0.15 * (number % 8))
        markers.append(scene.lines("routes", number, legs, colour, 0.35, height))
        markers += _robot(scene, number, robot, colour)
    return MarkerArray(markers=markers)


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

    def marker(self, namespace: str, id: int, shape: int, colour: Colour, size: float) -> Marker:
        marker = Marker(ns=namespace, id=id, type=shape, action=Marker.ADD)
        marker.header.frame_id = FRAME
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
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
        rides = list(pairwise(sorted(lift.stops, key=site.level)))
        shafts += rides
        if Closure("lift", lift.name) in closed:
            shut += rides
    dead = [each.name for each in sorted(closed) if each.kind == "charger"]
    yield scene.lines("corridors", 0, corridors, _GREY, 0.25)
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


def _trip_ahead(
    site: Site, speed: float, closed: frozenset[Closure], robot: RobotView
) -> Iterator[tuple[str, str]]:
    """The corridors and rides from where the robot's leg began to the end of its next trip."""
    places = [robot.origin, robot.place] if robot.activity == "driving" else [robot.place]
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
    def above(units: float) -> Point | None:
        if robot.pose and robot.floor in scene.site.floors:
            return scene.point(robot.pose, robot.floor, units * scene.unit)
        return scene.at(robot.place, units * scene.unit)

    well = robot.condition == "ready"
    body = scene.marker("robots", number, Marker.CUBE, colour if well else _RED, 1.5)
    body.scale.x *= 1.4
    yaw = robot.pose.yaw if robot.pose else 0.0
    body.pose.orientation.z, body.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    yield _placed(body, above(0.75))

    lines = [robot.name, robot.activity if well else robot.condition]
    if robot.battery is not None:
        lines.append(f"{robot.battery:.0f}%")
    yield scene.label("robot names", number, "\n".join(lines), above(5.0), 1.6)
