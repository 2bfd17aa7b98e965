"""A tour for each robot of one type, and what a move makes of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from amr_dispatch.planner.paper.case import HOME, Case
from amr_dispatch.planner.paper.plugs import Plugs
from amr_dispatch.planner.paper.tour import DEPOT, Order, Tour, make_tour

_REMEMBERED_REQUESTS = 300_000  # in all the tours that are kept; it bounds their memory


class Objective(NamedTuple):
    """The paper's f, with an infinite penalty for a broken window. It orders as `Rank` does."""

    points: int
    lateness: float
    cost: float

    @classmethod
    def of(cls, points: int, lateness: float, cost: float) -> Objective:
        # Rounding noise must not pass for an improvement.
        return cls(points, lateness, round(cost, 9))


class Move(NamedTuple):
    orders: Mapping[int, Order]  # by robot
    requests: tuple[int, ...] = ()  # those that it moves, or at which it cuts


class Tours:
    """Makes tours, and remembers them: a search meets the same orders again and again."""

    def __init__(self, case: Case, plugs: Plugs) -> None:
        self.case = case
        self.plugs = plugs
        self._known: dict[tuple[int, Order], Tour] = {}
        self._size = 0

    def make(self, robot: int, order: Order) -> Tour:
        tour = self._known.get((robot, order))
        if tour is None:
            self._size += len(order) + 10
            if self._size > _REMEMBERED_REQUESTS:
                self._known, self._size = {}, 0
            tour = self._known[robot, order] = make_tour(self.case, robot, order, self.plugs)
        return tour

    def queue(self, alone: Sequence[Tour]) -> Sequence[Tour]:
        """The same tours, once each robot waits for the plugs that those before it have taken."""
        charging = [robot for robot, tour in enumerate(alone) if tour.charges]
        chargers = self.case.problem.open_chargers.values()
        if not self.plugs.bookings and all(len(charging) <= each.plugs for each in chargers):
            return alone
        tours, plugs = list(alone), self.plugs
        for robot in charging:
            if not all(map(plugs.has_room, tours[robot].bookings)):
                tours[robot] = make_tour(self.case, robot, tours[robot].order, plugs)
            plugs = plugs.booked(tours[robot].bookings)
        return tours


@dataclass(frozen=True, eq=False)
class Solution:
    maker: Tours
    alone: Sequence[Tour]  # by robot, as if the others took no plugs
    tours: Sequence[Tour]
    score: Objective

    @classmethod
    def empty(cls, case: Case, plugs: Plugs) -> Solution:
        idle = [Tour()] * len(case.robots)
        return cls(Tours(case, plugs), idle, idle, Objective(0, 0.0, 0.0))

    @property
    def case(self) -> Case:
        return self.maker.case

    @cached_property
    def used(self) -> list[int]:
        return [robot for robot, tour in enumerate(self.tours) if tour.order]

    @cached_property
    def spare(self) -> list[int]:
        """The first unused robot, if there is one."""
        return [robot for robot, tour in enumerate(self.tours) if not tour.order][:1]

    @cached_property
    def positions(self) -> list[tuple[int, int]]:
        """The robot and the position in its order of every request."""
        return [
            (robot, position)
            for robot in self.used
            for position, each in enumerate(self.order(robot))
            if each != DEPOT
        ]

    def order(self, robot: int) -> Order:
        return self.tours[robot].order

    def after(self, move: Move) -> Solution:
        alone = list(self.alone)
        for robot, order in move.orders.items():
            alone[robot] = self.maker.make(robot, order)
        tours = self.maker.queue(alone)
        points, lateness, cost = 0, 0.0, 0.0
        for tour in tours:
            points += tour.points
            lateness += tour.lateness
            cost += tour.cost
        return Solution(self.maker, alone, tours, Objective.of(points, lateness, cost))

    def best_after(
        self, moves: Iterable[Move], below: Objective | None = None
    ) -> tuple[Solution, Move] | None:
        """The best of some neighbours that differ from this solution and score below a limit.

        Moves are repaired and timed in the order of their promise, and only while one may win.
        """
        best = None
        for hope, move in sorted(((self._hope(each), each) for each in moves), key=lambda x: x[0]):
            if below is not None and hope >= below:
                break
            tours = {robot: self.maker.make(robot, order) for robot, order in move.orders.items()}
            if below is not None and self._replacing(tours) >= below:
                continue
            if {tour.order for tour in tours.values()} == set(map(self.order, tours)):
                continue
            neighbour = self.after(move)
            if below is None or neighbour.score < below:
                best, below = (neighbour, move), neighbour.score
        return best

    def _hope(self, move: Move) -> Objective:
        """The score after a move, if its orders need no repair and keep every promise."""
        case = self.case
        points, lateness, cost = self.score
        for robot, order in move.orders.items():
            old = self.tours[robot]
            points, lateness, cost = points - old.points, lateness - old.lateness, cost - old.cost
            place, metres = HOME, 0.0
            for each in order:
                target = HOME if each == DEPOT else case.visits[each].place
                metres += case.distance[place][target]
                place = target
            if order.count(DEPOT) < len(order):
                metres += case.distance[place][HOME]
                cost += case.kind.per_shift
                cost += case.kind.per_metre * metres if metres < math.inf else 0.0
        return Objective.of(points, lateness, cost)

    def _replacing(self, tours: Mapping[int, Tour]) -> Objective:
        points, lateness, cost = self.score
        for robot, new in tours.items():
            old = self.tours[robot]
            points += new.points - old.points
            lateness += new.lateness - old.lateness
            cost += new.cost - old.cost
        return Objective.of(points, lateness, cost)
