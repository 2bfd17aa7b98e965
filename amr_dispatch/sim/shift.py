"""Simulates one shift to its end, and records what really happened in it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from amr_dispatch.dispatch.events import Entry, PlanJob, PlanResult
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.timetable import key_of
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.calendar import ShiftSpan, requests_in
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import Report, Status
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site
from amr_dispatch.sim.collisions import Collision
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.hits import Hit, Hits
from amr_dispatch.sim.replay import Replay
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.world import Conditions, SimWorld

_LONGEST_OVERTIME = 8 * 3600.0
_FIRST_SEARCH, _REPAIR = 10.0, 0.1  # times the iterations of a search that improves


@dataclass(frozen=True, eq=False)
class Scenario:
    site: Site
    fleet: Fleet
    orders: Sequence[Order]
    span: ShiftSpan
    conditions: Conditions = field(default_factory=Conditions)
    faults: Sequence[Fault] = ()
    settings: Settings = field(default_factory=Settings)
    iterations: int = 2000
    heartbeat: float = 60.0  # far slower than on a ward, to save time; the time-outs follow it

    @cached_property
    def alone(self) -> tuple[Fleet, list[Order], list[str]]:
        """The fleet with this shift only, the shift's orders, and the keys of its requests."""
        shifts = tuple(shift for shift in self.fleet.shifts if shift.name == self.span.name)
        dues = {
            order: requests_in(self.site, self.fleet, [order], self.span) for order in self.orders
        }
        keys = [key_of(due) for found in dues.values() for due in found]
        return replace(self.fleet, shifts=shifts), [each for each in dues if dues[each]], keys


class BudgetedPlanner:
    """Gives each search a number of iterations, so that a seed repeats exactly.

    A shift's first plan is made before anything random happens. Runs that share this planner
    share that plan, and so test the same promises.
    """

    def __init__(self, iterations: int) -> None:
        self._iterations = iterations
        self._first: dict[float, PlanResult] = {}

    def __call__(self, job: PlanJob) -> PlanResult:
        if job.number > 1:
            share = _REPAIR if job.effort == "repair" else 1.0
            return run_job(job, round(self._iterations * share))
        if job.now not in self._first:
            self._first[job.now] = run_job(job, round(self._iterations * _FIRST_SEARCH))
        return self._first[job.now]


@dataclass(frozen=True)
class Fate:
    """One request, as the dispatcher has it and as the robots lived it."""

    record: RequestRecord
    promised: float | None  # its chance under the shift's first plan, or as quoted when ordered
    handovers: int
    lateness: float | None  # of the arrival that led to its first handover; negative when early
    ride_over: bool = False  # it rode for longer than its limit


@dataclass(frozen=True)
class RobotUse:
    name: str
    trips: int
    busy: float  # seconds driving or handing over
    metres: float
    charges: int
    went_flat: bool
    waited: dict[str, float]  # seconds for other robots, by what they had, such as "lift A"


@dataclass(frozen=True)
class ShiftResult:
    fates: tuple[Fate, ...]
    robots: tuple[RobotUse, ...]
    replans: int  # searches after the first
    ended: float
    hits: tuple[Hit, ...] = ()  # one for each of the scenario's faults
    collisions: tuple[Collision, ...] = ()


class ShiftRun:
    def __init__(self, scenario: Scenario, seed: int, planner: BudgetedPlanner | None = None):
        self._scenario = scenario
        span, beat, usual = scenario.span, scenario.heartbeat, scenario.settings
        fleet, orders, self._keys = scenario.alone
        self._replay = Replay(scenario.site, scenario.fleet, orders, span)
        world = SimWorld(scenario.site, fleet, seed, scenario.conditions, scenario.faults)
        world.keep_tracks()
        self.simulation = Simulation(
            world,
            self._replay.known,
            replace(
                usual,
                silence_timeout=max(usual.silence_timeout, 3.5 * beat),
                accept_timeout=max(usual.accept_timeout, 6 * beat),
            ),
            span.start,
            planner or BudgetedPlanner(scenario.iterations),
            beat,
        )
        self._hits = Hits(self.simulation)
        self._replay.start(self.simulation)
        self.simulation.on_sent.append(self._witness)
        self.simulation.on_entry.append(self._read)
        self._collections = {
            key_of(each)
            for each in requests_in(
                scenario.site,
                scenario.fleet,
                [order for order in orders if order.direction == "collect"],
                span,
            )
        }
        self._promised: dict[str, float] | None = None
        self._searches = 0
        self._arrived: dict[str, float] = {}  # by robot
        self._handovers: dict[str, list[float]] = defaultdict(list)  # arrivals, by request
        self._boarded: dict[str, float] = {}  # when its load or pickup ended, by request
        self._rides: dict[str, float] = {}  # seconds, likewise
        self._latest: dict[str, Status] = {}
        self._spoke: dict[str, float] = {}  # when each robot last sent its status
        self._busy: dict[str, float] = defaultdict(float)
        self._trips: dict[str, int] = defaultdict(int)
        self._charges: dict[str, int] = defaultdict(int)

    def finish(self) -> ShiftResult:
        simulation, scenario = self.simulation, self._scenario
        while simulation.now < scenario.span.end + _LONGEST_OVERTIME:
            simulation.run_until(simulation.now + max(60.0, scenario.heartbeat))
            if self._is_over():
                break
        robots = tuple(
            RobotUse(
                name,
                self._trips[name],
                self._busy[name],
                robot.body.metres,
                self._charges[name],
                robot.body.went_flat,
                dict(robot.agent.navigator.waited),
            )
            for name, robot in simulation.robots.items()
        )
        fates = tuple(map(self._fate, self._keys))
        hits = tuple(self._hits.of[fault] for fault in scenario.faults)
        replans, collisions = max(0, self._searches - 1), tuple(simulation.world.collisions())
        return ShiftResult(fates, robots, replans, simulation.now, hits, collisions)

    def _fate(self, key: str) -> Fate:
        record = self.simulation.service.state.requests.get(key) or self._replay.never_placed(key)
        arrivals = self._handovers[key]
        lateness = arrivals[0] - record.request.latest if arrivals else None
        promised = (self._promised or {}).get(key, self._replay.quoted.get(key))
        limit = self._scenario.fleet.max_ride(record.request)
        over = limit is not None and self._rides.get(key, 0.0) > limit
        return Fate(record, promised, len(arrivals), lateness, over)

    def _is_over(self) -> bool:
        state, now = self.simulation.service.state, self.simulation.now
        if any(status.activity in ("driving", "handover") for status in self._latest.values()):
            return False
        if self._replay.pending:
            return False
        # What is still open may yet be served, up to the shift's end or while it is in a plan.
        unfinished = [state.requests.open[key] for key in self._keys if key in state.requests.open]
        if now < self._scenario.span.end:
            return not unfinished
        return not any(each.state in ("planned", "aboard") for each in unfinished)

    def _witness(self, message: object) -> None:
        now = self.simulation.now  # a message's own times are by its robot's clock
        if isinstance(message, Status):
            robot, before = message.robot, self._latest.get(message.robot)
            self._latest[robot] = message
            if before is not None and before.activity in ("driving", "handover"):
                self._busy[robot] += min(now - self._spoke[robot], self._scenario.heartbeat)
            self._spoke[robot] = now
            was_charging = before is not None and before.activity == "charging"
            self._charges[robot] += message.activity == "charging" and not was_charging
        elif isinstance(message, Report) and message.event == "arrived":
            self._arrived[message.robot] = now
        elif isinstance(message, Report) and message.event == "finished":
            self._trips[message.robot] += message.action == "load"
            arrived = self._arrived[message.robot]
            for key in message.requests:
                if self._is_at_its_place(message):
                    self._handovers[key].append(arrived)
                if message.action in ("load", "collect"):
                    self._boarded[key] = now
                elif key in self._boarded:
                    began = now - (message.stamp - message.began)
                    ended = arrived if message.action == "park" else began
                    self._rides[key] = ended - self._boarded[key]

    def _is_at_its_place(self, report: Report) -> bool:
        """A pickup at a request's origin is not its handover."""
        return report.action == "deliver" or (
            report.action == "collect" and self._collections.issuperset(report.requests)
        )

    def _read(self, entry: Entry) -> None:
        if entry.kind == "plan":
            self._searches += 1
            if self._promised is None:
                forecasts = self.simulation.service.state.requests.forecasts
                self._promised = {key: each.chance for key, each in forecasts.items()}
