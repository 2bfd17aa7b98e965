"""A picture of the whole dispatcher at one moment, for people and diagnostics."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain, groupby
from typing import Literal

from amr_dispatch.dispatch.events import Severity
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.model.messages import Activity, Command
from amr_dispatch.model.site import Closure, Pose
from amr_dispatch.model.timing import TimedStop
from amr_dispatch.model.ways import Waypoint

# `unheard`: no heartbeat yet. `deaf`: it does not accept its command. `benched`: taken out of
# service after failing again and again, until resumed. Only `ready` and `unheard` get new work.
Condition = Literal[
    "ready", "unheard", "paused", "silent", "deaf", "stalled", "failed", "benched", "wrong_map"
]


@dataclass(frozen=True)
class Alert:
    key: str  # `kind:subject`
    kind: str
    severity: Severity
    text: str
    remedy: str  # what to do
    raised: float
    robot: str = ""
    request: str = ""
    dismissible: bool = False  # it tells of an event; the others go when their cause does
    acknowledged_by: str = ""


@dataclass(frozen=True)
class Replanning:
    """Why a search ran, and what it changed."""

    stamp: float
    causes: tuple[str, ...]
    effort: Literal["repair", "improve"]
    adopted: bool
    summary: str  # in words
    robots_changed: tuple[str, ...]
    requests_moved: tuple[str, ...]  # to another robot, or planned for the first time
    cost: float  # of what remains, under the plan now in force
    at_risk: int


@dataclass(frozen=True)
class Estimate:
    """A time or rate as telemetry shows it: `factor` times the stated one."""

    kind: Literal[
        "travel", "fixed", "lift", "service", "load", "drain_moving", "drain_still", "charge_rate"
    ]
    subject: str  # the robot type or the lift, where there is one
    factor: float = 1.0
    readings: int = 0
    uncertainty: float = 0.04  # the factor's variance
    stated: float | None = None  # the value that it scales


@dataclass(frozen=True)
class PastStop:
    """A stop that a robot has made."""

    action: str
    place: str
    requests: tuple[str, ...]
    began: float
    ended: float
    failed: bool


@dataclass(frozen=True)
class WayView:
    """A robot in traffic."""

    holds: tuple[str, ...] = ()  # such as "lane hall to ward_2", "lift A" or "spot at pharmacy"
    path: tuple[Waypoint, ...] = ()  # from the first that it has not cleared to the last booked
    awaited: str = ""  # what it stands waiting for, named as in `holds`
    behind: tuple[str, ...] = ()  # the robots that keep it from that
    since: float | None = None  # when that wait began

    @property
    def places(self) -> list[str]:
        """Those along `path`. Traffic may have sent the robot by another way than the quickest."""
        ends = ([at.via, at.place] if at.kind == "corridor" else [at.place] for at in self.path)
        return [place for place, _ in groupby(chain.from_iterable(ends))]


@dataclass(frozen=True)
class RobotView:
    name: str
    type: str
    condition: Condition
    reason: str  # for the condition
    activity: Activity
    since: float
    place: str  # where it is or, driving, where the leg ends
    origin: str  # driving: where the leg began
    floor: str
    pose: Pose | None
    heard: float | None  # its last heartbeat
    battery: float | None  # percent; None for a type without a battery
    battery_read: float | None  # when it was last measured; it is reckoned since
    cargo: tuple[str, ...]
    handling: tuple[str, ...]  # in the handover under way
    command: Command | None
    stops: tuple[TimedStop, ...]  # the rest of its shift, forecast; without a handover under way
    past_stops: tuple[PastStop, ...]  # this shift's so far, since the dispatcher started
    battery_curve: tuple[tuple[float, float], ...]  # moment and percent, likewise
    paused: bool = False  # even where a graver condition is shown
    stop: int = 0  # the id of the stop that it is making
    way: WayView = WayView()


@dataclass(frozen=True)
class RequestView:
    record: RequestRecord
    expected: float | None  # when its handover should begin
    chance: float | None  # of keeping the weakest of its promises
    at_risk: bool  # without the promise, or back at the depot and still wanted
    unconfirmed: bool  # aboard a robot that is out of touch
    pickup_expected: float | None = None  # at its origin


@dataclass(frozen=True)
class Snapshot:
    now: float
    shift: str  # empty before the first
    shift_start: float
    shift_end: float
    hold: str | None  # the reason, while the fleet is held
    closed: tuple[Closure, ...]
    robots: tuple[RobotView, ...]
    requests: tuple[RequestView, ...]  # all open ones, and those closed within about a day
    alerts: tuple[Alert, ...]  # the gravest first, then the newest
    searching: bool
    searches: int  # that have ended since the dispatcher started
    replans: tuple[Replanning, ...]  # the latest few, oldest first
    estimates: tuple[Estimate, ...]
    charges: int  # begun since the dispatcher started
    journal_error: str  # while it is not empty, calls are refused and no command goes out
