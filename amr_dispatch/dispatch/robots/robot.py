"""One robot as the dispatcher knows it. Each part of it is written by the module that it names.

Only its record is journalled. A restart forgets the rest, and heartbeats restore it.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from amr_dispatch.dispatch.context import Context
from amr_dispatch.dispatch.records import RobotRecord, Table, revised
from amr_dispatch.dispatch.robots.battery import BatteryEstimator
from amr_dispatch.dispatch.robots.clock import RobotClock
from amr_dispatch.dispatch.snapshot import Condition, PastStop
from amr_dispatch.model import fleet
from amr_dispatch.model.messages import Activity, MapReport
from amr_dispatch.model.site import Pose
from amr_dispatch.model.timing import TimedRoute, TimedStop
from amr_dispatch.model.travel import Travel, travel_on

_PAST_STOPS_KEPT = 400


@dataclass
class RobotState:
    """What its messages have lately shown. Written by `telemetry`."""

    place: str
    floor: str
    quiet_since: float  # its last message, or when the dispatcher could first have heard one
    since: float
    activity: Activity = "idle"
    origin: str = ""
    pose: Pose | None = None
    stop: int = 0
    handling: tuple[str, ...] = ()
    reason: str = ""
    heard: float | None = None
    surplus: tuple[str, ...] = ()  # cargo that it has and should not
    clock_fault: str = ""
    map: MapReport | None = None
    charges: int = 0  # begun
    past_stops: deque[PastStop] = field(default_factory=lambda: deque(maxlen=_PAST_STOPS_KEPT))


@dataclass
class CommandLink:
    """How its commands are getting through. Written by `commands`."""

    accepted: int = 0  # the sequence number of the command that it has accepted
    sent: float = -math.inf
    unaccepted_since: float | None = None
    offset: float = 0.0  # of its clock, for which the times in its command allow
    reminders: int = 0  # times that it was told again, standing idle with stops to make


@dataclass(frozen=True)
class RouteForecast:
    """How its schedule will go. Written by `replanning.schedule`."""

    route: TimedRoute | None = None
    made: float = -math.inf
    broken_rule: str = ""  # such as the battery's minimum

    @property
    def stops(self) -> tuple[TimedStop, ...]:
        return self.route.stops if self.route else ()


@dataclass(frozen=True)
class Queueing:
    """How other robots hold it up on its way to a place. Written by `traffic`."""

    place: str = ""
    arrival: float = -math.inf  # as booked
    waited: float = 0.0  # seconds so far
    waited_on_floors: float = 0.0  # of those, the ones that were not for a lift
    gave_way: bool = False  # it left the place for another robot's sake


class Robot:
    def __init__(
        self,
        listed: fleet.Robot,
        context: Context,
        table: Table[RobotRecord],
        trouble: Condition | None,
    ) -> None:
        self.name, self.context, self._table = listed.name, context, table
        self.stated = context.fleet.types[listed.type]
        if self.name not in table:
            table[self.name] = RobotRecord(self.stated.depot, listed.battery)
        self.read_table()
        places = context.site.places
        place = places.get(self.record.place) or places[self.stated.depot]
        self.state = RobotState(place.name, place.floor, context.now, context.now)
        self.gauge = BatteryEstimator(self.record.battery, context.now)
        self.link, self.forecast = CommandLink(), RouteForecast()
        self.queueing = Queueing()
        self.clock = RobotClock(context.settings.clock_margin)
        # These five are written by `conditions`.
        self.condition: Condition = trouble or "unheard"
        self.trouble_before_restart = trouble  # it stands until the robot is heard
        self.resumed = -math.inf  # when an operator last said that it may go on
        self.next_try = -math.inf  # when it may set out again, after failing to get home
        self.other_map_since = math.inf

    def read_table(self) -> None:
        self.record: RobotRecord = self._table[self.name]

    def inherit(self, before: Robot) -> None:
        """Keeps across a reload what telemetry has shown."""
        state, places = before.state, self.context.site.places
        if before.stated.name == self.stated.name and {state.place, state.origin} <= {"", *places}:
            self.state, self.gauge, self.condition = state, before.gauge, before.condition
            self.resumed, self.next_try = before.resumed, before.next_try
        self.state.map, self.link, self.clock = state.map, before.link, before.clock

    @property
    def kind(self) -> fleet.RobotType:
        """Its type, with the learnt times and rates."""
        return self.context.learning.fleet.types[self.stated.name]

    @property
    def travel(self) -> Travel:
        return travel_on(self.context.learning.site, self.kind.speed, self.context.closed)

    @property
    def level(self) -> float:
        """The battery now: the last reading, less the use since."""
        self.gauge.count(self.state.activity, self.context.now)
        return self.gauge.reckon(self.kind.battery)

    @property
    def takes_work(self) -> bool:
        return self.condition in ("ready", "unheard")

    @property
    def reports_a_map(self) -> bool:
        return self.state.map is not None and self.state.map.memory == self.record.memory

    @property
    def has_other_map(self) -> bool:
        report = self.state.map
        return (
            report is not None and self.reports_a_map and report.digest != self.context.map_digest
        )

    @property
    def out_of_touch(self) -> bool:
        return self.condition in ("silent", "deaf", "stalled")

    def queueing_for(self, place: str) -> Queueing:
        return self.queueing if self.queueing.place == place else Queueing()

    def update(self, **changes: object) -> None:
        self.record = self._table[self.name] = revised(self.record, **changes)

    def mark_stale(self) -> None:
        self.context.mark_stale(self.name)


Robots = Mapping[str, Robot]
