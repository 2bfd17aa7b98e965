"""The dispatcher's memory on disk: an SQLite file of current records and of history."""

from __future__ import annotations

import fcntl
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from amr_dispatch.dispatch.events import Entry
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Estimate
from amr_dispatch.dispatch.state import Stored
from amr_dispatch.journal import request_index
from amr_dispatch.journal.forms import TABLES, from_json, storable, to_json
from amr_dispatch.journal.migrations import APPLICATION_ID, back_up, migrate, newest_version

_KEEP_IT = "It has not been changed. Restore a copy, or move it aside to start without its records"

Changes = Mapping[str, Mapping[str, Any]]  # by table and key; None is removal


class JournalError(Exception):
    """Its text names the file, the cause and the remedy."""


class JournalReader:
    """Reads a journal of any release so far, even while a dispatcher writes it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        if not self.path.is_file():
            raise JournalError(f"{self.path}: there is no such journal. Check the path.")
        self._connect("ro")

    def close(self) -> None:
        self._db.close()

    def last_moment(self) -> float | None:
        """The dispatcher's time at the latest write."""
        return next((float(moment) for (moment,) in self.query("SELECT moment FROM clock")), None)

    def load(self) -> Stored:
        return {kind: dict(self._records(kind, "AND archived = 0")) for kind in TABLES}

    def requests(self) -> Iterator[RequestRecord]:
        """Every request that the journal has ever held, in the order received."""
        return (record for _, record in self._records("requests", ""))

    def estimates(self) -> Iterator[Estimate]:
        return (record for _, record in self._records("estimates", ""))

    def history(self) -> Iterator[Entry]:
        with self._reading():
            yield from (Entry(*row) for row in self._db.execute("SELECT * FROM history"))

    def query(self, query: str, values: Sequence[object] | Mapping[str, object] = ()) -> list[Any]:
        with self._reading():
            return self._db.execute(query, values).fetchall()

    def _records(self, kind: str, condition: str) -> Iterator[tuple[str, Any]]:
        query = f"SELECT key, data FROM records WHERE kind = ? {condition} ORDER BY rowid"
        with self._reading():
            for key, data in self._db.execute(query, (kind,)):
                yield key, from_json(kind, data)

    def _connect(self, mode: str) -> None:
        with self._reading():
            address = f"{self.path.resolve().as_uri()}?mode={mode}"
            self._db = sqlite3.connect(
                address, uri=True, isolation_level=None, check_same_thread=False, timeout=1.0
            )
        try:
            with self._reading():
                version = self._check(create=mode == "rwc")
            if version < newest_version():
                self._migrate(version)
        except JournalError:
            self._db.close()
            raise

    def _check(self, create: bool) -> int:
        """Gives the version of the journal."""

        def ask(query: str) -> Any:
            return self._db.execute(query).fetchone()[0]

        if create and not ask("SELECT count(*) FROM sqlite_master"):
            migrate(self._db, 0)
        if ask("PRAGMA application_id") != APPLICATION_ID:
            raise JournalError(f"{self.path}: this is not a dispatcher's journal. Check the path.")
        if (version := ask("PRAGMA user_version")) > newest_version():
            raise JournalError(
                f"{self.path}: the journal has version {version}, and this release reads up to "
                f"{newest_version()}. Upgrade amr_dispatch."
            )
        if create and (verdict := ask("PRAGMA quick_check(1)")) != "ok":
            raise sqlite3.DatabaseError(" ".join(verdict.split()))
        return int(version)

    def _migrate(self, version: int) -> None:
        """A reader leaves the file alone, and migrates a temporary copy."""
        with self._migrating(version), closing(self._db) as original:
            self._db = sqlite3.connect("", isolation_level=None, check_same_thread=False)
            original.backup(self._db)
            migrate(self._db, version)

    @contextmanager
    def _migrating(self, version: int) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, ValueError, LookupError, TypeError) as error:
            raise JournalError(
                f"{self.path}: cannot migrate the journal from version {version}: {error}. It has "
                "not been changed. Check its folder, its permissions and the free space."
            ) from error

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            remedy = "Check its folder, its permissions and the free space"
            raise JournalError(
                f"{self.path}: cannot use the journal: {error}. {remedy}."
            ) from error
        except (sqlite3.Error, ValueError) as error:
            raise JournalError(
                f"{self.path}: the journal is damaged: {error}. {_KEEP_IT}."
            ) from error


class Journal(JournalReader):
    """Opens, migrates or creates a journal for one dispatcher. A second is refused.

    Unless it is `durable`, a write does not wait for the disk, and a power cut may undo it.
    """

    def __init__(self, path: str | PathLike[str], durable: bool = True) -> None:
        self.path = Path(path).expanduser()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The system frees this lock when its holder dies, so a crash leaves nothing to clear.
            self._lock = Path(f"{self.path.resolve()}.lock").open("a")  # noqa: SIM115
        except OSError as error:
            raise JournalError(
                f"{self.path}: cannot open the journal: {error.strerror}. Check its folder."
            ) from error
        try:
            self._take_lock()
            self._connect("rwc")
        except JournalError:
            self._lock.close()
            raise
        try:
            with self._reading():
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                request_index.complete(self._db)
        except JournalError:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        self._lock.close()

    def write(
        self,
        changes: Changes,
        entries: Sequence[Entry],
        now: float,
        also: Callable[[sqlite3.Connection], None] = lambda db: None,
    ) -> None:
        """All of it is on disk when this returns, and none of it if this raises."""
        try:
            self._db.execute("BEGIN IMMEDIATE")
            for kind, rows in changes.items():
                self._write_table(kind, rows)
            request_index.index(self._db, filter(None, changes.get("requests", {}).values()))
            self._db.executemany("INSERT INTO history VALUES (?,?,?,?,?,?,?,?)", map(_row, entries))
            also(self._db)
            self._db.execute("INSERT OR REPLACE INTO clock VALUES (1, ?)", (now,))
            self._db.execute("COMMIT")
        except sqlite3.Error as error:
            raise JournalError(f"{self.path}: cannot write the journal: {error}.") from error
        finally:
            if self._db.in_transaction:
                self._db.rollback()

    def _migrate(self, version: int) -> None:
        with self._migrating(version):
            back_up(self._db, self.path, version)
            migrate(self._db, version)

    def _write_table(self, kind: str, rows: Mapping[str, Any]) -> None:
        self._db.executemany(
            "INSERT INTO records (kind, key, data) VALUES (?, ?, ?) "
            "ON CONFLICT (kind, key) DO UPDATE SET data = excluded.data, archived = 0",
            (
                (kind, storable(key), to_json(record))
                for key, record in rows.items()
                if record is not None
            ),
        )
        # A request is never deleted: the chain of custody needs it.
        verb = "UPDATE records SET archived = 1" if kind == "requests" else "DELETE FROM records"
        removed = ((kind, storable(key)) for key, record in rows.items() if record is None)
        self._db.executemany(f"{verb} WHERE kind = ? AND key = ?", removed)

    def _take_lock(self) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise JournalError(
                f"{self.path}: another dispatcher has this journal. Stop it, or name another file."
            ) from error


def _row(entry: Entry) -> list[Any]:
    texts = (entry.kind, entry.subject, entry.text, entry.severity, entry.by, entry.place)
    return [entry.stamp, *map(storable, texts), entry.seconds]
