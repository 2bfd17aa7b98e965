"""Tells at once when a new request should arrive, without waiting for a search.

It tries the request in the plan in force: as a trip of its own, at either end of a trip that is not
yet loaded or, for a job or a stat request, on the way. The search that follows tries far more, and
keeps to the quote within `quote_slack` unless a promise needs otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from amr_dispatch.dispatch.replanning.projection import project
from amr_dispatch.dispatch.replanning.schedule import fit, route_of, timed
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.forecast import Forecast, at_risk_on, forecasts_of
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import FULL, SECONDS_A_DAY
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.problem import RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.model.timing import TimedRoute, time_route

_TRIPS_TRIED = 2
_DETOURS_TRIED = 6  # places in a route, from its start
_STOPS_TIMED = 600  # about 15 ms
_STOPS_AN_OFFER = 10  # what setting one up costs


class _Offer(NamedTuple):
    """The least is the best."""

    harms: bool  # another request, of at least its priority, loses a promise
    broken: bool  # this one does not get all of its own
    flat: bool  # the robot would have to charge, which the forecast leaves out
    puts_off: bool  # another loses a promise or its quote, and this one is not stat
    calls_out: bool  # the robot has had no work yet, and this one is not stat
    expected: float
    miss: float

    @property
    def is_flawless(self) -> bool:
        return not (self.harms or self.broken or self.flat or self.puts_off or self.calls_out)


def quote(record: RequestRecord, requests: Ledger, robots: Robots) -> Forecast | None:
    """None if no robot can take it."""
    request = record.request
    able = [robot for robot in robots.values() if robot.stated.name == request.type]
    if able and record.opens > requests.context.now:
        return _in_a_later_shift(able[0], requests, record)
    able = [robot for robot in able if robot.takes_work]
    able.sort(key=lambda robot: _next_at_depot(robot, request))
    offers: dict[_Offer, Forecast] = {}
    stops_timed = 0
    for robot in able:
        for offer, forecast in _offers(robot, requests, request):
            offers[offer] = forecast
            stops_timed += len(robot.forecast.stops) + _STOPS_AN_OFFER
        # Calls wait behind this. For depot cargo the robots come soonest first, so one will do.
        plain = request.origin is None and not request.stat
        if stops_timed > _STOPS_TIMED or (plain and any(offer.is_flawless for offer in offers)):
            break
    return offers[min(offers)] if offers else None


def _in_a_later_shift(robot: Robot, requests: Ledger, record: RequestRecord) -> Forecast | None:
    depot = robot.kind.depot
    start = RobotStart(robot.name, depot, FULL, Normal(record.opens))
    problem = replace(requests.problem([start], [record.key]), end=record.opens + SECONDS_A_DAY)
    route = Route(robot.name, (*_own_trip(requests, record.request), Stop("park", depot)))
    trip = time_route(problem, start, route)
    return None if trip.faults else forecasts_of(trip, problem.fleet.z)[record.key]


def _next_at_depot(robot: Robot, request: Request) -> tuple[float, int]:
    """When the robot could first load the request, and how busy it is."""
    forecast = robot.forecast.stops
    homes = [each.arrival.mean for each in forecast if each.stop.action in ("load", "park")]
    return max(homes[0] if homes else robot.context.now, request.earliest), len(forecast)


def _own_trip(requests: Ledger, request: Request) -> tuple[Stop, Stop]:
    fleet = requests.context.fleet
    visit = Stop(request.direction, request.place, request.id)
    if request.direction == "collect":
        return Stop("load", fleet.types[request.type].depot), visit
    # Cargo with a ride limit is not fetched long before its window opens.
    limit, start = fleet.max_ride(request), None
    if limit is not None and request.earliest - limit > requests.context.now:
        start = request.earliest - limit
    if request.origin is not None:
        return Stop("collect", request.origin, request.id, not_before=start), visit
    return Stop("load", fleet.types[request.type].depot, None, (request.id,), start), visit


def _offers(robot: Robot, requests: Ledger, request: Request) -> Iterator[tuple[_Offer, Forecast]]:
    projected, depot, z = project(robot, requests), robot.kind.depot, requests.context.fleet.z
    route = route_of(projected, fit(projected, requests))
    before = timed(projected, requests, route)
    spare = not robot.record.in_use and not any(stop.request for stop in route.stops)
    stops = [stop for stop in route.stops if stop.action != "park"]
    for variant in _variants(stops, before, request, *_own_trip(requests, request)):
        after = timed(projected, requests, Route(robot.name, (*variant, Stop("park", depot))))
        if len(after.faults) > after.battery_short:
            continue
        forecasts, late = forecasts_of(after, z), at_risk_on(after)
        own = forecasts.pop(request.id)
        harmed = late - at_risk_on(before) - {request.id}
        put_off = any(
            each.promised_by > (requests.quote_limit(key) or math.inf) + 1.0
            for key, each in forecasts.items()
        )
        offer = _Offer(
            any(requests[key].request.priority >= request.priority for key in harmed),
            request.id in late,
            after.battery_short,
            not request.stat and (put_off or bool(harmed)),
            not request.stat and spare,
            own.expected,
            1.0 - own.least_chance,
        )
        yield offer, own


def _variants(
    stops: list[Stop], before: TimedRoute, request: Request, fetch: Stop, visit: Stop
) -> Iterator[list[Stop]]:
    yield [*stops, fetch, visit]
    if request.origin is not None or request.stat:
        for at in range(min(len(stops), _DETOURS_TRIED)):
            yield [*stops[:at], fetch, visit, *stops[at:]]
            # On the way, if the robot is going to the same place anyway.
            same = (n for n in range(at, len(stops)) if stops[n].place == visit.place)
            if (there := next(same, None)) is not None:
                yield [*stops[:at], fetch, *stops[at:there], visit, *stops[there:]]
    if request.origin is not None:
        return
    loads = [number for number, stop in enumerate(stops) if stop.action == "load"]
    ends = [*loads[1:], len(stops)]
    in_time = [n for n in loads if n >= len(before.stops) or before.stops[n].begin < request.latest]
    for first in in_time[:_TRIPS_TRIED] if request.stat else in_time[-_TRIPS_TRIED:]:
        end = ends[loads.index(first)]
        shared = replace(stops[first], requests=stops[first].requests + fetch.requests)
        trip = stops[first + 1 : end]
        for middle in (
            [fetch, visit, stops[first], *trip],
            [shared, visit, *trip],
            [shared, *trip, visit],
        ):
            yield [*stops[:first], *middle, *stops[end:]]
