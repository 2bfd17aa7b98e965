"""Answers and journals every call. Those about robots and the fleet are carried out here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.events import Reply
from amr_dispatch.dispatch.requests import calls as request_calls
from amr_dispatch.dispatch.requests.calls import CallRefused
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.site import Closure


def answer(state: State, call: events.Call) -> Reply:
    verb = type(call).__name__.lower()
    try:
        reply = _HANDLERS[type(call)](state, call)
    except CallRefused as refusal:
        state.log("operator", verb, f"{verb} refused: {refusal}", by=call.by)
        return Reply(False, str(refusal))
    if not reply.repeated:
        risky = isinstance(call, events.Reissue) and call.override and not call.recovered
        severity: events.Severity = "warning" if risky else "info"
        state.log("operator", reply.request or verb, reply.message, severity, call.by)
    return reply


def _pause(state: State, call: events.Pause) -> Reply:
    _require_robot(state, call.robot)
    if call.removed:
        state.leases.release_all(call.robot)
        state.leases_changed()
    elif state.robots[call.robot].paused:
        return Reply(True, f"{call.robot} is already paused", repeated=True)
    state.update(call.robot, paused=True, top_up=None)
    state.touch(call.robot)
    freed = ", and its spots, dock and lift are free" * call.removed
    return Reply(True, f"{call.robot} is paused once its leg or handover ends{freed}")


def _resume(state: State, call: events.Resume) -> Reply:
    _require_robot(state, call.robot)
    record, sighting = state.robots[call.robot], state.sightings[call.robot]
    if not (record.paused or record.benched or sighting.condition == "stalled"):
        return Reply(True, f"{call.robot} is not paused; it is {sighting.condition}", repeated=True)
    state.update(call.robot, paused=False, benched="", failures=0)
    sighting.nudges, sighting.resumed = 0, state.now
    state.touch(call.robot)
    return Reply(True, f"{call.robot} is resumed")


def _hold(state: State, call: events.Hold) -> Reply:
    if state.shared.hold is not None:
        return Reply(True, "the fleet is already held", repeated=True)
    state.share(hold=call.reason)
    state.touch(*state.sightings)
    return Reply(True, "the fleet is held" + f": {call.reason}" * bool(call.reason))


def _release(state: State, call: events.Release) -> Reply:
    if state.shared.hold is None:
        return Reply(True, "the fleet is not held", repeated=True)
    state.share(hold=None)
    state.touch(*state.sightings)
    state.replan("the hold was released", asked=True)
    return Reply(True, "the fleet is released")


def _close(state: State, call: events.Close) -> Reply:
    _require_closable(state, call.closure)
    if call.closure in state.shared.closed:
        return Reply(True, f"{call.closure} is already closed", repeated=True)
    state.share(closed=(*state.shared.closed, call.closure))
    return _closures_changed(state, f"{call.closure} is closed")


def _open(state: State, call: events.Open) -> Reply:
    _require_closable(state, call.closure)
    if call.closure not in state.closed:
        return Reply(True, f"{call.closure} is already open", repeated=True)
    state.share(closed=tuple(each for each in state.shared.closed if each != call.closure))
    if call.closure.kind == "charger":
        state.resting.pop(call.closure.name, None)
    return _closures_changed(state, f"{call.closure} is open")


def _closures_changed(state: State, news: str) -> Reply:
    state.closures_changed()
    state.replan(news, asked=True)
    return Reply(True, news)


def _replan(state: State, call: events.Replan) -> Reply:
    state.replan(call.reason or "a replan was called", asked=True)
    if state.shared.hold is not None:
        return Reply(True, "the fleet is held; it is replanned when released")
    return Reply(True, "replanning")


def _dismiss(state: State, call: events.Dismiss) -> Reply:
    alert = state.alerts.get(call.alert)
    if alert is None:
        return Reply(True, f"there is no alert {call.alert!r}", repeated=True)
    if not alert.dismissible:
        raise CallRefused(f"alert {call.alert} stands until its cause is gone")
    del state.alerts[call.alert]
    return Reply(True, f"alert {call.alert} is dismissed")


def _note(state: State, call: events.Note) -> Reply:
    return Reply(True, call.text)


def _require_robot(state: State, robot: str) -> None:
    if robot not in state.sightings:
        raise CallRefused(f"the fleet has no robot {robot!r}")


def _require_closable(state: State, closure: Closure) -> None:
    if closure not in state.site.closable():
        raise CallRefused(f"the map has no {closure}")


_HANDLERS: dict[type, Callable[[State, Any], Reply]] = {
    events.Submit: request_calls.submit,
    events.Cancel: request_calls.cancel,
    events.Settle: request_calls.settle,
    events.Reissue: request_calls.reissue,
    events.Pause: _pause,
    events.Resume: _resume,
    events.Hold: _hold,
    events.Release: _release,
    events.Close: _close,
    events.Open: _open,
    events.Replan: _replan,
    events.Dismiss: _dismiss,
    events.Note: _note,
}
