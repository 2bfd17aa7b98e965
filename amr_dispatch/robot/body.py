"""What the navigator needs of a robot's body, which only moves and senses. Nothing here blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from amr_dispatch.model.site import Pose

# A body that knows the goals ahead may drive on through one without stopping: it has "passed".
JobState = Literal["sent", "running", "rejected", "succeeded", "passed", "aborted", "cancelled"]


@dataclass(frozen=True)
class Goal:
    """A pose to drive to, on the straight way from `origin`."""

    place: str
    floor: str
    pose: Pose
    origin: Pose
    part: str = ""  # of the place, such as "spot 2"; nothing for the place's own point
    metres: float = 0.0  # from the origin, by the map; 0 for a move within a place
    seconds: float = 0.0
    speed_limit: float | None = None
    corridor: tuple[Pose, Pose] | None = None  # its ends, if the robot is to keep to one

    @property
    def label(self) -> str:
        own = not self.part or self.part.startswith("spot")
        return self.place if own else f"the {self.part} at {self.place}"


class Job(Protocol):
    """One goal or call. It shows its own answers only, never those of an earlier one."""

    @property
    def state(self) -> JobState: ...

    @property
    def reason(self) -> str:
        """Why it was aborted, in words."""

    @property
    def signs_of_life(self) -> int:
        """How many feedback messages it has had."""

    def cancel(self) -> None:
        """Asks for its end. One that is yet to be accepted is cancelled when it is."""


@dataclass
class PlainJob:
    """A job whose body sets its fields, and which ends as soon as it is cancelled."""

    state: JobState = "running"
    reason: str = ""
    signs_of_life: int = 0

    def cancel(self) -> None:
        self.state = "cancelled"


class Body(Protocol):
    name: str  # in messages to people, such as "Nav2"

    def active(self) -> bool:
        """Whether goals stand a chance. They may still be rejected."""

    def fault(self) -> str:
        """Why it cannot work at all, or nothing while it can."""

    def pose(self) -> Pose | None:
        """The last one known, in the current floor's map frame."""

    def go_to(self, goal: Goal) -> Job:
        """Takes over from the goal before it."""

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        """The granted goals after the current one. They stand until a job is cancelled or fails."""

    def can_dock(self) -> bool: ...

    def dock(self, dock: Pose | str) -> Job:
        """At a pose, or at a dock that the robot knows by name."""

    def undock(self) -> Job: ...

    def has_map(self, floor: str) -> bool: ...

    def change_floor(self, floor: str, pose: Pose) -> Job:
        """A lift has carried the robot to this pose on that floor's map."""

    def battery(self, now: float) -> float | None:
        """In percent; None where it is unknown."""


def is_open(job: Job) -> bool:
    return job.state in ("sent", "running")
