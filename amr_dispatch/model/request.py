"""What is to be carried: as a file states it, and as one shift meets it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import Literal

Direction = Literal["deliver", "collect"]

# A time of day recurs daily. A date and time happens once; without a zone it is the fleet's.
When = time | datetime

STAT = 2  # from this priority up, a request arrives as soon as it can
PRIORITIES = {"stat": STAT, "urgent": 1, "routine": 0, "low": -1}


def priority_name(priority: int) -> str:
    """The word for it. Those above stat are stat, and those below low are low."""
    return next((word for word, least in PRIORITIES.items() if priority >= least), "low")


@dataclass(frozen=True)
class Order:
    """One row of a requests file."""

    id: str
    place: str
    weight: float
    earliest: When | None  # None is as soon as the order is known
    latest: When | None  # None is by the fleet's `due_within`
    type: str
    service: float | None = None  # mean seconds; None is the robot type's
    ready: When | None = None
    priority: int = 0
    direction: Direction = "deliver"
    origin: str | None = None  # where it is picked up, if it is not loaded at the depot
    pickup_by: When | None = None  # the latest arrival at the origin
    pickup_service: float | None = None
    max_ride: float | None = None  # from the end of the pickup or load to the handover's start
    ordered: When | None = None  # when it becomes known; None is beforehand
    item: str = ""
    note: str = ""


@dataclass(frozen=True)
class Request:
    """An order on one day. Its times are seconds on the clock of the problem that holds it."""

    id: str
    place: str
    weight: float
    earliest: float
    latest: float
    type: str
    service: float | None = None
    ready: float | None = None
    priority: int = 0
    direction: Direction = "deliver"
    origin: str | None = None
    pickup_by: float | None = None
    pickup_service: float | None = None
    max_ride: float | None = None
    ordered: float | None = None
    item: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if self.origin is None and (self.pickup_by, self.pickup_service) != (None, None):
            raise ValueError(f"request {self.id} has pickup_by or pickup_service, but no origin")
        if self.origin is not None and self.direction == "collect":
            raise ValueError(f"request {self.id} is collected for the depot, so it has no origin")

    @property
    def stat(self) -> bool:
        return self.priority >= STAT

    def since(self, zero: float) -> Request:
        """The same request, with its times counted from `zero`."""
        return replace(
            self,
            earliest=self.earliest - zero,
            latest=self.latest - zero,
            ready=None if self.ready is None else self.ready - zero,
            pickup_by=None if self.pickup_by is None else self.pickup_by - zero,
            ordered=None if self.ordered is None else self.ordered - zero,
        )
