"""What several formats leave to be worked out: lifts from lanes, and stations from nodes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from amr_dispatch.formats.importers.draft import Draft, Lane, Waypoint

_STAIRS = re.compile(r"(?<!up)(?<!down)stair|escalator|ladder|treppe|escalier|^steps?$", re.I)


def is_stairs(text: str) -> bool:
    return bool(_STAIRS.search(text))


def name_stations(draft: Draft, stations: Iterable[tuple[str, Sequence[Waypoint]]]) -> None:
    """A station gives its name to the first of its waypoints that has no station yet."""
    unplaced, wide, taken = [], [], set()
    # Those with the least choice go first.
    for name, points in sorted(stations, key=lambda station: len(station[1])):
        point = next((each for each in points if each not in taken), None)
        if point is None or not name:
            unplaced.append(name)
            continue
        point.name = name
        taken.add(point)
        if len(points) > 1:
            wide.append(name)
    draft.note("put stations that have several nodes at one of them", wide)
    draft.note("dropped stations that have no node of their own", unplaced)


def join_floors(draft: Draft) -> None:
    """Takes out the lanes between floors. The waypoints that they join are one lift's stops."""
    between = [lane for lane in draft.lanes if lane.origin.floor != lane.destination.floor]
    draft.lanes = [lane for lane in draft.lanes if lane.origin.floor == lane.destination.floor]
    rides = [(lane.origin, lane.destination) for lane in between if not _ends_at_stairs(lane)]
    draft.note(
        "dropped the edges between floors that end at stairs, from",
        (lane.origin.name or lane.origin.fallback for lane in between if _ends_at_stairs(lane)),
    )
    lift_of = {point: lift for lift, points in draft.cabins.items() for point in points}
    neighbours: dict[Waypoint, list[Waypoint]] = {}
    for start, end in rides:
        neighbours.setdefault(start, []).append(end)
        neighbours.setdefault(end, []).append(start)
    seen: set[Waypoint] = set()
    made = []
    for first in neighbours:
        if first in seen:
            continue
        shaft = [first]
        seen.add(first)
        for point in shaft:
            fresh = [other for other in dict.fromkeys(neighbours[point]) if other not in seen]
            seen.update(fresh)
            shaft += fresh
        lift = next(
            (lift_of[point] for point in shaft if point in lift_of), f"lift_{first.fallback}"
        )
        stops = draft.cabins.setdefault(lift, [])
        stops += [point for point in shaft if lift_of.get(point) != lift]
        made.append(lift)
    draft.note("assumed that the edges between floors are lifts, which run both ways", made)


def _ends_at_stairs(lane: Lane) -> bool:
    return any(is_stairs(end.kind or end.name) for end in (lane.origin, lane.destination))
