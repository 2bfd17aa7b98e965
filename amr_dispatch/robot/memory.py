"""What a robot must still know after its own restart."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.messages import Lease, Report
from amr_dispatch.model.site import Pose


@dataclass(frozen=True)
class Memory:
    """The pilot's part."""

    name: str  # unique to this run of report numbers, such as a UUID
    place: str
    cargo: tuple[str, ...] = ()
    sequence: int = 0  # of the newest command heard
    last_report: int = 0
    reports: tuple[Report, ...] = ()  # not yet acknowledged
    leases: tuple[Lease, ...] = ()  # the spots, docks and lifts that it has been granted
    last_ask: int = 0  # for its way


@dataclass(frozen=True)
class Passage:
    """A lift ride, from the moment before entering until the robot is clear of the cabin."""

    lift: str
    destination: str  # the stop
    stage: Literal["entering", "riding", "leaving"]
    pose: Pose | None = None  # riding: where in the cabin the robot stands


@dataclass
class Position:
    """The navigator's part."""

    place: str  # the last one reached
    towards: str = ""  # the far end of the corridor that it is in, if any
    passage: Passage | None = None
    docked: bool = False
    rest: Pose | None = (
        None  # where a Nav2 robot stands, for a Nav2 that restarts; None on the move
    )


@dataclass(frozen=True)
class SavedState:
    robot: str
    memory: Memory
    position: Position
    closed_lifts: tuple[str, ...] = ()  # by this agent, which is to open them again
