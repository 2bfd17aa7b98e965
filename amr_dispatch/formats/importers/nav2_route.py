"""The GeoJSON graphs of Nav2's route server.

Nav2 knows no names, floors, lifts or chargers, so these are looked for in `metadata`.
"""

from __future__ import annotations

from amr_dispatch.formats.importers.draft import Draft, Lane, Waypoint, order_by_name
from amr_dispatch.formats.importers.links import is_stairs, join_floors
from amr_dispatch.formats.importers.value import Value
from amr_dispatch.formats.text import quoted

ASSUMED_TOP_SPEED = 1.0  # m/s, for limits that are a share of it
_ONLY_FLOOR = "1"
_READ = {"name", "floor", "is_charger", "charger", "lift", "speed_limit", "abs_speed_limit"}


def read_route_graph(collection: Value, default_name: str) -> Draft:
    draft = Draft(collection.get("name").name() or default_name)
    nodes, edges, others = [], [], []
    for feature in collection.require("features").list():
        kind = feature.get("geometry").get("type").text()
        if kind == "Point":
            nodes.append(feature)
        elif kind in ("LineString", "MultiLineString"):
            edges.append(feature.require("properties"))
        else:
            others.append(kind or "no geometry")
    if not nodes or not edges:
        raise collection.error("needs at least one node (a Point) and one edge (a LineString)")
    waypoints = _read_nodes(nodes, draft)
    _read_edges(edges, waypoints, draft)
    draft.note("dropped features that are neither nodes nor edges", others)
    _note_unread([node.get("properties") for node in nodes] + edges, draft)
    return draft


def _setting(properties: Value, key: str) -> Value:
    """A GIS editor adds its columns beside `metadata`, not inside it."""
    inside = properties.get("metadata").get(key)
    return properties.get(key) if inside.absent else inside


def _read_nodes(nodes: list[Value], draft: Draft) -> dict[int, Waypoint]:
    waypoints: dict[int, Waypoint] = {}
    frames: dict[str, str] = {}
    has_floors = any(_setting(node.require("properties"), "floor").text() for node in nodes)
    for node in nodes:
        properties = node.require("properties")
        number = properties.require("id").integer()
        if number in waypoints:
            raise properties.error(f"repeats the node id {number}")
        floor = _setting(properties, "floor").name() if has_floors else _ONLY_FLOOR
        if not floor:
            raise properties.error(
                "has no `floor`, though other nodes have", "Add it to the metadata"
            )
        frame = properties.get("frame").text()
        if frame and frames.setdefault(floor, frame) != frame:
            raise properties.error(
                f"is in frame {quoted(frame)} and other nodes are in {quoted(frames[floor])}, "
                "so the distances between them are unknown",
                "Use one frame, or give each node a `floor` in its metadata",
            )
        coordinates = node.get("geometry").require("coordinates")
        waypoint = waypoints[number] = Waypoint(
            name=_setting(properties, "name").name(),
            fallback=f"node_{number}",
            floor=floor,
            x=coordinates.at(0).number(),
            y=coordinates.at(1).number(),
            charger=any(_setting(properties, key).flag() for key in ("is_charger", "charger")),
            kind=_setting(properties, "class").text(),
        )
        if lift := _setting(properties, "lift").name():
            draft.cabins.setdefault(lift, []).append(waypoint)
    draft.waypoints = list(waypoints.values())
    order_by_name(draft, (waypoint.floor for waypoint in draft.waypoints))
    if not has_floors:
        draft.note(f"assumed one floor, and called it {_ONLY_FLOOR}")
    return waypoints


def _read_edges(edges: list[Value], waypoints: dict[int, Waypoint], draft: Draft) -> None:
    stairs, shares = [], []
    for edge in edges:
        start, end = (_end(edge.require(key), waypoints) for key in ("startid", "endid"))
        if any(is_stairs(_setting(edge, key).text()) for key in ("class", "type", "name")):
            stairs.append(f"{start.name or start.fallback} to {end.name or end.fallback}")
            continue
        limits = [_setting(edge, "abs_speed_limit").number(0.0)]
        share = _setting(edge, "speed_limit").number(0.0)
        # Nav2's manual says percent, and its own sample graph writes 0.85.
        fraction = share if share <= 1 else share / 100
        if 0 < fraction < 1:
            limits.append(round(fraction * ASSUMED_TOP_SPEED, 6) or fraction)
            shares.append(f"{share:g} as {limits[-1]:g} m/s")
        draft.lanes.append(Lane(start, end, min((x for x in limits if x > 0), default=None)))
    draft.note(f"assumed a top speed of {ASSUMED_TOP_SPEED:g} m/s, and read speed_limit", shares)
    draft.note("dropped stairs and escalators, which robots cannot take", stairs)
    join_floors(draft)


def _end(value: Value, waypoints: dict[int, Waypoint]) -> Waypoint:
    if value.integer() not in waypoints:
        raise value.error(f"names node {value.integer()}, which is not in the file")
    return waypoints[value.integer()]


def _note_unread(features: list[Value], draft: Draft) -> None:
    keys = [key for each in features for key in each.get("metadata").mapping() if key not in _READ]
    draft.note("dropped the metadata", keys)
    if any(not each.get("operations").absent for each in features):
        draft.note("dropped the operations")
    if any(each.get("cost").number(0.0) for each in features):
        draft.note("dropped the edges' costs: a corridor counts by its length and speed limit")
