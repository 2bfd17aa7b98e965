"""The dispatcher with its journal: nothing is acknowledged or commanded before it is on disk."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from amr_dispatch.dispatch.core import Dispatcher
from amr_dispatch.dispatch.events import (
    Call,
    ClockSet,
    Entry,
    Event,
    Output,
    PlanJob,
    PlanResult,
    Reload,
    Reply,
    Tick,
)
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.snapshot import Alert, Snapshot
from amr_dispatch.dispatch.squaring import orphans, orphans_of_reload
from amr_dispatch.dispatch.state import State
from amr_dispatch.dispatch.views import snapshot_of
from amr_dispatch.journal.changes import Change, changes_in
from amr_dispatch.journal.forms import TABLES
from amr_dispatch.journal.outbox import Outbox
from amr_dispatch.journal.store import Changes, Journal, JournalError
from amr_dispatch.journal.usage import Usage, add_waits
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import Command, LoadAsk, LoadReply
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site
from amr_dispatch.model.steady import STEP
from amr_dispatch.model.ways import Grant

_REMEDY = (
    "No command goes out and calls are refused; robots finish their trips, or wait where the map "
    "has single lanes. Free disk space and dispatch resumes by itself. If the file is damaged, "
    "restart from a copy."
)

_Inputs = tuple[Site, Fleet, Sequence[Order], Settings]


class DispatchService:
    """Not thread-safe. Raises JournalError if the journal does not fit the hospital or clock."""

    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        orders: Sequence[Order],
        settings: Settings,
        now: float,
        journal: Journal | None = None,
        outbox: Outbox | None = None,
    ) -> None:
        self.on_changes: Callable[[Sequence[Change]], None] | None = None  # once they are written
        self._outbox, self._usage = outbox, Usage(now)
        self._inputs: _Inputs = (site, fleet, orders, settings)
        self._journal = journal
        self._stored: dict[str, dict[str, Any]] = {kind: {} for kind in TABLES}
        if journal is not None:
            self._stored = {kind: dict(rows) for kind, rows in journal.load().items()}
            self._require_fit(journal, now)
        self._core = self._start(self._inputs, now)
        self._fault: Alert | None = None
        self._unwritten: list[Entry] = []
        self._withheld: dict[str, Command] = {}
        self._grants_withheld: dict[str, Grant] = {}

    @property
    def state(self) -> State:
        """For reading only."""
        return self._core.state

    @property
    def can_write(self) -> bool:
        return self._fault is None

    def snapshot(self, now: float) -> Snapshot:
        return snapshot_of(self.state, now, self._fault)

    def present_plan(self) -> PlanJob:
        return self._core.present_plan()

    def restart(self, now: float) -> None:
        """Forgets all that has not been journalled, as a crash does."""
        jobs_made = self.state.planning.jobs_made
        self._core = self._start(self._inputs, now)
        self.state.planning.jobs_made = jobs_made
        self._unwritten, self._withheld, self._grants_withheld = [], {}, {}

    def handle(self, event: Event, now: float) -> Output:
        if self._fault is not None and isinstance(event, Call):
            return Output(Reply(False, f"not done: {self._fault.text} Repeat the call later."))
        inputs = self._inputs
        if isinstance(event, Reload) and (refusal := self._reload(event, now)):
            entry = Entry(
                now, "operator", "reload", f"reload refused: {refusal}", "warning", event.by
            )
            self._unwritten.append(entry)
            return Output(Reply(False, f"nothing is changed, as {refusal}"), entries=[entry])
        if (step := now - self.state.context.now) < -STEP and not isinstance(event, ClockSet):
            before = self.handle(ClockSet(step), now)
            output = self.handle(event, now)
            output.entries[:0], output.commands[:0] = before.entries, before.commands
            output.grants[:0] = before.grants
            output.errors[:0], output.job = before.errors, output.job or before.job
            return output
        if isinstance(event, ClockSet):
            self.restart(now)  # which ends every timer, and measures the robots' clocks anew
        now = max(now, self.state.context.now)  # after a small step back, time waits to catch up
        output = self._core.handle(event, now)
        self._unwritten += output.entries
        self._withheld.update((command.robot, command) for command in output.commands)
        self._grants_withheld.update((grant.robot, grant) for grant in output.grants)
        if self._journal is not None and isinstance(event, Tick):
            self._usage.count(self.state)
        if self._fault is None or isinstance(event, Tick):
            self._commit(output, now)
        if self._fault is None:
            output.commands, self._withheld = list(self._withheld.values()), {}
            output.grants, self._grants_withheld = list(self._grants_withheld.values()), {}
            return output

        output.commands, output.grants, output.reply = [], [], None
        if isinstance(event, Call):
            # The caller is told that nothing was done, so nothing may be done later either.
            self._inputs = inputs
            self.restart(now)
            self._unwritten = output.entries[-1:]
            return Output(self.handle(event, now).reply, entries=output.entries[-1:])
        if isinstance(event, LoadAsk):
            output.reply = LoadReply(event.robot, event.stop, False, reason=self._fault.text)
        return output

    def flush(self) -> None:
        """Writes what would wait for the next change: robots' use, and what receivers took."""
        self._commit(Output(), self.state.context.now, always=True)

    def prepare(self, result: PlanResult) -> Iterator[None]:
        """Optional, and makes handling the result quick. Other events may come at each yield."""
        with suppress(Exception):  # `handle` will meet the same error, and deal with it
            yield from self._core.prepare(result)

    def _start(self, inputs: _Inputs, now: float, before: Dispatcher | None = None) -> Dispatcher:
        site, fleet, orders, settings = inputs
        return Dispatcher(State(site, fleet, settings, now, self._stored), orders, before)

    def _reload(self, call: Reload, now: float) -> str:
        """Starts again on the new files, as a restart would, or says why not."""
        if named := list(orphans_of_reload(self.state, call.site, call.fleet)):
            return f"the new files would orphan cargo: {'; '.join(named)}"
        inputs = (call.site, call.fleet, call.orders, self.state.settings)
        try:
            self._core, self._inputs = self._start(inputs, now, self._core), inputs
        except Exception as error:
            return f"the dispatcher failed on the new files: {error!r}"
        return ""

    def _commit(self, output: Output, now: float, always: bool = False) -> None:
        self.state.requests.catch_up(only_if_few=output.replanned)
        tables = {kind: table for kind, table in self.state.tables.items() if table.changes}
        rows = {kind: table.changes for kind, table in tables.items()}
        changes = list(changes_in(rows, self._stored)) if self._outbox or self.on_changes else []
        with_usage = always or self._usage.is_due(now)
        if self._journal is not None and (tables or self._unwritten or self._fault or with_usage):
            try:
                self._write(self._journal, rows, changes, now, with_usage)
            except JournalError as error:
                if self._fault is None:
                    self._fault = Alert("journal:", "journal", "error", str(error), _REMEDY, now)
                    output.entries.append(
                        Entry(now, "alert", "journal:", f"{error} {_REMEDY}", "error")
                    )
                    self._unwritten.append(output.entries[-1])
                return
        if self._fault is not None:
            self._fault = None
            output.entries.append(Entry(now, "alert", "journal:", "the journal is written again"))
        self._unwritten = []
        for kind, table in tables.items():
            for key, record in table.changes.items():
                if record is None:
                    self._stored[kind].pop(key, None)
                else:
                    self._stored[kind][key] = record
            table.changes.clear()
        if changes and self.on_changes:
            self.on_changes(changes)

    def _write(
        self,
        journal: Journal,
        rows: Changes,
        changes: Sequence[Change],
        now: float,
        with_usage: bool,
    ) -> None:
        def also(db: sqlite3.Connection) -> None:
            add_waits(db, self._unwritten, self.state.context.fleet)
            if with_usage:
                self._usage.write(db)
            if self._outbox:
                self._outbox.write(db, changes, now)

        journal.write(rows, self._unwritten, now, also)
        if with_usage:
            self._usage.mark_written(now)
        if self._outbox:
            self._outbox.mark_written()

    def _require_fit(self, journal: Journal, now: float) -> None:
        site, fleet, _, settings = self._inputs
        last = journal.last_moment()
        if last is not None and now < last - settings.clock_tolerance:
            raise JournalError(
                f"{journal.path}: the journal was written {last - now:.0f} s ahead of this clock. "
                "Check use_sim_time, start_time and the machine's time, or name another file."
            )
        if named := list(orphans(self._stored["requests"].values(), site, fleet)):
            raise JournalError(
                f"{journal.path}: {'; '.join(named)}, which the map or fleet no longer has. "
                "Put it back until the cargo is delivered or settled."
            )
