"""Every request in memory. No other module writes a request's record."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from amr_dispatch.dispatch.context import Context
from amr_dispatch.dispatch.records import Table, revised
from amr_dispatch.dispatch.requests.custody import TRANSITIONS, RequestRecord, RequestState
from amr_dispatch.dispatch.requests.forecast import Forecast
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request

_REASSIGNED_A_WRITE = 100  # about 5 ms


class Ledger(Table[RequestRecord]):
    def __init__(self, context: Context, rows: Mapping[str, RequestRecord]) -> None:
        super().__init__(rows)
        self.context = context
        self.forecasts: dict[str, Forecast] = {}  # of those that have a place in the plan
        self._reassigned: dict[str, None] = {}  # an ordered set
        self.read_table()

    def read_table(self) -> None:
        self.open: dict[str, RequestRecord] = {}
        self.awaiting_decision: dict[str, RequestRecord] = {}
        self._aboard: dict[str, dict[str, RequestRecord]] = defaultdict(dict)
        for record in self.values():
            self._index(record)
        placed = {key for key, each in self.open.items() if each.state in ("planned", "aboard")}
        self.forecasts = {key: each for key, each in self.forecasts.items() if key in placed}

    def aboard(self, robot: str) -> list[RequestRecord]:
        return list(self._aboard[robot].values())

    def as_planned(self, key: str) -> Request:
        """A request with its learnt service time, put off for a while if it has just failed."""
        record = self[key]
        request = self.context.learning.request(record.request)
        if record.awaits_pickup and record.retry_at > self.context.now:
            pickup_by = request.pickup_by and max(request.pickup_by, record.retry_at)
            return replace(request, ready=record.retry_at, pickup_by=pickup_by)
        if record.retry_at <= max(request.earliest, self.context.now):
            return request
        return replace(
            request, earliest=record.retry_at, latest=max(request.latest, record.retry_at)
        )

    def problem(self, starts: Iterable[RobotStart], keys: Iterable[str]) -> Problem:
        return self.context.problem(starts, map(self.as_planned, keys))

    def service(self, key: str) -> Normal:
        """Of its next handover."""
        return self.context.problem().service(self.as_planned(key), self[key].awaits_pickup)

    def quote_limit(self, key: str) -> float | None:
        """The arrival that keeps its quote or, if that has had to move, moves it no further."""
        record, forecast = self[key], self.forecasts.get(key)
        if record.quoted is None or record.arrived is not None:
            return None
        limit = record.quoted + self.context.settings.quote_slack
        limit = max(limit, record.retry_at, forecast.promised_by if forecast else limit)
        return limit if limit < record.request.latest else None

    def admit(self, record: RequestRecord) -> None:
        self[record.key] = record
        self._index(record)

    def amend(self, key: str, **changes: Any) -> RequestRecord:
        before = self[key]
        self._aboard[before.robot].pop(key, None)
        self.admit(after := revised(before, **changes))
        return after

    def move(self, key: str, state: RequestState, by: str = "", **changes: Any) -> RequestRecord:
        """Every change of a request's state goes through here."""
        before = self[key]
        if state != before.state and state not in TRANSITIONS[before.state]:
            raise AssertionError(f"request {key} cannot go from {before.state} to {state}")
        after = self.amend(key, state=state, changed=self.context.now, **{"note": "", **changes})
        if state not in ("planned", "aboard"):
            self.forecasts.pop(key, None)
        if not {state, before.state} <= {"waiting", "planned"}:
            where = f" ({after.robot})" if after.robot else ""
            why = f": {after.note}" if after.note else ""
            self.context.log("request", key, f"request {key} is {state}{where}{why}", by=by)
            self.context.mark_stale(before.robot)
        return after

    def recall(self, key: str, cause: str, note: str) -> None:
        """Sends cargo back to its depot."""
        self.amend(key, recall=cause, note=note)
        self.forecasts.pop(key, None)

    def give_up(self, key: str, why: str) -> RequestRecord:
        """Closes a request that is not loaded, until an operator reissues it."""
        return self.move(key, "unserved", robot="", given_up=True, note=why)

    def assign(self, robot: str, key: str) -> None:
        """A request's stop is on the robot's schedule."""
        record = self.open.get(key)
        if record is None or (record.state, record.robot) == ("planned", robot):
            return
        if record.state == "unserved":
            self.move(key, "planned", robot=robot, arrived=None, at_origin=None)
        elif record.state in ("waiting", "planned"):
            self._reassign(record, "planned", robot)

    def unassign(self, robot: str, key: str | None) -> None:
        """A request's stop has left the robot's schedule."""
        record = self.open.get(key or "")
        if record is not None and record.robot == robot:
            self.forecasts.pop(record.key, None)
            if record.state == "planned":
                self._reassign(record, "waiting", "")

    def catch_up(self, only_if_few: bool) -> None:
        """Puts the next reassigned records among the `changes` for the journal."""
        if only_if_few and len(self._reassigned) > _REASSIGNED_A_WRITE:
            return
        for key in list(itertools.islice(self._reassigned, _REASSIGNED_A_WRITE)):
            del self._reassigned[key]
            if key in self:
                self.changes[key] = self[key]

    def _reassign(self, record: RequestRecord, state: RequestState, robot: str) -> None:
        """A new plan may do this to every request, which is too much for one write.

        These records can follow later: the schedules, which are written at once, say the same.
        """
        key, now = record.key, self.context.now
        cleared = {"note": "", "arrived": None, "at_origin": None}
        has_other_changes = key in self.changes
        self[key] = self.open[key] = revised(
            record, state=state, robot=robot, changed=now, **cleared
        )
        if not has_other_changes:
            del self.changes[key]
            self._reassigned[key] = None

    def _index(self, record: RequestRecord) -> None:
        indexes = ((self.open, record.is_open), (self.awaiting_decision, record.awaits_decision))
        for index, belongs in indexes:
            if belongs:
                index[record.key] = record
            else:
                index.pop(record.key, None)
        if record.state == "aboard":
            self._aboard[record.robot][record.key] = record
