"""Calls about one request: submit, cancel, settle and reissue."""

from __future__ import annotations

from dataclasses import replace

from amr_dispatch.dispatch.alerts import OUT_OF_TOUCH
from amr_dispatch.dispatch.events import Cancel, Reissue, Reply, Settle, Submit
from amr_dispatch.dispatch.requests.custody import UNLOADED, EarlierRide, RequestRecord
from amr_dispatch.dispatch.requests.quote import quote
from amr_dispatch.dispatch.requests.timetable import record_of
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.calendar import request_at, shift_for
from amr_dispatch.model.fleet import SECONDS_A_DAY

# Within this time the same words are the same order, even if their window has since passed and
# they would now be read as tomorrow's.
_SAME_ORDER_WITHIN = SECONDS_A_DAY / 2


class CallRefused(Exception):
    """A call cannot be done. Nothing has been changed."""


def submit(state: State, call: Submit) -> Reply:
    order = call.order
    if order.place not in state.site.places or order.type not in state.fleet.types:
        raise CallRefused(f"there is no place {order.place!r} or no robot type {order.type!r}")
    due = request_at(state.site, state.fleet, order, state.now)
    opens = shift_for(state.site, state.fleet, due.request).start
    new = record_of(state, due, opens, fingerprint=repr(order))
    known = state.requests.get(new.key) or _repeated(state, new)
    if known is not None:
        if known.fingerprint != new.fingerprint and known.request != new.request:
            raise CallRefused(f"request {known.key} exists, with other details; use another id")
        return _quoted(state, call, known, f"request {known.key} is {known.state}", repeated=True)
    capacity = state.fleet.types[order.type].capacity
    if order.weight > capacity:
        raise CallRefused(f"{order.weight:g} kg is over the capacity of {capacity:g} kg")
    if new.request.latest < state.now - SECONDS_A_DAY:
        raise CallRefused(f"its window closed more than a day ago, on {new.day}; check the date")
    state.admit(new)
    if opens <= state.now:
        state.replan(f"request {new.id} was submitted", asked=True)
    return _quoted(state, call, new, f"request {new.key} for {order.place} is accepted")


def cancel(state: State, call: Cancel) -> Reply:
    found = _find(state, call.request)
    key = found.key
    if found.state in ("cancelled", "returned") or (found.recall == "cancelled" and found.is_open):
        return Reply(True, f"request {key} is already cancelled", key, repeated=True)
    if found.state == "delivered":
        raise CallRefused(f"request {key} has been delivered")
    if found.state == "stranded":
        raise CallRefused(f"request {key} is stranded on {found.robot}; find it, then settle it")
    state.touch(found.robot)
    state.replan(f"request {found.id} was cancelled", asked=True)
    if found.state in UNLOADED:
        state.move(key, "cancelled", call.by, robot="", given_up=False)
        return Reply(True, f"request {key} is cancelled", key)
    state.amend(key, recall="cancelled", note="cancelled")
    state.requests.forecasts.pop(key, None)
    too_late = ", unless the handover under way ends first" * (
        key in state.sightings[found.robot].handling and not found.homeward
    )
    return Reply(True, f"{found.robot} will bring request {key} to its depot{too_late}", key)


def settle(state: State, call: Settle) -> Reply:
    if call.outcome not in ("delivered", "returned"):
        raise CallRefused(f"the outcome is {call.outcome!r}; give delivered or returned")
    found = _find(state, call.request)
    if found.state == call.outcome:
        return Reply(True, f"request {found.key} is already {found.state}", found.key, True)
    _require_out_of_reach(state, found, "settled")
    state.move(
        found.key,
        call.outcome,
        call.by,
        handed_over=state.now,
        recipient=call.by,
        confirmed=False,
        note="settled by an operator",
    )
    return Reply(True, f"request {found.key} is settled as {call.outcome}", found.key)


def reissue(state: State, call: Reissue) -> Reply:
    found = _find(state, call.request)
    key = found.key
    if found.state in UNLOADED and found.is_open:
        return Reply(True, f"request {key} is {found.state}, and not loaded", key, repeated=True)
    if found.recall == "cancelled" or found.state == "cancelled":
        raise CallRefused(f"request {key} was cancelled; submit it again under another id")
    earlier = found.earlier
    if found.state == "returned":
        earlier += (EarlierRide(found.robot, found.loaded, found.changed, "returned", call.by),)
    elif not found.given_up:
        if found.earlier and _is_under_way(state, found):
            return Reply(True, f"request {key} was reissued, and is {found.state}", key, True)
        _require_out_of_reach(state, found, "reissued")
        if not (call.recovered or call.override):
            raise CallRefused(
                f"request {key} may still be on {found.robot}, or delivered. Say that it was "
                "recovered, or override: the ward may then get a double dose"
            )
        outcome = EarlierRide(found.robot, found.loaded, state.now, "recovered", call.by)
        earlier += (outcome if call.recovered else replace(outcome, outcome="overridden"),)
    state.move(key, "waiting", call.by, note="reissued")
    identity = (found.request, found.id, found.day, found.received, found.opens, found.fingerprint)
    state.admit(RequestRecord(*identity, changed=state.now, earlier=earlier))
    state.replan(f"request {found.id} was reissued", asked=True)
    if len(earlier) > len(found.earlier) and earlier[-1].outcome == "overridden":
        warning = f"{found.robot} may still deliver it, and the ward may get a double dose"
        return Reply(True, f"request {key} is reissued by override: {warning}", key)
    return Reply(True, f"request {key} is reissued", key)


def _is_under_way(state: State, found: RequestRecord) -> bool:
    if found.state == "delivered":
        return True
    return found.state == "aboard" and state.takes_work(found.robot)


def _require_out_of_reach(state: State, found: RequestRecord, verb: str) -> None:
    if found.state == "aboard":
        if state.sightings[found.robot].condition not in (*OUT_OF_TOUCH, "paused"):
            raise CallRefused(
                f"request {found.key} is aboard {found.robot}, which is at work; pause it"
            )
    elif found.state != "stranded":
        raise CallRefused(f"request {found.key} is {found.state}, and cannot be {verb}")


def _find(state: State, name: str) -> RequestRecord:
    if name in state.requests:
        return state.requests[name]
    namesakes = [each for each in state.requests.values() if each.id == name]
    if not namesakes:
        raise CallRefused(f"there is no request {name!r} in this shift or the last day")
    # Were a closed one passed over, a repeated call could hit another day's request.
    recent = [e for e in namesakes if e.is_open or e.changed > state.now - _SAME_ORDER_WITHIN]
    if len(recent) > 1:
        keys = " or ".join(each.key for each in recent)
        raise CallRefused(f"several requests have the id {name!r}; name {keys}")
    return recent[0] if recent else max(namesakes, key=lambda each: each.day)


def _repeated(state: State, new: RequestRecord) -> RequestRecord | None:
    for each in state.requests.values():
        if each.fingerprint == new.fingerprint and each.received > state.now - _SAME_ORDER_WITHIN:
            return each
    return None


def _quoted(
    state: State, call: Submit, found: RequestRecord, message: str, repeated: bool = False
) -> Reply:
    forecast = state.requests.forecasts.get(found.key)
    if forecast is None and call.quote and found.state == "waiting":
        forecast = quote(state, found)
        if forecast is None:
            message += ", but no robot can take it now"
            return Reply(True, message, found.key, repeated, chance=0.0)
    expected, chance = forecast or (None, None)
    return Reply(True, message, found.key, repeated, expected, chance)
