"""How a robot asks for its way and is granted it. Any message may be lost, repeated or reordered.

A robot's path is a run of waypoints, counted from 0 within a leg. Within a leg the granted end only
moves on, and so does the first waypoint that the robot has not yet cleared.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.site import Closure

WaypointKind = Literal["place", "corridor", "spot", "dock", "lift", "aside"]

HORIZON = 10.0  # seconds of granted driving below which a robot asks for more


@dataclass(frozen=True)
class Waypoint:
    """
    place: the place's own point. corridor: on the way from `via`, short of the place.
    spot, dock: one of the place's. lift: in the cabin of lift `via`, bound for the place.
    aside: near the place and in nobody's way, though the map has no spot there.
    """

    kind: WaypointKind
    place: str
    via: str = ""
    slot: int = 0  # which spot or dock; in a wide corridor, how many robots may stand ahead
    spot: int = -1  # at a dock that the map gives no pose: the spot that the robot keeps

    @property
    def closure(self) -> Closure | None:
        """What would close the way to it."""
        if self.kind == "corridor":
            return Closure("corridor", self.via, self.place)
        if self.kind == "lift":
            return Closure("lift", self.via)
        return Closure("charger", self.place) if self.kind == "dock" else None


@dataclass(frozen=True)
class Destination:
    kind: Literal["spot", "dock"]
    place: str

    def is_met_by(self, waypoint: Waypoint, roomy: bool) -> bool:
        """A place with room for all is used in place of its spots."""
        kind = "aside" if roomy and self.kind == "spot" else self.kind
        return (waypoint.kind, waypoint.place) == (kind, self.place)

    def __str__(self) -> str:
        return f"a {self.kind} at {self.place}"


@dataclass(frozen=True)
class WayAsk:
    """All that a robot holds and wants. The one with the highest `number` replaces every other."""

    robot: str
    memory: str
    number: int
    leg: int  # new whenever the robot gives its grant back, and says afresh where it is
    first: int  # the count of `path[0]`
    path: tuple[Waypoint, ...]  # from the first not yet cleared to the last granted
    remaining: float = 0.0  # seconds of driving to the path's end; 0 when it stands there
    destination: Destination | None = None  # it keeps this while it has a stop to make there
    spare: float = math.inf  # seconds until it has to be there
    busy: bool = False  # it cannot give way just now
    avoid: tuple[Closure, ...] = ()  # ways that have failed it
    simulated: bool = False  # it takes the room that a simulation assumes

    @property
    def wants_more(self) -> bool:
        wanted, end = self.destination, self.path[-1]
        return wanted is not None and not wanted.is_met_by(end, end.kind == "aside")


@dataclass(frozen=True)
class Grant:
    """The waypoints that a robot may drive to without asking. It is never taken back."""

    robot: str
    memory: str
    number: int  # of the newest ask heard; 0 makes the robot say where it is
    leg: int = 0
    first: int = 0
    path: tuple[Waypoint, ...] = ()
    booked: bool = False  # more will follow
    awaited: str = ""  # what other robots keep it from, such as "lift A"
    holders: tuple[str, ...] = ()  # those robots
