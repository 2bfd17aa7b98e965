"""Tells at once when a new request should arrive, without waiting for a search.

It tries the request in the plan in force, as a trip of its own or at either end of a trip that is
not yet loaded. The search that follows tries far more, so it usually does as well or better.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from amr_dispatch.dispatch.replanning.projection import project
from amr_dispatch.dispatch.replanning.schedule import fit, route_of, timed
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.ledger import Forecast, Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import FULL, SECONDS_A_DAY
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.problem import RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.model.timing import TimedRoute, time_route

_TRIPS_TRIED = 2
_STOPS_TIMED = 1000  # about 10 ms
_STOPS_AN_OFFER = 10  # what setting one up costs


class _Offer(NamedTuple):
    """The least is the best."""

    harms: bool  # another request loses its promise
    broken: bool  # this one does not get it
    flat: bool  # the robot would have to charge, which the times below leave out
    expected: float
    miss: float


def quote(record: RequestRecord, requests: Ledger, robots: Robots) -> Forecast | None:
    """None if no robot can take it."""
    request = record.request
    able = [robot for robot in robots.values() if robot.stated.name == request.type]
    if able and record.opens > requests.context.now:
        return _in_a_later_shift(able[0], requests, record)
    able = [robot for robot in able if robot.takes_work]
    able.sort(key=lambda robot: _next_at_depot(robot, request))
    offers: list[_Offer] = []
    stops_timed = 0
    for robot in able:
        for offer in _offers(robot, requests, request):
            offers.append(offer)
            stops_timed += len(robot.forecast.stops) + _STOPS_AN_OFFER
        # Calls wait behind this, so it ends at the first robot that keeps every promise.
        if stops_timed > _STOPS_TIMED or any(not (o.harms or o.broken) for o in offers):
            break
    if not offers:
        return None
    best = min(offers)
    return Forecast(best.expected, 1.0 - best.miss)


def _in_a_later_shift(robot: Robot, requests: Ledger, record: RequestRecord) -> Forecast | None:
    depot = robot.kind.depot
    start = RobotStart(robot.name, depot, FULL, Normal(record.opens))
    problem = replace(requests.problem([start], [record.key]), end=record.opens + SECONDS_A_DAY)
    route = Route(robot.name, (*_own_trip(depot, record.request), Stop("park", depot)))
    trip = time_route(problem, start, route)
    return None if trip.faults else Forecast(trip.stops[1].begin, trip.stops[1].chance or 0.0)


def _next_at_depot(robot: Robot, request: Request) -> tuple[float, int]:
    """When the robot could first load the request, and how busy it is."""
    forecast = robot.forecast.stops
    homes = [each.arrival.mean for each in forecast if each.stop.action in ("load", "park")]
    return max(homes[0] if homes else robot.context.now, request.earliest), len(forecast)


def _own_trip(depot: str, request: Request) -> tuple[Stop, Stop]:
    aboard = (request.id,) if request.direction == "deliver" else ()
    return Stop("load", depot, requests=aboard), Stop(request.direction, request.place, request.id)


def _offers(robot: Robot, requests: Ledger, request: Request) -> Iterator[_Offer]:
    projected, depot = project(robot, requests), robot.kind.depot
    route = route_of(projected, fit(projected, requests))
    before = timed(projected, requests, route)
    stops = [stop for stop in route.stops if stop.action != "park"]
    load, visit = _own_trip(depot, request)
    loads = [number for number, stop in enumerate(stops) if stop.action == "load"]
    ends = [*loads[1:], len(stops)]
    in_time = [n for n in loads if n >= len(before.stops) or before.stops[n].begin < request.latest]

    variants = [[*stops, load, visit]]
    for first in in_time[-_TRIPS_TRIED:]:
        end = ends[loads.index(first)]
        shared = replace(stops[first], requests=stops[first].requests + load.requests)
        trip = stops[first + 1 : end]
        for middle in (
            [load, visit, stops[first], *trip],
            [shared, visit, *trip],
            [shared, *trip, visit],
        ):
            variants.append([*stops[:first], *middle, *stops[end:]])
    for variant in variants:
        after = timed(projected, requests, Route(robot.name, (*variant, Stop("park", depot))))
        if len(after.faults) > after.battery_short:
            continue
        own = next(each for each in after.stops if each.stop is visit)
        yield _Offer(
            bool(_at_risk(after) - _at_risk(before) - {request.id}),
            own.lateness > 0,
            after.battery_short,
            own.begin,
            1.0 - (own.chance or 0.0),
        )


def _at_risk(route: TimedRoute) -> set[str]:
    return {each.stop.request for each in route.stops if each.lateness and each.stop.request}
