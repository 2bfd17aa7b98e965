"""What the pilot asks of the navigator, and what it hears back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.site import Pose


@dataclass(frozen=True)
class Drive:
    """Go to a place along the map's corridors and lifts, and stand there."""

    place: str


@dataclass(frozen=True)
class Dock:
    """Get a dock of the charger where the robot stands, and plug in."""

    place: str


@dataclass(frozen=True)
class Undock:
    """Unplug, and give the dock up."""


Task = Drive | Dock | Undock


@dataclass(frozen=True)
class Outcome:
    ok: bool
    reason: str = ""  # why not, in words


@dataclass(frozen=True)
class Handling:
    """What a robot's own equipment, such as a cart lifter, has made of a handover so far."""

    state: Literal["running", "done", "failed", "unclear"]  # failed: it has done nothing
    reason: str = ""


@dataclass(frozen=True)
class Whereabouts:
    place: str  # the last one reached, on the way or as a goal; the next leg is routed from it
    floor: str
    pose: Pose | None = None
