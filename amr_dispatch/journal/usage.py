"""Adds up, by day, what robots spend their time on and where they wait."""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Iterable

from amr_dispatch.dispatch.events import Entry
from amr_dispatch.dispatch.state import State
from amr_dispatch.journal.forms import storable
from amr_dispatch.model.calendar import day_at
from amr_dispatch.model.fleet import Fleet

USES = ("driving", "handover", "waiting", "charging", "idle", "out_of_service")
_WRITE_EVERY = 60.0  # seconds; a crash loses no more of the robots' use


class Usage:
    """The seconds of each robot's use that the journal has yet to hear."""

    def __init__(self, now: float) -> None:
        self._counted = self._written = now
        self._seconds: dict[tuple[str, str, str], float] = defaultdict(float)

    def count(self, state: State) -> None:
        """What each robot is doing now stands for the time since the last count."""
        context = state.context
        seconds, self._counted = context.now - self._counted, context.now
        # A longer gap is the dispatcher's own absence, or a clock that was set.
        if 0.0 < seconds <= context.settings.silence_timeout:
            day = day_at(context.fleet, context.now).isoformat()
            for name, robot in state.robots.items():
                use = robot.state.activity if robot.condition == "ready" else "failed"
                self._seconds[day, name, "out_of_service" if use == "failed" else use] += seconds

    def is_due(self, now: float) -> bool:
        return abs(now - self._written) >= _WRITE_EVERY

    def write(self, db: sqlite3.Connection) -> None:
        """Call it within a transaction, and `mark_written` if that succeeds."""
        db.executemany(
            """INSERT INTO robot_use VALUES (?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET seconds = seconds + excluded.seconds""",
            [(*key, seconds) for key, seconds in self._seconds.items()],
        )

    def mark_written(self, now: float) -> None:
        self._written = now
        self._seconds.clear()


def add_waits(db: sqlite3.Connection, entries: Iterable[Entry], fleet: Fleet) -> None:
    for entry in entries:
        if entry.kind == "wait":
            db.execute(
                """INSERT INTO waits VALUES (?, ?, 1, ?) ON CONFLICT
                DO UPDATE SET count = count + 1, seconds = seconds + excluded.seconds""",
                (day_at(fleet, entry.stamp).isoformat(), storable(entry.place), entry.seconds),
            )
