"""Steers the compiled search: first the fewest robots, then the fewest metres."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from amr_dispatch.planner.budget import Budget
from amr_dispatch.planner.crew import Crew, score_of
from amr_dispatch.planner.kernel.search import Search
from amr_dispatch.planner.share import Share

# Temperatures and fines are multiples of the distance driven for each request. The more steps
# there are for each request, the hotter the search can afford to begin.
_HEAT_A_ROOT_STEP = 0.02
_HOTTEST = 3.0
_COLDEST = 0.02
_FINE = 1.0
_FINE_RISE = 0.002  # for each step that a request stays out
_FINE_RISE_DISMISSED = 0.01
_DRIFT_STEPS = 20  # for each request; with fewer, those left out might never get back in

_CHEAP_ROBOT = 10.0  # in the same unit; annealing takes such robots on and off by itself
_FLEET_SHARE = 0.6  # of a cycle, at most, goes to doing without robots
_CATCH_UP_SHARE = 0.4
_CATCH_UP_STEPS = 3
_FINE_LATE = 10.0
_FINE_RISE_LATE = 0.0002
_DESCENT_SHARE = 0.03
_CYCLE_STEPS = 300  # times the square of the requests; beyond that, beginning again pays better
_HURRIED_STEPS = 100  # for each request; with more, one cycle finds the smallest fleet
_ROUND_SHARE = 0.1
_ROUNDS = 7
_FRUITLESS_CYCLES = 40
_DIVIDED_SLICE = 4.0  # times the usual, or workers would mostly wait for each other's long steps
_MEASUREMENTS = 50  # of the driving, while it cools


class Steering:
    """Improves one share's plan, until the budget is spent up to a given mark."""

    def __init__(
        self, share: Share, crew: Crew, budget: Budget, report: Callable[[], None]
    ) -> None:
        self._share = share
        self._crew = crew
        self._budget = budget
        self._report = report
        self._requests = len(share.requests)
        self._span = 1.0  # the share of the budget that this cycle has
        self._metres = self._seconds = 0.0

    def improve(self, until: float) -> None:
        """Leaves the best solution with every search of the crew."""
        crew, budget = self._crew, self._budget
        began = budget.spent()
        if not self._requests or began >= until:
            return
        self._span = until - began
        self._measure()
        for steps, _ in self._slices(began + 0.01 * self._span):
            crew.run(Search.anneal, steps, _COLDEST * self._metres, _COLDEST * self._seconds)
        if self._steps_a_request() < _HURRIED_STEPS:
            self._shrink_fleet(until)
        fruitless = 0
        while (began := budget.spent()) < until and fruitless < _FRUITLESS_CYCLES:
            steps_left = budget.expected_steps() * (until - began)
            cycles = max(1, int(steps_left / (_CYCLE_STEPS * self._requests**2)))
            self._span = (until - began) / cycles
            before = score_of(crew.champion().best)
            self._cycle(began, until if cycles == 1 else began + self._span)
            fruitless = 0 if score_of(crew.champion().best)[:5] < before[:5] else fruitless + 1
        crew.resume_from(crew.champion().best)

    def _shrink_fleet(self, until: float) -> None:
        """Short cycles, for as long as each frees a robot: shorter routes leave room for more."""
        crew, budget = self._crew, self._budget
        self._span = _ROUND_SHARE * (until - budget.spent())
        for _ in range(_ROUNDS):
            hired, began = crew.champion().hired(), budget.spent()
            if hired < 2 or began >= until:
                return
            self._cycle(began, began + self._span)
            if crew.champion().hired() >= hired:
                return

    def _cycle(self, began: float, until: float) -> None:
        crew = self._crew
        crew.resume_from(crew.champion().best)
        crew.limit_robots(len(self._share.starts))
        self._measure()
        if score_of(crew.first.solution).missed and self._steps_a_request() >= _CATCH_UP_STEPS:
            self._catch_up(began + _CATCH_UP_SHARE * self._span)
        while self._do_without_a_robot(began + _FLEET_SHARE * self._span):
            self._measure()
        crew.limit_robots(len(self._share.starts))
        troubled = score_of(crew.first.solution).troubled
        if self._share.robot_price > _CHEAP_ROBOT * self._metres and not troubled:
            # A robot taken on in a hot moment would never be shed again.
            crew.limit_robots(crew.first.solution.used)
        self._cool(until - _DESCENT_SHARE * self._span)
        crew.resume_from(crew.champion().best)
        for steps, _ in self._slices(until):
            crew.run(Search.descend, steps)

    def _catch_up(self, until: float) -> None:
        """Sets the late requests aside, fits in as many as it can on time, and then the rest."""
        crew = self._crew
        late = [search.set_late_aside() for search in crew.searches]
        for steps, done in self._slices(until if late[0] else 0.0):
            heat = self._hottest() * (1.0 - done) * self._metres
            crew.run(Search.drift, steps, heat, _FINE_LATE * self._metres, _FINE_RISE_LATE)
            if any(search.solution.score["unserved"] == 0 for search in crew.searches):
                break
        crew.run(Search.complete)
        crew.resume_from(crew.champion().best)

    def _do_without_a_robot(self, deadline: float) -> bool:
        """Tries for longer the more that a robot is worth, and the nearer it comes to success."""
        crew, first = self._crew, self._crew.first
        began = self._budget.spent()
        if began >= deadline or not self._share.robot_price:
            return False
        worth = self._share.robot_price / max(self._metres * self._requests, 1e-9)
        drifts = worth < 1.0 and self._may_drift()
        before, robots = first.snapshot(), first.solution.used
        if not all(search.dismiss_robot() for search in crew.searches):
            crew.resume_from(before)
            return False
        fewest = dismissed = first.waiting()
        deadline = min(deadline, began + self._span * (0.1 + 1.5 * worth))
        for steps, done in self._slices(deadline):
            if drifts:
                heat = self._hottest() * self._metres
                crew.run(Search.drift, steps, heat, _FINE * self._metres, _FINE_RISE_DISMISSED)
            else:
                crew.run(Search.squeeze, steps)
            fewest = min(fewest, *(search.waiting() for search in crew.searches))
            if not fewest or fewest > 2.0 + 1.2 * dismissed * (1.0 - done) ** 3:
                break
        crew.follow(lambda search: (search.waiting(),))
        if not fewest:
            return True
        if drifts:
            # The steps were not wasted: they shortened the other robots' routes.
            first.complete()
        crew.resume_from(crew.champion().best)
        if first.solution.used > robots or score_of(before) < score_of(first.solution):
            crew.resume_from(before)
        return False

    def _cool(self, until: float) -> None:
        crew = self._crew
        measured = 0
        for steps, done in self._slices(until):
            if done * _MEASUREMENTS >= measured + 1:
                measured += 1
                self._measure()
            run = crew.run_divided
            if not crew.divides:
                run = crew.run
                crew.follow(self._standing)
            hottest = self._hottest()
            heat = hottest * (_COLDEST / hottest) ** done
            if self._may_drift():
                # Towards the end, fines rise until no request stays out.
                fine = _FINE * self._metres * (1.0 + 50.0 * max(0.0, done - 0.8))
                run(Search.drift, steps, heat * self._metres, fine, _FINE_RISE)
            else:
                run(Search.anneal, steps, heat * self._metres, heat * self._seconds)

    def _may_drift(self) -> bool:
        best = score_of(self._crew.champion().best)
        if self._steps_a_request() < _DRIFT_STEPS or best.troubled:
            return False
        return not any(score_of(search.solution).lateness for search in self._crew.searches)

    def _standing(self, search: Search) -> tuple[float, ...]:
        score = score_of(search.solution)
        if self._may_drift():
            return (score.cost + 3.0 * _FINE * self._metres * score.unserved,)
        return score

    def _hottest(self) -> float:
        heat = _HEAT_A_ROOT_STEP * math.sqrt(self._steps_a_request())
        return min(max(heat, 2.0 * _COLDEST), _HOTTEST)

    def _steps_a_request(self) -> float:
        return self._budget.expected_steps() * self._span / self._requests

    def _measure(self) -> None:
        metres, seconds = self._crew.first.driving()
        self._metres = max(metres / self._requests, 1e-3)
        self._seconds = seconds / self._requests
        # Small shakes gain more for their time at first, and large ones in the long run.
        largest = min(max(3.6 * self._steps_a_request() ** 0.18, 9.0), 15.0)
        for search in self._crew.searches:
            search.largest_shake = largest

    def _slices(self, until: float) -> Iterator[tuple[int, float]]:
        """Numbers of steps to make, each with how much of the way to `until` is done."""
        self._budget.slow_down()
        began = spent = self._budget.spent()
        while spent < until:
            stretch = _DIVIDED_SLICE if self._crew.divides else 1.0
            yield self._budget.take_slice(stretch), (spent - began) / (until - began)
            self._report()
            spent = self._budget.spent()
