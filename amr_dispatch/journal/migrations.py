"""The journal's versions, and how a file gets from one to the next."""

from __future__ import annotations

import itertools
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

APPLICATION_ID = 0x414D5244  # "AMRD"

# A step works on the stored SQL and JSON, never on today's classes. It must not commit.
Step = Callable[[sqlite3.Connection], None]


def _create_tables(db: sqlite3.Connection) -> None:
    for statement in (
        """CREATE TABLE records (
            kind TEXT NOT NULL, key TEXT NOT NULL, data TEXT NOT NULL,
            archived INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (kind, key))""",
        "CREATE INDEX current_records ON records (kind) WHERE archived = 0",
        """CREATE TABLE history (
            stamp REAL NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL, text TEXT NOT NULL,
            severity TEXT NOT NULL, "by" TEXT NOT NULL)""",
        "CREATE TABLE clock (id INTEGER PRIMARY KEY CHECK (id = 1), moment REAL NOT NULL)",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ):
        db.execute(statement)


def _add_history_and_outbox(db: sqlite3.Connection) -> None:
    for statement in (
        "ALTER TABLE history ADD COLUMN place TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE history ADD COLUMN seconds REAL NOT NULL DEFAULT 0",
        # The subject of an alert's entry is its key, which ends in that of its request.
        """CREATE INDEX entries_of_requests ON history (
            CASE kind WHEN 'alert' THEN substr(subject, instr(subject, ':') + 1) ELSE subject END)
            WHERE kind IN ('request', 'operator', 'alert')""",
        """CREATE TABLE request_index (
            day TEXT NOT NULL, key TEXT NOT NULL, place TEXT NOT NULL, origin TEXT,
            priority TEXT NOT NULL, outcome TEXT NOT NULL, robot TEXT NOT NULL,
            latest REAL NOT NULL, overdue_after REAL, minutes INTEGER, words TEXT NOT NULL,
            PRIMARY KEY (day, key)) WITHOUT ROWID""",
        """CREATE INDEX arrival_times ON request_index (
            substr(day, 1, 4), minutes, place, priority, origin) WHERE minutes IS NOT NULL""",
        """CREATE TABLE robot_use (
            day TEXT NOT NULL, robot TEXT NOT NULL, use TEXT NOT NULL, seconds REAL NOT NULL,
            PRIMARY KEY (day, robot, use)) WITHOUT ROWID""",
        """CREATE TABLE waits (
            day TEXT NOT NULL, place TEXT NOT NULL, count INTEGER NOT NULL, seconds REAL NOT NULL,
            PRIMARY KEY (day, place)) WITHOUT ROWID""",
        """CREATE TABLE outbox (
            number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, body TEXT NOT NULL)""",
        "CREATE TABLE receivers (address TEXT PRIMARY KEY, taken INTEGER NOT NULL)",
    ):
        db.execute(statement)


# The steps that lead to each version. A new file takes them all. Released ones never change.
STEPS: dict[int, tuple[Step, ...]] = {
    1: (_create_tables,),
    2: (_add_history_and_outbox,),
}


def newest_version() -> int:
    return max(STEPS)


def migrate(db: sqlite3.Connection, version: int) -> None:
    """Brings a journal from `version` to the newest. If anything fails, nothing has changed."""
    db.execute("BEGIN IMMEDIATE")
    with db:
        for later in range(version + 1, newest_version() + 1):
            for step in STEPS[later]:
                step(db)
        db.execute(f"PRAGMA user_version = {newest_version()}")


def back_up(db: sqlite3.Connection, path: Path, version: int) -> Path:
    """Copies a journal to `NAME.v1.backup`, or to a numbered name if that is taken."""
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (Path(f"{path}.v{version}{number}.backup") for number in numbers)
    backup = next(name for name in names if not name.exists())
    # It gets its name only when it is whole, so that a crash leaves no half copy to be trusted.
    unfinished = Path(f"{path}.backup.part")
    try:
        unfinished.unlink(missing_ok=True)
        unfinished.touch(mode=path.stat().st_mode & 0o777)
        with closing(sqlite3.connect(unfinished)) as copy:
            db.backup(copy)
        os.replace(unfinished, backup)
    finally:
        unfinished.unlink(missing_ok=True)
    return backup
