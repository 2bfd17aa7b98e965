"""Whether a request's promises still hold."""

from __future__ import annotations

from typing import Literal

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.forecast import Forecast
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots

Promise = Literal["arrival", "pickup", "ride"]


def is_in_time(record: RequestRecord, robot: Robot | None) -> bool:
    """Whether its robot reached its place by the deadline, and has not left without serving it."""
    if robot is None or record.late is not False or record.state not in ("planned", "aboard"):
        return False
    collected = record.request.direction == "collect" and record.state == "aboard"
    return (collected and record.loaded is not None) or _is_at(record.request.place, record, robot)


def _is_at(place: str, record: RequestRecord, robot: Robot) -> bool:
    """Whether the robot stands there for this request. One that is coming back does not."""
    if robot.out_of_touch or robot.condition == "unheard":
        return False  # it may have died at the door
    is_next = any(record.key in stop.requests for stop in robot.record.pending[:1])
    at_the_door = is_next and (robot.state.place, robot.state.activity) == (place, "waiting")
    return at_the_door or record.key in robot.state.handling


def is_at_risk(record: RequestRecord, requests: Ledger, robots: Robots, margin: float = 0) -> bool:
    return promise_at_risk(record, requests, robots, margin) is not None


def promise_at_risk(
    record: RequestRecord, requests: Ledger, robots: Robots, margin: float = 0
) -> Promise | None:
    """The first promise that an open request has lost, by more than the margin."""
    if record.recall == "cancelled":
        return None
    context, robot = requests.context, robots.get(record.robot)
    forecast = requests.forecasts.get(record.key) or Forecast(0.0, 1.0)
    least = context.fleet.on_time - margin - 1e-9
    # A forecast may be as old as the last heartbeat, so the clock is asked too.
    lost = record.state in ("stranded", "unserved") or context.now > record.request.latest
    if (lost or forecast.chance < least) and not is_in_time(record, robot):
        return "arrival"
    by = _pickup_deadline(record, robot)
    if by and (context.now > by or forecast.pickup_chance < least):
        return "pickup"
    if forecast.ride_chance < least or rides_too_long(record, robot):
        return "ride"
    return None


def may_have_slipped(robot: Robot, requests: Ledger) -> bool:
    """Whether its forecast is older than the time that one of its promises had to spare."""
    context = robot.context
    for each in robot.forecast.stops:
        record = requests.open.get(each.stop.request or "")
        if record is None:
            continue
        is_pickup = each.stop.action == "collect" and record.request.origin is not None
        deadline = record.request.pickup_by if is_pickup else record.request.latest
        promised_by = each.arrival.mean + context.fleet.z * each.arrival.deviation
        # One that is expected after its deadline has an alert already.
        age = context.now - robot.forecast.made
        if deadline and each.arrival.mean <= deadline < promised_by + age:
            return True
    return False


def is_pickup_overdue(record: RequestRecord, robot: Robot | None, now: float) -> bool:
    return now > (_pickup_deadline(record, robot) or now)


def rides_too_long(record: RequestRecord, robot: Robot | None) -> bool:
    """Whether cargo that is still to be handed over has been aboard for longer than its limit."""
    if robot is None or record.state != "aboard" or record.loaded is None or record.recall:
        return False
    limit = robot.context.fleet.max_ride(record.request)
    ends = robot.state.since if record.key in robot.state.handling else robot.context.now
    return limit is not None and ends - record.loaded > limit


def _pickup_deadline(record: RequestRecord, robot: Robot | None) -> float | None:
    """None once it is met, or while a robot that came in time is still there."""
    by = record.request.pickup_by
    if by is None or not record.awaits_pickup:
        return None
    came = record.at_origin is not None and record.at_origin <= by
    return None if robot and came and _is_at(record.request.origin or "", record, robot) else by
