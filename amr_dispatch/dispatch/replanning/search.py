"""Runs the dispatcher's planning jobs, away from the dispatcher itself."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from amr_dispatch.dispatch.events import PlanJob, PlanResult
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request
from amr_dispatch.model.timing import time_route
from amr_dispatch.planner import solve
from amr_dispatch.planner.budget import time_to_search


def run_job(
    job: PlanJob, iterations: int | None = None, interrupted: Callable[[], bool] | None = None
) -> PlanResult:
    """With `iterations` the job's time limit is ignored, and the result repeats exactly.

    A request on which the planner raises is left unserved, so that the others are still planned.
    """
    try:
        return _search(job, iterations, interrupted)
    except Exception:
        _search(_only(job, ()), 0, interrupted)  # if this raises too, no request is to blame
        if not (faulty := _faulty(job, job.problem.requests)):
            raise
    sound = [each for each in job.problem.requests if each.id not in faulty]
    result = _search(_only(job, sound), iterations, interrupted)
    return replace(result, plan=replace(result.plan, unserved={**result.plan.unserved, **faulty}))


def _only(job: PlanJob, requests: Sequence[Request]) -> PlanJob:
    ids = {each.id for each in requests}
    starts = (replace(s, cargo=tuple(k for k in s.cargo if k in ids)) for s in job.problem.starts)
    problem = replace(job.problem, requests=tuple(requests), starts=tuple(starts))
    return replace(job, problem=problem, start=None)


def _faulty(job: PlanJob, requests: Sequence[Request]) -> dict[str, str]:
    """Finds by halving the requests on which the planner raises, each with its error."""
    try:
        _search(_only(job, requests), 0, None)
    except Exception as error:
        if len(requests) < 2:
            return {each.id: f"the planner cannot take it ({error!r})" for each in requests}
        half = len(requests) // 2
        return _faulty(job, requests[:half]) | _faulty(job, requests[half:])
    return {}


def _search(
    job: PlanJob, iterations: int | None, interrupted: Callable[[], bool] | None
) -> PlanResult:
    began = time.monotonic()
    # The search sees seconds from now, which are small enough to keep their precision.
    problem = job.problem.shifted(-job.now)
    start = job.start and job.start.shifted(-job.now)
    search = partial(solve, problem, seed=job.seed, interrupted=interrupted)
    plan = search(iterations=0, start=start) if job.effort == "repair" else None
    if plan is None or not _suffices(problem, plan, start):
        left = time_to_search(job.time_limit, time.monotonic() - began)
        plan = search(time_limit=left, iterations=iterations, start=plan or start)
    starts = {start.name: start for start in problem.starts}
    targets = {
        route.robot: tuple(
            each.battery_out or 0.0
            for each in time_route(problem, starts[route.robot], route).stops
            if each.stop.action == "charge"
        )
        for route in plan.routes
    }
    return PlanResult(job.number, plan.shifted(job.now), targets)


def _suffices(problem: Problem, repaired: Plan, start: Plan | None) -> bool:
    """Whether a repair keeps every promise and calls out no robot.

    A search would then move most requests for next to nothing. The one that follows a repair may
    still do so, for a stated gain.
    """
    paid_for = _working(start or Plan()) | {each.name for each in problem.starts if each.in_use}
    troubled = repaired.at_risk or repaired.unserved or repaired.overtime
    return not troubled and _working(repaired) <= paid_for


def _working(plan: Plan) -> set[str]:
    return {route.robot for route in plan.routes if any(stop.request for stop in route.stops)}
