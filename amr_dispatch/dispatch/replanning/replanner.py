"""Decides when to search, and whether what a search found replaces the plan in force."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from amr_dispatch.dispatch.alerts import is_at_risk
from amr_dispatch.dispatch.events import PlanFailed, PlanJob, PlanResult
from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.replanning.projection import ProjectedStart, outlook, problem_of
from amr_dispatch.dispatch.replanning.schedule import fit, install, route_of, timed
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.robots.commands import command
from amr_dispatch.dispatch.snapshot import Replanning
from amr_dispatch.dispatch.state import Planning, State
from amr_dispatch.model.checker import Audit, tally
from amr_dispatch.model.plan import Plan, Stop
from amr_dispatch.model.problem import Problem, RobotStart

_CALM = 30.0  # seconds between searches that nothing urgent calls for
_AFTER_FAILURE = 5.0  # seconds before a search that failed is tried again
_LATENESS_WORTH_A_CHANGE = 30.0
_SAME_MOMENT = 15.0
_CAUSES_KEPT = 8


class _Verdict(NamedTuple):
    adopt: bool
    why: str


def schedule(state: State) -> None:
    """Starts a search if one is due. Causes that come during a repair share the next one."""
    planning = state.planning
    if state.shared.hold is not None or state.now < planning.not_before:
        return
    job = planning.job
    if job and not _gives_way(planning, job):
        return
    calm = state.now >= planning.ended + _CALM
    repair = planning.urgent or (bool(planning.causes) and calm)
    if not repair and not planning.polish:
        return

    views = _outlooks(state)
    problem = _problem(state, [view.start for view in views.values()])
    start = _plan_in_force(state, views)
    afresh = planning.afresh and bool(problem.requests)
    improve = afresh or not repair
    if afresh:
        # No robot can begin before the search ends, and the promises must allow for that.
        ends = state.now + state.settings.search_time
        starts = (replace(each, clock=each.clock.wait_until(ends)) for each in problem.starts)
        problem = replace(problem, starts=tuple(starts))
    planning.jobs_made += 1
    planning.job = state.output.job = PlanJob(
        planning.jobs_made,
        "improve" if improve else "repair",
        problem,
        start,
        state.now,
        state.settings.search_time if improve else state.settings.repair_time,
        (state.settings.seed + planning.jobs_made) % 2**31,
    )
    unanswered = planning.job_causes if job and job.effort == "repair" else ()
    causes = dict.fromkeys(unanswered) | planning.causes
    planning.job_causes = _first_few(list(causes)) or planning.job_causes
    planning.overtaken = False
    planning.job_afresh = afresh
    planning.causes, planning.urgent, planning.afresh, planning.polish = {}, False, False, False


def _gives_way(planning: Planning, job: PlanJob) -> bool:
    """Were every cause to interrupt a repair, a stream of them would let none end."""
    outdated = job.effort == "improve" or planning.overtaken
    return planning.urgent and outdated and not planning.job_afresh


def notice_risks(state: State, robot: str) -> None:
    """Asks for a search when a robot's forecast breaks a promise that no search has looked at."""
    if not state.takes_work(robot):
        return
    known, margin = state.planning.known_risks, state.settings.risk_margin
    for each in state.sightings[robot].forecast:
        record = state.requests.open.get(each.stop.request or "")
        if record is None:
            continue
        if not each.lateness:
            known.discard(record.key)
        elif record.key not in known and is_at_risk(state, record, margin):
            state.replan(f"{robot} is running late", urgent=False)


def hear_failure(state: State, failure: PlanFailed) -> None:
    planning = state.planning
    if planning.job is None or failure.number != planning.job.number:
        return
    state.log("plan", "", f"the planner failed: {failure.reason}", "error")
    planning.job, planning.afresh, planning.failure = None, planning.job_afresh, failure.reason
    planning.not_before = state.now + _AFTER_FAILURE
    for cause in planning.job_causes:
        state.replan(cause, asked=True)


def hear_result(state: State, result: PlanResult) -> None:
    planning, job = state.planning, state.planning.job
    if job is None or result.number != job.number:
        return
    planning.job, planning.ended, planning.failure = None, state.now, ""
    planning.polish = job.effort == "repair" and len(job.problem.requests) > 1
    planning.searches += 1

    # The world has moved on during the search, so the new plan is judged on it as it is now.
    views = _outlooks(state)
    problem = _problem(state, [view.start for view in views.values()])
    new = _proposed(state, views, job, result)
    routes = {r: route for r in views if (route := state.sightings[r].timed) is not None}
    before = tally(problem, tuple(routes.values()))
    for robot, errands in new.items():
        routes[robot] = timed(state, views[robot], route_of(state, views[robot], errands))
    after = tally(problem, tuple(routes.values()))
    verdict = _judge(before, after, state.settings.min_gain)

    carriers = {key: each.robot for key, each in state.requests.open.items()}
    changed = []
    if verdict.adopt:
        changed = [
            robot for robot in new if install(state, views[robot], new[robot], routes[robot])
        ]
        for robot in changed:
            command(state, views[robot])
    _note_unserved(state, result.plan)
    audit = after if verdict.adopt else before
    planning.known_risks = set(audit.at_risk)
    moved = [
        key for key, each in state.requests.open.items() if each.robot not in ("", carriers[key])
    ]
    summary = verdict.why + (f"; {len(changed)} robots' work changed" if len(changed) > 1 else "")
    summary += f"; {changed[0]}'s work changed" if len(changed) == 1 else ""
    planning.history.append(
        Replanning(
            state.now,
            planning.job_causes,
            job.effort,
            verdict.adopt,
            summary,
            tuple(changed),
            tuple(moved),
            audit.cost,
            len(audit.at_risk),
        )
    )
    state.log("plan", job.effort, f"{'; '.join(planning.job_causes)}: {summary}")
    state.output.replanned = True


def _judge(before: Audit, after: Audit, min_gain: float) -> _Verdict:
    old, new = before.rank, after.rank
    old_faults, new_faults = (sum(bool(r.faults) for r in each.routes) for each in (before, after))
    if new.unserved < old.unserved:
        placed = old.unserved - new.unserved
        return _Verdict(True, f"planned {placed} request{'s' * (placed != 1)}")
    if new_faults < old_faults:
        return _Verdict(True, "the plan is within the battery and load limits again")
    if new_faults == old_faults and new.missed < old.missed:
        return _Verdict(
            True, f"requests at risk went from {len(before.at_risk)} to {len(after.at_risk)}"
        )
    if new_faults == old_faults and (new.missed, new.unserved) == (old.missed, old.unserved):
        if new.lateness < old.lateness - _LATENESS_WORTH_A_CHANGE:
            return _Verdict(
                True, f"lateness fell by {(old.lateness - new.lateness) / 60:.1f} min in all"
            )
        saved = old.cost - new.cost
        no_later = new.lateness <= old.lateness + _LATENESS_WORTH_A_CHANGE / 2
        if no_later and saved > max(1e-9, old.cost * min_gain / 100):
            return _Verdict(
                True, f"the cost of what remains fell from {old.cost:.2f} to {new.cost:.2f}"
            )
    return _Verdict(False, "the plan in force stays, as the search found too little gain")


def _outlooks(state: State) -> dict[str, ProjectedStart]:
    return {robot: outlook(state, robot) for robot in state.sightings if state.takes_work(robot)}


def _problem(state: State, starts: Sequence[RobotStart]) -> Problem:
    unloaded = [
        key
        for key, each in state.requests.open.items()
        if each.state in UNLOADED and each.opens <= state.now
    ]
    return problem_of(state, starts, [*unloaded, *(key for each in starts for key in each.cargo)])


def _plan_in_force(state: State, views: Mapping[str, ProjectedStart]) -> Plan:
    routes = (
        route_of(state, view, fit(state, view, state.robots[robot].schedule, claim=False))
        for robot, view in views.items()
    )
    return Plan(tuple(route for route in routes if route.stops))


def _proposed(
    state: State, views: Mapping[str, ProjectedStart], job: PlanJob, result: PlanResult
) -> dict[str, list[ScheduledStop]]:
    """New agendas, for the robots whose work the search would change."""
    stops = {route.robot: route.stops for route in result.plan.routes}
    starts = {start.name: start for start in job.problem.starts}
    agendas = {}
    for robot, view in views.items():
        targets = iter(result.targets.get(robot, ()))
        errands = [
            ScheduledStop(0, stop, next(targets, 0.0) if stop.action == "charge" else 0.0)
            for stop in stops.get(robot, ())
        ]
        errands = fit(state, view, _caught_up(state, view, starts.get(robot), errands), claim=True)
        if not _is_as_good_as_it_is(state, robot, errands):
            agendas[robot] = errands
    return agendas


def _is_as_good_as_it_is(state: State, robot: str, errands: Sequence[ScheduledStop]) -> bool:
    """A sound agenda is not disturbed for the same stops at nearly the same moments."""
    sighting = state.sightings[robot]
    if sighting.unsound or any(each.lateness for each in sighting.forecast):
        return False
    current = [each.stop for each in sighting.forecast if each.stop.action != "park"]

    def same(old: Stop, new: Stop) -> bool:
        waits = (max(state.now, stop.not_before or 0.0) for stop in (old, new))
        return (
            (old.action, old.place, old.request) == (new.action, new.place, new.request)
            and set(old.requests) == set(new.requests)
            and abs(operator.sub(*waits)) + abs(old.duration - new.duration) <= _SAME_MOMENT
        )

    return len(current) == len(errands) and all(map(same, current, (e.stop for e in errands)))


def _caught_up(
    state: State, view: ProjectedStart, then: RobotStart | None, errands: list[ScheduledStop]
) -> list[ScheduledStop]:
    """Makes room in a new route for what its robot has loaded since the search began."""
    known = set(then.cargo) if then else set()
    fresh = [key for key in view.start.cargo if key not in known]
    if then is not None and view.start.trips_made > then.trips_made:
        first = next((n for n, each in enumerate(errands) if each.stop.action == "load"), None)
        if first is not None:
            remaining = {key for key in errands[first].stop.requests if key in state.requests.open}
            loaded = {each.key for each in state.aboard(view.start.name)}
            if set(fresh) <= remaining <= loaded:
                carried = [each for each in errands[:first] if each.stop.action == "deliver"]
                return carried + errands[first + 1 :]
    if not fresh:
        return errands
    order = {e.stop.request: n for n, e in enumerate(state.robots[view.start.name].schedule)}
    fresh.sort(key=lambda key: order.get(key, len(order)))
    first_stops = [
        ScheduledStop(0, Stop("deliver", state.requests[k].request.place, k)) for k in fresh
    ]
    return first_stops + [each for each in errands if each.stop.request not in fresh]


def _note_unserved(state: State, plan: Plan) -> None:
    for key, reason in plan.unserved.items():
        record = state.requests.open.get(key)
        if record is None or record.note == reason:
            continue
        if record.state in ("waiting", "unserved"):
            state.move(key, "unserved", note=reason)
        elif record.state == "aboard" and key not in state.requests.forecasts:
            state.amend(key, note=reason)


def _first_few(causes: list[str]) -> tuple[str, ...]:
    more = len(causes) - _CAUSES_KEPT
    return (*causes[:_CAUSES_KEPT], f"{more} more causes") if more > 1 else tuple(causes)
