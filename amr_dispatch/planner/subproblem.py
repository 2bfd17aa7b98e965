"""One robot type's part of a problem, and its routes to and from the kernel's numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from amr_dispatch.model.fleet import RobotType
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger
from amr_dispatch.planner.legs import leg_table

_NO_MOMENT = -1e12  # what the kernel has where a stop waits for nothing
_DEAREST_ROBOT = 1e8  # metres; beyond it, sums would lose the precision that ties need


class KernelStop(NamedTuple):
    """A stop as the kernel gives it. Where the depot has a charger, a load may charge first."""

    node: int
    opens: float  # the moment that its work waits for
    not_before: float | None  # this and the rest are of its charge
    begin: float
    duration: float


class Booking(NamedTuple):
    place: str
    begin: float
    end: float


class Subproblem:
    """Types meet only at chargers, so each is planned on its own, around the others' plugs."""

    def __init__(self, problem: Problem, kind: RobotType) -> None:
        self.problem = problem
        self.kind = kind
        own = [start for start in problem.starts if problem.fleet.type_of(start.name) is kind]
        # Of two idle robots that tie, the first is taken.
        self.starts = sorted(own, key=lambda start: -start.battery)
        self.requests = [request for request in problem.requests if request.type == kind.name]
        charges = kind.battery is not None and kind.battery.charge_rate > 0.0
        self.chargers = [each for each in problem.open_chargers.values() if charges and each.plugs]
        self._owners = {id: start.name for start in own for id in start.cargo}
        # The requests that have yet to be picked up at an origin, by number.
        self.jobs = [
            number
            for number, request in enumerate(self.requests)
            if request.origin is not None and request.id not in self._owners
        ]
        self._pickups = {job: node for node, job in enumerate(self.jobs, len(self.requests))}
        ranked = [*self.requests, *(each for each in problem.homeward if each.type == kind.name)]
        places = [each.place for each in ranked]
        places += [self.requests[job].origin or "" for job in self.jobs]
        places += [each.place for each in self.chargers] + [each.place for each in self.starts]
        self.table = leg_table(problem.travel(kind), [kind.depot, *places])
        self.miss_weights = _miss_weights(ranked)
        priorities = {each.priority for each in (*problem.requests, *problem.homeward)}
        self.tiers = {each: tier for tier, each in enumerate(sorted(priorities)[:0:-1])}
        self.robot_price = 0.0
        if kind.per_shift > 0.0:
            self.robot_price = kind.per_shift / max(kind.per_metre, kind.per_shift / _DEAREST_ROBOT)
        self._load = len(self.requests) + len(self.jobs)
        self._first_charger = self._load + 3

    @cached_property
    def full_robots(self) -> float:
        """How many the depot's loads would fill on every trip; 0 where trips are not limited."""
        if not (self.kind.max_trips and self.kind.capacity):
            return 0.0
        loads = (each for each in self.requests if each.direction == "deliver" and not each.origin)
        weight = sum(each.weight for each in loads if each.id not in self._owners)
        return weight / (self.kind.capacity * self.kind.max_trips)

    def contested_plugs(self, charger: Charger) -> int:
        """Its plugs, or 0 if it has one for every robot."""
        return charger.plugs if charger.plugs < len(self.problem.starts) else 0

    def encode(self, routes: Sequence[Route]) -> dict[int, list[int]]:
        """By robot, the nodes of those stops that still make sense, without start and park."""
        robots = {start.name: number for number, start in enumerate(self.starts)}
        unseen = {request.id: number for number, request in enumerate(self.requests)}
        encoded = {}
        for route in routes:
            if route.robot in robots:
                encoded[robots.pop(route.robot)] = self._encode(route, unseen)
        return encoded

    def _encode(self, route: Route, unseen: dict[str, int]) -> list[int]:
        chargers = {each.place: self._first_charger + n for n, each in enumerate(self.chargers)}
        nodes: list[int] = []
        undelivered: set[int] = set()  # pickups
        loaded = False
        for stop in route.stops:
            if stop.action == "load":
                if nodes and nodes[-1] == chargers.get(self.kind.depot):
                    nodes.pop()
                nodes.append(self._load)
                loaded = True
            elif stop.action == "charge" and stop.place in chargers:
                nodes.append(chargers[stop.place])
            elif stop.request in unseen:
                number = unseen[stop.request]
                request, pickup = self.requests[number], self._pickups.get(number)
                if stop.request in self._owners:
                    fits = self._owners[stop.request] == route.robot and stop.action == "deliver"
                elif pickup is None:
                    fits = loaded or request.direction == "collect"
                else:
                    fits = stop.action == "deliver" and pickup in undelivered
                    if fits:
                        undelivered.remove(pickup)
                    elif stop.action == "collect" and pickup not in undelivered:
                        undelivered.add(pickup)
                        nodes.append(pickup)
                if fits:
                    nodes.append(unseen.pop(stop.request))
        return [node for node in nodes if node not in undelivered]

    def decode(self, routes: Sequence[Sequence[KernelStop]]) -> Iterator[Route]:
        for start, visits in zip(self.starts, routes, strict=True):
            if len(visits) == 1 and start.place == self.kind.depot and not start.returning:
                continue
            stops: list[Stop] = []
            trip: list[Request] = []  # what the load before these stops waits for
            for visit in reversed(visits):
                if visit.node < self._load:
                    stops.append(self._handover(visit))
                    request = self.problem.by_id[stops[-1].request or ""]
                    if request.origin is None and request.id not in start.cargo:
                        trip.append(request)
                elif visit.node == self._load:
                    batch = tuple(each.id for each in reversed(trip) if each.direction == "deliver")
                    hold = _hold(visit, [each.ready for each in trip])
                    stops.append(Stop("load", self.kind.depot, None, batch, hold))
                    trip.clear()
                elif visit.node < self._first_charger:
                    stops.append(Stop("park", self.kind.depot))
                if visit.duration > 0.0 or visit.node >= self._first_charger:
                    place = self._charging_place(visit)
                    stops.append(Stop("charge", place, None, (), visit.not_before, visit.duration))
            yield Route(start.name, tuple(stops[::-1]))

    def _handover(self, visit: KernelStop) -> Stop:
        if visit.node >= len(self.requests):
            job = self.requests[self.jobs[visit.node - len(self.requests)]]
            return Stop("collect", job.origin or "", job.id, (), _hold(visit, [job.ready]))
        request = self.requests[visit.node]
        hold = _hold(visit, [request.earliest, request.ready])
        return Stop(request.direction, request.place, request.id, (), hold)

    def bookings(self, routes: Sequence[Sequence[KernelStop]]) -> list[Booking]:
        return [
            Booking(self._charging_place(visit), visit.begin, visit.begin + visit.duration)
            for visits in routes
            for visit in visits
            if visit.duration > 0.0
        ]

    def why_unserved(self, request: Request) -> str:
        kind = self.kind
        owner = next((start for start in self.starts if request.id in start.cargo), None)
        if owner is not None:
            if not self.table.has_way(owner.place, request.place):
                return f"it is aboard {owner.name}, which has no way to {request.place}"
            if not self.table.has_way(request.place, kind.depot):
                return f"it is aboard {owner.name}, which would have no way back to {kind.depot}"
            return f"it is aboard {owner.name}, whose battery cannot take it to {request.place}"
        if request.weight > kind.capacity:
            return f"its {request.weight:g} kg is over a {kind.name} robot's {kind.capacity:g} kg"
        way = (kind.depot, request.origin or kind.depot, request.place, kind.depot)
        for origin, destination in pairwise(way):
            if not self.table.has_way(origin, destination):
                return f"there is no way from {origin} to {destination}"
        if not any(self.table.has_way(start.place, kind.depot) for start in self.starts):
            return f"no {kind.name} robot has a way to {kind.depot}"
        limits = ["battery"] * (kind.battery is not None) + ["trips"] * (kind.max_trips is not None)
        return f"no {kind.name} robot has the {' or the '.join(limits or ['room'])} left for it"

    def _charging_place(self, visit: KernelStop) -> str:
        if visit.node == self._load:
            return self.kind.depot
        return self.chargers[visit.node - self._first_charger].place


def _hold(visit: KernelStop, moments: Sequence[float | None]) -> float | None:
    """The stop's `not_before`, if it waits for longer than its requests' own moments say."""
    own = max((moment for moment in moments if moment is not None), default=_NO_MOMENT)
    return visit.opens if visit.opens > max(own, _NO_MOMENT) else None


def _miss_weights(requests: Sequence[Request]) -> dict[int, float]:
    """One request outweighs all those of lower priorities together, while a float can count so."""
    counts = Counter(request.priority for request in requests)
    weights = {}
    weight = 1.0
    for rung, priority in enumerate(sorted(counts)):
        weights[priority] = weight
        left = len(counts) - rung
        weight = float(round(weight * min(counts[priority] + 1, (1e13 / weight) ** (1 / left))))
    return weights
