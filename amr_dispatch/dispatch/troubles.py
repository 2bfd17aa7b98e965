"""Works out the standing alerts from the state, so that none outlives its cause or is forgotten."""

from __future__ import annotations

from collections.abc import Iterator

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.risk import is_at_risk
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.dispatch.snapshot import Alert
from amr_dispatch.dispatch.state import State


def standing_alerts(state: State) -> Iterator[Alert]:
    context, make = state.context, state.alerts.make
    for record in state.requests.open.values():
        for kind, text in _request_troubles(state, record):
            yield make(kind, f"{record.title} {text}.", robot=record.robot, request=record.key)
    for name, robot in state.robots.items():
        for kind, text in _robot_troubles(robot):
            alert = make(kind, f"{name} {text}.", robot=name)
            # An alert from before a restart names the robot's place better, until it is heard.
            unheard = robot.state.heard is None and kind.startswith("robot_")
            yield state.alerts.get(alert.key, alert) if unheard else alert
    for place in context.failed_chargers:
        yield make("charger", f"The charger at {place} does not charge.", subject=place)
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
        elif record.note and not record.homeward and key not in requests.forecasts:
            yield "stuck", f"is aboard {robot} and cannot be delivered: {record.note}"
    if state.context.now > record.request.latest:
        if is_at_risk(record, requests, state.robots):
            yield "overdue", "is past its deadline"
    elif key in requests.forecasts and is_at_risk(record, requests, state.robots):
        # A replan gets the first try. Once raised, the alert stays until the promise is whole.
        searching = planning.automatic and not state.context.held and not planning.failure
        may_mend = searching and state.robots[robot].takes_work and key not in planning.known_risks
        if f"at_risk:{key}" in state.alerts or not may_mend:
            yield "at_risk", "may be late"


def _robot_troubles(robot: Robot) -> Iterator[tuple[str, str]]:
    state, record = robot.state, robot.record
    texts = {
        "silent": f"is silent; it was last known at or on its way to {state.place}",
        "deaf": "does not accept its command",
        "stalled": f"makes no progress at or on its way to {state.place}",
        "failed": f"has failed near {state.place}: {state.reason or 'no reason given'}",
        "benched": f"is out of service near {state.place}: {record.benched}",
    }
    if robot.condition in texts:
        yield f"robot_{robot.condition}", texts[robot.condition]
    if robot.gauge.fault:
        yield "battery_reading", robot.gauge.fault
    if state.clock_fault:
        yield "clock", state.clock_fault
    if record.depleted:
        yield "battery_low", "was found below its battery's minimum"
    if state.surplus:
        yield "surplus", f"reports cargo that it should not have: {', '.join(state.surplus)}"
