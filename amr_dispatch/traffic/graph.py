"""The map as traffic sees it: where robots may stand, and what they take on the way."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.messages import Lease
from amr_dispatch.model.site import Corridor, Door, Lift, Site
from amr_dispatch.model.travel import Step, steps_on, travel_on
from amr_dispatch.model.ways import Waypoint
from amr_dispatch.traffic.branches import Branches

WAITING_DISTANCE = 2.5  # metres short of a place at which a robot waits for it
_QUEUE_GAP = 1.2  # metres between robots that wait in one wide corridor
_SAME_POSE = 0.5  # metres
MANOEUVRE = 1.0  # seconds booked for a move that the map gives no time
_CLEARING = 3.0  # seconds that a robot takes to get clear of a waypoint


class Section(NamedTuple):
    """What holds one robot at a time."""

    kind: Literal["lane", "junction", "door", "lift", "spot", "dock"]
    name: str
    slot: int = 0

    def __str__(self) -> str:
        joint = " at " if self.kind in ("spot", "dock") else " "
        return f"{self.kind}{joint}{self.name}"


class Hop(NamedTuple):
    """The drive to one waypoint."""

    waypoint: Waypoint
    sections: tuple[Section, ...]
    seconds: float

    @property
    def lag(self) -> float:
        """Seconds into it at which the waypoint before is clear. A lift has to come first."""
        return self.seconds / 2 if self.waypoint.kind == "lift" else min(self.seconds, _CLEARING)


class Node:
    """A waypoint at which a robot may stand. In a refuge it is on nobody's way to elsewhere."""

    __slots__ = ("moves", "refuge", "sections", "waypoint")

    def __init__(self, waypoint: Waypoint, sections: tuple[Section, ...], refuge: bool) -> None:
        self.waypoint, self.sections, self.refuge = waypoint, sections, refuge
        self.moves: list[Move] | None = None


class Move:
    """From one node to the next. All of its sections are granted together, before it begins."""

    __slots__ = ("closures", "holds", "hops", "is_siding", "lag", "seconds", "to")

    def __init__(self, hops: tuple[Hop, ...], to: Node, is_siding: bool) -> None:
        self.is_siding = is_siding  # onto a spot from which no way leads on
        self.hops, self.to, self.lag = hops, to, hops[0].lag
        self.closures = frozenset(filter(None, (hop.waypoint.closure for hop in hops)))
        self.holds: list[tuple[Section, float]] = []  # and for how long from the start, at least
        self.seconds = 0.0
        for number, hop in enumerate(hops, 1):
            self.seconds += hop.seconds
            lag = hops[number].lag if number < len(hops) else 0.0
            self.holds += [(section, self.seconds + lag) for section in hop.sections]


class Graph:
    """For robots of one speed. Get one from `graph_of`."""

    def __init__(self, site: Site, speed: float) -> None:
        self.site, self.speed = site, speed
        # The ends of a door's corridor count too, as that is where robots wait for it to open.
        narrow: list[Corridor | Door] = [*site.doors, *(c for c in site.corridors if c.single_lane)]
        self.junctions = {end for each in narrow for end in (each.origin, each.destination)}
        self._lifts = {lift.name: lift for lift in site.lifts}
        self._stops = {stop for lift in site.lifts for stop in lift.stops}
        # In Open-RMF's maps a lift's stop is the cabin itself.
        self.in_cabin = {
            stop: lift.name
            for lift in site.lifts
            for stop, cabin in lift.cabins.items()
            if distance(site.places[stop].pose, cabin) < _SAME_POSE
        }
        self._corridors: dict[str, dict[str, Step]] = defaultdict(dict)
        self._rides: dict[str, list[Step]] = defaultdict(list)
        self._into: dict[str, list[Step]] = defaultdict(list)
        for step in sorted(steps_on(site, speed), key=lambda each: each.mean):
            self._into[step.destination].append(step)
            if isinstance(step.via, Lift):
                self._rides[step.origin].append(step)
            else:
                self._corridors[step.origin].setdefault(step.destination, step)
        self.branches = Branches(step for steps in self._into.values() for step in steps)
        self._zeros = dict.fromkeys(site.places, 0.0)
        self._nodes: dict[Waypoint, Node] = {}
        self._hops: dict[tuple[Waypoint, Waypoint], Hop] = {}
        self._times: dict[str, dict[str, float]] = {}

    def has(self, waypoint: Waypoint) -> bool:
        site, kind, place = self.site, waypoint.kind, waypoint.place
        if place not in site.places:
            return False
        if kind == "corridor":
            return waypoint.via in site.places and self.corridor(waypoint.via, place) is not None
        if kind == "lift":
            return waypoint.via in self._lifts and place in self._lifts[waypoint.via].stops
        spots, charger = len(site.places[place].spots) or 1, site.charger_at(place)
        if kind == "dock":
            return charger is not None and waypoint.slot < charger.plugs and waypoint.spot < spots
        return kind != "spot" or waypoint.slot < spots

    def has_lease(self, lease: Lease) -> bool:
        name = lease.resource.name
        return name in (self._lifts if lease.resource.kind == "lift" else self.site.places)

    def corridor(self, origin: str, destination: str) -> Step | None:
        """The quickest between two places. A robot that backs out may face against a one-way."""
        if self.site.table is not None:
            metres, seconds, _ = travel_on(self.site, self.speed).leg(origin, destination)
            via = Corridor(origin, destination, metres)
            return Step(origin, destination, via, metres, seconds - self.site.leg.mean, 0.0)
        return self._corridors[origin].get(destination) or self._corridors[destination].get(origin)

    def sections(self, waypoint: Waypoint) -> tuple[Section, ...]:
        kind, place = waypoint.kind, waypoint.place
        if kind == "corridor":
            doors = [
                Section("door", each.name) for each in self.site.doors_between(waypoint.via, place)
            ]
            lane = Section("lane", " to ".join(sorted((waypoint.via, place))))
            return (lane, *doors) if self._is_lane(waypoint) else tuple(doors)
        if kind == "lift":
            return (Section("lift", waypoint.via),)
        if kind == "dock":
            spot = () if waypoint.spot < 0 else self.sections(_spot(place, waypoint.spot))
            return (Section("dock", place, waypoint.slot), *spot)
        if not self.is_on_point(waypoint):
            return () if kind == "aside" else (Section("spot", place, waypoint.slot),)
        if place in self.in_cabin:
            return (Section("lift", self.in_cabin[place]),)
        if place in self.junctions:
            return (Section("junction", place),)
        return (Section("spot", place),) if kind == "spot" else ()

    def section_of(self, lease: Lease) -> Section:
        kind, name = lease.resource.kind, lease.resource.name
        if kind == "spot":
            return self.sections(_spot(name, lease.slot))[0]
        return Section(kind, name, lease.slot)

    def is_on_point(self, waypoint: Waypoint) -> bool:
        """Whether it is at the place's own pose, as the one spot of a place without `spots` is."""
        if waypoint.kind == "spot" or (waypoint.kind == "dock" and waypoint.spot >= 0):
            return not self.site.places[waypoint.place].spots
        return waypoint.kind == "place"

    def share_left(self, waypoint: Waypoint) -> float:
        """Of a corridor, between its waypoint and its end. All of it where no robot may stand."""
        length = self._length(waypoint)
        if not self._may_stand_in(waypoint):
            return 1.0
        back = min(WAITING_DISTANCE, length / 2)
        return max(back, min(back + _QUEUE_GAP * waypoint.slot, length - back)) / length

    def stretch(self, before: Waypoint, waypoint: Waypoint) -> tuple[Waypoint | None, float]:
        """The corridor, if any, along which a drive between two waypoints goes, and its share."""
        if waypoint.kind == "corridor":
            return waypoint, 1.0 - self.share_left(waypoint)
        return (before, self.share_left(before)) if before.kind == "corridor" else (None, 0.0)

    def step(self, corridor: Waypoint) -> Step:
        step = self.corridor(corridor.via, corridor.place)
        assert step is not None
        return step

    def hop(self, before: Waypoint, waypoint: Waypoint) -> Hop:
        if (before, waypoint) not in self._hops:
            inside, share = self.stretch(before, waypoint)
            seconds = share * self.step(inside).mean if inside and share else 0.0
            if waypoint.kind == "lift":
                ride, site = self._lifts[waypoint.via].ride, self.site
                floors = abs(site.level(before.place) - site.level(waypoint.place))
                seconds += ride.time + ride.per_floor * floors
            hop = Hop(waypoint, self.sections(waypoint), max(seconds, MANOEUVRE))
            self._hops[before, waypoint] = hop
        return self._hops[before, waypoint]

    def node(self, waypoint: Waypoint) -> Node:
        if waypoint.kind == "corridor" and waypoint.slot:
            waypoint = replace(waypoint, slot=0)
        if waypoint not in self._nodes:
            sections = self.sections(waypoint)
            node = Node(waypoint, sections, self._is_refuge(waypoint, sections))
            self._nodes.setdefault(waypoint, node)  # vehicles' agents ask from their own threads
        return self._nodes[waypoint]

    def moves(self, node: Node, towards: str = "") -> list[Move]:
        """A distance table has a way from every place to every other: `towards` picks one."""
        if self.site.table is not None:
            return self._moves(node.waypoint, towards)
        if node.moves is None:
            node.moves = self._moves(node.waypoint, "")
        return node.moves

    def work_out_moves(self) -> None:
        """All of them now. Otherwise the first search that spreads far pays for it."""
        places = self.site.places if self.site.table is None else ()
        frontier = [self.node(Waypoint("aside", place)) for place in places]
        while frontier:
            if (node := frontier.pop()).moves is None:
                frontier += (move.to for move in self.moves(node))

    def seconds_to(self, place: str) -> dict[str, float]:
        """From each place that has a way there, with nothing closed and nobody about."""
        if self.site.table is not None:
            return self._zeros
        if place not in self._times:
            times = self._times[place] = {}
            frontier = [(0.0, place)]
            while frontier:
                seconds, here = heapq.heappop(frontier)
                if here not in times:
                    times[here] = seconds
                    for step in self._into[here]:
                        heapq.heappush(frontier, (seconds + step.mean, step.origin))
        return self._times[place]

    def berths(self, place: str) -> Iterator[Waypoint]:
        """The place's spots, and those of its docks that have a pose."""
        yield from (_spot(place, slot) for slot in range(len(self.site.places[place].spots) or 1))
        charger = self.site.charger_at(place)
        for slot in range(len(charger.docks) if charger else 0):
            yield Waypoint("dock", place, slot=slot)

    def _moves(self, start: Waypoint, towards: str) -> list[Move]:
        moves = []
        for path in self._paths(start, towards):
            hops = tuple(map(self.hop, (start, *path), path))
            if math.isfinite(sum(hop.seconds for hop in hops)):
                moves.append(Move(hops, self.node(path[-1]), self._is_siding(start, path)))
        return moves

    def _is_siding(self, start: Waypoint, path: tuple[Waypoint, ...]) -> bool:
        """A dock without a pose is reached from a spot, and left by one."""
        end, charger = path[-1], self.site.charger_at(path[-1].place)
        serves_dock = charger is not None and not charger.docks and start.kind != "spot"
        return end.kind == "spot" and len(path) == 1 and not serves_dock

    def _paths(self, start: Waypoint, towards: str) -> Iterator[tuple[Waypoint, ...]]:
        place, point = start.place, Waypoint("place", start.place)
        charger = self.site.charger_at(place)
        if charger is not None and not charger.docks:
            if start.kind == "dock":
                yield (Waypoint("aside", place) if start.spot < 0 else _spot(place, start.spot),)
            elif start.kind in ("spot", "aside"):
                spot = start.slot if start.kind == "spot" else -1
                for plug in range(charger.plugs):
                    yield (Waypoint("dock", place, slot=plug, spot=spot),)
        if start.kind == "corridor" and start.via in self._corridors[place]:
            yield from self._down_corridor(place, start.via)  # turning round
        if start.kind == "lift":
            yield (point,)
            return
        if place in self.in_cabin:
            yield from self._up_lifts(place)
        elif place in self.junctions and not self.is_on_point(start):
            yield (point,)
            return
        berths = (*self.berths(place), Waypoint("aside", place))
        yield from ((each,) for each in berths if each != start)
        through = (point,) if start.kind == "corridor" else ()
        for onward in self._neighbours(place, towards):
            yield from ((*through, *path) for path in self._down_corridor(place, onward))
        if place not in self.in_cabin:
            yield from ((*through, *path) for path in self._up_lifts(place))

    def _neighbours(self, place: str, towards: str) -> list[str]:
        if self.site.table is None:
            return list(self._corridors[place])
        if not towards:
            travel = travel_on(self.site, self.speed)
            others = (each for each in self.site.places if each != place)
            towards = min(others, key=lambda each: travel.leg(place, each).mean, default=place)
        return [] if towards == place else [towards]

    def _down_corridor(self, origin: str, end: str) -> Iterator[tuple[Waypoint, ...]]:
        inside = Waypoint("corridor", end, origin)
        if self._may_stand_in(inside):
            yield (inside,)
            return
        if end in self.in_cabin:
            yield from ((inside, *path) for path in self._up_lifts(end))
        # It may have to stand there, and the point of a place without `spots` is its one spot.
        is_own = end in self.junctions or end in self.in_cabin or self.site.places[end].spots
        yield inside, Waypoint("place" if is_own else "spot", end)

    def _up_lifts(self, stop: str) -> Iterator[tuple[Waypoint, ...]]:
        for ride in self._rides[stop]:
            assert isinstance(ride.via, Lift)
            end = ride.destination
            cabin = Waypoint("lift", end, ride.via.name)
            if end not in self.in_cabin or not self._corridors[end]:
                yield cabin, Waypoint("place", end)
                continue
            for lobby in self._corridors[end]:
                yield cabin, Waypoint("corridor", lobby, end), Waypoint("place", lobby)

    def _is_refuge(self, waypoint: Waypoint, sections: tuple[Section, ...]) -> bool:
        place = waypoint.place
        if waypoint.kind == "corridor":
            return not sections
        if waypoint.kind != "spot" or not self.is_on_point(waypoint):
            return waypoint.kind in ("spot", "aside")
        ways = {*self._corridors[place], *(step.origin for step in self._into[place])}
        dead_end = len(ways) == 1 and len(list(self.berths(place))) == 1
        approaches = (step.origin for step in self._into[place] if isinstance(step.via, Corridor))
        is_passable = place not in self.junctions and all(
            self._may_stand_in(Waypoint("corridor", place, origin)) for origin in approaches
        )
        return place not in self._stops and (dead_end or is_passable)

    def _is_lane(self, waypoint: Waypoint) -> bool:
        via = self.step(waypoint).via
        return isinstance(via, Corridor) and via.single_lane

    def _length(self, waypoint: Waypoint) -> float:
        origin, end = self.site.places[waypoint.via].pose, self.site.places[waypoint.place].pose
        return distance(origin, end) if origin and end else self.step(waypoint).distance

    def _may_stand_in(self, waypoint: Waypoint) -> bool:
        """The map does not say where a door is, and in a short corridor a robot blocks an end."""
        if self.site.doors_between(waypoint.via, waypoint.place) or waypoint.via in self.in_cabin:
            return False
        narrow = not self.junctions.isdisjoint((waypoint.via, waypoint.place))
        return self._length(waypoint) > (2 * WAITING_DISTANCE if narrow else 0.0)


@lru_cache(maxsize=16)
def graph_of(site: Site, speed: float) -> Graph:
    return Graph(site, speed)


def _spot(place: str, slot: int) -> Waypoint:
    return Waypoint("spot", place, slot=slot)
