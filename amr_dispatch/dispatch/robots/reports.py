"""What follows when a robot arrives at, finishes or fails a stop."""

from __future__ import annotations

from amr_dispatch.dispatch.alerts import notice
from amr_dispatch.dispatch.replanning.schedule import unassign
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.dispatch.snapshot import PastStop
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.messages import Report


def apply(state: State, report: Report) -> None:
    """Takes in one report. The caller gives them once each, in the robot's order."""
    robot = report.robot
    state.update(robot, last_report=report.number, battery=state.level(robot))
    state.touch(robot)
    if report.event == "arrived":
        _arrived(state, report)
        return
    visit = PastStop(
        report.action,
        report.place,
        report.requests,
        report.began or report.stamp,
        report.stamp,
        report.event == "failed",
    )
    if report.action != "charge" or not report.began:
        state.sightings[robot].past_stops.append(visit)
    if report.event == "finished":
        _finished(state, report)
    else:
        _failed(state, report)
    end_stop(state, robot, report.stop)


def end_stop(state: State, robot: str, stop: int) -> None:
    record = state.robots[robot]
    for errand in record.schedule:
        if errand.id == stop:
            unassign(state, robot, errand.stop.request)
    state.update(
        robot,
        schedule=tuple(errand for errand in record.schedule if errand.id != stop),
        top_up=None if record.top_up and record.top_up.id == stop else record.top_up,
        done=record.done + tuple(each.id for each in record.pending if each.id == stop),
        load_permit=0 if record.load_permit == stop else record.load_permit,
    )


def strand(state: State, robot: str, why: str) -> None:
    """The robot's cargo needs an operator, and the robot has no more leave to load."""
    for record in state.aboard(robot):
        state.move(record.key, "stranded", note=why)
    end_stop(state, robot, state.robots[robot].load_permit)


def _carried(state: State, report: Report) -> list[RequestRecord]:
    """Those of the report's requests that are this robot's to speak of."""
    named = (state.requests.open.get(key) for key in report.requests)
    return [each for each in named if each is not None and each.robot == report.robot]


def _arrived(state: State, report: Report) -> None:
    state.update(report.robot, place=report.place)
    if report.origin not in ("", report.place) and 0 < report.began <= report.stamp:
        ends, seconds = (report.origin, report.place), report.stamp - report.began
        state.learning.hear_leg(state.fleet.type_of(report.robot), ends, state.closed, seconds)
    if report.action in ("deliver", "collect"):
        for record in _carried(state, report):
            state.amend(record.key, arrived=report.stamp)


def _finished(state: State, report: Report) -> None:
    robot, stated = report.robot, state.fleet.type_of(report.robot)
    state.update(robot, failures=0)
    # A handover that ends after a set time measures nothing on a real robot, but it does no
    # harm either: it gives back the stated value.
    seconds = report.stamp - report.began if 0 < report.began <= report.stamp else None
    if seconds is not None and report.action == "load" and report.requests:
        state.learning.hear_load(stated, seconds)
    if seconds is not None and report.action in ("deliver", "collect"):
        for record in _carried(state, report):
            state.learning.hear_service(stated, record.request, seconds)

    if report.action in ("load", "collect"):
        _loaded(state, report)
    elif report.action == "deliver":
        for key in report.requests:
            if key in state.requests and state.requests[key].request.direction == "deliver":
                _delivered(state, state.requests[key], report)
    elif report.action == "park":
        _unloaded(state, report)


def _loaded(state: State, report: Report) -> None:
    for record in _carried(state, report):
        if record.state in ("aboard", "stranded") and record.loaded is None:
            state.amend(record.key, loaded=report.stamp)
            text = f"request {record.key} was loaded on {report.robot} at {report.place}"
            state.log("request", record.key, text, by=report.recipient)
            if report.action == "collect":
                _note_lateness(state, record, report)
    _take_back_unloaded(state, report, "it was not put aboard")


def _take_back_unloaded(state: State, report: Report, why: str) -> None:
    """Frees what the robot had leave to load at this stop, and did not."""
    if report.stop != state.robots[report.robot].load_permit:
        return
    for record in state.aboard(report.robot):
        if record.loaded is not None:
            continue
        if record.recall:
            state.move(record.key, "cancelled", robot="", recall="")
        else:
            state.move(record.key, "waiting", robot="", note=why)
            _count_attempt(state, record.key, report.reason or why)
            state.replan(f"{report.robot} did not load request {record.id}")


def _delivered(state: State, record: RequestRecord, report: Report) -> None:
    key, robot = record.key, report.robot
    name = f"Request {record.id} for {record.request.place}"
    rides = [each for each in record.earlier if each.robot == robot]
    carrier = record.robot == robot and record.state in ("aboard", "stranded")
    if record.state == "delivered":
        # An operator may have settled it for this very robot while it was out of touch.
        if record.robot != robot:
            text = f"{name} was delivered by {record.robot} and again by {robot}."
            notice(state, "double_dose", text, robot=robot, request=key)
        return
    # What a robot did before this journal knew the request, only the robot can know.
    had_it = carrier or rides or (record.state == "returned" and record.robot == robot)
    if not had_it and report.stamp >= record.received:
        text = f"{robot} reports delivering it, and never had leave to load it"
        if record.is_open and record.state in UNLOADED:
            state.move(key, "stranded", robot=robot, note=text)
        else:
            notice(state, "disputed", f"{name}: {text}.", robot=robot, request=key)
        return
    recovered = record.state == "returned" or (rides and rides[-1].outcome != "overridden")
    if not carrier and recovered and not report.confirmed:
        text = f"{name} was taken off {robot}, which now reports delivering it, unconfirmed."
        notice(state, "disputed", text, robot=robot, request=key)
        return
    if record.recall == "cancelled" or record.state == "cancelled":
        text = f"{name} was delivered before {robot} heard that it was cancelled."
        notice(state, "not_cancelled", text, robot=robot, request=key)
    if not carrier:
        state.replan(f"{robot} delivered request {record.id} after all")
        state.touch(record.robot)
        loaded = rides[-1].loaded if rides else None
        record = state.amend(key, arrived=None, loaded=loaded)
    _note_lateness(state, record, report)
    _hand_over(state, key, report, returned=False)


def _unloaded(state: State, report: Report) -> None:
    sighting = state.sightings[report.robot]
    sighting.surplus = tuple(key for key in sighting.surplus if key not in report.requests)
    for record in _carried(state, report):
        if record.state in ("aboard", "stranded") and record.homeward:
            _hand_over(state, record.key, report, returned=bool(record.recall))


def _hand_over(state: State, key: str, report: Report, *, returned: bool) -> None:
    state.move(
        key,
        "returned" if returned else "delivered",
        by=report.recipient,
        robot=report.robot,
        handed_over=report.stamp,
        recipient=report.recipient,
        confirmed=report.confirmed,
        note=state.requests[key].note if returned else "",
        given_up=False,
    )


def _note_lateness(state: State, record: RequestRecord, report: Report) -> None:
    if record.arrived is None:
        record = state.amend(record.key, arrived=report.began or report.stamp)
    assert record.arrived is not None
    if record.late:
        minutes = (record.arrived - record.request.latest) / 60
        text = f"Request {record.id} at {report.place} was {minutes:.1f} min late."
        notice(state, "late", text, robot=report.robot, request=record.key)


def _failed(state: State, report: Report) -> None:
    robot, reason = report.robot, report.reason or "no reason given"
    text = f"{robot} failed to {report.action} at {report.place}: {reason}"
    notice(state, "stop_failed", f"{text}.", robot=robot)
    state.replan(text)
    here = state.sightings[robot].place
    if not report.began and not state.travel(robot).reachable(here, report.place):
        _take_back_unloaded(state, report, reason)
        return  # a closure is nobody's failure

    if report.action in ("deliver", "collect"):
        for record in _carried(state, report):
            if record.state == "planned" or record.loaded is not None:
                _count_attempt(state, record.key, reason)
    _take_back_unloaded(state, report, reason)
    if report.action == "park" or (report.action in ("load", "charge") and not report.began):
        failures = state.update(robot, failures=state.robots[robot].failures + 1).failures
        if failures >= state.settings.attempts and report.action != "charge":
            state.update(robot, benched=reason, failures=0)
    if report.action == "charge" and (report.began or state.robots[robot].failures > 1):
        state.resting[report.place] = state.now + state.settings.retry_after
        state.closures_changed()


def _count_attempt(state: State, key: str, reason: str) -> None:
    attempts = state.requests[key].attempts + 1
    retry_at = state.now + state.settings.retry_after
    record = state.amend(key, attempts=attempts, retry_at=retry_at, arrived=None)
    if attempts < state.settings.attempts or record.recall:
        return
    why = f"{attempts} tries failed: {reason}"
    text = f"Request {record.id} for {record.request.place} is given up, as {why}."
    if record.state in ("aboard", "stranded"):
        state.amend(key, recall="failed", note=why)
        state.requests.forecasts.pop(key, None)
        text += " It is going back to the depot."
    else:
        state.move(key, "unserved", robot="", given_up=True, note=why)
    notice(state, "given_up", text, robot=record.robot, request=key)
