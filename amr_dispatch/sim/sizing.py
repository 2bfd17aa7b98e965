"""How many robots of one type are needed, found by simulating shifts with each number.

A plan sees the whole day and an empty building. So it promises too much where orders come without
notice, or where robots queue.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, NamedTuple

from amr_dispatch.dispatch.events import PlanJob, PlanResult
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import Hospital
from amr_dispatch.model.calendar import ShiftSpan, requests_in
from amr_dispatch.model.fleet import FULL, Robot
from amr_dispatch.model.request import Order, Request
from amr_dispatch.model.round_trip import lone_trip
from amr_dispatch.planner.sizing import Option, Simulated, Sizing, repeated_positions, sizes_shown
from amr_dispatch.sim.shift import BudgetedPlanner, Fate, Scenario, ShiftResult, ShiftRun
from amr_dispatch.sim.totals import Totals

_PATIENCE = 3  # robots added without gain, as when the lifts are full, before the search ends
_SCATTER = 0.01  # of the requests; another robot that saves fewer has only been lucky
_SAMPLE, _MOST_RUNS = (
    100,
    5,
)  # a small shift that fails its plan is run again, to that many requests
_BAD_LUCK = 2  # requests; a shift that fails by more is not run again
_CLEAR_GAIN = 0.05  # of the requests

# Like the built-in `map`; a process pool's will do.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Budget(NamedTuple):
    iterations: int  # of each replan
    seed: int
    # For a shift's first plan, which must be as good as the one that it is to confirm.
    first_seconds: float = 0.0
    first_iterations: int | None = None


def is_replayed(hospital: Hospital, spans: Sequence[ShiftSpan], type_name: str) -> bool:
    """Whether any of that type's orders is placed after its shift has begun."""
    site, fleet, orders = hospital
    own = [each for each in orders if each.ordered and each.type == type_name]
    return any(
        (each.request.ordered or 0.0) > span.start
        for span in spans
        for each in requests_in(site, fleet, own, span)
    )


def size_by_replay(
    hospital: Hospital, spans: Sequence[ShiftSpan], type_name: str, budget: Budget, each: Map = map
) -> Sizing:
    """The fewest robots with which, in every shift, the fleet's `on_time` share is on time."""
    fleet, shifts = hospital.fleet, []
    for span in spans:
        own = _own_work(hospital, span, type_name)
        for work in (own, own._replace(orders=_with_more_demand(own.orders))):
            shifts.append(_Shift(work, span, type_name, budget))
    shifts = list(each(_Shift.find_need, shifts))
    needed = max((shift.needed for shift in shifts[::2]), default=0)
    needed_later = max((shift.needed for shift in shifts), default=0)
    sizes = sizes_shown(needed, needed_later)
    for number, shift in enumerate(shifts):
        shift.wanted = [*sizes, *(robots - 1 for robots in sizes if number % 2 == 0)]
    shifts = list(each(_Shift.run_wanted, shifts))
    today, grown = shifts[::2], shifts[1::2]

    def option(robots: int) -> Option:
        totals = Totals(fleet.on_time, 1.0)
        for shift in today:
            totals.add(shift.result(robots))
        data, kind = totals.data(), fleet.types[type_name]
        worked = sum(bool(shift.hospital.orders) for shift in today)
        return Option(
            robots,
            robots * worked * kind.per_shift + data["metres"] * kind.per_metre,
            _share(today, robots),
            _share(today, robots - 1),
            _share(grown, robots),
            data["order_to_arrival"],
        )

    return Sizing(
        type_name,
        sum(len(shift.requests) for shift in today),
        needed,
        needed_later,
        tuple(shift.needed for shift in today),
        tuple(shift.beyond_reach for shift in today),
        tuple(map(option, sizes)),
        replayed=True,
        simulated=_simulated(today, needed, each),
    )


def confirm(
    hospital: Hospital,
    spans: Sequence[ShiftSpan],
    type_name: str,
    budget: Budget,
    each: Map,
    needs: Sequence[int],
    beyond_reach: Sequence[Sequence[str]],
) -> tuple[tuple[int, ...], Simulated]:
    """Runs every shift with the fleet that the plans need, and with more if that falls short."""
    planned = max(needs)
    shifts = [
        _Shift(_own_work(hospital, span, type_name), span, type_name, budget, planned, tuple(ids))
        for span, ids in zip(spans, beyond_reach, strict=True)
    ]
    shifts = list(each(_Shift.find_need, shifts))
    raised = tuple(
        shift.needed if shift.needed > planned else need
        for shift, need in zip(shifts, needs, strict=True)
    )
    return raised, _simulated(shifts, max(raised), each)


def _own_work(hospital: Hospital, span: ShiftSpan, type_name: str) -> Hospital:
    site, fleet, orders = hospital
    depot = site.places[fleet.types[type_name].depot]
    # A depot without spots has room for however many robots are tried.
    site = replace(site, places={**site.places, depot.name: replace(depot, spots=())})
    own = (o for o in orders if o.type == type_name and requests_in(site, fleet, [o], span))
    return Hospital(site, fleet, tuple(own))


def _simulated(shifts: Sequence[_Shift], robots: int, each: Map) -> Simulated:
    """Lifts are blamed only if the shifts that fall short do clearly better with more of them."""
    shifts = _run(shifts, robots, each)
    short = [shift for shift in shifts if min(map(shift.excess, (shift.needed, robots))) > 0]
    simulated = Simulated(_share(shifts, robots), not short, _waits(shifts, robots))
    waits, site = _waits(short, robots), shifts[0].hospital.site
    by_lift = {lift.name: waits.get(f"lift {lift.name}", 0.0) for lift in site.lifts}
    busy = tuple(name for name, wait in by_lift.items() if wait > max(by_lift.values()) / 10)
    if not busy:
        return simulated
    more = tuple(
        replace(lift, name=f"another {lift.name}") for lift in site.lifts if lift.name in busy
    )
    site = replace(site, lifts=site.lifts + more)
    eased = [replace(e, hospital=e.hospital._replace(site=site), results={}) for e in short]
    eased = _run(eased, robots, each)
    before, after = (sum(e.excess(robots) for e in those) for those in (short, eased))
    if before - after < min(before / 2, _CLEAR_GAIN * sum(len(e.requests) for e in short)):
        return simulated
    share = _share([*eased, *(shift for shift in shifts if shift not in short)], robots)
    return replace(simulated, limiting_lifts=busy, on_time_more_lifts=share)


def _run(shifts: Sequence[_Shift], robots: int, each: Map) -> list[_Shift]:
    for shift in shifts:
        shift.wanted = [robots]
    return list(each(_Shift.run_wanted, shifts))


def _waits(shifts: Sequence[_Shift], robots: int) -> dict[str, float]:
    totals = Totals(0.0, 1.0)
    for shift in shifts:
        totals.add(shift.result(robots))
    return dict(totals.data()["waited_at"])


def _with_more_demand(orders: Sequence[Order]) -> tuple[Order, ...]:
    """Added orders mix one order's times with another's places: a copy would share its trip."""
    taken = {order.id for order in orders}
    added = []
    for position in repeated_positions(len(orders)):
        timed, routed = orders[position], orders[position - len(orders) // 2]
        id = timed.id
        while id in taken:
            id += "+"
        taken.add(id)
        times = {key: getattr(timed, key) for key in ("earliest", "latest", "ready", "ordered")}
        added.append(replace(routed, id=id, priority=timed.priority, pickup_by=None, **times))
    return (*orders, *added)


class _FullFirstSearch(BudgetedPlanner):
    def __init__(self, budget: Budget) -> None:
        super().__init__(budget.iterations)
        self._budget = budget
        self._plan: PlanResult | None = None

    def __call__(self, job: PlanJob) -> PlanResult:
        if job.number > 1 or not self._budget.first_seconds:
            return super().__call__(job)
        job = replace(job, time_limit=self._budget.first_seconds)
        self._plan = self._plan or run_job(job, self._budget.first_iterations)
        return self._plan


@dataclass(eq=False)
class _Shift:
    """One type's orders in one shift. Methods return it, since they may run in another process."""

    hospital: Hospital
    span: ShiftSpan
    type_name: str
    budget: Budget
    planned: int = 0  # the robots that plans need, if they are to be confirmed
    beyond_reach: tuple[str, ...] = ()
    needed: int = 0
    wanted: Sequence[int] = ()
    results: dict[int, list[ShiftResult]] = field(default_factory=dict)  # by number of robots

    def __post_init__(self) -> None:
        self.requests = [each.request for each in requests_in(*self.hospital, self.span)]
        self._hopeless = {each.id for each in self.requests if self._is_hopeless(each)}
        self._hopeless.update(self.beyond_reach if self.planned else ())
        self._hopeful = sum(each.id not in self._hopeless for each in self.requests)

    def find_need(self) -> _Shift:
        best = robots = (self.planned or self._first_guess()) if self._hopeful else 0
        scatter = max(1.0, _SCATTER * self._hopeful)
        # Behind a full lift each robot gains a little, and nobody wants to buy them all.
        most = best + max(_PATIENCE, best // 2) if self.planned else math.inf
        while self.excess(best) > 0 and robots < min(most, best + _PATIENCE):
            robots += 1
            if self.excess(robots) <= max(0.0, self.excess(best) - scatter):
                best = robots
        enough = max(0.0, self.excess(best))
        if enough and self.planned:
            best = self.planned
        while best > max(1, self.planned) and self.excess(best - 1) <= enough:
            best -= 1
        self.needed = best
        if not self.planned:
            missed = self._missed(self.result(best))
            self.beyond_reach = tuple(id for id in missed if id in self._hopeless or enough)
        return self

    def run_wanted(self) -> _Shift:
        for robots in self.wanted:
            self.result(robots)
        return self

    def misses(self, robots: int) -> float:
        return fmean(len(self._missed(each)) for each in self._runs(robots))

    def excess(self, robots: int) -> float:
        """Misses beyond those that the promise allows."""
        return fmean(map(self._excess, self._runs(robots)))

    def result(self, robots: int) -> ShiftResult:
        return self._runs(robots)[0]

    def _missed(self, result: ShiftResult) -> list[str]:
        if not result.fates:
            return [each.id for each in self.requests]
        return [fate.record.id for fate in result.fates if not _is_on_time(fate)]

    def _excess(self, result: ShiftResult) -> float:
        allowed = self._hopeful * (1.0 - self.hospital.fleet.on_time) + 1e-9
        return sum(id not in self._hopeless for id in self._missed(result)) - allowed

    def _runs(self, robots: int) -> list[ShiftResult]:
        site, fleet, orders = self.hospital
        if robots < 1 or not orders:
            return [ShiftResult((), (), 0, self.span.start)]
        if robots not in self.results:
            levels = [robot.battery for robot in fleet.robots if robot.type == self.type_name]
            level = fmean(levels) if levels else FULL
            team = tuple(Robot(f"robot{number}", self.type_name, level) for number in range(robots))
            seed, planner = self.budget.seed, _FullFirstSearch(self.budget)
            settings = Settings(seed=seed % 2**31)
            scenario = Scenario(
                site, replace(fleet, robots=team), orders, self.span, settings=settings
            )
            runs = self.results[robots] = [ShiftRun(scenario, seed, planner).finish()]
            if self.planned and 0 < self._excess(runs[0]) <= _BAD_LUCK:
                more = range(1, min(_MOST_RUNS, math.ceil(_SAMPLE / len(self.requests))))
                runs += (ShiftRun(scenario, seed + each, planner).finish() for each in more)
        return self.results[robots]

    def _is_hopeless(self, request: Request) -> bool:
        site, fleet, _ = self.hospital
        too_heavy = request.weight > fleet.types[request.type].capacity
        return too_heavy or lone_trip(site, fleet, request, self.span.start)[0] > request.latest

    def _first_guess(self) -> int:
        """Half of what separate round trips would take. Too small a fleet is slow to simulate."""
        site, fleet, _ = self.hospital
        start = self.span.start
        at_once = (replace(each, earliest=start, ready=None) for each in self.requests)
        seconds = sum(lone_trip(site, fleet, each, start)[1] - start for each in at_once)
        return max(1, round(min(len(self.requests), seconds / (self.span.end - start) / 2)))


def _is_on_time(fate: Fate) -> bool:
    arrived = fate.lateness is not None and fate.lateness <= 0
    return arrived and fate.record.state == "delivered" and not fate.ride_over


def _share(shifts: Sequence[_Shift], robots: int) -> float:
    missed = sum(shift.misses(robots) for shift in shifts)
    return 1.0 - missed / sum(len(shift.requests) for shift in shifts)
