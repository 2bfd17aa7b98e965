"""Puts a request that fits nowhere on time where it does the least harm."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    CARGO,
    EPSILON,
    LOAD,
    NEVER,
    leg_between,
)
from cython.cimports.amr_dispatch.planner.kernel.late_insertion import SHORTLIST, KnockOn
from cython.cimports.amr_dispatch.planner.kernel.placement import (
    CLOSING,
    OPENING,
    WITHIN,
    Placement,
    draft_with,
    has_room,
    may_take,
)
from cython.cimports.amr_dispatch.planner.kernel.rng import Rng
from cython.cimports.amr_dispatch.planner.kernel.route import (
    RoutePointer,
    VisitPointer,
    swap_routes,
)
from cython.cimports.amr_dispatch.planner.kernel.score import Score, add_score, compare
from cython.cimports.amr_dispatch.planner.kernel.solution import Solution
from cython.cimports.amr_dispatch.planner.kernel.stations import DESPERATE, THOROUGH
from cython.cimports.libc.math import sqrt


class LateInserter:
    """Guesses the harm at every position in constant time, and times the best few."""

    if TYPE_CHECKING:  # C arrays and structs, which the .pxd declares
        shortlist: Any
        best: Any

    def __init__(self, solution: Solution, rng: Rng) -> None:
        self.instance = solution.instance
        self.solution = solution
        self.rng = rng
        self.blink = 0.0

    def insert(self, request: int) -> bool:
        """False if no robot was found that can serve it at all."""
        self.request = request
        self.node = self.instance.nodes + request
        self.listed = 0
        self.found = False
        for robot in range(self.instance.fleet):
            if may_take(self.solution, robot, self.node):
                self._scan(self.solution.routes + robot)
        if self.listed == 0:
            return False
        for index in range(SHORTLIST):
            if index >= self.listed:
                break
            # A guess errs on the hopeful side.
            guess = self.shortlist + index
            if self.found and compare(cython.address(guess.added), cython.address(self.best)) >= 0:
                break
            self._try(guess.placement)
        if self.instance.limited or not self.found:
            self._try_plain_ways()
        if self.found:
            swap_routes(self.solution.draft, self.solution.spare)
            self.solution.install()
        return self.found

    def _try_plain_ways(self) -> None:
        """The guesses know nothing of batteries: try an idle robot, and a trip after all others."""
        shape = WITHIN if self.node.kind == CARGO else OPENING
        idle = 0
        for robot in range(self.instance.fleet):
            route = self.solution.routes + robot
            if not may_take(self.solution, robot, self.node):
                continue
            if not self.found or (route.requests == 0 and idle < 3):
                idle += 0 if route.requests else 1
                self._try(Placement(robot, route.size - 2, shape, 0.0))
            if not self.found and self.node.kind == CARGO:
                for position in range(route.size - 2):
                    self._try(Placement(robot, position, WITHIN, 0.0))

    def _scan(self, route: RoutePointer) -> None:
        nodes = self.instance.nodes
        visit = route.visits + route.size - 1
        knock = KnockOn(NEVER, 0.0, NEVER, 0.0, visit.due - visit.arrival.mean)
        spare_trips = self.instance.robots[route.robot].trips - route.trips
        while visit > route.visits:
            visit -= 1
            self._guess(route, visit, WITHIN, cython.address(knock))
            node = nodes + visit.node
            if spare_trips > 0 and node.kind != LOAD:
                self._guess(route, visit, OPENING, cython.address(knock))
                if nodes[visit[1].node].kind < LOAD:
                    self._guess(route, visit, CLOSING, cython.address(knock))
            wait = visit.departure.mean - node.service - visit.arrival.mean
            knock.room += wait
            knock.absorbed += wait
            knock.overtime += wait
            if visit.lateness > 0.0:
                knock.absorbed = 0.0
                knock.late += 1.0
            elif node.kind < LOAD and visit.due - visit.arrival.mean < knock.room:
                knock.room = visit.due - visit.arrival.mean
                knock.miss = node.miss

    def _guess(self, route: RoutePointer, visit: VisitPointer, shape: int, knock: KnockOn) -> None:
        node = self.node
        robot = self.instance.robots + route.robot
        if not has_room(visit, node, shape, robot, self.instance.capacity):
            return
        load = self.instance.nodes + self.instance.load
        added = Score(0.0, 0.0, 0.0, 0.0, -visit.onward.distance, 0.0)
        time = visit.reach.time
        place = visit.place
        if shape == OPENING:
            leg = leg_between(self.instance, place, load.place)
            time = max(time + leg.mean, node.ready) + load.service
            added.cost += leg.distance
            place = load.place
        elif node.ready + visit.span > time:
            time = node.ready + visit.span
            if (
                node.ready > route.visits[visit.trip].need.time
                and visit > route.visits + visit.trip
            ):
                added.lateness = node.ready - route.visits[visit.trip].need.time
        leg = leg_between(self.instance, place, node.place)
        time += leg.mean
        added.cost += leg.distance
        late = time + self.instance.z * sqrt(visit.departure.variance + leg.variance) - node.latest
        if late > EPSILON:
            added.missed = node.miss
            added.lateness += late
        time = max(time, node.earliest) + node.service
        place = node.place
        if shape == CLOSING:
            leg = leg_between(self.instance, place, load.place)
            time += leg.mean + load.service
            added.cost += leg.distance
            place = load.place
        leg = leg_between(self.instance, place, visit[1].place)
        added.cost += leg.distance + (0.0 if route.requests else robot.price)
        delay = time + leg.mean - visit[1].arrival.mean
        if delay > knock.room + EPSILON:
            added.missed += knock.miss
            added.lateness += delay - knock.room
        added.lateness += knock.late * max(0.0, delay - knock.absorbed)
        added.lateness += max(0.0, delay - knock.overtime)
        if added.cost < 0.5 * NEVER:
            self._list(Placement(route.robot, visit - route.visits, shape, 0.0), added)

    def _list(self, placement: Placement, added: Score) -> None:
        index = self.listed
        while (
            index > 0
            and compare(cython.address(added), cython.address(self.shortlist[index - 1].added)) < 0
        ):
            index -= 1
        if index == SHORTLIST or (self.listed and self.rng.uniform() < self.blink):
            return
        if self.listed < SHORTLIST:
            self.listed += 1
        for later in range(self.listed - 1, index, -1):
            self.shortlist[later] = self.shortlist[later - 1]
        self.shortlist[index].placement = placement
        self.shortlist[index].added = added

    def _try(self, placement: Placement) -> None:
        draft_with(self.solution, self.request, cython.address(placement))
        if self.solution.time_draft():
            if self._keep_if_best() or self.instance.chargers < 2:
                return
            draft_with(self.solution, self.request, cython.address(placement))
        elif self.instance.chargers == 0:
            return
        if not self.solution.restation_draft(2.0 * NEVER, THOROUGH):
            draft_with(self.solution, self.request, cython.address(placement))
            if not self.solution.restation_draft(2.0 * NEVER, DESPERATE):
                return
        self._keep_if_best()

    def _keep_if_best(self) -> bool:
        """Returns whether the draft manages without turning aside to charge."""
        draft = self.solution.draft
        added = draft.score
        add_score(
            cython.address(added), cython.address(self.solution.routes[draft.robot].score), -1.0
        )
        added.strain = 0.0
        stations = draft.stations
        if not self.found or compare(cython.address(added), cython.address(self.best)) < 0:
            self.best = added
            self.found = True
            swap_routes(draft, self.solution.spare)
        return stations == 0
