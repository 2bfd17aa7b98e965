"""Keeps the simulated robots beside the journal, so that a run which has one can be resumed."""

from __future__ import annotations

import json
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from amr_dispatch.journal.store import JournalError, JournalReader
from amr_dispatch.model.codec import decode, encode, form
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.robot.memory import Memory
from amr_dispatch.robot.store import FORMS
from amr_dispatch.server.parameters import CannotStart

VERSION = 1


@dataclass(frozen=True)
class SavedRobot:
    name: str
    memory: Memory
    battery: float | None


@dataclass(frozen=True)
class SavedFleet:
    epoch: float
    now: float
    robots: tuple[SavedRobot, ...] = ()
    version: int = VERSION

    def memory_of(self, name: str, site: Site) -> Memory | None:
        known = (each.memory for each in self.robots if each.name == name)
        return next((memory for memory in known if memory.place in site.places), None)

    def with_its_batteries(self, fleet: Fleet) -> Fleet:
        levels = {each.name: each.battery for each in self.robots if each.battery is not None}
        robots = (
            replace(each, battery=levels.get(each.name, each.battery)) for each in fleet.robots
        )
        return replace(fleet, robots=tuple(robots))


_FORMS = {
    **FORMS,
    SavedFleet: form("epoch now robots version"),
    SavedRobot: form("name memory battery"),
}


class SimStore:
    def __init__(self, journal: str) -> None:
        self._journal = Path(journal).expanduser()
        self._path = Path(f"{self._journal}.robots.json")

    def load(self) -> SavedFleet | None:
        """None if the journal is new, as the robots' file then belongs to an earlier run."""
        last_moment = self._last_moment()
        if last_moment is None or not self._path.exists():
            return None
        try:
            data = json.loads(self._path.read_bytes())
            if data["version"] > VERSION:
                raise CannotStart(f"{self._path} is from a newer release; upgrade amr_dispatch")
            saved = decode(SavedFleet, data, _FORMS)
        except (OSError, ValueError, KeyError, TypeError) as error:
            remedy = "delete it, and the robots start empty at their depots"
            raise CannotStart(f"{self._path} cannot be read: {error}; {remedy}") from error
        return replace(saved, now=max(saved.now, last_moment))

    def require_simulated_journal(self) -> None:
        """Simulated robots would mark a real hospital's medicine as delivered."""
        if self._last_moment() is not None and not self._path.exists():
            raise CannotStart(
                f"{self._journal} is not a simulated run's journal, since {self._path.name} is "
                "missing. Give simulated robots a new journal"
            )

    def require_real_journal(self) -> None:
        """What simulated robots delivered would never be sent."""
        if self._path.exists() and self._last_moment() is not None:
            raise CannotStart(
                f"{self._journal} is a simulated run's journal, as {self._path.name} shows. "
                "Delete both, or name another journal"
            )
        # It is left from a journal that is gone, and would mark the new one as simulated.
        with suppress(OSError):
            self._path.unlink()

    def save(self, fleet: SavedFleet) -> None:
        """Raises OSError."""
        draft = self._path.with_suffix(".new")
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(encode(fleet, _FORMS)), encoding="utf-8")
        draft.replace(self._path)

    def _last_moment(self) -> float | None:
        try:
            with closing(JournalReader(self._journal)) as reader:
                return reader.last_moment()
        except JournalError:  # if it is more than missing, the dispatcher says so
            return None
