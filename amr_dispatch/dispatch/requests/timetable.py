"""Starts each shift, admits its requests, and forgets what has long been closed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots import permits
from amr_dispatch.dispatch.robots.robot import Robots
from amr_dispatch.model.calendar import DatedRequest, ShiftSpan, requests_in, shift_after, shift_at
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.request import Order

_SWEEP_EVERY = 600.0
_LONGEST_GAP = 7 * SECONDS_A_DAY  # shifts missed before that are not listed one request at a time


def key_of(dated: DatedRequest) -> str:
    return f"{dated.request.id}@{dated.day}"


def record_of(dated: DatedRequest, now: float, opens: float, words: str = "") -> RequestRecord:
    request = replace(dated.request, id=key_of(dated))
    return RequestRecord(request, dated.request.id, str(dated.day), now, opens, words, changed=now)


class Timetable:
    def __init__(
        self,
        orders: Sequence[Order],
        requests: Ledger,
        robots: Robots,
        alerts: AlertBoard,
        planning: Planning,
    ) -> None:
        self._orders, self._requests, self._robots = orders, requests, robots
        self._alerts, self._planning, self._context = alerts, planning, requests.context
        last, fleet, now = self._context.record, self._context.fleet, self._context.now
        self._swept = now
        if last.shift and last.shift_start > now - _LONGEST_GAP:
            day = date.fromisoformat(last.shift_day)
            span = ShiftSpan(last.shift, day, last.shift_start, last.shift_end)
            self._next = shift_after(fleet, span)
            if now < span.end:  # the requests file may have grown during a restart
                self._admit(shift_at(fleet, span.start))
        else:
            span = shift_at(fleet, now)
            self._next = span if now < span.end else shift_after(fleet, span)

    def advance(self) -> None:
        context = self._context
        while self._next.start <= context.now:
            span, self._next = self._next, shift_after(context.fleet, self._next)
            self._start(span)
        if context.now >= self._swept + _SWEEP_EVERY:
            self._swept = context.now
            self._sweep(context.now - SECONDS_A_DAY)

    def _start(self, span: ShiftSpan) -> None:
        context = self._context
        context.start_shift(span)
        admitted = self._admit(span)
        if span.end <= context.now:
            # Yesterday's medicine is not sent out unasked.
            for key in admitted:
                self._give_up(key, "its shift passed while the dispatcher was not running")
            return
        for name, robot in self._robots.items():
            permits.start_shift(robot, carrying=bool(self._requests.aboard(name)))
        context.log("shift", span.name, f"shift {span.name} starts, with {len(admitted)} requests")
        self._planning.plan_from_scratch(f"shift {span.name} starts")

    def _admit(self, span: ShiftSpan) -> list[str]:
        context, admitted = self._context, []
        for dated in requests_in(context.site, context.fleet, self._orders, span):
            record = record_of(dated, context.now, span.start)
            if record.key not in self._requests:
                self._requests.admit(record)
                admitted.append(record.key)
        return admitted

    def _sweep(self, long_ago: float) -> None:
        """The journal keeps what is forgotten here."""
        for record in list(self._requests.values()):
            if max(record.changed, record.request.latest) > long_ago:
                continue
            if not record.is_open:
                del self._requests[record.key]
            elif record.state in ("waiting", "unserved"):
                self._give_up(record.key, record.note or "no robot took it in a day")
        self._alerts.expire_warnings(long_ago)

    def _give_up(self, key: str, why: str) -> None:
        record = self._requests.move(key, "unserved", given_up=True, note=why)
        self._alerts.notice("given_up", f"{record.title} is given up: {why}.", request=key)
