"""The hospital: places on floors, joined by corridors and lifts or by a distance table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.model.clock import ZERO, Normal


@dataclass(frozen=True)
class Pose:
    """A position in a floor's map frame."""

    x: float
    y: float
    yaw: float = 0.0


@dataclass(frozen=True)
class Place:
    name: str
    floor: str
    pose: Pose | None = None
    spots: tuple[Pose, ...] = ()  # where robots stand here; none means one, at the pose
    node_id: str | None = None  # what VDA 5050 vehicles call it, if not by its name


@dataclass(frozen=True)
class Corridor:
    origin: str
    destination: str
    length: float
    one_way: bool = False
    speed_limit: float | None = None
    single_lane: bool = False  # too narrow for two robots to pass


@dataclass(frozen=True)
class Door:
    """On the corridors between two places, either way. A wide one may be on several."""

    name: str
    origin: str
    destination: str
    time: float = 0.0  # seconds that it adds


@dataclass(frozen=True)
class Ride:
    """What changing floors takes."""

    time: float = 0.0
    per_floor: float = 0.0
    variance: float = 0.0

    def times(self, factor: float) -> Ride:
        return Ride(self.time * factor, self.per_floor * factor, self.variance)


@dataclass(frozen=True)
class Lift:
    name: str
    stops: tuple[str, ...]
    ride: Ride = Ride()
    cabins: Mapping[str, Pose] = field(default_factory=dict)  # by stop


@dataclass(frozen=True)
class Charger:
    place: str
    plugs: int = 1
    docks: tuple[Pose, ...] = ()  # one a plug, or none


@dataclass(frozen=True, eq=False)
class DistanceTable:
    """Metres from each place (row) to each place (column); infinite where there is no way."""

    places: tuple[str, ...]
    metres: NDArray[np.float64]


ClosureKind = Literal["corridor", "lift", "charger"]


@dataclass(frozen=True, order=True)
class Closure:
    """A lift by its name, a charger by its place, or a corridor (both ways) by its two ends."""

    kind: ClosureKind
    name: str
    to: str = ""

    def __post_init__(self) -> None:
        if self.kind == "corridor" and self.to < self.name:
            first, second = self.to, self.name
            object.__setattr__(self, "name", first)
            object.__setattr__(self, "to", second)

    def __str__(self) -> str:
        return f"{self.kind} {self.name}" + (f" to {self.to}" if self.to else "")


@dataclass(frozen=True, eq=False)
class Site:
    """A map. It is compared and hashed by identity, so that paths on it can be cached."""

    name: str
    floors: Mapping[str, int]  # bottom to top; a ride passes the difference of two numbers
    places: Mapping[str, Place]
    corridors: tuple[Corridor, ...] = ()
    lifts: tuple[Lift, ...] = ()
    chargers: tuple[Charger, ...] = ()  # at most one a place
    leg: Normal = ZERO
    table: DistanceTable | None = None  # in place of corridors and lifts
    floor_change: Ride = Ride()  # goes with the table
    doors: tuple[Door, ...] = ()

    def doors_between(self, first: str, second: str) -> tuple[Door, ...]:
        return self._doors_by_ends.get(frozenset((first, second)), ())

    @cached_property
    def _doors_by_ends(self) -> dict[frozenset[str], tuple[Door, ...]]:
        doors: dict[frozenset[str], tuple[Door, ...]] = {}
        for door in self.doors:
            ends = frozenset((door.origin, door.destination))
            doors[ends] = (*doors.get(ends, ()), door)
        return doors

    def level(self, place: str) -> int:
        return self.floors[self.places[place].floor]

    def charger_at(self, place: str) -> Charger | None:
        return next((charger for charger in self.chargers if charger.place == place), None)

    def closable(self) -> frozenset[Closure]:
        """Everything on this map that can be closed."""
        return frozenset(
            [Closure("corridor", each.origin, each.destination) for each in self.corridors]
            + [Closure("lift", lift.name) for lift in self.lifts]
            + [Closure("charger", charger.place) for charger in self.chargers]
        )
