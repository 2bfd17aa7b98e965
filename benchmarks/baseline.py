"""PyVRP as a baseline, for whole shifts of one robot type that only delivers.

PyVRP knows neither random times nor batteries, and gradual moves rarely empty a route. So on
hospitals it is excused from batteries, and gets its best safety margin and the smallest fleet
that it can fill.
"""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from amr_dispatch.model.checker import check
from amr_dispatch.model.fleet import RobotType
from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.problem import Problem

SCALE = 10  # PyVRP counts in integers: tenths of a metre, a second and a kilogram
NO_SOLUTION = np.iinfo(np.int64).max
MARGINS = (1.0, 0.85, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.0)
_SETTINGS_TRIED = 2


class Trial(NamedTuple):
    margin: float
    robots: int
    plan: Plan | None
    cost: float  # infinite if the checker finds a broken rule or promise


def without_batteries(problem: Problem) -> Problem:
    types = {name: replace(kind, battery=None) for name, kind in problem.fleet.types.items()}
    return replace(problem, fleet=replace(problem.fleet, types=types))


def solve(
    problem: Problem,
    seconds: float,
    seed: int,
    *,
    robots: int | None = None,
    margin: float = 0.0,
    first_feasible: bool = False,
) -> Plan | None:
    """PyVRP's best plan in that much CPU time, with its default settings; None if it has none."""
    data = _model(problem, robots or len(problem.starts), margin)
    solution = best_solution(data, seconds, seed, first_feasible)
    return None if solution is None else _plan(problem, solution)


def best_solution(
    data: pyvrp.ProblemData, seconds: float, seed: int, first_feasible: bool = False
) -> pyvrp.Solution | None:
    deadline = time.process_time() + seconds

    def stop(best_cost: int) -> bool:
        return time.process_time() >= deadline or (first_feasible and best_cost < NO_SOLUTION)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.solve(data, stop, seed=seed, collect_stats=False)
    return result.best if result.is_feasible() else None


def trials(problem: Problem, seconds: float, seed: int) -> list[Trial]:
    """Full runs at ever smaller margins, each with the fewest robots that PyVRP can fill, until
    two in a row break the promise.

    A fleet that only just suffices can cost more in metres than it saves, so the best margin is
    then tried with one more robot for as long as that pays.
    """
    done: list[Trial] = []
    robots = len(problem.starts)
    for margin in MARGINS:
        robots = _fewest_robots(problem, seconds, seed, robots, margin)
        done.append(_trial(problem, seconds, seed, robots, margin))
        if [each.plan is not None and math.isinf(each.cost) for each in done[-2:]] == [True, True]:
            break
    best = min(done, key=lambda each: each.cost)
    while best.robots < len(problem.starts):
        done.append(_trial(problem, seconds, seed, best.robots + 1, best.margin))
        if done[-1].cost >= best.cost:
            break
        best = done[-1]
    return done


def tuned_trials(
    problem: Problem, seconds: float, seed: int, settings: Sequence[tuple[float, int]]
) -> list[Trial]:
    """Full runs at the best two margins and fleets, and at the next until one keeps the promise."""
    done: list[Trial] = []
    for margin, robots in settings:
        if len(done) >= _SETTINGS_TRIED and any(math.isfinite(each.cost) for each in done):
            break
        done.append(_trial(problem, seconds, seed, robots, margin))
    return done


def _trial(problem: Problem, seconds: float, seed: int, robots: int, margin: float) -> Trial:
    plan = solve(problem, seconds, seed, robots=robots, margin=margin)
    audit = None if plan is None else check(problem, plan)
    return Trial(margin, robots, plan, audit.cost if audit and audit.valid else math.inf)


def _fewest_robots(problem: Problem, seconds: float, seed: int, robots: int, margin: float) -> int:
    while robots > 1:
        plan = solve(problem, seconds, seed, robots=robots - 1, margin=margin, first_feasible=True)
        if plan is None:
            break
        robots = len(plan.routes)
    return robots


def _only_type(problem: Problem) -> RobotType:
    (kind,) = problem.fleet.types.values()
    return kind


def _model(problem: Problem, robots: int, margin: float) -> pyvrp.ProblemData:
    """A deadline moves forward by `margin` times what the promise would need by then on a
    robot that never waits: z deviations, of a variance that grows evenly with time."""
    kind = _only_type(problem)
    places = list(dict.fromkeys([kind.depot, *(request.place for request in problem.requests)]))
    number = {place: index for index, place in enumerate(places)}
    legs = problem.travel(kind).matrices(places)
    variance_a_second = (legs.variance.mean() + kind.service.variance) / (
        legs.mean.mean() + kind.service.mean
    )

    def deadline(moment: float) -> int:
        safety = margin * problem.fleet.z * math.sqrt(variance_a_second * moment)
        return math.floor((moment - safety) * SCALE + 1e-6)

    clients = [
        pyvrp.Client(
            number[request.place],
            delivery=[_up(request.weight)],
            service_duration=_up(problem.service(request).mean),
            tw_early=_up(request.earliest),
            tw_late=max(_up(request.earliest), deadline(request.latest)),
            release_time=_up(request.ready or 0.0),
        )
        for request in problem.requests
    ]
    vehicles = pyvrp.VehicleType(
        robots,
        capacity=[round(kind.capacity * SCALE)],
        fixed_cost=round(kind.per_shift / kind.per_metre * SCALE),
        tw_late=deadline(problem.end),
        reload_depots=[] if kind.max_trips == 1 else [0],
        max_reloads=(kind.max_trips or len(clients)) - 1,
    )
    distances: Any = np.rint(legs.distance * SCALE).astype(np.int64)
    durations: Any = np.ceil(legs.mean * SCALE - 1e-6).astype(np.int64)
    return pyvrp.ProblemData(
        [pyvrp.Location(0.0, 0.0) for _ in places],
        clients,
        [pyvrp.Depot(0, service_duration=_up(kind.load_time))],
        [vehicles],
        [distances],
        [durations],
    )


def _up(value: float) -> int:
    return math.ceil(value * SCALE - 1e-6)


def _plan(problem: Problem, solution: pyvrp.Solution) -> Plan:
    depot = _only_type(problem).depot
    routes = []
    for start, route in zip(problem.starts, solution.routes(), strict=False):
        trips: dict[int, list[Stop]] = {}
        for activity in route:
            if activity.is_client():
                request = problem.requests[activity.idx]
                stop = Stop("deliver", request.place, request.id)
                trips.setdefault(activity.trip, []).append(stop)
        stops = []
        for trip in trips.values():
            cargo = tuple(stop.request for stop in trip if stop.request)
            stops += [Stop("load", depot, requests=cargo), *trip]
        routes.append(Route(start.name, (*stops, Stop("park", depot))))
    return Plan(tuple(routes))
