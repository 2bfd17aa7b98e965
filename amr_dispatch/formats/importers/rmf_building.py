"""Open-RMF building files (*.building.yaml), as its traffic editor saves them."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from amr_dispatch.formats.errors import suggest
from amr_dispatch.formats.importers.draft import Draft, Waypoint
from amr_dispatch.formats.importers.rmf_frames import Frame, level_frames, point_of
from amr_dispatch.formats.importers.rmf_params import Params
from amr_dispatch.formats.importers.value import Value
from amr_dispatch.formats.text import quoted

_SHAFT_GAP = 0.05  # Open-RMF counts this much around a cabin as inside
_MOST_DOORS = 500  # on a level; each is tried against each lane


@dataclass(frozen=True)
class _Cabin:
    lift: str
    centre: complex
    yaw: float
    width: float
    depth: float

    def holds(self, point: complex) -> bool:
        local = (point - self.centre) * cmath.rect(1.0, -self.yaw)
        return (
            abs(local.real) <= self.width / 2 + _SHAFT_GAP
            and abs(local.imag) <= self.depth / 2 + _SHAFT_GAP
        )


@dataclass(frozen=True)
class _Doorway:
    name: str
    left: complex
    right: complex

    def crosses(self, start: Waypoint, end: Waypoint) -> bool:
        first, second = complex(start.x, start.y), complex(end.x, end.y)
        return _separates(self.left, self.right, first, second) and _separates(
            first, second, self.left, self.right
        )


def _separates(start: complex, end: complex, first: complex, second: complex) -> bool:
    """Whether two points lie on different sides of the line through `start` and `end`."""
    along = (end - start).conjugate()
    return ((first - start) * along).imag * ((second - start) * along).imag < 0


def read_building(building: Value, graph: int | None, default_name: str) -> Draft:
    name = building.get("building_name").name() or building.get("name").name()
    draft = Draft(name or default_name)
    levels = building.require("levels").named()
    graph = _choose_graph(building, levels, graph, draft)
    draft.floors = sorted(levels, key=lambda level: levels[level].get("elevation").number(0.0))
    reference = _level_named(building.get("reference_level_name"), levels, next(iter(levels)))
    frames = level_frames(building, levels, reference, draft)
    cabins = _cabins(building.get("lifts"), levels, frames, reference, draft)
    params = Params(draft)
    unused, all_doors = [], []
    for floor in draft.floors:
        vertices = levels[floor].get("vertices").list()
        lanes = [lane for lane in levels[floor].get("lanes").list() if _graph_of(lane) == graph]
        used = {lane.at(end).index(len(vertices)) for lane in lanes for end in (0, 1)}
        waypoints = {}
        for number, vertex in enumerate(vertices):
            if number in used:
                point = frames[floor](point_of(vertex))
                waypoints[number] = _waypoint(vertex, number, floor, point, cabins[floor], params)
            elif vertex.at(3).text():
                unused.append(vertex.at(3).text())
        doors = _doors(levels[floor], floor, vertices, frames[floor])
        all_doors += [door.name for door in doors]
        for lane in lanes:
            start, end = (waypoints[lane.at(k).index(len(vertices))] for k in (0, 1))
            settings = _params(lane.at(2))
            crossed = tuple(door.name for door in doors if door.crosses(start, end))
            draft.lanes.append(replace(params.lane(start, end, settings), doors=crossed))
            if "bidirectional" in settings and settings["bidirectional"].flag():
                draft.lanes.append(draft.lanes[-1].reversed())
    draft.note(f"dropped named vertices that are on no lane of graph {graph}", unused)
    params.note_dropped(all_doors)
    if any(level.get("walls").list() or level.get("models").list() for level in levels.values()):
        draft.note("dropped the walls and the furniture")
    return draft


def _doors(level: Value, floor: str, vertices: list[Value], frame: Frame) -> list[_Doorway]:
    doors = level.get("doors")
    if len(doors.list()) > _MOST_DOORS:
        raise doors.error(f"has more than the limit of {_MOST_DOORS}")
    return [
        _Doorway(
            door.at(2).get("name").at(1).name() or f"door_{floor[:100]}_{number}",
            *(frame(point_of(vertices[door.at(k).index(len(vertices))])) for k in (0, 1)),
        )
        for number, door in enumerate(doors.list())
    ]


def _params(params: Value) -> dict[str, Value]:
    """Each is written as [type, value]."""
    return {key: pair.at(1) for key, pair in params.mapping().items()}


def _graph_of(lane: Value) -> int:
    index = lane.at(2).get("graph_idx")
    return 0 if index.absent else index.at(1).integer()


def _choose_graph(
    building: Value, levels: Mapping[str, Value], wanted: int | None, draft: Draft
) -> int:
    lanes = Counter(
        _graph_of(lane) for level in levels.values() for lane in level.get("lanes").list()
    )
    if not lanes:
        raise building.error("has no lanes", "Draw the ways that robots may take")
    present = ", ".join(f"{graph} ({count} lanes)" for graph, count in sorted(lanes.items()))
    if wanted is None:
        wanted = min(lanes)
        if len(lanes) > 1:
            draft.note(f"took graph {wanted} of {present}; --graph takes another")
    if wanted not in lanes:
        raise building.error(f"has no lanes in graph {wanted}", f"Give --graph one of {present}")
    return wanted


def _level_named(value: Value, levels: Mapping[str, Value], default: str) -> str:
    name = value.text() or default
    if name not in levels:
        raise value.error(f"names {quoted(name)}, which is no level", suggest(name, levels))
    return name


def _cabins(
    lifts: Value,
    levels: Mapping[str, Value],
    frames: Mapping[str, Frame],
    reference: str,
    draft: Draft,
) -> dict[str, list[_Cabin]]:
    """By floor, the cabins that open there."""
    cabins: dict[str, list[_Cabin]] = {floor: [] for floor in levels}
    for name, lift in lifts.named().items():
        draft.cabins[name] = []
        frame = frames[_level_named(lift.get("reference_floor_name"), levels, reference)]
        x, y, yaw, width, depth = (
            lift.require(key).number() for key in ("x", "y", "yaw", "width", "depth")
        )
        cabin = _Cabin(name, frame(complex(x, y)), yaw, width, depth)
        lowest, highest = (
            draft.floors.index(_level_named(lift.get(key), levels, draft.floors[end]))
            for key, end in (("lowest_floor", 0), ("highest_floor", -1))
        )
        doors = lift.get("level_doors").named()
        for floor in draft.floors[lowest : highest + 1]:
            if floor in doors:
                cabins[floor].append(cabin)
    return cabins


def _waypoint(
    vertex: Value, number: int, floor: str, point: complex, cabins: list[_Cabin], params: Params
) -> Waypoint:
    settings = _params(vertex.at(4))
    waypoint = params.waypoint(vertex.at(3).name(), number, floor, point, settings)
    marked = settings["lift_cabin"].text() if "lift_cabin" in settings else ""
    lifts = [cabin.lift for cabin in cabins if cabin.holds(point)]
    lifts += [cabin.lift for cabin in cabins if cabin.lift == marked]
    if lifts:
        params.put_in_lift(waypoint, lifts[0])
    return waypoint
