"""One robot's past and future, put together for the map and the timeline."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Literal, NamedTuple

from amr_dispatch.dispatch.snapshot import RobotView
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Closure, Pose, Site
from amr_dispatch.model.timing import TimedStop
from amr_dispatch.model.travel import Step, travel_on

_CURVE_POINTS = 60  # of the past; more than a timeline can show


class DayStop(NamedTuple):
    status: Literal["done", "failed", "current", "planned"]
    action: str
    place: str
    requests: tuple[str, ...]
    begin: float
    end: float


def day_of(robot: RobotView, now: float) -> list[DayStop]:
    """The stops made, the one under way, and those to come."""
    stops = [
        DayStop(
            "failed" if visit.failed else "done",
            visit.action,
            visit.place,
            visit.requests,
            visit.began or visit.ended,
            visit.ended,
        )
        for visit in robot.past_stops
    ]
    if robot.activity in ("handover", "charging"):
        action = "charge" if robot.activity == "charging" else "handover"
        stops.append(DayStop("current", action, robot.place, robot.handling, robot.since, now))
    for timed in _forecast(robot):
        stop = timed.stop
        requests = (stop.request,) if stop.request else stop.requests
        end = timed.departure.mean
        if math.isfinite(end):
            stops.append(DayStop("planned", stop.action, stop.place, requests, timed.begin, end))
    return stops


def battery_curve(robot: RobotView, now: float) -> list[tuple[float, float]]:
    """Measured up to now, and forecast after."""
    if robot.battery is None:
        return []
    stride = len(robot.battery_curve) // _CURVE_POINTS + 1
    points = [*robot.battery_curve[::stride], (now, robot.battery)]
    for timed in _forecast(robot):
        if timed.battery_in is None or timed.battery_out is None:
            break
        start = timed.begin if timed.stop.action == "charge" else timed.arrival.mean
        points += [(max(now, start), timed.battery_in), (timed.departure.mean, timed.battery_out)]
    return [point for point in points if all(map(math.isfinite, point))]


def route_ahead(
    site: Site, fleet: Fleet, closed: tuple[Closure, ...], robot: RobotView
) -> list[str]:
    """The places that a robot has yet to pass on its present or next trip."""
    if robot.place not in site.places:
        return []
    travel = travel_on(site, fleet.types[robot.type].speed, frozenset(closed))
    route = [robot.place]
    if robot.activity == "driving" and robot.origin in site.places:
        booked = [*(robot.way.places or [robot.origin]), robot.place]
        leg = [step for ends in pairwise(booked) for step in travel.path(*ends)]
        route = [step.destination for step in _steps_left(site, leg, robot)] or route
    visited_a_ward = robot.place != fleet.types[robot.type].depot
    for timed in _forecast(robot):
        place = timed.stop.place
        if place != route[-1]:
            route += [step.destination for step in travel.path(route[-1], place)] or [place]
        if timed.stop.request:
            visited_a_ward = True
        elif visited_a_ward and timed.stop.action in ("load", "park"):
            break
    return route


def _forecast(robot: RobotView) -> tuple[TimedStop, ...]:
    """A robot that has broken down goes nowhere, whatever it was last told."""
    return () if robot.condition in ("failed", "benched") else robot.stops


def _steps_left(site: Site, leg: list[Step], robot: RobotView) -> list[Step]:
    """From the step to which the robot is nearest."""

    def distance(number: int) -> float:
        start, end = site.places[leg[number].origin], site.places[leg[number].destination]
        if start.floor != robot.floor or not (robot.pose and start.pose and end.pose):
            return math.inf
        return _off_line(
            robot.pose, start.pose, end.pose if end.floor == start.floor else start.pose
        )

    nearest = min(range(len(leg)), key=distance, default=0)
    # No step begins on its floor once a leg's last ride is over.
    return leg[nearest:] if leg and math.isfinite(distance(nearest)) else []


def _off_line(point: Pose, start: Pose, end: Pose) -> float:
    dx, dy = end.x - start.x, end.y - start.y
    along = ((point.x - start.x) * dx + (point.y - start.y) * dy) / (dx * dx + dy * dy or 1.0)
    along = min(1.0, max(0.0, along))
    return math.hypot(start.x + along * dx - point.x, start.y + along * dy - point.y)
