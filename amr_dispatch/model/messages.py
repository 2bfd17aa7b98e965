"""What the dispatcher and a robot tell each other. Times are seconds since the Unix epoch.

Any of these may be lost, repeated or reordered on the way, and no harm comes of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.plan import Action
from amr_dispatch.model.site import Closure, Pose


@dataclass(frozen=True)
class GoalStop:
    id: int  # positive; a stop keeps it for as long as replans leave the stop as it is
    action: Action
    place: str
    floor: str = ""
    pose: Pose | None = None
    requests: tuple[str, ...] = ()  # to put aboard, to hand over or, at a park, to take off
    not_before: float = 0.0  # wait here until then before starting
    duration: float = 0.0  # the stated mean of a handover; the longest that a charge may take
    target: float = 0.0  # charge: the level, in percent, at which it ends


@dataclass(frozen=True)
class Command:
    """All that a robot is to do next. The highest `sequence` replaces every other.

    One that `is_charge` travels as a ChargeCommand and any other as a TripGoal. Without stops it
    means: finish the leg or handover under way, then stay.
    """

    robot: str
    sequence: int
    id: str  # of the trip or charge
    revision: int
    stamp: float
    stops: tuple[GoalStop, ...] = ()
    closed: tuple[Closure, ...] = ()
    hold: bool = False  # leave any lift, and wait at the nearest place
    memory: str = ""  # the robot's, to which `acknowledged` belongs
    acknowledged: int = 0  # its reports up to this number are journalled

    @property
    def is_charge(self) -> bool:
        return len(self.stops) == 1 and self.stops[0].action == "charge" and not self.hold


Progress = Literal["arrived", "finished", "failed"]


@dataclass(frozen=True)
class Report:
    """An Arrival: a robot arrived at, finished or failed a stop."""

    robot: str
    memory: str  # names one run of report numbers; new whenever the robot has forgotten its past
    number: int  # 1, 2, 3... within the memory
    stamp: float
    event: Progress
    stop: int
    action: Action
    place: str
    requests: tuple[str, ...] = ()  # the stop's; finished: those that really went on or came off
    origin: str = ""  # arrived: where the leg began
    began: float = 0.0  # when the leg (arrived) or the work began; 0 if it never did
    reason: str = ""  # failed: why, in words
    confirmed: bool = False  # a person confirmed the handover
    recipient: str = ""


Activity = Literal["idle", "driving", "waiting", "handover", "charging", "failed"]


@dataclass(frozen=True)
class Status:
    """A RobotStatus: the heartbeat, also sent whenever the activity changes."""

    robot: str
    memory: str
    stamp: float
    activity: Activity
    since: float  # when that activity began
    place: str  # where it is or, driving, where the leg ends
    origin: str = ""  # driving: where the leg began
    floor: str = ""
    pose: Pose | None = None
    sequence: int = 0  # of the newest command that it has heard
    stop: int = 0  # the stop that it is at or driving to; 0 for none
    cargo: tuple[str, ...] = ()
    handling: tuple[str, ...] = ()  # handover: what is going on or coming off
    last_report: int = 0
    reports: tuple[Report, ...] = ()  # those not yet acknowledged, oldest first
    reason: str = ""  # failed: why


@dataclass(frozen=True)
class BatteryReading:
    """`BatteryState.percentage` as it came; the dispatcher knows each robot's scale."""

    robot: str
    value: float
    present: bool = True  # False may also mean that the driver never sets it
    charge_share: float | None = None  # `charge / capacity`, where both are measured


@dataclass(frozen=True)
class MapReport:
    """Which map a robot drives by. A robot that never says is taken to have the dispatcher's."""

    robot: str
    memory: str
    digest: str


@dataclass(frozen=True)
class LoadAsk:
    """For a permit to take cargo aboard, at a load or a collect. Asked again until answered."""

    robot: str
    stop: int


@dataclass(frozen=True)
class LoadReply:
    robot: str
    stop: int
    granted: bool
    requests: tuple[str, ...] = ()  # exactly what to take
    reason: str = ""


LeaseKind = Literal["spot", "dock", "lift"]


@dataclass(frozen=True, order=True)
class Resource:
    """A place's waiting spots, a charger's docks (one a plug), or a lift (one robot at a time)."""

    kind: LeaseKind
    name: str  # of the place or the lift


@dataclass(frozen=True)
class Lease:
    resource: Resource
    slot: int  # which of the spots or docks


@dataclass(frozen=True)
class LeaseAsk:
    """All that a robot holds and wants: what `keep` lacks is released. Repeated until granted.

    It is for robots that find their own way. Our own agent takes grants (`model.ways`).
    """

    robot: str
    memory: str
    number: int  # rises with every ask; one below the newest heard changes nothing
    keep: tuple[Lease, ...] = ()
    want: Resource | None = None


@dataclass(frozen=True)
class LeaseReply:
    robot: str
    number: int  # of the ask
    held: tuple[Lease, ...]  # all that the robot holds now
    reason: str = ""  # why the wanted one is not among them
