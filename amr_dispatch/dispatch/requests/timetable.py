"""Starts each shift, admits the requests file's rows, and forgets what has long been closed."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots import permits
from amr_dispatch.dispatch.robots.robot import Robots
from amr_dispatch.model import calendar
from amr_dispatch.model.calendar import DAY, DatedRequest, ShiftSpan
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.request import Order

_SWEEP_EVERY = 600.0
_LONGEST_GAP = 7 * SECONDS_A_DAY  # shifts missed before that are not listed one request at a time
_NAMED = 10  # of the rows that one alert is about


def key_of(dated: DatedRequest) -> str:
    return f"{dated.request.id}@{dated.day}"


def record_of(
    dated: DatedRequest, now: float, opens: float, fingerprint: str = ""
) -> RequestRecord:
    request = replace(dated.request, id=key_of(dated))
    return RequestRecord(
        request, dated.request.id, str(dated.day), now, opens, fingerprint, changed=now
    )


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
        self._squared = False
        if last.shift and now - _LONGEST_GAP < last.shift_start <= now:
            day = date.fromisoformat(last.shift_day)
            span = ShiftSpan(last.shift, day, last.shift_start, last.shift_end)
            self._next = calendar.shift_after(fleet, span)
        else:
            span = calendar.shift_at(fleet, now)
            self._next = span if now < span.end else calendar.shift_after(fleet, span)

    @property
    def is_due(self) -> bool:
        return not self._squared or self._context.now >= min(
            self._next.start, self._swept + _SWEEP_EVERY
        )

    def advance(self) -> None:
        context, upcoming = self._context, self._next
        while upcoming.start <= context.now:
            self._start(upcoming)
            upcoming = calendar.shift_after(context.fleet, upcoming)
        if not self._squared:
            self._square_with_file()
        if not self._squared or upcoming != self._next:
            # Rows that fall due before their shift starts are admitted now, to get a warning.
            for record in self._rows_in(upcoming):
                if record.request.latest < upcoming.start and record.key not in self._requests:
                    self._requests.admit(record)
        if context.now >= self._swept + _SWEEP_EVERY:
            self._sweep(context.now - SECONDS_A_DAY)
            self._swept = context.now
        self._next, self._squared = upcoming, True

    def upcoming(self, name: str) -> RequestRecord | None:
        """The next request with that id or key which the file holds for a later shift."""
        id, _, text = name.rpartition("@")
        today = calendar.day_at(self._context.fleet, self._context.now)
        days = [today + offset * DAY for offset in range(-1, 3)]
        try:
            days.append(date.fromisoformat(text))
        except ValueError:
            id = name
        orders = [order for order in self._orders if order.id in (id, name)]
        sound_days = [day for day in days if abs(day - today) < 3660 * DAY]
        found = (self._row(order, day) for order in orders for day in sound_days)
        later = [each for each in found if each.opens > self._context.now]
        unknown = [e for e in later if name in (e.id, e.key) and e.key not in self._requests]
        return min(unknown, key=lambda each: each.request.earliest, default=None)

    def _start(self, span: ShiftSpan) -> None:
        context, requests = self._context, self._requests
        context.start_shift(span)
        admitted = [each for each in self._rows_in(span) if each.key not in requests]
        for record in admitted:
            requests.admit(record)
        if span.end <= context.now:
            # Yesterday's medicine is not sent out unasked.
            for record in admitted:
                if record.request.latest < context.now:
                    why = "its shift passed while the dispatcher was not running"
                    self._alerts.gave_up(requests.give_up(record.key, why))
                else:
                    self._planning.replan("a shift was missed", asked=True)
            return
        for name, robot in self._robots.items():
            permits.start_shift(robot, carrying=bool(requests.aboard(name)))
        context.log("shift", span.name, f"shift {span.name} starts, with {len(admitted)} requests")
        self._planning.plan_from_scratch(f"shift {span.name} starts")

    def _square_with_file(self) -> None:
        """The file may have changed since the journal last saw it, or never have been seen."""
        context, requests, now = self._context, self._requests, self._context.now
        span, today = calendar.shift_at(context.fleet, now), calendar.day_at(context.fleet, now)
        rows: dict[str, RequestRecord] = {}
        for order in self._orders:
            days = [today] if calendar.is_dated(order) else [today + n * DAY for n in range(-2, 2)]
            rows.update((row.key, row) for row in (self._row(order, day) for day in days))
        dated = {order.id for order in self._orders if calendar.is_dated(order)}
        missed, unchanged = [], []
        for key, row in rows.items():
            known = requests.get(key)
            if known is None and row.opens <= now:
                if row.request.latest >= now or (row.opens == span.start and now < span.end):
                    requests.admit(row)
                    self._planning.replan("the requests file has new rows", asked=True)
                elif row.id in dated or row.day == str(today):
                    missed.append(key)
            elif known is None or known.row == row.row or known.request == row.request:
                continue
            elif (
                known.is_open
                and known.state in UNLOADED
                and not (known.fingerprint or known.may_be_out)
            ):
                context.mark_stale(known.robot)
                requests.move(key, "waiting", robot="", arrived=None)
                requests.amend(key, request=row.request, opens=row.opens, row=row.row)
                context.log("request", key, f"request {key} was changed in the requests file")
                self._planning.replan("the requests file has changed", asked=True)
            elif known.is_open or (known.row and row.request.latest >= now):
                unchanged.append(key)
        lately = str(today - 2 * DAY)
        gone = [k for k, e in requests.open.items() if e.row and k not in rows and e.day >= lately]
        self._tell("rows_missed", missed, "were not admitted, as their windows had closed")
        self._tell("rows_changed", unchanged, "differ from requests that can no longer change")
        self._tell("rows_removed", gone, "were removed, and their requests are still open")

    def _tell(self, kind: str, keys: list[str], what: str) -> None:
        if keys:
            more = f" and {len(keys) - _NAMED} more" if len(keys) > _NAMED else ""
            text = f"Rows of the requests file {what}: {', '.join(keys[:_NAMED])}{more}."
            self._alerts.notice(kind, text)

    def _rows_in(self, span: ShiftSpan) -> Iterator[RequestRecord]:
        context = self._context
        for dated in calendar.requests_in(context.site, context.fleet, self._orders, span):
            yield self._filed(dated, span.start)

    def _row(self, order: Order, day: date) -> RequestRecord:
        site, fleet = self._context.site, self._context.fleet
        dated = calendar.request_on(fleet, order, day)
        return self._filed(dated, calendar.shift_for(site, fleet, dated.request).start)

    def _filed(self, dated: DatedRequest, opens: float) -> RequestRecord:
        checksum = f"{zlib.crc32(repr(dated.request).encode(errors='replace')):08x}"
        return replace(record_of(dated, self._context.now, opens), row=checksum)

    def _sweep(self, long_ago: float) -> None:
        """The journal keeps what is forgotten here."""
        for record in list(self._requests.values()):
            if max(record.changed, record.request.latest) > long_ago or record.awaits_decision:
                continue
            if not record.is_open:
                del self._requests[record.key]
            elif record.state in ("waiting", "unserved"):
                why = record.note or "no robot took it in a day"
                self._alerts.gave_up(self._requests.give_up(record.key, why))
        self._alerts.expire_warnings(long_ago)
