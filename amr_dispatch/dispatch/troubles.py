"""Works out the standing alerts from the state, so that none outlives its cause or is forgotten."""

from __future__ import annotations

from collections.abc import Iterator

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.requests.risk import (
    is_at_risk,
    is_pickup_overdue,
    promise_at_risk,
    rides_too_long,
)
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.dispatch.snapshot import Alert
from amr_dispatch.dispatch.state import State

_UNPLANNED_WARNING = 1800.0  # seconds before its deadline at which an unplanned request is named
_CLOCK_ALERT_AFTER = 10.0  # seconds for which an offset must last, as a busy moment can mimic one
_AT_RISK = {
    "arrival": "may be late",
    "pickup": "may be picked up late",
    "ride": "may run over its ride limit",
}


def standing_alerts(state: State) -> Iterator[Alert]:
    context, make = state.context, state.alerts.make
    for record in state.requests.open.values():
        for kind, text in _request_troubles(state, record):
            yield make(kind, f"{record.title} {text}.", robot=record.robot, request=record.key)
    for key, record in state.requests.awaiting_decision.items():
        yield make("returned", f"{record.title} is back at the depot, undelivered.", request=key)
    for name, robot in state.robots.items():
        for kind, text in _robot_troubles(robot, state.requests):
            alert = make(kind, f"{name} {text}.", robot=name)
            # An alert from before a restart names the robot's place better, until it is heard.
            unheard = robot.state.heard is None and kind.startswith("robot_")
            yield state.alerts.get(alert.key, alert) if unheard else alert
        if robot.state.heard is None and not robot.state.surplus:  # a restart has not removed it
            yield from filter(None, [state.alerts.get(f"surplus:{name}")])
    for way in context.set_aside:
        if way.kind == "charger":
            yield make("charger", f"The charger at {way.name} does not charge.", subject=way.name)
        elif doors := ", ".join(each.name for each in context.site.doors_between(way.name, way.to)):
            yield make("door", f"Door {doors} did not let a robot through.", subject=str(way))
        else:
            yield make("way", f"A robot could not get through {way}.", subject=str(way))
    for name, awaited, behind in state.traffic.jams():
        yield make("jam", f"{name} blocks {awaited}, and holds up {', '.join(behind)}.", robot=name)
    if context.held:
        yield make("hold", f"The fleet is held: {context.record.hold or 'no reason given'}.")
    if state.planning.failure:
        yield make("planner", f"The planner failed: {state.planning.failure}.")


def _request_troubles(state: State, record: RequestRecord) -> Iterator[tuple[str, str]]:
    key, robot, requests, planning = record.key, record.robot, state.requests, state.planning
    if record.state == "stranded":
        yield "stranded", f"is stranded on {robot}: {record.note}"
    elif record.state == "unserved":
        yield "unserved", f"cannot be served: {record.note}"
    elif record.state == "aboard":
        if state.robots[robot].out_of_touch:
            yield "unconfirmed", f"is aboard {robot}, which is out of touch"
        elif why := _why_stuck(record, state.robots[robot], key in requests.forecasts):
            yield "stuck", f"is aboard {robot} and cannot be delivered: {why}"
    request, now = record.request, state.context.now
    if request.origin is not None and record.state == "aboard" and record.recall == "cancelled":
        yield "recalled", f"is cancelled on its way from {request.origin}, and goes to the depot"
    risk = promise_at_risk(record, requests, state.robots)
    if over := rides_too_long(record, state.robots.get(robot)):
        yield "ride_over", f"has been aboard {robot} for longer than its ride limit"
    if risk == "arrival" and now > request.latest:
        yield "overdue", "is past its deadline"
    elif risk and is_pickup_overdue(record, state.robots.get(robot), now):
        yield "overdue", f"has not been picked up at {request.origin} by its time"
    elif record.recall == "failed":
        yield "at_risk", "may be late, as it is going back to the depot"
    elif key in requests.forecasts and risk and not (over and risk == "ride"):
        # A replan gets the first try. Once raised, the alert stays until the promise is whole.
        searching = planning.automatic and not state.context.held and not planning.failure
        may_mend = searching and state.robots[robot].takes_work and key not in planning.known_risks
        if may_mend and not (planning.job or planning.causes):
            may_mend = not is_at_risk(record, requests, state.robots, state.settings.risk_margin)
        if f"at_risk:{key}" in state.alerts or not may_mend:
            yield "at_risk", _AT_RISK[risk]
    elif record.state == "waiting" and _goes_unplanned(state, record):
        yield "at_risk", "may be late, as no robot is planned for it"


def _why_stuck(record: RequestRecord, robot: Robot, has_forecast: bool) -> str:
    if record.key in robot.state.handling:
        return ""
    if robot.record.paused:
        return "the robot is paused"
    if record.homeward and robot.context.held:
        return "the fleet is held"
    goal = robot.stated.depot if record.homeward else record.request.place
    if not has_forecast and not robot.travel.reachable(robot.state.place, goal):
        return f"no way is open from {robot.state.place} to {goal}"
    return "" if has_forecast or record.homeward else record.note


def _goes_unplanned(state: State, record: RequestRecord) -> bool:
    """Whether a waiting request's deadline is near or before its shift, and no search is coming."""
    context, planning, latest = state.context, state.planning, record.request.latest
    if record.opens > context.now:
        return record.opens > latest
    stopped = context.held or bool(planning.failure)
    coming = not stopped and (planning.job is not None or bool(planning.causes))
    raised = f"at_risk:{record.key}" in state.alerts
    return (raised or not coming) and context.now > latest - _UNPLANNED_WARNING


def _robot_troubles(robot: Robot, requests: Ledger) -> Iterator[tuple[str, str]]:
    state, record = robot.state, robot.record
    texts = {
        "silent": f"is silent; it was last known at or on its way to {state.place}",
        "wrong_map": "has another map than the dispatcher, and is not sent out",
        "deaf": "does not accept its command",
        "stalled": f"makes no progress at or on its way to {state.place}",
        "failed": f"has failed near {state.place}: {state.reason or 'no reason given'}",
        "benched": f"is out of service near {state.place}: {record.benched}",
    }
    if robot.condition in texts:
        yield f"robot_{robot.condition}", texts[robot.condition]
    elif state.activity == "handover" and state.reason:
        yield (
            "handover_unclear",
            f"may not have ended its handover at {state.place}: {state.reason}",
        )
    if robot.gauge.fault:
        yield "battery_reading", robot.gauge.fault
    if state.clock_fault:
        yield "clock", state.clock_fault
    elif robot.context.now >= robot.clock.off_since + _CLOCK_ALERT_AFTER:
        way = "ahead" if robot.clock.offset > 0 else "behind"
        yield "clock", f"has a clock that is {abs(robot.clock.offset):.0f} s {way}; we allow for it"
    if record.depleted:
        yield "battery_low", "was found below its battery's minimum"
    if state.surplus:
        text = f"reports cargo that it should not have: {', '.join(state.surplus)}"
        known = filter(None, map(requests.get, state.surplus))
        # Only an operator's word says that these arrived, and the robot's says otherwise.
        if settled := [e.key for e in known if (e.state, e.robot) == ("delivered", robot.name)]:
            text += f". If {' or '.join(settled)} is really aboard, it never arrived: order it anew"
        yield "surplus", text
