"""openTCS plant models (XML), in millimetres and degrees."""

from __future__ import annotations

import math

from amr_dispatch.formats.importers.draft import Draft, Lane, Waypoint, order_by_name
from amr_dispatch.formats.importers.links import join_floors, name_stations
from amr_dispatch.formats.importers.value import Value
from amr_dispatch.formats.text import quoted

_PER_METRE = 1000.0
_ONLY_FLOOR = "1"
_MAP_ID = "vda5050:mapId"  # the property that openTCS's own VDA 5050 driver reads


def read_plant_model(model: Value, default_name: str) -> Draft:
    draft = Draft(model.get("@name").name() or default_name)
    blocks = {
        member.require("@name").name(): block.require("@name").name()
        for block in model.get("block").list()
        for member in block.get("member").list()
    }
    points = _points(model, blocks, draft)
    _paths(model, points, blocks, draft)
    if not draft.lanes:
        raise model.error("has no path that can be driven", "Draw or unlock the paths")
    join_floors(draft)
    _locations(model, points, blocks, draft)
    draft.note(
        "dropped the vehicles, which belong in the fleet file",
        (vehicle.get("@name").text() for vehicle in model.get("vehicle").list()),
    )
    draft.note("dropped curves, envelopes, parking marks, layers and other properties")
    return draft


def _points(model: Value, blocks: dict[str, str], draft: Draft) -> dict[str, Waypoint]:
    points: dict[str, Waypoint] = {}
    heights = set()
    # A point without a map of its own is on its vehicle's.
    maps = {_map_id(vehicle) for vehicle in model.get("vehicle").list()} - {""}
    default = maps.pop() if len(maps) == 1 else _ONLY_FLOOR
    for point in model.get("point").list():
        name = point.require("@name").name()
        if name in points or not name:
            raise point.error(f"has an empty or repeated name {quoted(name)}")
        floor = _map_id(point) or default
        x, y, z = (_position(point, axis) for axis in "xyz")
        heights.add((floor, z))
        angle = point.get("@vehicleOrientationAngle")
        yaw = 0.0 if angle.text() == "NaN" else math.radians(angle.number(0.0))
        points[name] = Waypoint(
            name, name, floor, x, y, yaw=yaw, group=blocks.get(name, ""), node_id=name
        )
    draft.waypoints = list(points.values())
    order_by_name(draft, (point.floor for point in draft.waypoints))
    if len(heights) > len(draft.floors):
        draft.note(f"dropped the points' heights: give each floor's points a {_MAP_ID} property")
    elif draft.floors == [default]:
        draft.note(f"assumed one floor, and called it {default}")
    return points


def _map_id(element: Value) -> str:
    named = (each for each in element.get("property").list() if each.get("@name").text() == _MAP_ID)
    return next((each.get("@value").name() for each in named), "")


def _position(point: Value, axis: str) -> float:
    """Before version 6 the attribute was xPosition."""
    value = point.get(f"@position{axis.upper()}")
    value = point.get(f"@{axis}Position") if value.absent else value
    return value.number(0.0 if axis == "z" else None) / _PER_METRE


def _point(value: Value, points: dict[str, Waypoint]) -> Waypoint:
    if value.name() not in points:
        raise value.error(f"names the point {quoted(value.text())}, which is not in the file")
    return points[value.name()]


def _paths(model: Value, points: dict[str, Waypoint], blocks: dict[str, str], draft: Draft) -> None:
    closed, short = [], []
    for path in model.get("path").list():
        name = path.get("@name").name()
        start, end = (_point(path.require(f"@{k}Point"), points) for k in ("source", "destination"))
        forward, reverse = (
            path.get(key).number(0.0) / _PER_METRE
            for key in ("@maxVelocity", "@maxReverseVelocity")
        )
        if path.get("@locked").flag() or max(forward, reverse) <= 0:
            closed.append(name)
            continue
        length = path.get("@length").number(0.0) / _PER_METRE
        if length < 0.99 * math.hypot(end.x - start.x, end.y - start.y):
            short.append(name)
        doors = tuple(
            each.require("@locationName").name()
            for each in path.get("peripheralOperation").list()
            if "open" in each.get("@name").text().lower()
        )
        for origin, destination, limit in ((start, end, forward), (end, start, reverse)):
            if limit > 0:
                group = blocks.get(name, "")
                draft.lanes.append(Lane(origin, destination, limit, doors, group, length))
    draft.note("dropped paths that are locked or have no speed", closed)
    draft.note("took the straight line for paths whose length is less than that", short)


def _locations(
    model: Value, points: dict[str, Waypoint], blocks: dict[str, str], draft: Draft
) -> None:
    charging = {
        kind.get("@name").text()
        for kind in model.get("locationType").list()
        for operation in kind.get("allowedOperation").list()
        if "charg" in operation.get("@name").text().lower().replace("discharg", "")
    }
    doors = {door for lane in draft.lanes for door in lane.doors}
    stations, dropped = [], []
    for location in model.get("location").list():
        name = location.require("@name").name()
        linked = [_point(link.require("@point"), points) for link in location.get("link").list()]
        if location.get("@locked").flag() or not linked:
            dropped.append(name)
            continue
        stations.append((name, linked))
        for point in linked:
            point.charger |= location.get("@type").text() in charging
            point.group = point.group or blocks.get(name, "")
    name_stations(draft, stations)
    draft.note(
        "dropped locations that are locked or linked to no point",
        (name for name in dropped if name not in doors),
    )
