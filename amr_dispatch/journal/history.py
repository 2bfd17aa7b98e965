"""Searches and sums over any dates.

The counting is left to SQLite, which releases Python's lock while it works, and in WAL mode
holds up no writer. So a query over a year can run beside the dispatcher.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, get_args

from amr_dispatch.dispatch.events import Entry
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.journal.forms import from_json, storable
from amr_dispatch.journal.request_index import Outcome
from amr_dispatch.journal.store import JournalReader

OUTCOMES: tuple[str, ...] = get_args(Outcome)
# The index knows that a request is open. Whether it is overdue depends on when one asks.
_OUTCOME = "CASE WHEN overdue_after < :now THEN 'overdue' ELSE outcome END"
_NEWEST_FIRST = "ORDER BY day DESC, latest DESC, key DESC"


@dataclass(frozen=True)
class Search:
    """Days are those of the requests' keys, and both ends are included. Empty is any."""

    first: date
    last: date
    within: Collection[str] | None = None  # only requests to or from these places; None is all
    place: str = ""
    priority: str = ""
    outcome: str = ""
    robot: str = ""
    words: str = ""  # each must be part of its id, item, places, robot or recipient


class Times(NamedTuple):
    """Whole minutes from order to arrival, rounded up."""

    name: str
    requests: int
    median: int
    p90: int
    longest: int


class History(JournalReader):
    def count(self, search: Search) -> int:
        return int(self._select("SELECT count(*) FROM request_index WHERE {}", search)[0][0])

    def keys(self, search: Search, offset: int = 0, limit: int = -1) -> list[str]:
        """The latest deadline first."""
        query = (
            f"SELECT key FROM request_index WHERE {{}} {_NEWEST_FIRST} LIMIT :limit OFFSET :offset"
        )
        return [key for (key,) in self._select(query, search, limit=limit, offset=offset)]

    def days(self, search: Search) -> list[date]:
        query = "SELECT DISTINCT day FROM request_index WHERE {} ORDER BY day"
        return [date.fromisoformat(day) for (day,) in self._select(query, search)]

    def requests_at(self, keys: Iterable[str]) -> list[RequestRecord]:
        query = "SELECT data FROM records WHERE kind = 'requests' AND key = ?"
        with self._reading():
            return [
                from_json("requests", data) for key in keys for (data,) in self.query(query, (key,))
            ]

    def named(self, name: str) -> list[RequestRecord]:
        """The request with that key, or else those of any day with that id."""
        name = storable(name)
        query = "SELECT key FROM records WHERE kind = 'requests' AND key > ? AND key < ?"
        alike = [key for (key,) in self.query(query, (f"{name}@", f"{name}@~"))]
        return self.requests_at([name]) or self.requests_at(
            [key for key in alike if key.rpartition("@")[0] == name]
        )

    def entries_of(self, key: str) -> list[Entry]:
        """What the journal says of a request and its alerts, in order."""
        query = """SELECT * FROM history WHERE kind IN ('request', 'operator', 'alert') AND
            CASE kind WHEN 'alert' THEN substr(subject, instr(subject, ':') + 1) ELSE subject END
            = ? ORDER BY rowid"""
        return [Entry(*row) for row in self.query(query, (storable(key),))]

    def outcomes_by_day(self, search: Search) -> dict[str, dict[str, int]]:
        # Few requests are not on time, so only those are sorted by outcome.
        query = (
            "SELECT day, count(*) FROM request_index WHERE {} AND outcome = 'on_time' GROUP BY day"
        )
        rows = [(day, "on_time", count) for day, count in self._select(query, search)]
        query = f"""SELECT day, {_OUTCOME}, count(*) FROM request_index
            WHERE {{}} AND outcome != 'on_time' GROUP BY 1, 2"""
        days: dict[str, dict[str, int]] = {}
        for day, outcome, count in sorted(rows + self._select(query, search)):
            days.setdefault(day, dict.fromkeys(OUTCOMES, 0))[outcome] = count
        return days

    def arrival_times(self, search: Search) -> dict[str, list[Times]]:
        """By `priority` and by `place`. A percentile is the least time that covers its share."""
        rows = self._select(
            """WITH counted AS (
                SELECT place, priority, minutes, count(*) AS n
                FROM request_index INDEXED BY arrival_times  -- which spares sorting the requests
                WHERE {} AND minutes IS NOT NULL
                AND substr(day, 1, 4) BETWEEN substr(:first, 1, 4) AND substr(:last, 1, 4)
                GROUP BY substr(day, 1, 4), minutes, place, priority),
            merged AS (
                SELECT 'place' AS kind, place AS name, minutes, sum(n) AS n
                FROM counted GROUP BY minutes, place
                UNION ALL SELECT 'priority', priority, minutes, sum(n)
                FROM counted GROUP BY minutes, priority),
            running AS (
                SELECT *, sum(n) OVER (PARTITION BY kind, name ORDER BY minutes) AS so_far,
                sum(n) OVER (PARTITION BY kind, name) AS total FROM merged)
            SELECT kind, name, total, min(minutes) FILTER (WHERE 2 * so_far >= total),
                min(minutes) FILTER (WHERE 10 * so_far >= 9 * total), max(minutes)
            FROM running GROUP BY kind, name""",
            search,
        )
        return {
            kind: [Times(*row[1:]) for row in rows if row[0] == kind]
            for kind in ("priority", "place")
        }

    def robot_use(self, first: date, last: date) -> dict[str, dict[str, float]]:
        """Seconds, by robot and use."""
        query = """SELECT robot, use, sum(seconds) FROM robot_use WHERE day BETWEEN ? AND ?
            GROUP BY robot, use"""
        found: dict[str, dict[str, float]] = {}
        for robot, use, seconds in self.query(query, (str(first), str(last))):
            found.setdefault(robot, {})[use] = seconds
        return found

    def waits(self, first: date, last: date) -> list[tuple[str, int, float]]:
        """What robots waited for, how often and for how many seconds; the longest first."""
        query = """SELECT place, sum(count), sum(seconds) FROM waits WHERE day BETWEEN ? AND ?
            GROUP BY place ORDER BY 3 DESC"""
        return self.query(query, (str(first), str(last)))

    def _select(self, query: str, search: Search, **more: object) -> list[Any]:
        """Puts the search's conditions in place of `{}`."""
        words = storable(search.words).casefold().split()
        places = {f"within{n}": place for n, place in enumerate(search.within or ())}
        mine = f"({', '.join(f':{name}' for name in places)})"
        conditions = {
            "day BETWEEN :first AND :last": True,
            f"(place IN {mine} OR origin IN {mine})": search.within is not None,
            "(place = :place OR origin = :place)": search.place,
            "priority = :priority": search.priority,
            f"{_OUTCOME} = :outcome": search.outcome,
            "robot = :robot": search.robot,
            **{f"instr(words, :word{n})": True for n in range(len(words))},
        }
        values = {
            **{name: storable(str(value)) for name, value in vars(search).items()},
            **{f"word{n}": word for n, word in enumerate(words)},
            **places,
            "now": self.last_moment() or 0.0,
            **more,
        }
        return self.query(query.format(" AND ".join(filter(conditions.get, conditions))), values)
