"""What the paper's VNS and its tabu search share: a problem in, a type at a time, a plan out."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from amr_dispatch.model.checker import declare
from amr_dispatch.model.plan import Plan, Route
from amr_dispatch.model.problem import Problem
from amr_dispatch.planner.budget import time_to_search
from amr_dispatch.planner.paper.budget import Budget
from amr_dispatch.planner.paper.case import split_by_type
from amr_dispatch.planner.paper.greedy import first_solution
from amr_dispatch.planner.paper.holding import hold_loads
from amr_dispatch.planner.paper.plugs import Plugs
from amr_dispatch.planner.paper.solution import Solution
from amr_dispatch.planner.paper.tour import as_route

NO_ROOM = "no robot was found with the battery or the trips to serve it"
_FINISHING_SECONDS = 70e-6  # for each request, to hold the loads and audit the plan


@dataclass(frozen=True)
class Method:
    name: str
    improve: Callable[[Solution, Random, Budget], Solution]

    def search(
        self,
        problem: Problem,
        *,
        time_limit: float = 10.0,
        iterations: int | None = None,
        seed: int = 0,
        interrupted: Callable[[], bool] | None = None,
        progress: Callable[[float, float], None] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> Plan:
        """Plans a whole shift. Each type gets all the iterations, or its share of the time.

        Raises ValueError if a robot has already begun its shift.
        """
        began = clock()
        cases, unserved = split_by_type(problem, self.name)
        total = sum(len(case.requests) for case in cases)
        searching = time_to_search(time_limit, _FINISHING_SECONDS * total)
        random, plugs = Random(seed), Plugs(problem)
        routes: list[Route] = []
        done = cost = 0.0
        for case in cases:
            part = len(case.requests) / total
            budget = Budget(
                began + searching * done,
                began + searching * (done + part),
                iterations,
                clock,
                interrupted or (lambda: False),
                partial(_report, progress, done, part, cost),
            )
            best = self.improve(first_solution(case, plugs, budget), random, budget)
            budget.report(1.0, best.score.cost)
            for robot, tour in enumerate(best.tours):
                plugs = plugs.booked(tour.bookings)
                if tour.visits:
                    routes.append(as_route(case, robot, tour))
            done, cost = done + part, cost + best.score.cost
        return finished_plan(problem, routes, unserved)


def finished_plan(problem: Problem, routes: Sequence[Route], reasons: Mapping[str, str]) -> Plan:
    """The routes, with all that they leave out or cannot promise."""
    served = {stop.request for route in routes for stop in route.stops}
    unserved = {
        request.id: reasons.get(request.id, NO_ROOM)
        for request in problem.requests
        if request.id not in served
    }
    held = {route.robot: hold_loads(problem, route) for route in routes}
    in_order = tuple(held[start.name] for start in problem.starts if start.name in held)
    return declare(problem, Plan(in_order, unserved=unserved))


def _report(
    progress: Callable[[float, float], None] | None,
    done: float,
    part: float,
    earlier_cost: float,
    share: float,
    cost: float,
) -> None:
    if progress is not None:
        progress(min(1.0, done + part * share), earlier_cost + cost)
