"""A foreign map as waypoints, one-way lanes and lifts, and the Site that it becomes."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from amr_dispatch.formats import limits
from amr_dispatch.formats.map_file import straight_line
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.site import Charger, Corridor, Door, Lift, Place, Pose, Ride, Site

# None of the formats holds a travel time.
ASSUMED_RIDE = Ride(time=50.0, per_floor=3.0, variance=160.0)
ASSUMED_DOOR_TIME = 8.0  # seconds
_CLEAR_OF_DOOR = 1.5  # metres
_SLOWEST = 0.001  # the lowest speed limit that a map takes
_LONGEST_STEM = limits.NAME_CHARACTERS - 10  # leaves room for a number


@dataclass(eq=False)
class Waypoint:
    name: str  # empty where the file gives none
    fallback: str  # what to call it then
    floor: str
    x: float
    y: float
    charger: bool = False
    in_cabin: bool = False
    group: str = ""  # as a lane's
    yaw: float = 0.0
    node_id: str = ""  # what vehicles call it, whatever name it ends up with
    kind: str = ""  # the file's word for what is there


@dataclass(frozen=True)
class Lane:
    origin: Waypoint
    destination: Waypoint
    speed_limit: float | None = None
    doors: tuple[str, ...] = ()
    group: str = ""  # a mutex group or a block, which holds one robot at a time
    length: float = 0.0  # counts only if it is more than the straight line

    def reversed(self) -> Lane:
        return replace(self, origin=self.destination, destination=self.origin)


@dataclass
class Draft:
    name: str
    floors: list[str] = field(default_factory=list)  # bottom to top
    waypoints: list[Waypoint] = field(default_factory=list)
    lanes: list[Lane] = field(default_factory=list)
    cabins: dict[str, list[Waypoint]] = field(default_factory=dict)  # by lift
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, names: Iterable[str] | None = None) -> None:
        """With `names`, they are listed after the text, and nothing is noted if there are none."""
        if names is None:
            self.notes.append(text)
        elif distinct := list(dict.fromkeys(names)):
            self.notes.append(f"{text}: {listing(distinct)}")


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(quoted(name) for name in names[:most]) + more


def order_by_name(draft: Draft, floors: Iterable[str]) -> None:
    """Orders floors as lift buttons do, for formats that give no heights."""
    draft.floors = sorted(dict.fromkeys(floors), key=_height)
    if len(draft.floors) > 1:
        draft.note("assumed from their names that the floors are, bottom to top", draft.floors)


def _height(floor: str) -> float:
    name = floor.lower()
    number = re.search(r"(?:^-)?\d{1,9}", name)
    if re.match(r"(b|basement|lg)(?![a-z])", name):
        return -abs(int(number[0])) if number else -1
    if re.match(r"(g|gf|ground)(?![a-z])", name):
        return 0
    return int(number[0]) if number else math.inf


def to_site(draft: Draft) -> Site:
    """Adds to the draft's notes."""
    names = _unique_names(draft)
    places = {
        name: Place(
            name,
            point.floor,
            _pose(point.x, point.y, point.yaw),
            node_id=None if point.node_id in ("", name) else point.node_id,
        )
        for point, name in names.items()
    }
    lifts = _lifts(draft, names)
    corridors = _corridors(draft, names, places)
    lifts = _wait_outside(draft, names, places, lifts)
    chargers = tuple(Charger(name) for point, name in names.items() if point.charger)
    if chargers:
        draft.note("assumed one plug at each charger")
    floors = {floor: level for level, floor in enumerate(draft.floors)}
    site = Site(draft.name, floors, places, corridors, lifts, chargers, doors=_doors(draft, names))
    draft.note("robots cannot go both to and from the rest of the map at", _cut_off(site))
    return site


def _unique_names(draft: Draft) -> dict[Waypoint, str]:
    """A name that the file uses once is always kept; made-up names give way to it."""
    uses = Counter(point.name for point in draft.waypoints if point.name)
    floors = defaultdict(set)
    for point in draft.waypoints:
        floors[point.name].add(point.floor)
    taken = {name for name, count in uses.items() if count == 1}
    tried: Counter[str] = Counter()
    names = {}
    for point in draft.waypoints:
        name = point.name or point.fallback
        if uses[point.name] != 1:
            if point.name and len(floors[point.name]) > 1:
                name = f"{point.name}_{point.floor}"
            name = stem = name[:_LONGEST_STEM].rstrip()
            while name in taken:
                tried[stem] += 1
                name = f"{stem}_{tried[stem] + 1}"
            taken.add(name)
        names[point] = name
    unnamed = [name for point, name in names.items() if not point.name]
    if unnamed:
        draft.note(f"made up names for waypoints that had none: {listing(unnamed, 3)}")
    renamed = [name for point, name in names.items() if point.name and name != point.name]
    draft.note("renamed waypoints that shared a name", renamed)
    return names


def _lifts(draft: Draft, names: dict[Waypoint, str]) -> tuple[Lift, ...]:
    lifts, dropped = [], []
    joined = {frozenset((lane.origin, lane.destination)) for lane in draft.lanes}
    for lift, points in draft.cabins.items():
        stops: dict[str, Waypoint] = {}
        for point in points:
            stop = stops.setdefault(point.floor, point)
            if stop is not point and frozenset((stop, point)) not in joined:
                draft.lanes += [Lane(stop, point), Lane(point, stop)]
                draft.note(
                    f"joined two waypoints in lift {quoted(lift)}", [names[stop], names[point]]
                )
        if len(stops) < 2:
            dropped.append(lift)
            continue
        ordered = tuple(names[stops[floor]] for floor in draft.floors if floor in stops)
        lifts.append(Lift(lift, ordered, ASSUMED_RIDE))
    draft.note("dropped lifts that lanes reach on fewer than two floors", dropped)
    draft.note(
        f"assumed that a ride takes {ASSUMED_RIDE.time:g} s plus {ASSUMED_RIDE.per_floor:g} s a "
        f"floor, with a variance of {ASSUMED_RIDE.variance:g}, in lifts",
        [lift.name for lift in lifts],
    )
    return tuple(lifts)


def _wait_outside(
    draft: Draft, names: dict[Waypoint, str], places: dict[str, Place], lifts: tuple[Lift, ...]
) -> tuple[Lift, ...]:
    """Gives each stop that lies in its cabin a spot outside, where a robot waits for the door."""
    before: dict[Waypoint, list[Waypoint]] = defaultdict(list)
    for lane in draft.lanes:
        if not lane.origin.in_cabin and lane.origin is not lane.destination:
            before[lane.destination].append(lane.origin)
    stops = {stop for lift in lifts for stop in lift.stops}
    cabins = {}
    for point, name in names.items():
        if not (point.in_cabin and name in stops and before[point]):
            continue
        door = before[point][0]
        # Back along the lane that leads to the door, which leaves room for a robot coming out.
        behind = next(iter(before[door]), door)
        share = min(0.5, _CLEAR_OF_DOOR / (math.hypot(behind.x - door.x, behind.y - door.y) or 1))
        x, y = door.x + share * (behind.x - door.x), door.y + share * (behind.y - door.y)
        spot = _pose(x, y, math.atan2(door.y - y, door.x - x))
        places[name] = replace(places[name], spots=(spot,))
        cabins[name] = _pose(point.x, point.y)
    draft.note("assumed a spot outside the door where robots wait for the lift, at", cabins)
    return tuple(
        replace(lift, cabins={stop: cabins[stop] for stop in lift.stops if stop in cabins})
        for lift in lifts
    )


def _pose(x: float, y: float, yaw: float = 0.0) -> Pose:
    return Pose(round(x, 3), round(y, 3), round(yaw, 2))


def _corridors(
    draft: Draft, names: dict[Waypoint, str], places: dict[str, Place]
) -> tuple[Corridor, ...]:
    ways: dict[tuple[str, str], float | None] = {}
    lengths: dict[frozenset[str], float] = defaultdict(float)
    loops, repeats = [], []
    for lane in draft.lanes:
        ends = (names[lane.origin], names[lane.destination])
        lengths[frozenset(ends)] = max(lengths[frozenset(ends)], lane.length)
        if lane.origin is lane.destination:
            loops.append(ends[0])
        elif ways.setdefault(ends, lane.speed_limit) != lane.speed_limit:
            ways[ends] = min(limit for limit in (ways[ends], lane.speed_limit) if limit)
            repeats.append(" to ".join(ends))
    draft.note("dropped lanes that end where they start, at", loops)
    draft.note("kept the lower speed limit of lanes that are given twice", repeats)

    narrow = _single_lanes(draft, names)
    corridors: dict[tuple[str, str], Corridor] = {}
    for (origin, destination), limit in ways.items():
        back = (destination, origin)
        both_ways = back in ways and ways[back] == limit
        if both_ways and back in corridors:
            continue
        straight = straight_line(places[origin], places[destination]) or 0.0
        length = max(straight, lengths[frozenset(back)])
        limit = limit and max(limit, _SLOWEST)
        corridors[origin, destination] = Corridor(
            origin, destination, length, not both_ways, limit, frozenset(back) in narrow
        )
    return tuple(corridors.values())


def _single_lanes(draft: Draft, names: dict[Waypoint, str]) -> set[frozenset[str]]:
    """The ends of the lanes that are in an exclusive group, or that meet a waypoint in one."""
    groups = {
        frozenset((names[lane.origin], names[lane.destination])): group
        for lane in draft.lanes
        if (group := lane.group or lane.origin.group or lane.destination.group)
    }
    draft.note(
        "made single lanes, which each hold one robot at a time, of the exclusive groups",
        groups.values(),
    )
    members = defaultdict(list)
    for ends, group in groups.items():
        members[group].append(ends)
    draft.note(
        "two robots may still be in one group at once, so check that no lanes cross or touch in",
        (group for group, lanes in members.items() if len(lanes) > 1),
    )
    draft.note(
        f"assumed that two robots can pass in every {'other ' if groups else ''}corridor: "
        "set single_lane where they cannot"
    )
    return set(groups)


def _doors(draft: Draft, names: dict[Waypoint, str]) -> tuple[Door, ...]:
    doors: dict[tuple[str, frozenset[str]], Door] = {}
    for lane in draft.lanes:
        ends = names[lane.origin], names[lane.destination]
        for name in filter(None, lane.doors) if lane.origin is not lane.destination else ():
            doors.setdefault((name, frozenset(ends)), Door(name, *ends, ASSUMED_DOOR_TIME))
    draft.note(
        f"assumed {ASSUMED_DOOR_TIME:g} s for each of the doors", (name for name, _ in doors)
    )
    return tuple(doors.values())


def _cut_off(site: Site) -> list[str]:
    """The places outside the largest part of the map in which every round trip is possible."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    ways = [(each.origin, each.destination) for each in site.corridors]
    ways += [(each.destination, each.origin) for each in site.corridors if not each.one_way]
    for lift in site.lifts:
        ways += zip(lift.stops, lift.stops[1:] + lift.stops[:1], strict=True)
    index = {name: number for number, name in enumerate(site.places)}
    ends = ([index[origin] for origin, _ in ways], [index[destination] for _, destination in ways])
    graph = csr_matrix(([1] * len(ways), ends), shape=(len(index), len(index)))
    parts = connected_components(graph, connection="strong")[1].tolist()
    largest = Counter(parts).most_common(1)[0][0]
    return [name for name, part in zip(site.places, parts, strict=True) if part != largest]
