"""Everything that the dispatcher tells an operator, and what it asks them to do.

Standing alerts are worked out from the state, so none outlives its cause or is forgotten.
Notices tell of an event, and stay until dismissed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from amr_dispatch.dispatch.events import Severity
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Alert
from amr_dispatch.dispatch.state import State

OUT_OF_TOUCH = ("silent", "deaf", "stalled")

_MOVE_IT = "If it has been moved out of the way, pause it as removed to free its dock or lift."
_REMEDIES: dict[str, tuple[Severity, str]] = {
    "at_risk": ("warning", "Tell the ward, or resume a robot or reopen a way if you can."),
    "overdue": (
        "error",
        "Tell the ward. If it cannot wait, cancel or settle it and carry it by hand.",
    ),
    "unserved": ("error", "Remove the cause, or cancel it and carry it by hand."),
    "stuck": ("error", "Reopen the way, or pause the robot, take the cargo off and settle it."),
    "stranded": ("error", "Find the cargo, then settle the request or reissue it."),
    "unconfirmed": (
        "warning",
        "It may still be delivered. Reissue it only once you have taken it off the robot.",
    ),
    "robot_silent": ("error", f"Check its power and its network. {_MOVE_IT}"),
    "robot_deaf": ("error", "Check that its agent runs and hears its trip and charge topics."),
    "robot_stalled": ("error", f"Look for what blocks it, then resume it. {_MOVE_IT}"),
    "robot_failed": ("error", f"Go to it; it gets work again once it reports no fault. {_MOVE_IT}"),
    "robot_benched": ("error", f"Free it, then resume it. {_MOVE_IT}"),
    "battery_reading": ("warning", "Set battery_scale for this robot: 1 for 0-1, 100 for 0-100."),
    "battery_low": ("warning", "It charges before it works again. Check that a charger is open."),
    "clock": ("error", "Give the robot and the dispatcher the same use_sim_time and time source."),
    "surplus": ("warning", "Take it off when the robot reaches its depot."),
    "charger": ("error", "Check the charger and the robot's contacts. It is tried again later."),
    "hold": ("warning", "Release the fleet when it is safe."),
    "planner": ("error", "The last plan runs on, and the search is tried again. See the log."),
    "late": ("warning", "Tell the ward if it matters."),
    "stop_failed": ("warning", "Clear the way or meet the robot. It will try again."),
    "given_up": ("error", "Reissue the request, or carry it by hand."),
    "double_dose": ("error", "Call the ward at once."),
    "not_cancelled": ("error", "Call the ward and have it taken back."),
    "disputed": ("error", "Ask the ward whether it came. Until then it counts as not delivered."),
    "bad_telemetry": ("warning", "The message was ignored. Check the robot's agent and its map."),
}


def notice(state: State, kind: str, text: str, *, robot: str = "", request: str = "") -> None:
    alert = replace(_alert(state, kind, text, robot=robot, request=request), dismissible=True)
    standing = state.alerts.get(alert.key)
    # Bad telemetry may come many times a second, and the first example is enough.
    if standing is None or (kind != "bad_telemetry" and standing != alert):
        state.announce(alert)


def review(state: State) -> None:
    """Raises the standing alerts that have become true, and clears those that no longer are."""
    true_now = {alert.key: alert for alert in _standing(state)}
    for key, alert in true_now.items():
        raised = state.alerts.get(key)
        if raised is None:
            state.announce(alert)
        elif raised.text != alert.text:
            state.alerts[key] = replace(alert, raised=raised.raised)
    for alert in list(state.alerts.values()):
        if not alert.dismissible and alert.key not in true_now:
            del state.alerts[alert.key]
            state.log("alert", alert.key, f"cleared: {alert.text}")


def is_in_time(state: State, record: RequestRecord) -> bool:
    """Whether a robot reached its place by the deadline, and is not leaving without serving it."""
    if record.late is not False:
        return False
    if record.state not in ("planned", "aboard"):
        return False
    sighting, robot = state.sightings[record.robot], state.robots[record.robot]
    collected = record.request.direction == "collect" and record.state == "aboard"
    if collected and record.loaded is not None:
        return True
    if sighting.condition in (*OUT_OF_TOUCH, "unheard"):
        return False  # it may have died at the door
    if record.key in sighting.handling:
        return True
    is_next = any(record.key in stop.requests for stop in robot.pending[:1])
    return is_next and sighting.place == record.request.place


def is_at_risk(state: State, record: RequestRecord, margin: float = 0.0) -> bool:
    """Whether an open request has lost its promise, by more than the margin."""
    if record.recall == "cancelled" or is_in_time(state, record):
        return False
    # A forecast may be as old as the last heartbeat, so the deadline itself comes first.
    if record.state in ("stranded", "unserved") or state.now > record.request.latest:
        return True
    forecast = state.requests.forecasts.get(record.key)
    return forecast is not None and forecast.chance < state.fleet.on_time - margin - 1e-9


def _alert(
    state: State, kind: str, text: str, *, robot: str = "", request: str = "", subject: str = ""
) -> Alert:
    severity, remedy = _REMEDIES[kind]
    key = f"{kind}:{subject or request or robot}"
    return Alert(key, kind, severity, text, remedy, state.now, robot, request)


def _standing(state: State) -> Iterator[Alert]:
    for record in state.requests.open.values():
        for kind, text in _request_troubles(state, record):
            name = f"Request {record.id} for {record.request.place}"
            yield _alert(state, kind, f"{name} {text}.", robot=record.robot, request=record.key)
    for robot in state.sightings:
        for kind, text in _robot_troubles(state, robot):
            alert = _alert(state, kind, f"{robot} {text}.", robot=robot)
            # One from before a restart knows better where the robot is, until that is heard.
            unheard = state.sightings[robot].heard is None and kind.startswith("robot_")
            yield state.alerts.get(alert.key, alert) if unheard else alert
    for place in state.resting:
        yield _alert(state, "charger", f"The charger at {place} does not charge.", subject=place)
    if state.shared.hold is not None:
        yield _alert(state, "hold", f"The fleet is held: {state.shared.hold or 'no reason given'}.")
    if state.planning.failure:
        yield _alert(state, "planner", f"The planner failed: {state.planning.failure}.")


def _request_troubles(state: State, record: RequestRecord) -> Iterator[tuple[str, str]]:
    key, robot = record.key, record.robot
    if record.state == "stranded":
        yield "stranded", f"is stranded on {robot}: {record.note}"
    elif record.state == "unserved":
        yield "unserved", f"cannot be served: {record.note}"
    elif record.state == "aboard":
        if state.sightings[robot].condition in OUT_OF_TOUCH:
            yield "unconfirmed", f"is aboard {robot}, which is out of touch"
        elif record.note and not record.homeward and key not in state.requests.forecasts:
            yield "stuck", f"is aboard {robot} and cannot be delivered: {record.note}"
    if state.now > record.request.latest:
        if is_at_risk(state, record):
            yield "overdue", "is past its deadline"
    elif key in state.requests.forecasts:
        # A replan gets the first try. Once raised, the alert stays until the promise is whole.
        raised = f"at_risk:{key}" in state.alerts
        tried = key in state.planning.known_risks or not _can_replan(state, robot)
        if (raised or tried) and is_at_risk(state, record):
            yield "at_risk", "may be late"


def _can_replan(state: State, robot: str) -> bool:
    working = state.shared.hold is None and not state.planning.failure
    return working and state.settings.replan and state.takes_work(robot)


def _robot_troubles(state: State, robot: str) -> Iterator[tuple[str, str]]:
    sighting, record = state.sightings[robot], state.robots[robot]
    texts = {
        "silent": f"is silent; it was last known at or on its way to {sighting.place}",
        "deaf": "does not accept its command",
        "stalled": f"makes no progress at or on its way to {sighting.place}",
        "failed": f"has failed near {sighting.place}: {sighting.reason or 'no reason given'}",
        "benched": f"is out of service near {sighting.place}: {record.benched}",
    }
    if sighting.condition in texts:
        yield f"robot_{sighting.condition}", texts[sighting.condition]
    if sighting.gauge.fault:
        yield "battery_reading", sighting.gauge.fault
    if sighting.clock_fault:
        yield "clock", sighting.clock_fault
    if record.depleted:
        yield "battery_low", "was found below its battery's minimum"
    if sighting.surplus:
        yield "surplus", f"reports cargo that it should not have: {', '.join(sighting.surplus)}"
