"""Puts a request that fits nowhere on time where it does the least harm."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.clock import Clock, quantile
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    CARGO,
    COLLECT,
    DROP,
    EPSILON,
    LOAD,
    NEVER,
    NodePointer,
    leg_between,
)
from cython.cimports.amr_dispatch.planner.kernel.late_insertion import (
    SHORTLIST,
    STOPS_ABOARD,
    Trial,
)
from cython.cimports.amr_dispatch.planner.kernel.placement import (
    CLOSING,
    OPENING,
    WITHIN,
    Placement,
    draft_with,
    has_room,
    may_take,
    ride_length,
)
from cython.cimports.amr_dispatch.planner.kernel.rides import minutes_after
from cython.cimports.amr_dispatch.planner.kernel.rng import Rng
from cython.cimports.amr_dispatch.planner.kernel.route import (
    RoutePointer,
    VisitPointer,
    swap_routes,
)
from cython.cimports.amr_dispatch.planner.kernel.score import (
    TIERS,
    Score,
    add_lateness,
    add_score,
    compare,
    costing,
)
from cython.cimports.amr_dispatch.planner.kernel.solution import Solution
from cython.cimports.amr_dispatch.planner.kernel.stations import DESPERATE, THOROUGH
from cython.cimports.libc.math import floor


class LateInserter:
    """Guesses the harm at every position in constant time, and times the best few."""

    if TYPE_CHECKING:  # C arrays and structs, which the .pxd declares
        shortlist: Any
        best: Any
        knock: Any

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
        # A guess does not see deviations grow. If that harms a higher priority, try going last.
        harm = 0.0
        for tier in range(self.node.tier if self.found else 0):
            harm += self.best.tiers[tier]
        shape = WITHIN if self.node.kind in (CARGO, DROP) else OPENING
        for robot in range(self.instance.fleet if harm > 0.0 else 0):
            if may_take(self.solution, robot, self.node):
                last = self.solution.routes[robot].size - 2
                self._try(Placement(robot, last, last, shape, 0.0))
        if self.found:
            swap_routes(self.solution.draft, self.solution.spare)
            self.solution.install()
        return self.found

    def _try_plain_ways(self) -> None:
        """The guesses know nothing of batteries: try an idle robot, and a trip after all others."""
        shape = WITHIN if self.node.kind in (CARGO, DROP) else OPENING
        idle = 0
        for robot in range(self.instance.fleet):
            route = self.solution.routes + robot
            if not may_take(self.solution, robot, self.node):
                continue
            if not self.found or (route.requests == 0 and idle < 3):
                idle += 0 if route.requests else 1
                self._try(Placement(robot, route.size - 2, route.size - 2, shape, 0.0))
            if not self.found and self.node.kind == DROP:
                self._try(Placement(robot, route.size - 2, route.size - 2, OPENING, 0.0))
            if not self.found and self.node.kind == CARGO:
                for position in range(route.size - 2):
                    self._try(Placement(robot, position, position, WITHIN, 0.0))

    def _scan(self, route: RoutePointer) -> None:
        nodes = self.instance.nodes
        visit = route.visits + route.size - 1
        knock = cython.address(self.knock)
        for tier in range(TIERS + 1):
            knock.room[tier] = NEVER
            knock.late[tier] = 0.0
        knock.absorbed = knock.stat_absorbed = NEVER
        knock.stats = 0.0
        knock.overtime = max(0.0, self._slack(visit))
        spare_trips = self.instance.robots[route.robot].trips - route.trips
        while visit > route.visits:
            visit -= 1
            node = nodes + visit.node
            if self.node.kind == DROP:
                for skipped in range(min(STOPS_ABOARD, visit - route.visits) + 1):
                    self._guess_job(route, visit - skipped, visit, WITHIN)
                if spare_trips > 0 and visit.collected > 0.0:
                    self._guess_job(route, visit, visit, OPENING)
            else:
                self._guess(route, visit, WITHIN)
                if spare_trips > 0 and node.kind != LOAD:
                    self._guess(route, visit, OPENING)
                    if nodes[visit[1].node].kind < LOAD:
                        self._guess(route, visit, CLOSING)
            self._step_back(visit)

    def _step_back(self, visit: VisitPointer) -> None:
        """Makes the knock-on that of a delay in arriving at this visit."""
        knock = cython.address(self.knock)
        node = self.instance.nodes + visit.node
        wait = visit.departure.mean - node.service - visit.arrival.mean
        for tier in range(TIERS + 1):
            knock.room[tier] += wait
        knock.absorbed += wait
        knock.stat_absorbed += wait
        knock.overtime += wait
        if node.soonest < NEVER:
            knock.stat_absorbed = wait
            knock.stats += 1.0
        if visit.lateness > 0.0:
            knock.absorbed = 0.0
            knock.late[node.tier] += 1.0
        elif node.kind < LOAD and self._slack(visit) < knock.room[node.tier]:
            knock.room[node.tier] = self._slack(visit)
            knock.miss[node.tier] = node.miss

    def _slack(self, visit: VisitPointer) -> float:
        return self.instance.nodes[visit.node].latest - quantile(visit.arrival, self.instance.z)

    def _guess(self, route: RoutePointer, visit: VisitPointer, shape: int) -> None:
        node = self.node
        robot = self.instance.robots + route.robot
        if not has_room(visit, node, shape, robot, self.instance.capacity):
            return
        load = self.instance.nodes + self.instance.load
        ready = self.instance.tight[self.request].ready
        state = self._leave(route, visit)
        trial = cython.address(state)
        if shape == OPENING:
            self._call_at(trial, load, ready)
        elif ready + visit.span > trial.clock.mean:
            trial.clock.mean = ready + visit.span
            if ready > route.visits[visit.trip].need.time and visit > route.visits + visit.trip:
                trial.added.lateness = ready - route.visits[visit.trip].need.time
        late = max(0.0, self._call_at(trial, node, node.earliest))
        if self.instance.rides:
            ride = ride_length(self.instance, visit, node, shape)
            late += max(0.0, quantile(ride, self.instance.z) - node.max_ride)
            ends = trial.clock.mean + (ride.mean if node.kind == COLLECT else -node.service)
            trial.added.stat_delay += minutes_after(ends, node)
        if late > EPSILON:
            add_lateness(cython.address(trial.added), node.tier, node.miss, late)
        if shape == CLOSING:
            self._call_at(trial, load, -NEVER)
        position = visit - route.visits
        self._rejoin(trial, visit, Placement(route.robot, position, position, shape, 0.0))

    def _guess_job(
        self, route: RoutePointer, first: VisitPointer, last: VisitPointer, shape: int
    ) -> None:
        """For the pickup after one visit, and the drop after the same or a later one."""
        nodes = self.instance.nodes
        node = self.node
        pickup = nodes + node.pickup
        room = self.instance.capacity - node.weight + EPSILON
        if first.aboard - (first.collected if shape == OPENING else 0.0) > room:
            return
        state = self._leave(route, first)
        trial = cython.address(state)
        added = cython.address(trial.added)
        if shape == OPENING:
            self._call_at(trial, nodes + self.instance.load, -NEVER)
        late = max(0.0, self._call_at(trial, pickup, self.instance.tight[node.pickup].earliest))
        boarded = trial.busy
        visit = first
        while visit < last:
            visit += 1
            if visit.aboard > room:
                return
            other = nodes + visit.node
            added.cost -= visit.onward.distance
            later = self._call_at(trial, other, visit.opens) - visit.lateness
            if later > EPSILON:
                add_lateness(added, other.tier, 0.0 if visit.lateness else other.miss, later)
            if other.soonest < NEVER:
                added.stat_delay += floor(max(0.0, trial.clock.mean - visit.departure.mean) / 60.0)
        late += max(0.0, self._call_at(trial, node, node.earliest))
        late += max(0.0, trial.busy - node.service - boarded - node.max_ride)
        if late > EPSILON:
            add_lateness(added, node.tier, node.miss, late)
        added.stat_delay += minutes_after(trial.clock.mean - node.service, node)
        after = first - route.visits
        self._rejoin(trial, last, Placement(route.robot, after, last - route.visits, shape, 0.0))

    def _leave(self, route: RoutePointer, visit: VisitPointer) -> Trial:
        price = 0.0 if route.requests else self.instance.robots[route.robot].price
        clock = Clock(visit.reach.time, visit.departure.variance)
        return Trial(clock, 0.0, visit.place, costing(price - visit.onward.distance))

    def _call_at(self, trial: Trial, node: NodePointer, opens: float) -> float:
        """Drives there and does the work. Returns how late it arrives; negative if early."""
        leg = leg_between(self.instance, trial.place, node.place)
        arrival = Clock(trial.clock.mean + leg.mean, trial.clock.variance + leg.variance)
        trial.clock.mean = max(arrival.mean, opens) + node.service
        trial.busy += leg.mean + node.service
        trial.place = node.place
        trial.added.cost += leg.distance
        return quantile(arrival, self.instance.z) - node.latest

    def _rejoin(self, trial: Trial, visit: VisitPointer, placement: Placement) -> None:
        """Adds what the trial does to the stops after the visit, and lists it."""
        knock = cython.address(self.knock)
        added = cython.address(trial.added)
        leg = leg_between(self.instance, trial.place, visit[1].place)
        added.cost += leg.distance
        delay = trial.clock.mean + leg.mean - visit[1].arrival.mean
        for tier in range(TIERS + 1):
            if delay > knock.room[tier] + EPSILON:
                add_lateness(added, tier, knock.miss[tier], delay - knock.room[tier])
            add_lateness(added, tier, 0.0, knock.late[tier] * max(0.0, delay - knock.absorbed))
        added.lateness += max(0.0, delay - knock.overtime)
        added.stat_delay += knock.stats * floor(max(0.0, delay - knock.stat_absorbed) / 60.0)
        if self.instance.rides and placement.shape == WITHIN and placement.after == placement.until:
            # Whose ride runs over is not known here, so it counts as the least of misses.
            over = trial.busy + leg.mean - visit.onward.mean - visit.stretch
            if over > EPSILON:
                add_lateness(added, TIERS, 1.0 if visit.stretch else 0.0, over)
        if added.cost < 0.5 * NEVER:
            self._list(placement, trial.added)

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
