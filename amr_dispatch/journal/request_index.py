"""A narrow table of every request, so that a year can be searched and summed within SQLite.

It only repeats what the records say. If it is incomplete, as after a migration, it is made again.
"""

from __future__ import annotations

import math
import sqlite3
from collections.abc import Iterable
from typing import Literal

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.journal.forms import from_json, storable
from amr_dispatch.model.request import priority_name

Outcome = Literal["on_time", "late", "undelivered", "overdue", "open", "cancelled"]

_COLUMNS = "place, origin, priority, outcome, robot, latest, overdue_after, minutes, words"
_NEW = ", ".join(f"excluded.{each}" for each in _COLUMNS.split(", "))
# A new plan revises every record and changes none of these columns, so it writes no page here.
_UPSERT = f"""INSERT INTO request_index (day, key, {_COLUMNS}) VALUES (?,?,?,?,?,?,?,?,?,?,?)
    ON CONFLICT DO UPDATE SET ({_COLUMNS}) = ({_NEW}) WHERE ({_COLUMNS}) IS NOT ({_NEW})"""


def outcome_of(record: RequestRecord, now: float = -math.inf) -> Outcome:
    """Without `now`, nothing is overdue."""
    latest = record.request.latest
    if record.is_open:
        return "overdue" if now > _overdue_after(record) else "open"
    if record.state == "delivered":
        return "late" if _arrival(record) > latest else "on_time"
    # What is cancelled because the robots failed it must not flatter the share that was on time.
    if record.state == "cancelled":
        failed = record.attempts or record.received < latest < record.changed
        return "undelivered" if failed else "cancelled"
    return "cancelled" if record.recall == "cancelled" and not record.attempts else "undelivered"


def index(db: sqlite3.Connection, records: Iterable[RequestRecord]) -> None:
    db.executemany(_UPSERT, map(_row, records))


def complete(db: sqlite3.Connection) -> None:
    (is_complete,) = db.execute(
        """SELECT (SELECT count(*) FROM request_index)
        = (SELECT count(*) FROM records WHERE kind = 'requests')"""
    ).fetchone()
    if not is_complete:
        db.execute("BEGIN IMMEDIATE")
        with db:
            db.execute("DELETE FROM request_index")
            stored = db.execute("SELECT data FROM records WHERE kind = 'requests'")
            index(db, (from_json("requests", data) for (data,) in stored))


def _overdue_after(record: RequestRecord) -> float:
    """Never, if a robot came in time and has only the handover or its way home left."""
    return math.inf if record.late is False else record.request.latest


def _arrival(record: RequestRecord) -> float:
    """A request that was settled by hand may have no arrival, so the settling counts."""
    return record.changed if record.arrived is None else record.arrived


def _row(record: RequestRecord) -> tuple[object, ...]:
    request, minutes = record.request, None
    if record.state == "delivered" and record.arrived is not None:
        ordered = record.received if request.ordered is None else request.ordered
        minutes = max(0, math.ceil((record.arrived - ordered) / 60))
    robot = "" if record.state == "planned" else record.robot
    words = (record.id, request.item, request.place, request.origin, robot, record.recipient)
    return (
        record.day,
        storable(record.key),
        request.place,
        request.origin,
        priority_name(request.priority),
        outcome_of(record),
        robot,
        request.latest,
        _overdue_after(record) if record.is_open else None,
        minutes,
        storable(" ".join(filter(None, words)).casefold()),
    )
