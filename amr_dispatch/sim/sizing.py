"""How many robots of one type a log of orders needs, found by simulating it with each number.

A plan sees the whole day, so it would promise too much where orders come without notice.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any, NamedTuple

from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import Hospital
from amr_dispatch.model.calendar import ShiftSpan, requests_in
from amr_dispatch.model.fleet import FULL, Robot
from amr_dispatch.model.request import Order, Request
from amr_dispatch.model.round_trip import lone_trip
from amr_dispatch.planner.sizing import Option, Sizing, repeated_positions, sizes_shown
from amr_dispatch.sim.shift import Fate, Scenario, ShiftResult, ShiftRun
from amr_dispatch.sim.totals import Totals

_PATIENCE = 3  # robots added without gain, as when the lifts are full, before the search ends

# Like the built-in `map`; a process pool's will do.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Budget(NamedTuple):
    iterations: int
    seed: int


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
    site, fleet, orders = hospital
    depot = site.places[fleet.types[type_name].depot]
    # A depot without spots has room for however many robots are tried.
    site = replace(site, places={**site.places, depot.name: replace(depot, spots=())})
    shifts = []
    for span in spans:
        own = [o for o in orders if o.type == type_name and requests_in(site, fleet, [o], span)]
        for work in (own, _with_more_demand(own)):
            shifts.append(_Shift(Hospital(site, fleet, tuple(work)), span, type_name, budget))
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
    )


def _with_more_demand(orders: Sequence[Order]) -> list[Order]:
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
    return [*orders, *added]


@dataclass
class _Shift:
    """One type's orders in one shift. Methods return it, since they may run in another process."""

    hospital: Hospital
    span: ShiftSpan
    type_name: str
    budget: Budget
    needed: int = 0
    beyond_reach: tuple[str, ...] = ()
    wanted: Sequence[int] = ()
    results: dict[int, ShiftResult] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.requests = [each.request for each in requests_in(*self.hospital, self.span)]

    def find_need(self) -> _Shift:
        fleet = self.hospital.fleet
        hopeless = {each.id for each in self.requests if self._is_hopeless(each)}
        hopeful = len(self.requests) - len(hopeless)
        allowed = math.floor(hopeful * (1.0 - fleet.on_time) + 1e-9)

        def misses(robots: int) -> int:
            return sum(id not in hopeless for id in self.missed(robots))

        best = robots = self._first_guess() if hopeful else 0
        while misses(best) > allowed and robots < best + _PATIENCE:
            robots += 1
            best = min(best, robots, key=misses)
        enough = max(allowed, misses(best))
        while best > 1 and misses(best - 1) <= enough:
            best -= 1
        self.needed = best
        self.beyond_reach = tuple(
            id for id in self.missed(best) if id in hopeless or enough > allowed
        )
        return self

    def run_wanted(self) -> _Shift:
        for robots in self.wanted:
            self.result(robots)
        return self

    def missed(self, robots: int) -> list[str]:
        if robots < 1:
            return [each.id for each in self.requests]
        return [fate.record.id for fate in self.result(robots).fates if not _is_on_time(fate)]

    def result(self, robots: int) -> ShiftResult:
        site, fleet, orders = self.hospital
        if robots < 1 or not orders:
            return ShiftResult((), (), 0, self.span.start)
        if robots not in self.results:
            levels = [robot.battery for robot in fleet.robots if robot.type == self.type_name]
            level = fmean(levels) if levels else FULL
            team = tuple(Robot(f"robot{number}", self.type_name, level) for number in range(robots))
            iterations, seed = self.budget
            scenario = Scenario(
                site,
                replace(fleet, robots=team),
                orders,
                self.span,
                settings=Settings(seed=seed % 2**31),
                iterations=iterations,
            )
            self.results[robots] = ShiftRun(scenario, seed).finish()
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
    missed = sum(len(shift.missed(robots)) for shift in shifts)
    return 1.0 - missed / sum(len(shift.requests) for shift in shifts)
