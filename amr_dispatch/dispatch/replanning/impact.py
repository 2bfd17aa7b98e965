"""What a closure or a hold would cost, by a trial replan that changes nothing."""

from __future__ import annotations

from dataclasses import replace

from amr_dispatch.dispatch.events import PlanJob
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.site import Closure


def plan_if_closed(present: PlanJob, closure: Closure) -> Plan:
    problem = replace(present.problem, closed=present.problem.closed | {closure})
    return run_job(replace(present, problem=problem)).plan


def plan_if_held(present: PlanJob, seconds: float) -> Plan:
    """Each robot ends its leg or handover, and starts nothing more until the release."""
    release = present.now + seconds
    starts = (
        replace(each, clock=each.clock.wait_until(release)) for each in present.problem.starts
    )
    return run_job(replace(present, problem=replace(present.problem, starts=tuple(starts)))).plan
