"""How many robots of one type some shifts need, and what more or fewer would do."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

from amr_dispatch.model.checker import measure
from amr_dispatch.model.fleet import FULL, Robot
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request

GROWTH = 0.2
_MORE = 2  # fleets shown above the one needed
_METRES_A_ROBOT = 100_000.0  # so that a search gives up any distance to save a robot

Search = Callable[[Problem], Plan]


@dataclass(frozen=True)
class Option:
    """One size of fleet. A share is of the requests, and counts those that keep the promise."""

    robots: int
    cost: float  # of all shifts that have work; every robot is paid for, working or spare
    on_time: float
    on_time_one_broken: float
    on_time_more_demand: float
    order_to_arrival: Mapping[str, Any] | None = None  # from a replay, as `simulate` gives it


@dataclass(frozen=True)
class Simulated:
    """How the fleet that is needed fared in a simulation, where robots queue."""

    on_time: float
    confirmed: bool  # the fleet's `on_time` share was reached in every shift
    waited_at: Mapping[str, float]  # seconds over all shifts, the most first
    limiting_lifts: tuple[str, ...] = ()  # more of these would help where more robots do not
    on_time_more_lifts: float | None = None  # with a second beside each of those


# From each shift's need and the requests beyond its reach, as planned, to the needs as simulated.
Confirm = Callable[[Sequence[int], Sequence[Sequence[str]]], tuple[tuple[int, ...], Simulated]]


@dataclass(frozen=True)
class Sizing:
    type: str
    requests: int
    needed: int
    needed_with_more_demand: int
    needed_by_shift: tuple[int, ...]  # in the order given
    beyond_reach: tuple[tuple[str, ...], ...]  # likewise: requests that more robots do not help
    options: tuple[Option, ...]
    replayed: bool = False  # the shares are of simulated arrivals, not of promises
    simulated: Simulated | None = None
    added: int = 0  # robots that the simulation needed beyond the plans'


def size_fleet(
    shifts: Sequence[Problem], type_name: str, search: Search, confirm: Confirm | None = None
) -> Sizing:
    """The fewest robots found that keep, in every shift, as many promises as any number would.

    The fleet's own robots only set the starting battery level: their mean.
    """
    today = [_Shift(problem, type_name, search) for problem in shifts]
    grown = [_Shift(with_more_demand(each.problem), type_name, search) for each in today]
    needs = tuple(each.needed() for each in today)
    planned, simulated = max(needs, default=0), None
    beyond_reach = tuple(each.outcome(planned).missed for each in today)
    if confirm is not None and planned:
        needs, simulated = confirm(needs, beyond_reach)
    needed = max(needs, default=0)
    needed_later = max([planned, *(each.needed() for each in grown)]) + needed - planned

    def option(robots: int) -> Option:
        return Option(
            robots,
            sum(each.cost(robots) for each in today),
            _share(today, robots),
            _share(today, max(0, robots - 1)),
            _share(grown, robots),
        )

    return Sizing(
        type_name,
        sum(len(each.problem.requests) for each in today),
        needed,
        needed_later,
        needs,
        beyond_reach,
        tuple(map(option, sizes_shown(needed, needed_later))),
        simulated=simulated,
        added=needed - planned,
    )


def sizes_shown(needed: int, needed_later: int) -> range:
    return range(needed - 1, max(needed + _MORE, needed_later) + 1) if needed else range(0)


def repeated_positions(count: int) -> list[int]:
    """Which of that many requests are repeated for more demand: evenly spread."""
    extra = math.ceil(round(count * GROWTH, 6))
    return [int((number + 0.5) * count / extra) for number in range(extra)]


def with_more_demand(problem: Problem) -> Problem:
    """Repeats requests picked evenly through the shift, so that its peaks grow in step."""
    ordered = sorted(problem.requests, key=lambda request: (request.latest, request.earliest))
    taken = set(problem.by_id)
    copies: list[Request] = []
    for position in repeated_positions(len(ordered)):
        request = ordered[position]
        id = request.id
        while id in taken:
            id += "+"
        taken.add(id)
        copies.append(replace(request, id=id))
    return replace(problem, requests=(*problem.requests, *copies))


class _Outcome(NamedTuple):
    missed: tuple[str, ...]
    overtime: bool
    robots: int
    distance: float

    @property
    def shortfall(self) -> tuple[int, bool]:
        return len(self.missed), self.overtime


class _Shift:
    """One type's work in one shift. A plan found for a smaller fleet serves any larger one."""

    def __init__(self, problem: Problem, type_name: str, search: Search) -> None:
        requests = tuple(each for each in problem.requests if each.type == type_name)
        self.problem = replace(problem, requests=requests)
        self._kind = problem.fleet.types[type_name]
        self._search = search
        levels = [robot.battery for robot in problem.fleet.robots if robot.type == type_name]
        self._battery = fmean(levels) if levels else FULL
        self._found = {0: _Outcome(tuple(each.id for each in requests), False, 0, 0.0)}
        self._needed: int | None = None

    def needed(self) -> int:
        if self._needed is None:
            best = self._with_ample_robots()
            while (
                best.robots and (fewer := self._plan(best.robots - 1)).shortfall <= best.shortfall
            ):
                best = fewer
            self._needed = best.robots
        return self._needed

    def outcome(self, robots: int) -> _Outcome:
        self._plan(min(robots, self.needed()))
        return min(
            (each for each in self._found.values() if each.robots <= robots),
            key=lambda each: (each.shortfall, each.distance),
        )

    def cost(self, robots: int) -> float:
        if not self.problem.requests:
            return 0.0
        return robots * self._kind.per_shift + self.outcome(robots).distance * self._kind.per_metre

    def _with_ample_robots(self) -> _Outcome:
        most = len(self.problem.requests)
        offered = min(most, 4 + most // 10)
        while True:
            outcome = self._plan(offered)
            if not any(outcome.shortfall) or outcome.robots < offered or offered == most:
                return outcome
            offered = min(most, 2 * offered)

    def _plan(self, robots: int) -> _Outcome:
        if robots not in self._found:
            problem = self._with(robots)
            plan = self._search(problem)
            audit = measure(problem, plan)
            missed = (*audit.at_risk, *plan.unserved)
            outcome = _Outcome(missed, bool(audit.overtime), audit.robots_used, audit.distance)
            self._found[robots] = outcome
            self._found.setdefault(outcome.robots, outcome)
        return self._found[robots]

    def _with(self, robots: int) -> Problem:
        problem, name = self.problem, self._kind.name
        kind = replace(self._kind, per_shift=_METRES_A_ROBOT, per_metre=1.0)
        fleet = replace(
            problem.fleet,
            types={name: kind},
            robots=tuple(Robot(f"robot{number}", name, self._battery) for number in range(robots)),
        )
        return Problem.whole_shift(problem.site, fleet, problem.requests, problem.end)


def _share(shifts: Sequence[_Shift], robots: int) -> float:
    missed = sum(len(each.outcome(robots).missed) for each in shifts)
    return 1.0 - missed / sum(len(each.problem.requests) for each in shifts)
