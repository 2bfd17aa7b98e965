"""What the server keeps for one vehicle, which may itself forget everything at a restart."""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from amr_dispatch.model.codec import Forms, decode, encode, form
from amr_dispatch.model.site import Site
from amr_dispatch.robot.durable import write_durably
from amr_dispatch.robot.memory import Position, SavedState
from amr_dispatch.robot.store import Store, StoreError, not_on
from amr_dispatch.vda5050.stop_actions import Run

_log = logging.getLogger(__name__)

VERSION = 1
_ASKS_A_WRITE = 1000


@dataclass(frozen=True)
class _Runs:
    version: int
    runs: tuple[Run, ...]


_FORMS: Forms = {
    _Runs: form("version runs"),
    Run: form("stop kind place requests order count state reason"),
}


class VehicleStore:
    """`<robot>.json` is an agent's usual file, and `<robot>.actions.json` has its runs of actions.

    Without a folder they last as long as the server. Raises `StoreError` for unusable files.
    """

    def __init__(self, folder: Path | None, robot: str, site: Site) -> None:
        self.state: SavedState | None = None
        self.runs: tuple[Run, ...] = ()
        self._store = Store(folder / f"{robot}.json") if folder else None
        self._failing = False
        if self._store is not None:
            self._runs_file = self._store.path.with_suffix(".actions.json")
            try:
                self.state, self.runs = self._store.load(robot, site), _read_runs(self._runs_file)
            except StoreError:
                self.close()
                raise

    def close(self) -> None:
        if self._store is not None:
            self._store.close()

    def move_to(self, site: Site, depot: str) -> None:
        """Forgets a position that a new map lacks. The vehicle's own pose will tell the new one."""
        if self.state is not None and not_on(site, self.state):
            memory = replace(self.state.memory, place=depot, leases=())
            self.state = replace(self.state, memory=memory, position=Position(depot))

    def save_state(self, state: SavedState) -> bool:
        """An ask for the way costs no write: a restart goes on from a number that is well ahead."""
        last_ask = math.ceil(state.memory.last_ask / _ASKS_A_WRITE) * _ASKS_A_WRITE
        memory = replace(state.memory, last_ask=last_ask)
        state = replace(state, memory=memory, position=replace(state.position))
        if state == self.state and not self._failing:
            return True
        self.state = state
        return self._attempt(lambda store: store.save(state))

    def save_runs(self, runs: tuple[Run, ...]) -> bool:
        text = json.dumps(encode(_Runs(VERSION, runs), _FORMS))
        if saved := self._attempt(lambda _: write_durably(self._runs_file, text)):
            self.runs = runs
        return saved

    def _attempt(self, write: Callable[[Store], None]) -> bool:
        if self._store is None:
            return True
        try:
            write(self._store)
        except OSError as error:
            if not self._failing:
                folder = self._store.path.parent
                _log.error("%s: %s. It waits until that can be written", folder, error.strerror)
            self._failing = True
        else:
            self._failing = False
        return not self._failing


def _read_runs(path: Path) -> tuple[Run, ...]:
    if not path.exists():
        return ()
    try:
        data = json.loads(path.read_bytes())
        if (version := data["version"]) == VERSION:
            return decode(_Runs, data, _FORMS).runs
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        remedy = "Finish any handover of this vehicle by hand, settle it, and delete the file"
        raise StoreError(f"{path}: is damaged ({error}). {remedy}") from error
    raise StoreError(
        f"{path}: has version {version!r}, and this amr_dispatch reads {VERSION}; "
        "upgrade amr_dispatch"
    )
