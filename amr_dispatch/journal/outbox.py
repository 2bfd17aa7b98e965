"""Events that wait in the journal until every receiver has taken them."""

from __future__ import annotations

import sqlite3
import threading
import uuid
from collections.abc import Callable, Sequence
from typing import NamedTuple

from amr_dispatch.journal.changes import Change
from amr_dispatch.journal.store import JournalReader

Describe = Callable[[Change, int, float], str]  # gives the body for a change, number and moment


class Event(NamedTuple):
    number: int  # rises by one with each event of a journal
    id: str  # unique among all journals
    body: str


class Outbox:
    """An event is written in the transaction of its change, so neither exists without the other.

    A sender notes its progress in `taken`, which goes to disk with the dispatcher's next write. So
    no sender ever holds the journal's lock, and a crash repeats only the latest events.
    """

    def __init__(self, journal: JournalReader, receivers: Sequence[str], describe: Describe):
        self._describe = describe
        stored = dict(journal.query("SELECT address, taken FROM receivers"))
        [(newest,)] = journal.query("SELECT max(seq) FROM sqlite_sequence WHERE name = 'outbox'")
        [(oldest,)] = journal.query("SELECT min(number) FROM outbox")
        self.newest: int = newest or 0
        # A new address gets all that is still here: it may be an old receiver that has moved.
        start = self.newest if oldest is None else oldest - 1
        self.taken: dict[str, int] = {each: stored.get(each, start) for each in receivers}
        self.news = threading.Condition()  # notified when `newest` rises
        self._stored: dict[str, int] = stored
        self._writing = self.newest, stored

    def write(self, db: sqlite3.Connection, changes: Sequence[Change], now: float) -> None:
        """Call it within a transaction, and `mark_written` if that succeeds."""
        db.executemany(
            "INSERT INTO outbox VALUES (?, ?, ?)",
            [
                (number, f"msg_{uuid.uuid4().hex}", self._describe(change, number, now))
                for number, change in enumerate(changes, self.newest + 1)
            ],
        )
        taken = dict(self.taken)
        if taken != self._stored:
            db.execute("DELETE FROM receivers")
            db.executemany("INSERT INTO receivers VALUES (?, ?)", taken.items())
            db.execute("DELETE FROM outbox WHERE number <= ?", (min(taken.values()),))
        self._writing = self.newest + len(changes), taken

    def mark_written(self) -> None:
        newest, self._stored = self._writing
        if newest != self.newest:
            with self.news:
                self.newest = newest
                self.news.notify_all()


def events_after(journal: JournalReader, number: int, most: int = 100) -> list[Event]:
    query = "SELECT * FROM outbox WHERE number > ? ORDER BY number LIMIT ?"
    return [Event(*row) for row in journal.query(query, (number, most))]
