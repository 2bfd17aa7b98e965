"""What a robot needs of the building's doors, and doors that exist only in its own mind."""

from __future__ import annotations

import math
from typing import Protocol

from amr_dispatch.model.site import Site


class Doors(Protocol):
    """A door is granted to one robot at a time, so none closes it on another."""

    def hold_open(self, door: str, now: float) -> bool:
        """Asks for it to open and stay so, and says whether it is wide open. Safe to repeat."""

    def let_close(self, door: str, now: float) -> None: ...


class SimulatedDoors:
    """A door opens in the time that the map gives it."""

    def __init__(self, site: Site) -> None:
        self._times = {door.name: door.time for door in site.doors}
        self._opens: dict[str, float] = {}

    def hold_open(self, door: str, now: float) -> bool:
        return now >= self._opens.setdefault(door, now + self._opening_time(self._times[door]))

    def let_close(self, door: str, now: float) -> None:
        self._opens.pop(door, None)

    def next_opening(self, now: float) -> float:
        return min((moment for moment in self._opens.values() if moment > now), default=math.inf)

    def _opening_time(self, stated: float) -> float:
        return stated
