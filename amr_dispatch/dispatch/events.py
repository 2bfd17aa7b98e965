"""What goes into the dispatcher and what comes out. Times are seconds since the Unix epoch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import (
    BatteryReading,
    Command,
    LeaseAsk,
    LeaseReply,
    LoadAsk,
    LoadReply,
    MapReport,
    Report,
    Status,
)
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.ways import Grant, WayAsk


@dataclass(frozen=True)
class Call:
    """Something that an operator or an order system asks for. Repeating one does no harm.

    A call names a request by its key (`id@day`), or by its id where that leaves no doubt.
    """

    by: str = field(default="", kw_only=True)  # who asked, for the journal
    reason: str = field(default="", kw_only=True)  # and why


@dataclass(frozen=True)
class Submit(Call):
    order: Order
    quote: bool = True  # work out the expected arrival; spare it when uploading a whole file


@dataclass(frozen=True)
class Edit(Call):
    """Gives a request that is not yet loaded the details of this order, all but its id."""

    request: str
    order: Order


@dataclass(frozen=True)
class Cancel(Call):
    request: str


@dataclass(frozen=True)
class Receipt(Call):
    """Says who has a delivery whose handover nobody confirmed."""

    request: str
    recipient: str


@dataclass(frozen=True)
class Settle(Call):
    """Closes a request that is stranded, or aboard a robot that is out of touch."""

    request: str
    outcome: Literal["delivered", "returned"]


@dataclass(frozen=True)
class Reissue(Call):
    """Sends a request out again. Cargo that may still be delivered needs one of the two flags."""

    request: str
    recovered: bool = False  # the operator's word that it was taken off the robot
    override: bool = False  # accept the risk of a double dose


@dataclass(frozen=True)
class Pause(Call):
    robot: str
    removed: bool = False  # it has been moved out of the way: free all that it holds


@dataclass(frozen=True)
class Resume(Call):
    """Ends a pause, and puts a robot that was taken out of service back in."""

    robot: str


@dataclass(frozen=True)
class Hold(Call):
    reason: str = ""


@dataclass(frozen=True)
class Release(Call):
    pass


@dataclass(frozen=True)
class Close(Call):
    closure: Closure


@dataclass(frozen=True)
class Open(Call):
    closure: Closure


@dataclass(frozen=True)
class Replan(Call):
    reason: str = ""


@dataclass(frozen=True)
class Dismiss(Call):
    """Takes an alert that is `dismissible` off the list. The journal keeps it."""

    alert: str


@dataclass(frozen=True)
class Acknowledge(Call):
    """Somebody has seen the alert. It stays on the list, and stops sounding."""

    alert: str


@dataclass(frozen=True)
class Note(Call):
    """Journals something that an operator did elsewhere, such as confirming a handover."""

    text: str
    request: str = ""  # the key of the one that it concerns


@dataclass(frozen=True, eq=False)
class Reload(Call):
    """Puts new files in force. `DispatchService` refuses those that would orphan cargo."""

    site: Site
    fleet: Fleet
    orders: Sequence[Order]


class CallRefused(Exception):
    """A call cannot be done. Nothing has been changed."""


@dataclass(frozen=True)
class Reply:
    ok: bool
    message: str  # what was done, or why not
    request: str = ""  # its key
    repeated: bool = False  # the call had been made before, and changed nothing
    expected: float | None = None  # Submit: when the handover should begin
    chance: float | None = None  # Submit: of being on time


@dataclass(frozen=True)
class Tick:
    """Time has passed. Send one every second or so, and at least twice a `silence_timeout`."""


@dataclass(frozen=True)
class ClockSet:
    """The dispatcher's clock has jumped. A jump back is noticed even without this event."""

    seconds: float


@dataclass(frozen=True)
class BadTelemetry:
    """A message that could not even be read."""

    robot: str
    reason: str


@dataclass(frozen=True, eq=False)
class PlanJob:
    """Work for the planner; `replanning.search.run_job` does it. It replaces any job under way."""

    number: int
    effort: Literal["repair", "improve"]
    problem: Problem
    start: Plan | None
    now: float
    time_limit: float
    seed: int
    # By request, the arrivals that would keep their quotes. They give way to any promise.
    quote_limits: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class PlanResult:
    number: int
    plan: Plan
    targets: Mapping[str, tuple[float, ...]]  # by robot: the level after each of its charges


@dataclass(frozen=True)
class PlanFailed:
    """The planner crashed or raised. The plan in force runs on, and the job is tried again."""

    number: int
    reason: str


@dataclass(frozen=True)
class WayAsks:
    """Asks that came together, and share one round of traffic control and one write."""

    asks: Sequence[WayAsk]


FromRobot = (
    Status | Report | BatteryReading | MapReport | BadTelemetry | LoadAsk | LeaseAsk | WayAsk
)
Event = Call | Tick | ClockSet | WayAsks | FromRobot | PlanResult | PlanFailed

EntryKind = Literal["request", "robot", "operator", "alert", "plan", "shift", "wait"]
Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Entry:
    """One line of the journal's history, and of the node's log."""

    stamp: float
    kind: EntryKind
    subject: str
    text: str
    severity: Severity = "info"
    by: str = ""
    place: str = ""  # wait: what the robot, its subject, waited for, such as "lift A"
    seconds: float = 0.0  # wait: for how long, until `stamp`


@dataclass
class Output:
    """What one event led to. From `DispatchService`, all of it is already journalled."""

    reply: Reply | LoadReply | LeaseReply | None = None  # to a Call, a LoadAsk or a LeaseAsk
    commands: list[Command] = field(default_factory=list)
    grants: list[Grant] = field(default_factory=list)
    job: PlanJob | None = None
    entries: list[Entry] = field(default_factory=list)
    replanned: bool = False  # a search has ended: `Snapshot.replans` tells what came of it
    errors: list[Exception] = field(default_factory=list)  # raised by steps that were undone

    @property
    def to_robots(self) -> list[Command | Grant]:
        return [*self.commands, *self.grants]
