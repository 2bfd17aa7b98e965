"""A simulated hospital under audit, with its staff, its requests file and its order system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.calendar import zone
from amr_dispatch.model.fleet import SECONDS_A_DAY, Fleet
from amr_dispatch.model.request import Order, Request, When
from amr_dispatch.sim.simulation import Planner, Simulation
from amr_dispatch.sim.world import SimWorld
from benchmarks.worse_days.audit import Audit
from benchmarks.worse_days.people import Porter, Staff

_CALL_AGAIN_AFTER = 60.0
_DAYS = 7  # on which a daily row is audited


class Trial(Simulation):
    """Orders are given as requests with epoch times, so the audit needs no calendar of ours."""

    def __init__(
        self,
        world: SimWorld,
        listed: Sequence[Request],
        settings: Settings,
        start: float,
        planner: Planner,
        heartbeat: float,
        journal: Path | None = None,
        confirmations: bool = True,
        daily: Sequence[Request] = (),
        retry: float = 30.0,
    ) -> None:
        """`daily` rows have times of day. Give their first, which must be the first to come."""
        orders = [as_order(each, world.fleet) for each in listed]
        orders += (as_order(each, world.fleet, dated=False) for each in daily)
        store = Journal(journal) if journal else None
        parts = (planner, heartbeat, store, confirmations, retry)
        super().__init__(world, orders, settings, start, *parts)
        self.audit = Audit(self)
        self.staff = Staff(self, self.audit.cargo) if confirmations else None
        self.porter = Porter(self, self.audit.cargo, self._has_come)
        self._expect_from_file(listed)
        for day in range(_DAYS):
            self._expect_from_file([row.since(-day * SECONDS_A_DAY) for row in daily])

    def close(self) -> None:
        if self.journal is not None:
            self.journal.close()

    def look(self) -> Snapshot | None:
        return None if self.down else self.service.snapshot(self.shown_time)

    def key(self, request: Request) -> str:
        return f"{request.id}@{datetime.fromtimestamp(request.earliest, zone(self.world.fleet)):%F}"

    def insist(self, call: events.Call) -> None:
        """Makes a call twice, as after a lost answer, and again later if the dispatcher is down."""
        if self.down:
            self.at(self.now + _CALL_AGAIN_AFTER, partial(self.insist, call))
        else:
            self.call(call)
            self.call(call)

    def submit(self, request: Request, *, dated: bool = True) -> events.Reply:
        reply = self.call(events.Submit(as_order(request, self.world.fleet, dated), by="a ward"))
        if reply.ok:
            self.audit.expect(replace(request, id=self.key(request)), self.now)
        return reply

    def edit(self, request: Request) -> events.Reply:
        """Gives the order with that id and day these details."""
        key = self.key(request)
        reply = self.call(events.Edit(key, as_order(request, self.world.fleet), by="a ward"))
        if reply.ok:
            self.audit.edit(replace(request, id=key))
        return reply

    def reload(self, rows: Sequence[Request] = (), fleet: Fleet | None = None) -> events.Reply:
        """Adds rows to the requests file, or replaces the fleet's. A refused edit is undone."""
        site, before, orders = self.files
        edited = (site, fleet or before, [*orders, *(as_order(row, before) for row in rows)])
        reply = self.call(events.Reload(*edited, by="the operator"))
        if reply.ok:
            self.files = edited
            self._expect_from_file(rows)
        return reply

    def edit_row(self, row: Request, latest: float | None) -> None:
        """Gives a row another deadline or, without one, removes it."""
        site, fleet, before = self.files
        new = None if latest is None else replace(row, latest=latest)
        orders = [each for each in before if each.id != row.id]
        edited = (site, fleet, [*orders, as_order(new, fleet)] if new else orders)
        if self.call(events.Reload(*edited, by="the operator")).ok:
            self.files, key = edited, self.key(row)
            self.audit.edit_row(key, new and replace(new, id=key))

    def edit_while_down(self, rows: Sequence[Request]) -> None:
        site, fleet, orders = self.files
        self.files = (site, fleet, [*orders, *(as_order(row, fleet) for row in rows)])
        self._expect_from_file(rows)

    def _expect_from_file(self, rows: Sequence[Request]) -> None:
        """A row may wait for its shift, but not beyond the last moment to warn of it."""
        for row in rows:
            self.audit.expect(replace(row, id=self.key(row)), row.latest - 60.0)

    def _has_come(self, key: str) -> bool:
        return key in self.audit.orders and bool(self.audit.orders[key].deliveries)


def as_order(request: Request, fleet: Fleet, dated: bool = True) -> Order:
    """As a person would write it, with dates or with times of day alone."""

    def when(moment: float | None) -> When | None:
        written = None if moment is None else datetime.fromtimestamp(moment, zone(fleet))
        return written if dated or written is None else written.time()

    times = ("earliest", "latest", "ready", "pickup_by", "ordered")
    return Order(**{**vars(request), **{name: when(getattr(request, name)) for name in times}})
