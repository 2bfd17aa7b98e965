"""The parameters of vertices and lanes, which Open-RMF's two formats share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from amr_dispatch.formats.importers.draft import Draft, Lane, Waypoint
from amr_dispatch.formats.importers.value import Value

_NOT_KEPT = {
    "is_parking_spot": "parking spots",
    "is_holding_point": "holding points",
    "is_passthrough_point": "pass-through points",
    "pickup_dispenser": "dispensers",
    "dropoff_ingestor": "ingestors",
    "dock_name": "docking manoeuvres",
    "spawn_robot_name": "robots to spawn",
    "orientation": "lane orientations",
    "orientation_constraint": "lane orientations",
}


class Params:
    """Reads what our map can hold, and remembers what it cannot."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._dropped: set[str] = set()

    def waypoint(
        self, name: str, number: int, floor: str, point: complex, params: Mapping[str, Value]
    ) -> Waypoint:
        self._count(params)
        charger = "is_charger" in params and params["is_charger"].flag()
        waypoint = Waypoint(name, f"{floor}_{number}", floor, point.real, point.imag, charger)
        waypoint.group = _name(params, "mutex")
        self._draft.waypoints.append(waypoint)
        return waypoint

    def put_in_lift(self, waypoint: Waypoint, lift: str) -> None:
        waypoint.in_cabin = True
        waypoint.fallback = f"{lift}_{waypoint.floor}"
        self._draft.cabins.setdefault(lift, []).append(waypoint)

    def lane(self, start: Waypoint, end: Waypoint, params: Mapping[str, Value]) -> Lane:
        self._count(params)
        limit = params["speed_limit"].number() if "speed_limit" in params else 0.0
        door = _name(params, "door_name")
        doors = (door,) if door else ()
        return Lane(start, end, limit if limit > 0 else None, doors, _name(params, "mutex"))

    def note_dropped(self, doors: Iterable[str]) -> None:
        """`doors` are all those in the file."""
        kept = {door for lane in self._draft.lanes for door in lane.doors}
        self._draft.note("dropped doors that are on no lane", (d for d in doors if d not in kept))
        if self._dropped:
            kinds = ", ".join(sorted(self._dropped))
            self._draft.note(f"dropped the marks that our map has no key for: {kinds}")

    def _count(self, params: Mapping[str, Value]) -> None:
        for key, value in params.items():
            if key in _NOT_KEPT and value.text().lower() not in ("", "false"):
                self._dropped.add(_NOT_KEPT[key])


def _name(params: Mapping[str, Value], key: str) -> str:
    return params[key].name() if key in params else ""
