"""What spans several stops: a job's two ends, ride limits, and how soon stat requests arrive."""

import cython
from cython.cimports.amr_dispatch.planner.kernel.clock import Clock, quantile, wait_until
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    COLLECT,
    DELIVER,
    DROP,
    EPSILON,
    LOAD,
    NEVER,
    PICKUP,
    START,
    Instance,
)
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.rides import Ride, minutes_after
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer, VisitPointer
from cython.cimports.amr_dispatch.planner.kernel.score import add_lateness
from cython.cimports.libc.math import ceil


class Rides:
    """`Timer` calls it only for an instance that has rides. docs/model.md gives their rule."""

    def __init__(self, instance: Instance) -> None:
        self.arena = Arena()
        self.instance = instance
        self.positions = self.arena.integers(self.instance.requests)

    def link(self, route: RoutePointer) -> bool:
        """Finds each ride's other end, and holds back the pickups and loads that are too early.

        A hold depends only on the stops after it, so one pass from the back finds the least that
        will do. False unless every job is picked up, and later dropped.
        """
        nodes = self.instance.nodes
        home = route.size - 1
        aboard = 0
        for position in range(route.size - 2, 0, -1):
            visit = route.visits + position
            node = nodes + visit.node
            visit.mate = 0
            if node.kind == DROP:
                self.positions[visit.node] = position
                aboard += 1
            elif node.kind == PICKUP:
                drop = self.positions[node.request]
                if not position < drop < route.size or route.visits[drop].node != node.request:
                    return False
                aboard -= 1
                route.visits[drop].mate = position
                self._hold(self._ride_of(route, route.visits + drop))
            elif node.kind == COLLECT:
                visit.mate = home
                self._hold(self._ride_of(route, visit))
            elif node.kind == LOAD:
                for later in range(position + 1, home):
                    if nodes[route.visits[later].node].kind == DELIVER:
                        route.visits[later].mate = position
                        self._hold(self._ride_of(route, route.visits + later))
                home = position
            if self.instance.limited:
                busy = node.service + visit.onward.mean
                visit.rest_opens = max(visit.opens, visit[1].rest_opens - busy)
        route.visits.mate = home
        return aboard == 0

    def _hold(self, ride: Ride) -> None:
        """Puts off the ride's beginning until no wait on the way can make it too long."""
        if ride.node.max_ride >= NEVER:
            return
        nodes = self.instance.nodes
        boarding = nodes + ride.first.node
        z = self.instance.z
        rest = Clock(0.0, boarding.variance)
        visit = ride.last
        ends = quantile(rest, z + 1.0) + visit.opens if ride.handed_over else -NEVER
        while visit > ride.first + 1:
            visit -= 1
            rest.mean += visit.onward.mean + nodes[visit.node].service
            rest.variance += visit.onward.variance + nodes[visit.node].variance
            ends = max(ends, visit.opens + quantile(rest, z + 1.0))
        # Where the driving and work alone are over the limit, no hold can make the ride shorter.
        rest.mean += ride.first.onward.mean
        rest.variance = max(0.0, rest.variance + ride.first.onward.variance - boarding.variance)
        limit = max(ride.node.max_ride, quantile(rest, z))
        hold = min(ends - limit - boarding.service, boarding.latest)
        if hold > ride.first.opens and hold > self.instance.begins:
            ride.first.opens = hold

    def score(self, route: RoutePointer) -> None:
        """Adds late pickups, long rides and stat delays to a timed route's score.

        A job's lateness is all kept at its drop.
        """
        score = cython.address(route.score)
        for position in range(1, route.size - 1):
            visit = route.visits + position
            if visit.node >= self.instance.requests:
                continue
            ride = self._ride_of(route, visit)
            late = self._excess(ride)
            if ride.node.kind == DROP and ride.first.lateness > 0.0:
                late += ceil(ride.first.lateness - 10.0 * EPSILON)
            if late > 0.0:
                add_lateness(score, ride.node.tier, 0.0 if visit.lateness else ride.node.miss, late)
                visit.lateness += late
            visit.stat_delay = minutes_after(_end(ride), ride.node)
            score.stat_delay += visit.stat_delay
        for number in range(self.instance.robots[route.robot].homeward):
            ride = self._homeward(route, number)
            late = self._excess(ride)
            if late > 0.0:
                add_lateness(score, ride.node.tier, ride.node.miss, late)
            score.stat_delay += minutes_after(ride.last.arrival.mean, ride.node)

    def _excess(self, ride: Ride) -> float:
        """The whole seconds by which a timed ride's promise passes its limit."""
        if ride.node.max_ride >= NEVER:
            return 0.0
        nodes = self.instance.nodes
        this = cython.address(ride)
        rest = Clock(0.0, 0.0)
        visit = ride.last
        longest = quantile(self._busy(this), self.instance.z)
        if ride.handed_over:
            longest = max(longest, self._after_wait(this, visit.arrival, visit.opens, rest))
        while visit > ride.first + 1:
            visit -= 1
            rest.mean += visit.onward.mean + nodes[visit.node].service
            rest.variance += visit.onward.variance + nodes[visit.node].variance
            clock = visit.arrival
            if visit.charge.duration > 0.0:
                charged = Clock(rest.mean + visit.charge.duration, rest.variance)
                longest = max(
                    longest, self._after_wait(this, clock, visit.charge.not_before, charged)
                )
                clock = wait_until(clock, visit.charge.not_before)
                clock.mean += visit.charge.duration
            longest = max(longest, self._after_wait(this, clock, visit.opens, rest))
            rest.mean += visit.charge.duration
        return max(0.0, ceil(longest - ride.node.max_ride - 10.0 * EPSILON))

    def _after_wait(self, ride: Ride, clock: Clock, until: float, rest: Clock) -> float:
        """The promised length of a ride that waits at `clock`, and then has `rest` to go."""
        z = self.instance.z + 1.0
        if until <= quantile(clock, -z):
            return 0.0
        boarding = self.instance.nodes + ride.first.node
        if boarding.kind == START:
            return until - ride.node.since + quantile(rest, z)
        ends = ride.first.departure
        soonest = ride.first.opens + boarding.service
        return until + min(
            quantile(Clock(rest.mean - ends.mean, rest.variance + ends.variance), z),
            quantile(Clock(rest.mean - soonest, rest.variance + boarding.variance), z),
        )

    def _busy(self, ride: Ride) -> Clock:
        """A timed ride's driving, work and charging."""
        nodes = self.instance.nodes
        visit = ride.first
        busy = Clock(visit.onward.mean, visit.onward.variance)
        if nodes[visit.node].kind == START:
            busy.mean += visit.arrival.mean - ride.node.since
            busy.variance += visit.arrival.variance
        while visit + 1 < ride.last:
            visit += 1
            busy.mean += visit.charge.duration + nodes[visit.node].service + visit.onward.mean
            busy.variance += nodes[visit.node].variance + visit.onward.variance
        return busy

    def tighten(self, route: RoutePointer) -> None:
        """Prepares the bounds with which an insertion is screened for what it does to rides."""
        nodes = self.instance.nodes
        outward = Clock(0.0, 0.0)
        homeward = Clock(0.0, 0.0)
        for position in range(route.size):
            visit = route.visits + position
            node = nodes + visit.node
            outward.mean = 0.0 if node.kind == LOAD else outward.mean + node.service
            outward.variance = 0.0 if node.kind == LOAD else outward.variance + node.variance
            visit.outward = outward
            visit.stretch = NEVER
            outward.mean += visit.onward.mean
            outward.variance += visit.onward.variance
            visit = route.visits + route.size - 1 - position
            node = nodes + visit.node
            homeward.mean += node.service + visit.onward.mean
            homeward.variance += node.variance + visit.onward.variance
            if node.kind == LOAD:
                homeward = Clock(0.0, 0.0)
            visit.homeward = homeward
        for number in range(self.instance.robots[route.robot].homeward):
            self._tighten(self._homeward(route, number))
        for position in range(1, route.size - 1):
            if route.visits[position].node < self.instance.requests:
                self._tighten(self._ride_of(route, route.visits + position))

    def _tighten(self, ride: Ride) -> None:
        nodes = self.instance.nodes
        node = ride.node
        minutes = minutes_after(_end(ride), node)
        due = node.soonest + 60.0 * (minutes + 1.0) - 1e-3
        if node.max_ride < NEVER:
            spare = node.max_ride - quantile(self._busy(cython.address(ride)), self.instance.z)
            visit = ride.first
            # The latest that it can begin is set by every deadline on the way.
            begins = max(visit.due, visit.opens) + nodes[visit.node].service
            if nodes[visit.node].kind == START:
                begins = node.since
            busy = 0.0
            while visit < ride.last:
                visit.stretch = min(visit.stretch, max(0.0, spare))
                busy += visit.onward.mean
                visit += 1
                if visit < ride.last:
                    begins = min(begins, visit.due - busy)
                busy += nodes[visit.node].service
            due = min(due, begins + node.max_ride)
        ride.last.due = min(ride.last.due, max(due, ride.last.arrival.mean))

    def _ride_of(self, route: RoutePointer, visit: VisitPointer) -> Ride:
        node = self.instance.nodes + visit.node
        if node.kind == COLLECT:
            return Ride(node, visit, route.visits + visit.mate, False)
        return Ride(node, route.visits + visit.mate, visit, True)

    def _homeward(self, route: RoutePointer, number: int) -> Ride:
        """The ride of a collection that the robot starts with."""
        node = self.instance.nodes + self.instance.robots[route.robot].first_homeward + number
        return Ride(node, route.visits, route.visits + route.visits.mate, False)


def _end(ride: Ride) -> float:
    if ride.handed_over:
        return ride.last.departure.mean - ride.node.service
    return ride.last.arrival.mean
