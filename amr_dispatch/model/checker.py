"""Audits a plan against the model. It shares no code with the search."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import NamedTuple

from amr_dispatch.model.plan import Plan, Route
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.timing import TOLERANCE, TimedRoute, time_route

_MINUTE = 60.0


class Service(NamedTuple):
    """How the requests of one priority fare."""

    missed: int  # without every promise, the unserved included
    unserved: int
    lateness: int  # whole seconds a promise, so that no robot is bought for less


class Rank(NamedTuple):
    """Orders plans for one problem: the least is the best."""

    service: tuple[Service, ...]  # by priority, the highest first; overtime is the last's lateness
    stat_delay: int  # whole minutes a stat request, after the soonest that it could arrive
    long_waits: int
    cost: float

    @property
    def missed(self) -> tuple[int, ...]:
        return tuple(each.missed for each in self.service)

    @property
    def unserved(self) -> int:
        return sum(each.unserved for each in self.service)

    @property
    def lateness(self) -> int:
        return sum(each.lateness for each in self.service)


@dataclass(frozen=True)
class Audit:
    routes: tuple[TimedRoute, ...]
    faults: tuple[str, ...]
    at_risk: tuple[str, ...]  # as found, whatever the plan declares
    overtime: tuple[str, ...]
    robots_used: int
    distance: float
    rank: Rank

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def cost(self) -> float:
        return self.rank.cost


def check(problem: Problem, plan: Plan) -> Audit:
    """Recomputes every time, level and cost, and lists every rule that the plan breaks."""
    audit = measure(problem, plan)
    at_risk, overtime = set(plan.at_risk), set(plan.overtime)
    undeclared = [
        f"request {id} misses the promise, and the plan does not say so"
        for id in audit.at_risk
        if id not in at_risk
    ] + [
        f"{robot} may park after the shift's end, and the plan does not say so"
        for robot in audit.overtime
        if robot not in overtime
    ]
    return replace(audit, faults=audit.faults + tuple(undeclared))


def declare(problem: Problem, plan: Plan) -> Plan:
    """The plan, saying exactly which of its requests are at risk and who works overtime."""
    audit = measure(problem, plan)
    return replace(plan, at_risk=audit.at_risk, overtime=audit.overtime)


def measure(problem: Problem, plan: Plan) -> Audit:
    """Like `check`, but the plan need not declare the deadlines that it breaks."""
    starts = {start.name: start for start in problem.starts}
    drivers = Counter(route.robot for route in plan.routes)
    faults = [f"there is no robot {name} to use" for name in drivers if name not in starts]
    faults += [f"{name} has {count} routes" for name, count in drivers.items() if count > 1]

    routes = tuple(
        time_route(problem, starts[route.robot], route)
        for route in plan.routes
        if route.robot in starts and route.stops
    )
    driven = {route.robot for route in plan.routes if route.stops}
    for route in routes:
        faults += route.faults
    for start in problem.starts:
        if start.name not in driven:
            faults += time_route(problem, start, Route(start.name, ())).faults
    faults += _coverage_faults(problem, plan)
    faults += _plug_faults(problem, routes)

    return replace(tally(problem, routes), faults=tuple(faults))


def tally(problem: Problem, routes: tuple[TimedRoute, ...]) -> Audit:
    """Adds up routes that are already timed. It looks for no faults."""
    late: dict[str, int] = Counter()  # seconds, by request
    overtime: dict[str, int] = {}
    for route in routes:
        for each in route.stops:
            if each.lateness and each.stop.request is not None:
                late[each.stop.request] += _whole(each.lateness)
            elif each.lateness:
                overtime[route.robot] = _whole(each.lateness)
        for ride in route.rides:
            if ride.lateness:
                late[ride.request.id] += _whole(ride.lateness)
    used = {start.name for start in problem.starts if start.in_use} | {
        route.robot for route in routes if any(each.stop.request for each in route.stops)
    }
    cost = sum(problem.fleet.type_of(name).per_shift for name in sorted(used)) + sum(
        problem.fleet.type_of(route.robot).per_metre * route.distance for route in routes
    )
    stat_delay = sum(
        int(max(0.0, ride.end - problem.soonest(ride.request)) / _MINUTE + TOLERANCE)
        for route in routes
        for ride in route.rides
        if ride.request.stat
    )
    served = {each.stop.request for route in routes for each in route.stops}
    service = _service(problem, served, late, sum(overtime.values()))
    rank = Rank(service, stat_delay, sum(route.long_waits for route in routes), cost)
    distance = sum(route.distance for route in routes)
    return Audit(routes, (), tuple(late), tuple(overtime), len(used), distance, rank)


def _whole(seconds: float) -> int:
    return math.ceil(seconds - TOLERANCE)


def _service(
    problem: Problem, served: Set[str | None], late: Mapping[str, int], overtime: int
) -> tuple[Service, ...]:
    totals: dict[int, list[int]] = defaultdict(lambda: [0, 0, 0])
    for request in (*problem.requests, *problem.homeward):
        total = totals[request.priority]
        left_out = request.id not in served and request.id in problem.by_id
        if left_out or request.id in late:
            total[0] += 1
            total[1] += left_out
            total[2] += late.get(request.id, 0)
    totals[min(totals, default=0)][2] += overtime
    return tuple(Service(*totals[priority]) for priority in sorted(totals, reverse=True))


def _coverage_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    jobs = {request.id for request in problem.requests if request.origin is not None}
    visits = Counter(
        stop.request
        for route in plan.routes
        for stop in route.stops
        if stop.action == "deliver" or (stop.action == "collect" and stop.request not in jobs)
    )
    for request in problem.requests:
        count = visits[request.id]
        if count > 1:
            yield f"request {request.id} is served {count} times"
        elif count and request.id in plan.unserved:
            yield f"request {request.id} is served, yet listed as unserved"
        elif not count and request.id not in plan.unserved:
            yield f"request {request.id} is neither served nor listed as unserved"
    homeward = {request.id for request in problem.homeward}
    for id in (*plan.unserved, *(id for id in plan.at_risk if id not in homeward)):
        if id not in problem.by_id:
            yield f"the plan lists request {id}, which is not in this shift"


def _plug_faults(problem: Problem, routes: Sequence[TimedRoute]) -> Iterator[str]:
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for route in routes:
        for each in route.stops:
            if each.stop.action == "charge" and each.stop.duration > 2 * TOLERANCE:
                changes[each.stop.place] += [(each.begin, 1), (each.departure.mean - TOLERANCE, -1)]
    for place, charger in problem.open_chargers.items():
        plugged = 0
        for moment, change in sorted(changes[place]):
            plugged += change
            if plugged > charger.plugs:
                yield (
                    f"{plugged} robots charge at {place} at {moment:.0f} s, "
                    f"on {charger.plugs} plug{'' if charger.plugs == 1 else 's'}"
                )
                break
