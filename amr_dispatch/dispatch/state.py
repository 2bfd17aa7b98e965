"""All that the dispatcher knows, and the few ways in which every part of it makes a change."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from amr_dispatch.dispatch.events import Entry, Output, PlanJob, Severity
from amr_dispatch.dispatch.records import FleetRecord, RobotRecord, Table, revised
from amr_dispatch.dispatch.replanning.learning import Learning
from amr_dispatch.dispatch.requests.custody import TRANSITIONS, RequestRecord, RequestState
from amr_dispatch.dispatch.robots.state import Gauge, RobotState
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.snapshot import Alert, Condition, Replanning
from amr_dispatch.model.fleet import Fleet, RobotType
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.travel import Travel, travel_on
from amr_dispatch.traffic.leases import LeaseTable

_REPLANS_KEPT = 30
_TROUBLES: tuple[Condition, ...] = ("silent", "deaf", "stalled", "failed")  # each has an alert

_TABLES = ("requests", "robots", "fleet", "alerts", "estimates", "leases")
Stored = Mapping[str, Mapping[str, Any]]


class Forecast(NamedTuple):
    expected: float
    chance: float


class Ledger(Table[RequestRecord]):
    def __init__(self, rows: Mapping[str, RequestRecord]) -> None:
        super().__init__(rows)
        self.open: dict[str, RequestRecord] = {}
        self.forecasts: dict[str, Forecast] = {}


@dataclass
class Planning:
    """The search under way, and the reasons for the next."""

    causes: dict[str, None] = field(default_factory=dict)  # an ordered set
    urgent: bool = False  # a cause is worth interrupting a search for
    overtaken: bool = False  # a robot with work has dropped out since the search began
    afresh: bool = False  # there is no plan to repair: a hasty one would call out spare robots
    polish: bool = False  # the plan in force was only repaired
    job: PlanJob | None = None
    job_causes: tuple[str, ...] = ()
    job_afresh: bool = False
    jobs_made: int = 0
    searches: int = 0
    ended: float = -math.inf
    not_before: float = -math.inf  # after the planner has failed
    failure: str = ""
    known_risks: set[str] = field(default_factory=set)  # a search has already tried to save them
    history: deque[Replanning] = field(default_factory=lambda: deque(maxlen=_REPLANS_KEPT))


class State:
    def __init__(
        self, site: Site, fleet: Fleet, settings: Settings, now: float, stored: Stored
    ) -> None:
        self.site, self.fleet, self.settings, self.now = site, fleet, settings, now
        self.tables: dict[str, Table[Any]] = {name: Table(stored.get(name, {})) for name in _TABLES}
        self.requests = self.tables["requests"] = Ledger(stored.get("requests", {}))
        self.robots: Table[RobotRecord] = self.tables["robots"]
        self.alerts: Table[Alert] = self.tables["alerts"]
        self.learning = Learning(site, fleet, self.tables["estimates"], settings.learn)
        self.leases = LeaseTable(site, self.tables["leases"].get(""))
        # Stop ids start from the clock, so that a robot never meets one of an earlier journal's.
        self.shared: FleetRecord = self.tables["fleet"].get("") or FleetRecord(last_stop=int(now))
        self.resting: dict[str, float] = {}  # chargers that failed, and until when they are spared
        self.closed: frozenset[Closure] = frozenset(self.shared.closed) & site.closable()

        self.sightings: dict[str, RobotState] = {}
        for robot in fleet.robots:
            depot = fleet.types[robot.type].depot
            record = self.robots.get(robot.name)
            if record is None:
                record = self.robots[robot.name] = RobotRecord(depot, robot.battery)
            place = site.places.get(record.place) or site.places[depot]
            gauge = Gauge(record.battery, now)
            sighting = RobotState(place.name, place.floor, gauge, now, now)
            self.sightings[robot.name] = sighting
            for trouble in _TROUBLES:
                if f"robot_{trouble}:{robot.name}" in self.alerts:
                    sighting.condition = sighting.recalled = trouble

        self._aboard: dict[str, dict[str, RequestRecord]] = {name: {} for name in self.sightings}
        for each in self.requests.values():
            self._index(each)
        self.planning = Planning()
        self.touched: dict[str, None] = dict.fromkeys(self.sightings)  # agendas to look at again
        self.charges = 0
        self.output = Output()

    def kind(self, robot: str) -> RobotType:
        """The robot's type, with the learnt times and rates."""
        return self.learning.fleet.types[self.fleet.type_of(robot).name]

    def travel(self, robot: str) -> Travel:
        return travel_on(self.learning.site, self.kind(robot).speed, self.closed)

    def level(self, robot: str) -> float:
        """The battery now: the last reading, less the use since."""
        sighting, battery = self.sightings[robot], self.kind(robot).battery
        if battery is None:
            return sighting.gauge.level
        sighting.gauge.count(sighting.activity, self.now)
        return sighting.gauge.reckon(battery)

    def takes_work(self, robot: str) -> bool:
        return self.sightings[robot].condition in ("ready", "unheard")

    def aboard(self, robot: str) -> list[RequestRecord]:
        return list(self._aboard[robot].values())

    def admit(self, record: RequestRecord) -> None:
        self.requests[record.key] = record
        self._index(record)

    def amend(self, key: str, **changes: Any) -> RequestRecord:
        before = self.requests[key]
        self._aboard.get(before.robot, {}).pop(key, None)
        self.admit(after := revised(before, **changes))
        return after

    def move(self, key: str, state: RequestState, by: str = "", **changes: Any) -> RequestRecord:
        """Every change of a request's state goes through here."""
        before = self.requests[key]
        if state != before.state and state not in TRANSITIONS[before.state]:
            raise AssertionError(f"request {key} cannot go from {before.state} to {state}")
        after = self.amend(key, state=state, changed=self.now, **{"note": "", **changes})
        if state not in ("planned", "aboard"):
            self.requests.forecasts.pop(key, None)
        if not {state, before.state} <= {"waiting", "planned"}:
            where = f" ({after.robot})" if after.robot else ""
            why = f": {after.note}" if after.note else ""
            self.log("request", key, f"request {key} is {state}{where}{why}", by=by)
            self.touch(before.robot)
        return after

    def update(self, robot: str, **changes: Any) -> RobotRecord:
        record = self.robots[robot] = revised(self.robots[robot], **changes)
        return record

    def share(self, **changes: Any) -> None:
        self.shared = self.tables["fleet"][""] = revised(self.shared, **changes)

    def new_stop_id(self) -> int:
        self.share(last_stop=self.shared.last_stop + 1)
        return self.shared.last_stop

    def closures_changed(self) -> None:
        resting = [Closure("charger", place) for place in self.resting]
        self.closed = frozenset([*self.shared.closed, *resting]) & self.site.closable()
        self.touch(*self.sightings)

    def leases_changed(self) -> None:
        self.tables["leases"][""] = self.leases.stored()

    def touch(self, *robots: str) -> None:
        self.touched.update((robot, None) for robot in robots if robot in self.sightings)

    def replan(self, cause: str, *, asked: bool = False, urgent: bool = True) -> None:
        """What was not `asked` for, by a person or by the timetable, can be switched off."""
        if asked or self.settings.replan:
            self.planning.causes[cause] = None
            self.planning.urgent |= urgent

    def log(
        self, kind: Any, subject: str, text: str, severity: Severity = "info", by: str = ""
    ) -> None:
        self.output.entries.append(Entry(self.now, kind, subject, text, severity, by))

    def announce(self, alert: Alert) -> None:
        self.alerts[alert.key] = alert
        self.log("alert", alert.key, f"{alert.text} {alert.remedy}", alert.severity)

    def _index(self, record: RequestRecord) -> None:
        if record.is_open:
            self.requests.open[record.key] = record
        else:
            self.requests.open.pop(record.key, None)
        if record.state == "aboard":
            self._aboard[record.robot][record.key] = record
