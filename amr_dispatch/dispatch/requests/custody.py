"""Where each request is: its states, and the one table of the ways between them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Site

RequestState = Literal[
    "waiting", "planned", "aboard", "delivered", "returned", "cancelled", "stranded", "unserved"
]

# Every state can lead to delivered: a robot may deliver after a cancellation or a reissue that it
# never heard of. What was never loaded is stranded if a robot claims to have delivered it.
TRANSITIONS: dict[RequestState, tuple[RequestState, ...]] = {
    "waiting": ("planned", "unserved", "cancelled", "aboard", "delivered", "stranded"),
    "planned": ("waiting", "unserved", "cancelled", "aboard", "delivered", "stranded"),
    "unserved": ("waiting", "planned", "cancelled", "aboard", "delivered", "stranded"),
    "aboard": ("delivered", "returned", "stranded", "waiting", "unserved", "cancelled"),
    "stranded": ("aboard", "delivered", "returned", "waiting"),
    "returned": ("waiting", "delivered"),
    "cancelled": ("delivered",),
    "delivered": (),
}

UNLOADED: tuple[RequestState, ...] = ("waiting", "planned", "unserved")


@dataclass(frozen=True)
class EarlierRide:
    """A ride that an operator ended by reissuing the request."""

    robot: str
    loaded: float | None
    ended: float
    outcome: Literal["returned", "recovered", "overridden"]
    by: str = ""


@dataclass(frozen=True)
class RequestRecord:
    """One request and its chain of custody."""

    request: Request  # its id is the key, `id@day`, and its times are since the Unix epoch
    id: str
    day: str
    received: float
    opens: float  # the start of its shift; it is not planned before
    fingerprint: str = ""  # of a submitted order, to know a repeat
    state: RequestState = "waiting"
    changed: float = 0.0  # when the state last did
    robot: str = ""
    note: str = ""  # why it is in this state, where that needs saying
    loaded: float | None = None  # None while aboard means: permitted, and not yet reported
    arrived: float | None = None  # at its place; this decides whether it was late
    handed_over: float | None = None
    recipient: str = ""
    confirmed: bool = False
    acknowledged: float | None = None  # when receipt was, after a handover that nobody confirmed
    acknowledged_by: str = ""
    recall: Literal["", "cancelled", "failed"] = ""  # why it is going back to the depot
    attempts: int = 0
    retry_at: float = 0.0  # when a robot should arrive for the next try
    given_up: bool = False  # unserved for good, unless an operator reissues it
    earlier: tuple[EarlierRide, ...] = ()  # one for each time that it was reissued after loading
    row: str = ""  # a checksum of its row in the requests file, to know an edit
    quoted: float | None = None  # the arrival that whoever submitted it was told
    at_origin: float | None = None  # when a robot came to pick it up
    sender: str = ""  # who confirmed the load or the pickup
    ride: float | None = None  # seconds from then to the start of its handover

    @property
    def key(self) -> str:
        return self.request.id

    @property
    def title(self) -> str:
        return f"Request {self.id} for {self.request.place}"

    @property
    def reissues(self) -> int:
        return len(self.earlier)

    @property
    def is_open(self) -> bool:
        return self.state not in ("delivered", "returned", "cancelled") and not self.given_up

    @property
    def may_be_out(self) -> bool:
        """It was reissued by override, so a robot may yet deliver it as first ordered."""
        return any(ride.outcome == "overridden" for ride in self.earlier)

    @property
    def awaits_decision(self) -> bool:
        """It is back at the depot, and whoever ordered it still waits."""
        return self.state == "returned" and self.recall != "cancelled"

    @property
    def awaits_pickup(self) -> bool:
        return self.request.origin is not None and self.loaded is None

    @property
    def homeward(self) -> bool:
        """Once aboard, it is bound for the depot."""
        return bool(self.recall) or self.request.direction == "collect"

    @property
    def late(self) -> bool | None:
        """None until a robot has arrived for it."""
        return None if self.arrived is None else self.arrived > self.request.latest


def lacking(request: Request, site: Site, fleet: Fleet, loaded: bool = False) -> str:
    """What a request needs and the map or the fleet does not have, if anything."""
    for place in (request.place, None if loaded else request.origin):
        if place is not None and place not in site.places:
            return f"place {place}"
    return "" if request.type in fleet.types else f"robot type {request.type}"
