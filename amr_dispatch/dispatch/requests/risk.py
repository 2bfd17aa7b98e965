"""Whether a request's promise still holds."""

from __future__ import annotations

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots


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
    """Whether an open request has lost its promise, by more than the margin."""
    context = requests.context
    if record.recall == "cancelled" or is_in_time(record, robots.get(record.robot)):
        return False
    # A forecast may be as old as the last heartbeat, so the deadline itself comes first.
    if record.state in ("stranded", "unserved") or context.now > record.request.latest:
        return True
    forecast = requests.forecasts.get(record.key)
    return forecast is not None and forecast.chance < context.fleet.on_time - margin - 1e-9
