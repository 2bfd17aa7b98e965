"""The one way in to every planning method."""

from __future__ import annotations

import importlib
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

from amr_dispatch.model.checker import Audit, measure
from amr_dispatch.model.plan import Plan, Route
from amr_dispatch.model.problem import Problem
from amr_dispatch.planner.budget import Budget, time_to_search
from amr_dispatch.planner.kernel.finishing import finish
from amr_dispatch.planner.kernel.instance import Instance
from amr_dispatch.planner.kernel.plugs import PlugBook
from amr_dispatch.planner.kernel.search import Search
from amr_dispatch.planner.subproblem import Booking, KernelStop, Subproblem
from amr_dispatch.planner.vns import Steering
from amr_dispatch.planner.worker_pool import WorkerPool, score_of

METHODS = ("vns", "paper", "tabu", "exact")
_FINISHING_SECONDS = 50e-6  # for each request, to write the plan out and audit it


def solve(
    problem: Problem,
    *,
    time_limit: float = 10.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    method: str = "vns",
    start: Plan | None = None,
    interrupted: Callable[[], bool] | None = None,
    progress: Callable[[float, float], None] | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> Plan:
    """The best plan found in `time_limit` seconds of `clock`, or until `interrupted` says so.

    With `iterations`, the time limit is ignored and the result repeats exactly; 0 only builds a
    first plan, or repairs `start`, which may be partial or stale. `progress` is told the share
    done and the best cost. `workers` and `start` are for the method "vns".
    """
    _check_settings(time_limit, iterations, workers, method)
    if method != "vns":
        plan: Plan = importlib.import_module(f"amr_dispatch.planner.{method}").search(
            problem,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            interrupted=interrupted,
            progress=progress,
            clock=clock,
        )
        return plan

    seconds = 0.0
    if iterations is None:
        seconds = time_to_search(time_limit, _FINISHING_SECONDS * len(problem.requests))
    run = _Run(problem, Budget(seconds, iterations, clock, interrupted), seed, start, progress)
    with ThreadPoolExecutor(workers - 1) if workers > 1 else nullcontext() as threads:
        plan = run.plan(workers, threads)
    audit = measure(problem, plan)
    if audit.faults:
        plan, audit = _let_stuck_robots_charge_first(problem, plan, audit, seed)
    if start is not None and (kept := _audit_if_better(problem, start, audit)):
        plan, audit = start, kept
    if progress is not None:
        progress(1.0, audit.cost)
    return replace(plan, at_risk=audit.at_risk, overtime=audit.overtime)


class _Run:
    """Plans the types one after another, each for a share of the budget like its share of work."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        seed: int,
        start: Plan | None,
        progress: Callable[[float, float], None] | None,
    ) -> None:
        self._problem = problem
        self._budget = budget
        self._seed = seed
        self._start = start.routes if start else ()
        self._progress = progress
        kinds = {problem.fleet.type_of(each.name).name for each in problem.starts}
        self._subproblems = {
            name: Subproblem(problem, kind)
            for name, kind in problem.fleet.types.items()
            if name in kinds
        }
        self._pools: dict[str, WorkerPool] = {}

    def plan(self, workers: int, threads: Executor | None) -> Plan:
        subproblems = self._subproblems
        if self._progress is not None:
            # A first plan for the later types, so that the cost shown is the whole cost.
            self._pools = {
                name: self._pool(subproblems[name], [], 1, None) for name in list(subproblems)[1:]
            }
        routes: list[Route] = []
        taken: list[Booking] = []
        total = max(1, sum(len(subproblem.requests) for subproblem in subproblems.values()))
        done = 0
        for name, subproblem in subproblems.items():
            pool = self._pools[name] = self._pool(subproblem, taken, workers, threads)
            done += len(subproblem.requests)
            Steering(subproblem, pool, self._budget, self._report).improve(done / total)
            finish(pool.first.solution)
            visits = [list(map(KernelStop._make, route)) for route in pool.first.solution.visits()]
            routes += subproblem.decode(visits)
            taken += subproblem.bookings(visits)
        order = {each.name: number for number, each in enumerate(self._problem.starts)}
        routes.sort(key=lambda route: order[route.robot])
        return Plan(tuple(routes), unserved=self._unserved(routes))

    def _pool(
        self, subproblem: Subproblem, taken: list[Booking], workers: int, threads: Executor | None
    ) -> WorkerPool:
        instance = Instance(subproblem)
        searches = [
            Search(instance, PlugBook(subproblem, taken), self._seed, worker)
            for worker in range(workers)
        ]
        searches[0].begin(subproblem.encode(self._start))
        for search in searches[1:]:
            search.join(searches[0].best)
        return WorkerPool(searches, threads)

    def _report(self) -> None:
        if self._progress is None:
            return
        cost = 0.0
        for name, pool in self._pools.items():
            subproblem, best_search = self._subproblems[name], pool.best_search()
            hired = best_search.hired()
            metres = score_of(best_search.best).cost - hired * subproblem.robot_price
            robots = hired + sum(start.in_use for start in subproblem.starts)
            cost += metres * subproblem.kind.per_metre + robots * subproblem.kind.per_shift
        self._progress(self._budget.spent(), cost)

    def _unserved(self, routes: Sequence[Route]) -> dict[str, str]:
        served = {stop.request for route in routes for stop in route.stops}
        return {
            request.id: self._subproblems[request.type].why_unserved(request)
            if request.type in self._subproblems
            else f"no {request.type} robot is available"
            for request in self._problem.requests
            if request.id not in served
        }


def _let_stuck_robots_charge_first(
    problem: Problem, plan: Plan, audit: Audit, seed: int
) -> tuple[Plan, Audit]:
    """A robot too low to wait for a plug may have lost it to a type that was planned earlier."""
    stuck = {problem.fleet.type_of(route.robot).name for route in audit.routes if route.faults}
    types = problem.fleet.types
    for name in list(types)[1:]:
        if name in stuck and problem.open_chargers:
            fleet = replace(problem.fleet, types={name: types[name], **types})
            run = _Run(replace(problem, fleet=fleet), Budget.empty(), seed, plan, None)
            repaired = run.plan(1, None)
            second = measure(problem, repaired)
            if len(second.faults) < len(audit.faults):
                plan, audit = repaired, second
    return plan, audit


def _audit_if_better(problem: Problem, start: Plan, found: Audit) -> Audit | None:
    """The search takes over a plan's stops but not its charges or holds, and may lose a little."""
    audit = measure(problem, start)
    better = audit.rank._replace(cost=audit.cost + 1e-6) < found.rank
    return audit if audit.valid and better else None


def _check_settings(time_limit: float, iterations: int | None, workers: int, method: str) -> None:
    if method not in METHODS:
        raise ValueError(f"there is no method {method!r}: use one of {', '.join(METHODS)}")
    if workers < 1:
        raise ValueError(f"{workers} workers cannot search: use 1 or more")
    if iterations is not None and iterations < 0:
        raise ValueError(f"{iterations} iterations are too few: use 0 or more")
    if iterations is None and (math.isnan(time_limit) or time_limit < 0.0):
        raise ValueError(f"a time limit of {time_limit} s is impossible: use 0 or more")
