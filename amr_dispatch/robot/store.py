"""The file in which an agent keeps what it must know after a restart: above all, its cargo."""

from __future__ import annotations

import fcntl
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from amr_dispatch.model.codec import Forms, decode, encode, form
from amr_dispatch.model.messages import Lease, Report, Resource
from amr_dispatch.model.site import Pose, Site
from amr_dispatch.robot.durable import write_durably
from amr_dispatch.robot.memory import Memory, Passage, Position, SavedState

VERSION = 1
# By version: what turns the stored data of the version before into that one's.
MIGRATIONS: dict[int, Callable[[Any], Any]] = {}
# The names in the file, which stay when fields are renamed. `journal/forms.py` says how.
FORMS: Forms = {
    SavedState: form("robot memory position closed_lifts"),
    Memory: form("name place cargo sequence last_report reports leases last_lease_ask=last_ask"),
    Report: form(
        "robot memory number stamp event stop action place requests origin began reason",
        "confirmed recipient",
    ),
    Lease: form("resource slot"),
    Resource: form("kind name"),
    Position: form("place towards passage docked rest"),
    Passage: form("lift destination stage pose"),
    Pose: form("x y yaw"),
}
_START_AFRESH = (
    "To start afresh, take off any cargo, put the robot at its depot and delete the file"
)


class StoreError(ValueError):
    """The message is for the user."""


class Store:
    """One agent has the file at a time, and a power cut leaves the old state or the new."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._written = ""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = self._beside("lock").open("w")
        except OSError as error:
            raise StoreError(f"{path}: cannot be written ({error.strerror})") from error
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            self.close()
            raise StoreError(f"{path}: another agent uses it; stop that one first") from error

    def close(self) -> None:
        self._lock.close()

    def load(self, robot: str, site: Site) -> SavedState | None:
        if not self.path.exists():
            return None
        try:
            data = json.loads(self.path.read_bytes())
            version, stored = data["version"], data.get("state")
            known = version in range(1, VERSION + 1)
            for later in range(int(version) + 1, VERSION + 1) if known else ():
                stored = MIGRATIONS[later](stored)
            state = decode(SavedState, stored, FORMS) if known else None
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise StoreError(f"{self.path}: is damaged ({error}). {_START_AFRESH}") from error
        if state is None:
            raise StoreError(
                f"{self.path}: has version {version!r}, and this amr_dispatch reads {VERSION}; "
                "upgrade amr_dispatch"
            )
        if state.robot != robot:
            raise StoreError(f"{self.path}: belongs to {state.robot}; give {robot} its own file")
        if missing := not_on(site, state):
            raise StoreError(
                f"{self.path}: the robot was at {missing}, which the map lacks. {_START_AFRESH}"
            )
        if version < VERSION:
            self._back_up(version)
        return state

    def save(self, state: SavedState) -> None:
        """Raises OSError. Saving what is there already costs no write."""
        text = json.dumps({"version": VERSION, "state": encode(state, FORMS)})
        if text == self._written:
            return
        write_durably(self.path, text)
        self._written = text

    def _back_up(self, version: int) -> None:
        """The next save replaces the file whole, in the newest version."""
        backup = self._beside(f"v{version}.backup")
        try:
            write_durably(backup, self.path.read_text(encoding="utf-8"))
        except OSError as error:
            raise StoreError(f"{backup}: cannot be written ({error.strerror})") from error

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")


def not_on(site: Site, state: SavedState) -> str:
    position, passage = state.position, state.position.passage
    for place in (state.memory.place, position.place, position.towards or position.place):
        if place not in site.places:
            return place
    if passage is None:
        return ""
    stops = next((lift.stops for lift in site.lifts if lift.name == passage.lift), ())
    return "" if {position.place, passage.destination} <= set(stops) else f"lift {passage.lift}"
