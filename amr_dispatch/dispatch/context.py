"""What every part of the dispatcher may read: the time, the settings and the hospital."""

from __future__ import annotations

from collections.abc import Iterable

from amr_dispatch.dispatch.events import Entry, EntryKind, Output, Severity
from amr_dispatch.dispatch.records import FleetRecord, Table, revised
from amr_dispatch.dispatch.replanning.learning import Learning
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.calendar import ShiftSpan
from amr_dispatch.model.digest import digest
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Closure


class Context:
    """It alone writes the fleet's record: the shift, the hold and the closures."""

    def __init__(
        self, learning: Learning, settings: Settings, now: float, table: Table[FleetRecord]
    ) -> None:
        self.site, self.fleet = learning.stated_site, learning.stated_fleet
        self.learning, self.settings, self.now, self._table = learning, settings, now, table
        self.map_digest = digest(self.site)
        self.set_aside: dict[Closure, float] = {}  # what has failed a robot: when to try it again
        self.stale: dict[str, None] = {}  # robots whose schedule and command are to be derived anew
        self.output = Output()  # of the event in hand
        self.read_table()
        self.mark_all_stale()

    def read_table(self) -> None:
        # Stop ids start from the clock, so that a robot never meets one of an earlier journal's.
        self.record: FleetRecord = self._table.get("") or FleetRecord(last_stop=int(self.now))
        self.closed = self._all_closed()

    @property
    def held(self) -> bool:
        return self.record.hold is not None

    def problem(
        self, starts: Iterable[RobotStart] = (), requests: Iterable[Request] = ()
    ) -> Problem:
        """With the learnt times and rates, and the present closures."""
        # Work that outlasts its shift is finished, and no later end presses on it.
        shift_end, learnt = self.record.shift_end, self.learning
        end = shift_end if self.now < shift_end else self.now + SECONDS_A_DAY
        return Problem(learnt.site, learnt.fleet, tuple(requests), end, tuple(starts), self.closed)

    def log(
        self, kind: EntryKind, subject: str, text: str, severity: Severity = "info", by: str = ""
    ) -> None:
        self.output.entries.append(Entry(self.now, kind, subject, text, severity, by))

    def mark_stale(self, *robots: str) -> None:
        self.stale.update(dict.fromkeys(filter(None, robots)))

    def mark_all_stale(self) -> None:
        self.mark_stale(*(robot.name for robot in self.fleet.robots))

    def new_stop_id(self) -> int:
        self._update(last_stop=self.record.last_stop + 1)
        return self.record.last_stop

    def start_shift(self, span: ShiftSpan) -> None:
        follows = self.record.shift_start <= span.start  # unless the clock has been set back
        end = max(span.end, self.record.shift_end) if follows else span.end
        self._update(
            shift=span.name, shift_day=str(span.day), shift_start=span.start, shift_end=end
        )

    def set_hold(self, reason: str | None) -> None:
        self._update(hold=reason)
        self.mark_all_stale()

    def close(self, closure: Closure) -> None:
        self._update(closed=(*self.record.closed, closure))
        self._closures_changed()

    def reopen(self, closure: Closure) -> None:
        self._update(closed=tuple(each for each in self.record.closed if each != closure))
        self.set_aside.pop(closure, None)
        self._closures_changed()

    def put_aside(self, way: Closure) -> None:
        self.set_aside[way] = self.now + self.settings.retry_after
        self._closures_changed()

    def take_back(self) -> list[Closure]:
        """Opens and gives what has been set aside for long enough."""
        due = [way for way, until in self.set_aside.items() if until <= self.now]
        for way in due:
            del self.set_aside[way]
            self._closures_changed()
        return due

    def _closures_changed(self) -> None:
        self.closed = self._all_closed()
        self.mark_all_stale()

    def _all_closed(self) -> frozenset[Closure]:
        return frozenset([*self.record.closed, *self.set_aside]) & self.site.closable()

    def _update(self, **changes: object) -> None:
        self.record = self._table[""] = revised(self.record, **changes)
