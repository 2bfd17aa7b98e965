"""Decides when to search, and whether what a search found replaces the plan in force."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from amr_dispatch.dispatch.events import PlanFailed, PlanJob, PlanResult
from amr_dispatch.dispatch.replanning.adoption import Adoption, breaks_a_quote, judge
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.replanning.projection import ProjectedStart, project
from amr_dispatch.dispatch.replanning.schedule import fit, install, route_of, schedule_of
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.requests.forecast import at_risk_on
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.requests.risk import is_at_risk
from amr_dispatch.dispatch.robots.commands import command
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.dispatch.snapshot import Replanning
from amr_dispatch.model.checker import tally
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem

_SEARCH_SPACING = 30.0  # seconds between searches that nothing urgent calls for
_AFTER_FAILURE = 5.0  # seconds before a search that failed is tried again
_CAUSES_KEPT = 8
# After this many repairs in a row, an improving search gets a turn that new orders wait for.
_REPAIRS_IN_A_ROW = 8
_LONGEST_TURN = 5.0  # seconds


class Replanner:
    def __init__(self, planning: Planning, requests: Ledger, robots: Robots) -> None:
        self._planning, self._requests, self._robots = planning, requests, robots
        self._context = requests.context
        self._adoption: Adoption | None = None

    def refresh(self, robot: Robot) -> None:
        """Derives a robot's schedule, forecast and command anew from the facts."""
        requests, planning = self._requests, self._planning
        projected = project(robot, requests)
        install(projected, requests, planning, schedule_of(projected, fit(projected, requests)))
        command(projected, requests)
        if not robot.takes_work:
            return
        # A broken promise calls for a search, unless one has looked at it already.
        known, margin = planning.known_risks, self._context.settings.risk_margin
        late = at_risk_on(robot.forecast.route) if robot.forecast.route else set()
        known -= {each.stop.request or "" for each in robot.forecast.stops} - late
        for key in late - known:
            record = requests.open.get(key)
            if record is not None and is_at_risk(record, requests, self._robots, margin):
                planning.replan(f"{robot.name} is running late", urgent=False)

    def retry_unplanned(self) -> None:
        """Whatever has no place in the plan, or no promise, gets another search now and then."""
        planning, requests, now = self._planning, self._requests, self._context.now
        recently = now < planning.ended + self._context.settings.retry_after
        if planning.job or planning.causes or recently:
            return
        for key, each in requests.open.items():
            plannable = each.state in UNLOADED
            if each.state == "aboard" and not each.homeward:
                plannable = key not in self._robots[each.robot].state.handling
            loose = key not in requests.forecasts or is_at_risk(each, requests, self._robots)
            if loose and plannable and each.opens <= now:
                planning.replan("requests are at risk or unplanned", urgent=False)
                return

    def search_if_due(self) -> None:
        planning, context, job = self._planning, self._context, self._planning.job
        now, settings = context.now, context.settings
        if context.held or now < planning.not_before or (job and not _gives_way(planning, job)):
            return
        repair = planning.urgent or (
            bool(planning.causes) and now >= planning.ended + _SEARCH_SPACING
        )
        if not repair and not planning.only_repaired:
            return

        problem, in_force = self.what_remains()
        from_scratch = planning.from_scratch and bool(problem.requests)
        its_turn = planning.repairs >= _REPAIRS_IN_A_ROW and not (
            planning.stat or planning.outdated
        )
        improve = from_scratch or its_turn or not repair
        time_limit = settings.search_time if improve else settings.repair_time
        if its_turn and not from_scratch:
            time_limit = min(time_limit, _LONGEST_TURN)
        limits = ((each.id, self._requests.quote_limit(each.id)) for each in problem.requests)
        if from_scratch:
            # No robot can begin before the search ends, and the promises must allow for that.
            ends = now + settings.search_time
            starts = (replace(each, clock=each.clock.wait_until(ends)) for each in problem.starts)
            problem = replace(problem, starts=tuple(starts))
        planning.jobs_made += 1
        planning.job = context.output.job = PlanJob(
            planning.jobs_made,
            "improve" if improve else "repair",
            problem,
            in_force,
            now,
            time_limit,
            (settings.seed + planning.jobs_made) % 2**31,
            {key: limit for key, limit in limits if limit is not None},
        )
        unanswered = planning.job_causes if job and job.effort == "repair" else ()
        causes = dict.fromkeys(unanswered) | planning.causes
        planning.job_causes = _first_few(list(causes)) or planning.job_causes
        planning.job_from_scratch, planning.causes = from_scratch, {}
        planning.stat = False
        planning.urgent = planning.outdated = planning.from_scratch = planning.only_repaired = False

    def what_remains(self) -> tuple[Problem, Plan]:
        """The work still to be done, and the plan in force for it. Nothing is changed."""
        projections = self._projections()
        routes = (route_of(each, fit(each, self._requests)) for each in projections.values())
        return self._problem(projections), Plan(tuple(route for route in routes if route.stops))

    def hear_failure(self, failure: PlanFailed) -> None:
        planning = self._planning
        if planning.job is not None and failure.number == planning.job.number:
            self.fail(failure.reason)

    def fail(self, reason: str) -> None:
        """The search is tried again shortly."""
        planning = self._planning
        self._context.log("plan", "", f"the planner failed: {reason}", "error")
        planning.job, planning.failure = None, reason
        planning.from_scratch = planning.job_from_scratch
        planning.not_before = self._context.now + _AFTER_FAILURE
        for cause in planning.job_causes:
            planning.replan(cause, asked=True)

    def prepare(self, result: PlanResult) -> Iterator[None]:
        """Does much of `hear_result`'s work ahead of it. Other events may come at each yield."""
        if (job := self._planning.job) is None or result.number != job.number:
            return
        adoption = self._adoption = Adoption(job, result, self._requests)
        for robot in self._robots.values():
            if self._planning.job is job and robot.takes_work:
                adoption.proposal(robot)
                yield

    def hear_result(self, result: PlanResult) -> None:
        planning, requests, context = self._planning, self._requests, self._context
        if (job := planning.job) is None or result.number != job.number:
            return
        planning.job, planning.ended, planning.failure = None, context.now, ""
        planning.only_repaired = job.effort == "repair" and len(job.problem.requests) > 1
        planning.searches += 1
        planning.repairs = planning.repairs + 1 if planning.only_repaired else 0

        # The world has moved on during the search, so the new plan is judged on it as it is now.
        adoption, self._adoption = self._adoption, None
        if adoption is None or adoption.result is not result:
            adoption = Adoption(job, result, requests)
        working = [robot for robot in self._robots.values() if robot.takes_work]
        new = {robot.name: adoption.proposal(robot) for robot in working}
        problem = self._problem({name: each.projected for name, each in new.items()})
        before = tally(problem, tuple(filter(None, (each.forecast.route for each in working))))
        after = tally(problem, tuple(filter(None, (each.route for each in new.values()))))
        adopt, summary = judge(
            before, after, context.settings.min_gain, breaks_a_quote(after, requests)
        )

        carriers = {key: each.robot for key, each in requests.open.items()}
        adopted = {name: each.schedule for name, each in new.items() if adopt and each.schedule}
        # Assigning first spares a request that changes robots the step back to waiting.
        for name, schedule in adopted.items():
            for key in filter(None, (each.stop.request for each in schedule.fitted)):
                requests.assign(name, key)
        changed = []
        for name, schedule in adopted.items():
            if install(new[name].projected, requests, planning, schedule, new[name].route):
                changed.append(name)
        for name in changed:
            command(new[name].projected, requests)
        self._note_unserved(result.plan)
        audit = after if adopt else before
        planning.known_risks = set(audit.at_risk)
        moved = [k for k, each in requests.open.items() if each.robot not in ("", carriers[k])]
        if changed:
            whose = f"{len(changed)} robots'" if len(changed) > 1 else f"{changed[0]}'s"
            summary += f"; {whose} work changed"
        outcome = (adopt, summary, tuple(changed), tuple(moved), audit.cost, len(audit.at_risk))
        planning.history.append(Replanning(context.now, planning.job_causes, job.effort, *outcome))
        context.log("plan", job.effort, f"{'; '.join(planning.job_causes)}: {summary}")
        context.output.replanned = True

    def _projections(self) -> dict[str, ProjectedStart]:
        working = (robot for robot in self._robots.values() if robot.takes_work)
        return {robot.name: project(robot, self._requests) for robot in working}

    def _problem(self, projections: Mapping[str, ProjectedStart]) -> Problem:
        requests, now = self._requests, self._context.now
        starts = [each.start for each in projections.values()]
        keys = [key for key, e in requests.open.items() if e.state in UNLOADED and e.opens <= now]
        return requests.problem(starts, keys + [key for each in starts for key in each.cargo])

    def _note_unserved(self, plan: Plan) -> None:
        requests = self._requests
        for key, reason in plan.unserved.items():
            record = requests.open.get(key)
            if record is None or record.note == reason:
                continue
            if record.state in ("waiting", "unserved"):
                requests.move(key, "unserved", note=reason)
            elif record.state == "aboard" and key not in requests.forecasts:
                requests.amend(key, note=reason)


def _gives_way(planning: Planning, job: PlanJob) -> bool:
    """Causes that come during a repair share the next one, or a stream would let none end."""
    yields = planning.repairs < _REPAIRS_IN_A_ROW or planning.stat
    interruptible = (job.effort == "improve" and yields) or planning.outdated
    return planning.urgent and interruptible and not planning.job_from_scratch


def _first_few(causes: list[str]) -> tuple[str, ...]:
    more = len(causes) - _CAUSES_KEPT
    return (*causes[:_CAUSES_KEPT], f"{more} more causes") if more > 1 else tuple(causes)
