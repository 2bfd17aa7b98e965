"""Fits a search's result to what has happened meanwhile, and compares it with the plan in force."""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass

from amr_dispatch.dispatch.events import PlanJob, PlanResult
from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.replanning.projection import ProjectedStart, project
from amr_dispatch.dispatch.replanning.schedule import Schedule, Stops, fit, schedule_of, timed
from amr_dispatch.dispatch.requests.forecast import forecasts_of
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.model.checker import Audit
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.problem import RobotStart
from amr_dispatch.model.timing import TimedRoute

_LATENESS_WORTH_A_CHANGE = 30.0  # seconds
_SAME_MOMENT = 15.0  # seconds
_FRESH_FOR = 2.0  # seconds


@dataclass(frozen=True)
class Proposal:
    """What a search's result means for one robot."""

    projected: ProjectedStart
    schedule: Schedule | None  # None if its work would stay as it is
    route: TimedRoute | None
    made: float
    basis: tuple[object, ...]  # the records that it was worked out from


class Adoption:
    """Works a result out robot by robot, so that a server can answer calls in between."""

    def __init__(self, job: PlanJob, result: PlanResult, requests: Ledger) -> None:
        self.result, self._requests = result, requests
        self._routes = {route.robot: route.stops for route in result.plan.routes}
        self._starts = {start.name: start for start in job.problem.starts}
        self._proposals: dict[str, Proposal] = {}

    def proposal(self, robot: Robot) -> Proposal:
        """An earlier one is used again, unless the robot or one of those requests has changed."""
        requests, now = self._requests, robot.context.now
        stops = self._routes.get(robot.name, ())
        records = (requests.open.get(stop.request) for stop in stops if stop.request)
        basis = (robot.record, robot.forecast, *records)
        known = self._proposals.get(robot.name)
        if known and now < known.made + _FRESH_FOR and all(map(operator.is_, basis, known.basis)):
            return known

        projected, targets = project(robot, requests), iter(self.result.targets.get(robot.name, ()))
        planned = [
            ScheduledStop(0, stop, next(targets, 0.0) if stop.action == "charge" else 0.0)
            for stop in stops
        ]
        start = self._starts.get(robot.name)
        fitted = fit(projected, requests, _caught_up(projected, requests, start, planned))
        schedule, route = None, robot.forecast.route
        if not _changes_nothing(robot, fitted):
            schedule = schedule_of(projected, fitted)
            route = timed(projected, requests, schedule.route)
        self._proposals[robot.name] = Proposal(projected, schedule, route, now, basis)
        return self._proposals[robot.name]


def judge(before: Audit, after: Audit, min_gain: float, breaks_a_quote: bool) -> tuple[bool, str]:
    """Whether to adopt the new plan, and why. Gains count in the order of what is best."""
    old, new = before.rank, after.rank
    stays = False, "the plan in force stays, as the search found too little gain"
    old_faults, new_faults = (sum(bool(r.faults) for r in each.routes) for each in (before, after))
    if (placed := old.unserved - new.unserved) > 0:
        return True, f"planned {placed} request{'s' if placed > 1 else ''}"
    if new_faults != old_faults:
        mended = True, "the plan is within the battery and load limits again"
        return mended if new_faults < old_faults else stays
    for was, now in zip(old.service, new.service, strict=True):
        if (now.missed, now.unserved) < (was.missed, was.unserved):
            return True, f"requests at risk went from {len(before.at_risk)} to {len(after.at_risk)}"
        saved = was.lateness - now.lateness
        if (now.missed, now.unserved) > (was.missed, was.unserved):
            return stays
        if saved > _LATENESS_WORTH_A_CHANGE:
            return True, f"lateness fell by {saved / 60:.1f} min in all"
        if saved < -_LATENESS_WORTH_A_CHANGE / 2:
            return stays
    if (sooner := old.stat_delay - new.stat_delay) > 0:
        return True, f"stat requests arrive {sooner} min sooner"
    if sooner < 0 or new.long_waits > old.long_waits:
        return stays
    if breaks_a_quote:
        return False, "the plan in force stays, as the new one would put off a quoted arrival"
    if new.long_waits < old.long_waits:
        return True, "a robot waits at its depot, and not at a ward"
    if old.cost - new.cost > max(1e-9, old.cost * min_gain / 100):
        return True, f"the cost of what remains fell from {old.cost:.2f} to {new.cost:.2f}"
    return stays


def breaks_a_quote(audit: Audit, requests: Ledger) -> bool:
    z = requests.context.fleet.z
    quoted = {key for key, each in requests.open.items() if each.quoted is not None}
    return any(
        forecast.promised_by > (requests.quote_limit(key) or math.inf) + _SAME_MOMENT
        for route in audit.routes
        if any(each.stop.request in quoted for each in route.stops)
        for key, forecast in forecasts_of(route, z).items()
    )


def _changes_nothing(robot: Robot, stops: Stops) -> bool:
    """A sound schedule is not disturbed for the same stops at nearly the same moments."""
    forecast, now = robot.forecast, robot.context.now
    if forecast.broken_rule or any(each.lateness for each in forecast.stops):
        return False
    current = [each.stop for each in forecast.stops if each.stop.action != "park"]

    def same(old: Stop, new: Stop) -> bool:
        delay = max(now, old.not_before or 0.0) - max(now, new.not_before or 0.0)
        return (
            (old.action, old.place, old.request) == (new.action, new.place, new.request)
            and set(old.requests) == set(new.requests)
            and abs(delay) + abs(old.duration - new.duration) <= _SAME_MOMENT
        )

    return len(current) == len(stops) and all(map(same, current, (each.stop for each in stops)))


def _caught_up(
    projected: ProjectedStart, requests: Ledger, then: RobotStart | None, stops: list[ScheduledStop]
) -> Stops:
    """Makes room in a new route for what its robot has loaded since the search began."""
    known = set(then.cargo) if then else set()
    # A job that it has picked up as planned keeps its place in the route.
    known.update(each.stop.request or "" for each in stops if each.stop.action == "collect")
    fresh = [key for key in projected.start.cargo if key not in known]
    if then is not None and projected.start.trips_made > then.trips_made:
        first = next((n for n, each in enumerate(stops) if each.stop.action == "load"), None)
        if first is not None:
            remaining = {key for key in stops[first].stop.requests if key in requests.open}
            loaded = {each.key for each in requests.aboard(projected.robot.name)}
            if set(fresh) <= remaining <= loaded:
                carried = [each for each in stops[:first] if each.stop.action == "deliver"]
                return carried + stops[first + 1 :]
    if not fresh:
        return stops
    order = {each.stop.request: n for n, each in enumerate(projected.robot.record.schedule)}
    fresh.sort(key=lambda key: order.get(key, len(order)))
    deliveries = [ScheduledStop(0, Stop("deliver", requests[k].request.place, k)) for k in fresh]
    return deliveries + [each for each in stops if each.stop.request not in fresh]
