"""What a robot needs of the building's lifts, and lifts that exist only in its own mind."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from amr_dispatch.model.site import Site


@dataclass(frozen=True)
class LiftView:
    floor: str  # as our map names it
    open: bool  # stopped, with its door wide open
    ours: bool  # it takes orders from this robot alone
    fault: str = ""  # why it is out of service, such as "in fire mode"


class Lifts(Protocol):
    def call(self, lift: str, floor: str, now: float) -> None:
        """Keeps the lift, and sends it to wait at the floor with its door open. Safe to repeat."""

    def dismiss(self, lift: str, now: float) -> None: ...

    def view(self, lift: str, now: float) -> LiftView | None:
        """None without recent news of it."""


@dataclass(frozen=True)
class _Journey:
    origin: str
    destination: str
    arrives: float


class SimulatedLifts:
    """A lift is there at once, and a ride takes half of the map's time for changing floors.

    The other half is left for driving in and out. Only the lease keeps a second robot out.
    """

    def __init__(self, site: Site) -> None:
        self._floors = site.floors
        self._rides = {lift.name: lift.ride for lift in site.lifts}
        self._journeys: dict[str, _Journey] = {}

    def call(self, lift: str, floor: str, now: float) -> None:
        last = self._journeys.get(lift)
        if last is None:
            self._journeys[lift] = _Journey(floor, floor, now)
        elif floor != last.destination:
            ride = self._rides[lift]
            passed = abs(self._floors[floor] - self._floors[last.destination])
            time = self._ride_time(ride.time + ride.per_floor * passed)
            self._journeys[lift] = _Journey(last.destination, floor, now + time)

    def dismiss(self, lift: str, now: float) -> None:
        self._journeys.pop(lift, None)

    def next_arrival(self, now: float) -> float:
        arrivals = (journey.arrives for journey in self._journeys.values())
        return min((moment for moment in arrivals if moment > now), default=math.inf)

    def _ride_time(self, stated: float) -> float:
        return stated / 2

    def view(self, lift: str, now: float) -> LiftView | None:
        journey = self._journeys.get(lift)
        if journey is None:
            return None
        arrived = now >= journey.arrives
        return LiftView(journey.destination if arrived else journey.origin, arrived, ours=True)
