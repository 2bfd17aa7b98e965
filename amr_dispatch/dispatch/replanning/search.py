"""Runs the dispatcher's planning jobs, away from the dispatcher itself."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from amr_dispatch.dispatch.events import PlanJob, PlanResult
from amr_dispatch.dispatch.requests.forecast import forecasts_of
from amr_dispatch.model.checker import Audit, measure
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
    starts = (
        replace(each, cargo=tuple(key for key in each.cargo if key in ids), carried=())
        for each in job.problem.starts
    )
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
    limits = {key: limit - job.now for key, limit in job.quote_limits.items()}

    def search(problem: Problem, start: Plan | None, share: float = 1.0) -> Plan:
        left = time_to_search(job.time_limit * share, time.monotonic() - began)
        steps = iterations and round(iterations * share)
        return solve(
            problem,
            time_limit=left,
            iterations=steps,
            start=start,
            seed=job.seed,
            interrupted=interrupted,
        )

    if limits and job.effort == "improve" and start and _only_cost_to_gain(measure(problem, start)):
        plan = _keeping_quotes(problem, start, limits, search)
    else:
        plan = start or Plan()
        if job.effort == "repair":
            plan = solve(problem, iterations=0, start=start, seed=job.seed, interrupted=interrupted)
        if job.effort == "improve" or not _suffices(problem, plan, start):
            plan = search(
                problem, plan if job.effort == "repair" else start, 0.5 if limits else 1.0
            )
        if limits and any(by > limits.get(key, by) for key, by in _arrivals(problem, plan).items()):
            plan = _keeping_quotes(problem, plan, limits, search)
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


def _only_cost_to_gain(audit: Audit) -> bool:
    """Whether there is only cost left to gain."""
    faulty = any(route.faults for route in audit.routes)
    return not (faulty or any(audit.rank.missed) or audit.overtime or audit.rank.stat_delay)


def _arrivals(problem: Problem, plan: Plan) -> dict[str, float]:
    routes, z = measure(problem, plan).routes, problem.fleet.z
    return {key: e.promised_by for route in routes for key, e in forecasts_of(route, z).items()}


def _keeping_quotes(
    problem: Problem,
    plan: Plan,
    limits: Mapping[str, float],
    search: Callable[[Problem, Plan], Plan],
) -> Plan:
    """Searches with the quotes as deadlines. No promise and no stat request may pay for that."""
    arrivals = _arrivals(problem, plan)

    def tightened(request: Request) -> Request:
        limit = (arrivals if request.stat else limits).get(request.id, request.latest)
        return replace(request, latest=min(request.latest, max(request.earliest, limit + 1.0)))

    found = search(replace(problem, requests=tuple(map(tightened, problem.requests))), plan)
    old, new = measure(problem, plan), measure(problem, found)
    if (new.rank.service, new.rank.stat_delay) > (old.rank.service, old.rank.stat_delay):
        return plan
    return replace(found, at_risk=new.at_risk)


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
