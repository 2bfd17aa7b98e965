"""Warnings about a fleet and its requests: what is legal, but probably not meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from amr_dispatch.formats.errors import Fault
from amr_dispatch.formats.hospital import Hospital, HospitalFiles
from amr_dispatch.formats.map_warnings import Advice, map_warnings
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import clock_text
from amr_dispatch.model import calendar
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Fleet, RobotType
from amr_dispatch.model.request import Request
from amr_dispatch.model.round_trip import lone_trip, out_and_back
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on
from amr_dispatch.traffic.survey import bottlenecks, traps

_FASTEST = 3.0  # metres a second; robots among people keep well under it
_SHORTEST_HANDOVER = 10.0  # seconds


def find_warnings(hospital: Hospital, files: HospitalFiles, day: date) -> list[Fault]:
    """Daily requests are tried as they fall on `day`."""
    site, fleet, orders = hospital
    requests = [calendar.request_on(fleet, order, day).request for order in orders]
    visited = [place for each in requests for place in (each.origin, each.place) if place]
    by_file = (
        (files.map, map_warnings(site, {kind.depot for kind in fleet.types.values()})),
        (files.map, traps(site, fleet)),
        (files.map, bottlenecks(site, fleet, visited)),
        (files.fleet, _fleet_warnings(site, fleet, day)),
        (files.fleet, _range_warnings(site, fleet, requests)),
        (
            files.requests,
            (advice for each in requests for advice in _request_warnings(hospital, each)),
        ),
    )
    return [Fault(str(file), None, *advice) for file, warnings in by_file for advice in warnings]


def _fleet_warnings(site: Site, fleet: Fleet, day: date) -> Iterator[Advice]:
    for kind in fleet.types.values():
        yield from _type_warnings(site, fleet, kind)
    for robot in fleet.robots:
        battery = fleet.types[robot.type].battery
        subject = f"robot {quoted(robot.name)} starts at {robot.battery:g}%"
        if battery is not None and 0.0 < robot.battery <= 1.0:
            yield subject, "Levels are in percent: a full battery is 100"
        elif battery is not None and robot.battery < battery.minimum:
            yield f"{subject}, below the minimum", "It will charge before it works"
    spans = [calendar.shift_on(fleet, shift.name, day) for shift in fleet.shifts]
    spans.sort(key=lambda span: span.start)
    for first, second in pairwise([*spans, calendar.shift_after(fleet, spans[-1])]):
        if first.end > second.start:
            problem = f"the shifts {quoted(first.name)} and {quoted(second.name)} overlap"
            yield problem, "End one when the next starts: the same robots work both"


def _type_warnings(site: Site, fleet: Fleet, kind: RobotType) -> Iterator[Advice]:
    subject = f"type {quoted(kind.name)}"
    if not any(robot.type == kind.name for robot in fleet.robots):
        yield f"{subject} has no robots, so its requests go unserved", "List one under robots"
    if kind.speed > _FASTEST:
        yield f"{subject} has a speed of {kind.speed:g}", "Check that the unit is metres a second"
    for key, seconds in (("service time", kind.service.mean), ("load_time", kind.load_time)):
        if 0.0 < seconds < _SHORTEST_HANDOVER:
            yield f"{subject} has a {key} of {seconds:g}", "Check that the unit is seconds"
    if kind.battery is None:
        return
    if 0.0 < kind.battery.drain_moving < 1.0 or kind.battery.charge_rate < 1.0:
        rates = f"drains {kind.battery.drain_moving:g} and charges {kind.battery.charge_rate:g}"
        yield f"the battery of {subject} {rates}", "Check that the unit is percent an hour"
    travel = travel_on(site, kind.speed, frozenset())
    if not any(travel.reachable(kind.depot, charger.place) for charger in site.chargers):
        yield f"{subject} has a battery, but can reach no charger", "Add one to the map"


def _range_warnings(site: Site, fleet: Fleet, requests: list[Request]) -> Iterator[Advice]:
    """A round trip may start and end at any charger."""
    for name, place in dict.fromkeys(
        (each.type, place) for each in requests for place in (each.origin, each.place) if place
    ):
        kind = fleet.types[name]
        if (battery := kind.battery) is None:
            continue
        bases = [kind.depot, *(charger.place for charger in site.chargers)]
        limit = FULL - battery.minimum
        out = back = math.inf
        for base in bases:
            there, home = out_and_back(site, kind.speed, base, place)
            out, back = min(out, there.mean), min(back, home.mean)
            still = kind.service.mean * battery.drain_still
            needed = ((out + back) * battery.drain_moving + still) / SECONDS_AN_HOUR
            if needed <= limit:
                break
        if limit < needed < math.inf:
            problem = (
                f"the battery of type {quoted(name)} is too small for a round trip to "
                f"{quoted(place)}: that takes {needed:.0f}%, and {limit:g}% may be used"
            )
            yield problem, "Check the drain and the distances, or add a charger on the way"


def _request_warnings(hospital: Hospital, request: Request) -> Iterator[Advice]:
    site, fleet, _ = hospital
    kind = fleet.types[request.type]
    subject = f"request {quoted(request.id)}"
    if request.weight > kind.capacity:
        problem = (
            f"{subject} weighs {request.weight:g} kg, over the capacity of {kind.capacity:g} kg"
        )
        yield problem, "Check that the unit is kilograms, or split it"
    if request.service and not _SHORTEST_HANDOVER <= request.service <= SECONDS_AN_HOUR:
        yield f"{subject} has a service of {request.service:g}", "Check that the unit is seconds"

    yield from _ride_warnings(site, fleet, request)

    span = calendar.shift_for(site, fleet, request)
    arrival, _ = lone_trip(site, fleet, request, span.start)
    if request.earliest <= span.end and arrival <= request.latest:
        return

    def shown(moment: float) -> str:
        return clock_text(fleet, moment, calendar.day_at(fleet, request.earliest))

    window = f"the window {shown(request.earliest)}-{shown(request.latest)} of {subject}"
    if request.earliest > span.end or request.latest < span.start:
        problem = f"{window} is outside every shift, so it goes to the shift {quoted(span.name)}"
        yield problem, "Check its times, AM and PM included, or add a shift"
    elif request.ready is not None and request.ready > request.latest:
        problem = f"no robot can meet {window}: it is not ready until {shown(request.ready)}"
        yield problem, "Correct ready, or give dates if it is ready the day before"
    else:
        problem = f"no robot can meet {window}: the soonest promise is {shown(arrival)}"
        yield problem, "Close the window later, or start the shift or the cargo sooner"


def _ride_warnings(site: Site, fleet: Fleet, request: Request) -> Iterator[Advice]:
    kind, limit = fleet.types[request.type], fleet.max_ride(request)
    if limit is None:
        return
    out, home = out_and_back(site, kind.speed, kind.depot, request.place)
    if request.origin is not None:
        out = travel_on(site, kind.speed, frozenset()).leg(request.origin, request.place)
    direct = (home if request.direction == "collect" else out).mean
    if limit < direct:
        problem = (
            f"request {quoted(request.id)} may ride for {limit:g} s, "
            f"but the direct way takes {direct:.0f} s"
        )
        yield problem, "Check that the unit of max_ride is seconds, or write 30 min"
