"""Starts each shift, admits its requests, and forgets what has long been closed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from amr_dispatch.dispatch.alerts import notice
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.calendar import DatedRequest, ShiftSpan, requests_in, shift_after, shift_at
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.request import Order

_SWEEP_EVERY = 600.0
_LONGEST_GAP = 7 * SECONDS_A_DAY  # shifts missed before that are not listed one request at a time


def key_of(due: DatedRequest) -> str:
    return f"{due.request.id}@{due.day}"


def record_of(
    state: State, due: DatedRequest, opens: float, fingerprint: str = ""
) -> RequestRecord:
    request = replace(due.request, id=key_of(due))
    return RequestRecord(
        request, due.request.id, str(due.day), state.now, opens, fingerprint, changed=state.now
    )


class Timetable:
    def __init__(self, state: State, orders: Sequence[Order]) -> None:
        self._state = state
        self._orders = orders
        self._swept = state.now
        shared = state.shared
        if shared.shift and shared.shift_start > state.now - _LONGEST_GAP:
            day = date.fromisoformat(shared.shift_day)
            span = ShiftSpan(shared.shift, day, shared.shift_start, shared.shift_end)
            self._next = shift_after(state.fleet, span)
            if state.now < span.end:  # the requests file may have grown during a restart
                self._admit(shift_at(state.fleet, span.start))
        else:
            span = shift_at(state.fleet, state.now)
            self._next = span if state.now < span.end else shift_after(state.fleet, span)

    def advance(self) -> None:
        state = self._state
        while self._next.start <= state.now:
            span, self._next = self._next, shift_after(state.fleet, self._next)
            self._start(span)
        if state.now >= self._swept + _SWEEP_EVERY:
            self._swept = state.now
            self._sweep()

    def _start(self, span: ShiftSpan) -> None:
        state = self._state
        end = max(span.end, state.shared.shift_end)
        state.share(shift=span.name, shift_day=str(span.day), shift_start=span.start, shift_end=end)
        admitted = self._admit(span)
        if span.end <= state.now:
            # Yesterday's medicine is not sent out unasked.
            for key in admitted:
                _give_up(state, key, "its shift passed while the dispatcher was not running")
            return
        for robot, sighting in state.sightings.items():
            carrying = bool(state.aboard(robot))
            state.update(robot, in_use=carrying, trips_made=int(carrying))
            sighting.past_stops.clear()
        state.log("shift", span.name, f"shift {span.name} starts, with {len(admitted)} requests")
        state.replan(f"shift {span.name} starts", asked=True)
        state.planning.afresh = True

    def _admit(self, span: ShiftSpan) -> list[str]:
        state, admitted = self._state, []
        for due in requests_in(state.site, state.fleet, self._orders, span):
            record = record_of(state, due, span.start)
            if record.key not in state.requests:
                state.admit(record)
                admitted.append(record.key)
        return admitted

    def _sweep(self) -> None:
        """The journal keeps what is forgotten here."""
        state = self._state
        long_ago = state.now - SECONDS_A_DAY
        for record in list(state.requests.values()):
            if max(record.changed, record.request.latest) > long_ago:
                continue
            if not record.is_open:
                del state.requests[record.key]
            elif record.state in UNLOADED and record.state != "planned":
                _give_up(state, record.key, record.note or "no robot took it in a day")
        for alert in list(state.alerts.values()):
            if alert.dismissible and alert.severity != "error" and alert.raised < long_ago:
                del state.alerts[alert.key]


def _give_up(state: State, key: str, why: str) -> None:
    record = state.move(key, "unserved", given_up=True, note=why)
    text = f"Request {record.id} for {record.request.place} is given up: {why}."
    notice(state, "given_up", text, request=key)
