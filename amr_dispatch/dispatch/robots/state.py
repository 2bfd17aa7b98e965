"""What telemetry has lately shown of a robot. A restart forgets it, and heartbeats restore it."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

from amr_dispatch.dispatch.snapshot import Condition, PastStop
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Battery
from amr_dispatch.model.messages import Activity, Report
from amr_dispatch.model.site import Pose
from amr_dispatch.model.timing import TimedRoute, TimedStop

_VISITS_KEPT = 400
_CURVE_POINTS_KEPT = 720


@dataclass
class Usage:
    """Seconds spent in each of the ways that change a battery."""

    moving: float = 0.0
    still: float = 0.0
    charging: float = 0.0

    def add(self, activity: Activity, seconds: float) -> None:
        if activity == "driving":
            self.moving += seconds
        elif activity == "charging":
            self.charging += seconds
        else:
            self.still += seconds

    def drop(self, battery: Battery) -> float:
        drained = self.moving * battery.drain_moving + self.still * battery.drain_still
        return (drained - self.charging * battery.charge_rate) / SECONDS_AN_HOUR


@dataclass
class Gauge:
    """The last battery reading, and the use made of the battery since."""

    level: float
    counted_to: float
    read: float | None = None
    fault: str = ""  # what is wrong with the readings
    since_reading: Usage = field(default_factory=Usage)
    # The start of the stretch over which the battery's rates are being measured.
    anchor: float | None = None
    since_anchor: Usage = field(default_factory=Usage)

    def count(self, activity: Activity, moment: float) -> None:
        if moment > self.counted_to:
            self.since_reading.add(activity, moment - self.counted_to)
            self.since_anchor.add(activity, moment - self.counted_to)
            self.counted_to = moment

    def reckon(self, battery: Battery) -> float:
        return min(FULL, max(0.0, self.level - self.since_reading.drop(battery)))


@dataclass
class RobotState:
    place: str
    floor: str
    gauge: Gauge
    quiet_since: float  # its last message, or when the dispatcher could first have heard one
    since: float
    activity: Activity = "idle"
    origin: str = ""
    pose: Pose | None = None
    stop: int = 0
    handling: tuple[str, ...] = ()
    reason: str = ""
    heard: float | None = None
    stamp: float = -math.inf  # of the newest message that told where it is
    reported: int = 0  # its newest report, as of that message
    early_reports: dict[int, Report] = field(default_factory=dict)  # ahead of a missing one
    surplus: tuple[str, ...] = ()  # cargo that it has and should not
    clock_fault: str = ""
    condition: Condition = "unheard"
    recalled: Condition | None = None  # a trouble from before a restart; it stands until heard

    sequence: int = 0  # of the command that it has accepted
    sent: float = -math.inf
    unaccepted_since: float | None = None
    resumed: float = -math.inf  # when an operator last said that it may go on
    nudges: int = 0  # times that it was told again, standing idle with stops to make

    timed: TimedRoute | None = None  # its agenda
    forecast_at: float = -math.inf
    unsound: str = ""  # the rule that its agenda is forecast to break
    past_stops: deque[PastStop] = field(default_factory=lambda: deque(maxlen=_VISITS_KEPT))
    curve: deque[tuple[float, float]] = field(
        default_factory=lambda: deque(maxlen=_CURVE_POINTS_KEPT)
    )

    @property
    def forecast(self) -> tuple[TimedStop, ...]:
        return self.timed.stops if self.timed else ()

    def begin(self, activity: Activity, since: float) -> None:
        self.gauge.count(self.activity, since)
        # A charge may be cut short by a new command, which no report tells of.
        if self.activity == "charging" and since > self.since:
            self.past_stops.append(
                PastStop("charge", self.place, (), self.since, since, failed=False)
            )
        self.activity, self.since = activity, since
        if activity != "idle":
            self.nudges = 0
