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
    if collected and record.loaded is not None:
        return True
    if robot.out_of_touch or robot.condition == "unheard":
        return False  # it may have died at the door
    is_next = any(record.key in stop.requests for stop in robot.record.pending[:1])
    at_the_door = is_next and robot.state.place == record.request.place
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
    if (by := _pickup_deadline(record)) and (context.now > by or forecast.pickup_chance < least):
        return "pickup"
    if forecast.ride_chance < least or rides_too_long(record, robot):
        return "ride"
    return None


def is_pickup_overdue(record: RequestRecord, now: float) -> bool:
    return now > (_pickup_deadline(record) or now)


def rides_too_long(record: RequestRecord, robot: Robot | None) -> bool:
    """Whether cargo that is still to be handed over has been aboard for longer than its limit."""
    if robot is None or record.state != "aboard" or record.loaded is None or record.recall:
        return False
    limit = robot.context.fleet.max_ride(record.request)
    ends = robot.state.since if record.key in robot.state.handling else robot.context.now
    return limit is not None and ends - record.loaded > limit


def _pickup_deadline(record: RequestRecord) -> float | None:
    """None once it is met."""
    by = record.request.pickup_by
    if by is None or not record.awaits_pickup:
        return None
    return None if record.at_origin is not None and record.at_origin <= by else by
