"""The share of a problem that falls to one type of robot, as plain numbers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from amr_dispatch.model.fleet import RobotType
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request

HOME = 0  # the depot's number among a case's places


class Task(NamedTuple):
    """A load, a hand-over or a park."""

    place: int
    opens: float
    mean: float  # of the work there
    variance: float
    deadline: float
    request: int | None = None


class Case:
    """Requests, robots and places are known by their positions in the lists here."""

    def __init__(self, problem: Problem, kind: RobotType, requests: Sequence[Request]) -> None:
        self.problem = problem
        self.kind = kind
        self.requests = requests
        self.z = problem.fleet.z
        # The fullest robots come first, and so are used first.
        self.robots = sorted(_robots(problem, kind), key=lambda start: -start.battery)

        names = [kind.depot, *(request.place for request in requests), *problem.open_chargers]
        self.places = list(dict.fromkeys(names))
        number = {name: position for position, name in enumerate(self.places)}
        self.chargers = [number[name] for name in problem.open_chargers]
        self.legs = problem.travel(kind).matrices(self.places)
        self.distance: list[list[float]] = self.legs.distance.tolist()
        self.mean: list[list[float]] = self.legs.mean.tolist()
        self.variance: list[list[float]] = self.legs.variance.tolist()

        self.number = {request.id: each for each, request in enumerate(requests)}
        self.weight = [request.weight for request in requests]
        self.ready = [-math.inf if each.ready is None else each.ready for each in requests]
        self.collects = [request.direction == "collect" for request in requests]
        self.visits = [
            Task(
                number[request.place],
                max(request.earliest, self.ready[each] if self.collects[each] else -math.inf),
                *problem.service(request),
                request.latest,
                each,
            )
            for each, request in enumerate(requests)
        ]
        self.park = Task(HOME, -math.inf, 0.0, 0.0, problem.end)
        self.miss = _miss_points(requests)

    def load(self, ready: float) -> Task:
        return Task(HOME, ready, self.kind.load_time, 0.0, math.inf)


def split_by_type(problem: Problem, method: str) -> tuple[list[Case], dict[str, str]]:
    """A case for each type with work, and the reason for each request that no robot can serve."""
    for start in problem.starts:
        at_depot = start.place == problem.fleet.type_of(start.name).depot
        if start.cargo or start.returning or start.in_use or start.trips_made or not at_depot:
            raise ValueError(
                f"the {method} method plans whole shifts only, and {start.name} has begun its "
                "shift; replan with the vns method"
            )
    for request in problem.requests:
        if request.origin is not None or problem.fleet.max_ride(request) is not None:
            column = "a max_ride" if request.origin is None else "an origin"
            raise ValueError(
                f"the {method} method plans neither jobs from an origin nor ride limits, and "
                f"request {request.id} has {column}; use the vns method"
            )
    cases, unserved = [], {}
    for kind in problem.fleet.types.values():
        staffed = bool(_robots(problem, kind))
        possible = []
        for request in problem.requests:
            if request.type != kind.name:
                continue
            if reason := _obstacle(problem, kind, request, staffed):
                unserved[request.id] = reason
            else:
                possible.append(request)
        if possible:
            cases.append(Case(problem, kind, possible))
    return cases, unserved


def _robots(problem: Problem, kind: RobotType) -> list[RobotStart]:
    return [each for each in problem.starts if problem.fleet.type_of(each.name).name == kind.name]


def _obstacle(problem: Problem, kind: RobotType, request: Request, staffed: bool) -> str | None:
    travel = problem.travel(kind)
    if not staffed:
        return f"there is no robot of type {kind.name}"
    if request.weight > kind.capacity + 1e-9:
        return f"{request.weight:g} kg is over the capacity of {kind.capacity:g} kg"
    if not travel.reachable(kind.depot, request.place):
        return f"there is no way from {kind.depot} to {request.place}"
    if not travel.reachable(request.place, kind.depot):
        return f"there is no way back from {request.place} to {kind.depot}"
    return None


def _miss_points(requests: Sequence[Request]) -> list[int]:
    """What missing each request's promise scores; leaving it out scores one more.

    A miss outweighs all those of lower priority together, so sums order plans as `Rank` does.
    """
    points, unit = {}, len(requests) + 1
    for priority, count in sorted(Counter(request.priority for request in requests).items()):
        points[priority] = unit
        unit *= count + 1
    return [points[request.priority] for request in requests]
