"""The VDMA's Layout Interchange Format (LIF), in which VDA 5050 vehicles' layouts come."""

from __future__ import annotations

import contextlib
import math
from itertools import product

import numpy as np

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import suggest
from amr_dispatch.formats.importers.draft import Draft, Lane, Waypoint, order_by_name
from amr_dispatch.formats.importers.links import join_floors, name_stations
from amr_dispatch.formats.importers.value import Value
from amr_dispatch.formats.text import quoted

# Version 2 renamed many keys. Each pair has version 1's first.
_NODE = ("vehicleTypeNodeProperties", "mobileRobotTypeNodeProperties")
_EDGE = ("vehicleTypeEdgeProperties", "mobileRobotTypeEdgeProperties")
_SPEED = ("maxSpeed", "maximumSpeed")
_CHARGE = "startCharging"
_NOT_KEPT = {
    key: what
    for what, keys in {
        "the shapes of curves": "trajectory",
        "load restrictions": "loadRestriction",
        "orientations": "vehicleOrientation mobileRobotOrientations",
        "heights": "maxHeight minHeight maximumMobileRobotHeight minimumLoadHandlingDeviceHeight",
        "turning speeds": "maxRotationSpeed maximumRotationSpeed",
        "corridor widths": "corridor",
    }.items()
    for key in keys.split()
}
_CURVE_SAMPLES = 64
_HIGHEST_DEGREE = 10


def read_lif(root: Value, vehicle_type: str | None, default_name: str) -> Draft:
    draft = Draft(root.get("metaInformation").get("projectIdentification").name() or default_name)
    layouts = [
        layout
        for origin in root.get("origins").list() or [root]
        for layout in origin.require("layouts").list()
    ]
    reader = _Reader(draft, vehicle_type)
    for layout in layouts:
        reader.nodes(layout)
    if vehicle_type is not None and vehicle_type not in reader.types:
        problem = f"has no node for the vehicle type {quoted(vehicle_type)}"
        raise root.error(problem, suggest(vehicle_type, reader.types))
    order_by_name(draft, (point.floor for point in draft.waypoints))
    for layout in layouts:
        reader.edges(layout)
    if not draft.lanes:
        raise root.error("has no edge that can be driven", "Give a layout that has some")
    join_floors(draft)
    name_stations(draft, [station for layout in layouts for station in reader.stations(layout)])
    reader.note_dropped()
    return draft


class _Reader:
    def __init__(self, draft: Draft, vehicle_type: str | None) -> None:
        self._draft = draft
        self._vehicle_type = vehicle_type
        self.types: dict[str, None] = {}
        self._nodes: dict[str, Waypoint | None] = {}  # None where it is for other vehicles
        self._actions: list[str] = []
        self._required: list[str] = []
        self._dropped: set[str] = set()

    def nodes(self, layout: Value) -> None:
        nodes = layout.get("nodes").list()
        # mapId is optional, and a node without one is on its layout's map.
        floor = next(filter(None, (node.get("mapId").name() for node in nodes)), "")
        floor = floor or layout.get("layoutLevelId").name() or layout.get("layoutId").name() or "1"
        for node in nodes:
            id = node.require("nodeId").name()
            if id in self._nodes or not id:
                raise node.error(f"has an empty or repeated nodeId {quoted(id)}")
            self._nodes[id] = None
            if (entries := self._entries(node, _NODE)) is None:
                continue
            x, y = (node.require("nodePosition").require(axis).number() for axis in "xy")
            point = Waypoint(id, id, node.get("mapId").name() or floor, x, y, node_id=id)
            self._nodes[id] = point
            point.charger = _CHARGE in self._read_actions(entries)
            theta = entries[0].get("theta").number(0.0) if entries else 0.0
            if abs(theta) <= math.tau:
                point.yaw = theta
            else:
                self._dropped.add("angles that are not in radians")
            self._draft.waypoints.append(point)

    def edges(self, layout: Value) -> None:
        for edge in layout.get("edges").list():
            start, end = (self._node(edge.require(key)) for key in ("startNodeId", "endNodeId"))
            entries = self._entries(edge, _EDGE)
            if start is None or end is None or entries is None:
                continue
            self._read_actions(entries)
            speeds = [entry.get(key).number(0.0) for entry in entries for key in _SPEED]
            limit = min((speed for speed in speeds if speed > 0), default=None)
            length = max(map(_length, entries), default=0.0)
            self._draft.lanes.append(Lane(start, end, limit, length=length))

    def stations(self, layout: Value) -> list[tuple[str, list[Waypoint]]]:
        return [
            (
                station.get("stationName").name() or station.require("stationId").name(),
                list(filter(None, map(self._node, station.get("interactionNodeIds").list()))),
            )
            for station in layout.get("stations").list()
        ]

    def note_dropped(self) -> None:
        note = self._draft.note
        if self._vehicle_type is None and len(self.types) > 1:
            note("joined the ways of all vehicle types; --vehicle-type takes one of", self.types)
        note("dropped the actions", (action for action in self._actions if action != _CHARGE))
        note("a vehicle may refuse an order without these, which the file requires", self._required)
        if self._dropped:
            note(f"dropped what our map has no key for: {', '.join(sorted(self._dropped))}")
        if not any(point.charger for point in self._draft.waypoints):
            note(f"found no charger, since no node has the action {_CHARGE}")

    def _entries(self, element: Value, keys: tuple[str, str]) -> list[Value] | None:
        """Its properties for the chosen vehicle type, or None if that type may not use it."""
        chosen = []
        for entry in (entry for key in keys for entry in element.get(key).list()):
            types = _types(entry)
            self.types |= dict.fromkeys(types)
            if self._vehicle_type in (None, *types):
                chosen.append(entry)
                self._dropped.update(_NOT_KEPT[key] for key in entry.mapping() if key in _NOT_KEPT)
        return chosen if chosen or self._vehicle_type is None else None

    def _read_actions(self, entries: list[Value]) -> list[str]:
        found = []
        for entry, key in product(entries, ("actions", "feasibleActions", "requiredActions")):
            for action in entry.get(key).list():
                found.append(action.get("actionType").text())
                required = action.get("requirementType").text() == "REQUIRED"
                if (required or key == "requiredActions") and found[-1] != _CHARGE:
                    self._required.append(found[-1])
        self._actions += found
        return found

    def _node(self, id: Value) -> Waypoint | None:
        if id.name() not in self._nodes:
            raise id.error(f"names the node {quoted(id.text())}, which is not in the file")
        return self._nodes[id.name()]


def _types(entry: Value) -> list[str]:
    return [
        f"{each.get('manufacturer').name()}.{each.get('seriesName').name()}"
        for each in entry.get("mobileRobotTypes").list()
    ] or [entry.get("vehicleTypeId").name()]


def _length(entry: Value) -> float:
    """Of an edge's curve, or 0. One that is no sound NURBS is measured along its control points."""
    from scipy.interpolate import BSpline

    curve = entry.get("trajectory")
    points = np.array(
        [
            (each.require("x").number(), each.require("y").number(), each.get("weight").number(1.0))
            for each in curve.get("controlPoints").list()
        ]
    ).reshape(-1, 3)
    knots = [each.number() for each in curve.get("knotVector").list()]
    degree, line, weights = int(curve.get("degree").number(1.0)), points[:, :2], points[:, 2:]
    if 1 < degree <= _HIGHEST_DEGREE and len(knots) == len(points) + degree + 1:
        with contextlib.suppress(ValueError, FloatingPointError), np.errstate(all="raise"):
            spline = BSpline(knots, np.hstack([line * weights, weights]), degree)
            samples = spline(np.linspace(knots[degree], knots[-degree - 1], _CURVE_SAMPLES))
            line = samples[:, :2] / samples[:, 2:]
    length = float(np.hypot(*np.diff(line, axis=0).T).sum())
    stated = entry.get("physicalLineGuidedProperty").get("length").number(0.0)
    return round(max(length if length <= limits.NUMBER else 0.0, stated), 3)
