"""Puts a request where it costs least and makes nothing late."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.clock import Clock, quantile
from cython.cimports.amr_dispatch.planner.kernel.insertion import DETOURS, REFUSALS
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    COLLECT,
    DROP,
    EPSILON,
    leg_between,
    legs_from,
    legs_into,
)
from cython.cimports.amr_dispatch.planner.kernel.placement import (
    CLOSING,
    OPENING,
    WITHIN,
    Placement,
    draft_with,
    has_room,
    is_charged,
    may_take,
    ride_length,
    roughly_after,
)
from cython.cimports.amr_dispatch.planner.kernel.rides import minutes_after
from cython.cimports.amr_dispatch.planner.kernel.rng import Rng
from cython.cimports.amr_dispatch.planner.kernel.route import (
    RoutePointer,
    VisitPointer,
    swap_routes,
)
from cython.cimports.amr_dispatch.planner.kernel.solution import Solution
from cython.cimports.amr_dispatch.planner.kernel.stations import NEARBY, THOROUGH
from cython.cimports.libc.math import sqrt


class Inserter:
    """Screens every position in constant time, and times only the one that it chooses.

    Now and then it overlooks one, which is Christiaens and Vanden Berghe's (2020) blink.
    """

    if TYPE_CHECKING:  # C arrays and structs, which the .pxd declares
        detours: Any
        refused: Any

    def __init__(self, solution: Solution, rng: Rng) -> None:
        self.instance = solution.instance
        self.solution = solution
        self.rng = rng
        self.most_robots = self.instance.fleet
        self.until_blink = 1 << 30
        self.detour_tries = self.detour_wins = 1.0

    def insert(self, request: int, limit: float) -> bool:
        """False if no place was found that adds less than `limit` to the cost."""
        self.node = self.instance.tight + request
        self.into = legs_into(self.instance, self.node.place)
        self.out_of = legs_from(self.instance, self.node.place)
        cost = self._search(request, limit, False)
        if self.solution.used < self.most_robots:
            cost = self._search(request, cost, True)
        if cost >= limit:
            return False
        swap_routes(self.solution.draft, self.solution.spare)
        self.solution.install()
        return True

    def _search(self, request: int, limit: float, hiring: bool) -> float:
        """Among the robots that are paid for, or else among the rest, finds a route to beat the
        limit. Leaves it in the solution's `spare`, and returns what it adds, or the limit."""
        fleet = self.instance.fleet
        self.refusals = 0
        while self.refusals < REFUSALS:
            self.best = Placement(-1, 0, 0, 0, limit)
            for index in range(DETOURS):
                self.detours[index] = self.best
            # Many places tie, so begin with a different robot each time.
            robot = 0 if hiring else self.rng.below(fleet)
            for _ in range(fleet):
                route = self.solution.routes + robot
                price = 0.0 if route.requests else self.instance.robots[robot].price
                if (
                    (price > 0.0) == hiring
                    and price < self.best.cost
                    and may_take(self.solution, robot, self.node)
                ):
                    if self.node.kind == DROP:
                        self._scan_pickups(route, price)
                    else:
                        self._scan(route, price)
                robot = robot + 1 if robot + 1 < fleet else 0
            if self.best.robot < 0:
                break
            draft_with(self.solution, request, cython.address(self.best))
            if self.solution.time_draft() and self.solution.draft_is_punctual():
                swap_routes(self.solution.draft, self.solution.spare)
                limit = self.best.cost
                break
            self.refused[self.refusals] = self.best
            self.refusals += 1
        return self._try_detours(request, limit) if self.detours[0].robot >= 0 else limit

    def _try_detours(self, request: int, limit: float) -> float:
        """Seeks chargers for the placements that lack only charge, as often as that has paid."""
        for index in range(DETOURS):
            detour = self.detours + index
            if detour.robot < 0 or detour.cost >= limit:
                break
            if self.rng.uniform() * self.detour_tries > 30.0 * self.detour_wins:
                break
            self.detour_tries = 0.999 * self.detour_tries + 1.0
            self.detour_wins = 0.999 * self.detour_wins + 0.001
            draft_with(self.solution, request, detour)
            present = self.solution.routes[detour.robot].score.cost
            effort = THOROUGH if self.rng.uniform() * self.instance.chargers**2 < 8.0 else NEARBY
            if (
                self.solution.restation_draft(present + limit - EPSILON, effort)
                and self.solution.draft_is_punctual()
            ):
                limit = self.solution.draft.score.cost - present
                swap_routes(self.solution.draft, self.solution.spare)
                self.detour_wins += 1.0
        return limit

    def _scan(self, route: RoutePointer, price: float) -> None:
        node = self.node
        into = self.into
        out_of = self.out_of
        visit = route.visits
        last = visit + route.size - 1
        soonest = max(node.earliest, node.ready) + node.service - EPSILON
        latest = node.latest + EPSILON
        while visit + 4 < last and visit[4].need.time < soonest:
            visit += 4
        while visit < last and visit[1].need.time < soonest:
            visit += 1
        while visit < last and visit.reach.time <= latest:
            cost = into[visit.place].distance + out_of[visit[1].place].distance
            cost += price - visit.onward.distance
            if cost < self.best.cost:
                self._offer(route, visit, WITHIN, cost)
                if cost < self.best.cost and route.trips < self.instance.robots[route.robot].trips:
                    self._offer_new_trips(route, visit, cost)
            visit += 1

    def _scan_pickups(self, route: RoutePointer, price: float) -> None:
        pickup = self.instance.tight + self.node.pickup
        robot = self.instance.robots + route.robot
        into = legs_into(self.instance, pickup.place)
        out_of = legs_from(self.instance, pickup.place)
        room = self.instance.capacity - pickup.weight + EPSILON
        latest = pickup.latest + EPSILON
        visit = route.visits
        last = visit + route.size - 1
        if (
            route.trips >= robot.trips
            and not robot.on_trip
            and (route.requests == 0 or visit[1].node == self.instance.load)
        ):
            visit += 1  # a pickup before the first load would be one more trip
        while visit < last and visit[1].need.time < pickup.earliest + pickup.service - EPSILON:
            visit += 1
        while visit < last and visit.reach.time <= latest:
            there = into + visit.place
            onward = out_of + visit[1].place
            cost = price + there.distance - visit.onward.distance
            if cost + onward.distance < self.best.cost and visit.aboard <= room:
                arrival = Clock(
                    visit.reach.time + there.mean, visit.departure.variance + there.variance
                )
                clock = roughly_after(arrival, pickup.earliest, pickup)
                added = there.mean + pickup.service + onward.mean - visit.onward.mean
                if (
                    clock.mean + onward.mean <= visit[1].need.time + EPSILON
                    and added <= visit.stretch + EPSILON
                    and quantile(arrival, self.instance.z) <= latest
                ):
                    self._scan_drops(route, visit, clock, cost)
            visit += 1

    def _scan_drops(
        self, route: RoutePointer, first: VisitPointer, clock: Clock, cost: float
    ) -> None:
        """For a pickup after `first` that ends at `clock`, with the cost of the way there."""
        node = self.node
        pickup = self.instance.tight + node.pickup
        z = self.instance.z
        room = self.instance.capacity - node.weight + EPSILON
        last = route.visits + route.size - 1
        visit = first
        place = pickup.place
        leg = leg_between(self.instance, place, first[1].place)
        # The latest that the pickup can be held to end, and so that the ride can.
        leaves = min(
            max(pickup.latest, pickup.earliest) + pickup.service, first[1].need.time - leg.mean
        )
        ride = Clock(0.0, 0.0)
        cost += leg.distance
        while cost < self.best.cost:
            there = self.into + place
            onward = self.out_of + visit[1].place
            total = cost + there.distance + onward.distance - leg.distance
            if total < self.best.cost:
                arrival = Clock(clock.mean + there.mean, clock.variance + there.variance)
                length = Clock(ride.mean + there.mean, ride.variance + there.variance)
                begin = max(arrival.mean, node.earliest)
                if (
                    begin + node.service + onward.mean <= visit[1].need.time + EPSILON
                    and quantile(arrival, z) <= node.latest + EPSILON
                    and max(quantile(length, z), begin - leaves) <= node.max_ride + EPSILON
                    and there.mean + node.service + onward.mean - leg.mean
                    <= visit.stretch + EPSILON
                    and minutes_after(begin, node) == 0.0
                ):
                    after = first - route.visits
                    self._consider(
                        route, Placement(route.robot, after, visit - route.visits, WITHIN, total)
                    )
            visit += 1
            other = self.instance.nodes + visit.node
            ride = Clock(
                ride.mean + leg.mean + other.service, ride.variance + leg.variance + other.variance
            )
            clock = roughly_after(
                Clock(clock.mean + leg.mean, clock.variance + leg.variance), visit.opens, other
            )
            if (
                visit == last
                or visit.aboard > room
                or clock.mean > node.latest
                or ride.mean > node.max_ride
            ):
                return
            leaves = min(leaves, visit.due + other.service - ride.mean)
            place = visit.place
            leg = cython.address(visit.onward)

    def _offer_new_trips(self, route: RoutePointer, visit: VisitPointer, within: float) -> None:
        if visit.node == self.instance.load:
            return
        depot = self.instance.depot
        cost = within + legs_into(self.instance, depot)[visit.place].distance
        cost += self.into[depot].distance - self.into[visit.place].distance
        if cost < self.best.cost:
            self._offer(route, visit, OPENING, cost)
        cost = within + legs_from(self.instance, depot)[visit[1].place].distance
        cost += self.out_of[depot].distance - self.out_of[visit[1].place].distance
        if cost < self.best.cost and visit[1].node < self.instance.load:
            self._offer(route, visit, CLOSING, cost)

    def _offer(self, route: RoutePointer, visit: VisitPointer, shape: int, cost: float) -> None:
        robot = self.instance.robots + route.robot
        if not has_room(visit, self.node, shape, robot, self.instance.capacity):
            return
        if self._is_on_time(route, visit, shape):
            position = visit - route.visits
            self._consider(route, Placement(route.robot, position, position, shape, cost))

    def _consider(self, route: RoutePointer, placement: Placement) -> None:
        """Takes a placement that looks on time as the best so far, or as one short of charge."""
        cost = placement.cost
        self.until_blink -= 1
        if self.until_blink < 0:
            self.until_blink = self.rng.below(200)
            return
        index = 0
        while index < self.refusals and not (
            self.refused[index].robot == route.robot
            and self.refused[index].after == placement.after
            and self.refused[index].until == placement.until
            and self.refused[index].shape == placement.shape
        ):
            index += 1
        if index < self.refusals:
            return
        if not self.instance.limited or is_charged(
            self.instance, route, self.node, cython.address(placement)
        ):
            self.best = placement
        elif self.instance.chargers and cost < self.detours[DETOURS - 1].cost:
            index = DETOURS - 1
            while index > 0 and cost < self.detours[index - 1].cost:
                self.detours[index] = self.detours[index - 1]
                index -= 1
            self.detours[index] = placement

    def _is_on_time(self, route: RoutePointer, visit: VisitPointer, shape: int) -> bool:
        """On mean times, with today's deviations, and with no more charging."""
        node = self.node
        depot = self.instance.depot
        load_time = self.instance.nodes[self.instance.load].service
        time = visit.reach.time
        variance = visit.departure.variance
        place = visit.place
        if shape == OPENING:
            leg = legs_into(self.instance, depot) + place
            variance = variance + leg.variance if time + leg.mean > node.ready else 0.0
            time = max(time + leg.mean, node.ready) + load_time
            place = depot
        elif node.ready > route.visits[visit.trip].need.time + EPSILON:
            return False
        else:
            time = max(time, node.ready + visit.span)
        time += self.into[place].mean
        onward = self.out_of[visit[1].place].mean
        if shape == CLOSING:
            onward = self.out_of[depot].mean + load_time
            onward += leg_between(self.instance, depot, visit[1].place).mean
        if max(time, node.earliest) + node.service + onward > visit[1].need.time + EPSILON:
            return False
        if self.instance.rides and not self._keeps_rides(visit, shape, time):
            return False
        variance += self.into[place].variance
        return time + self.instance.z * sqrt(variance) <= node.latest + EPSILON

    def _keeps_rides(self, visit: VisitPointer, shape: int, arrival: float) -> bool:
        """Whether its own ride, and those under way, stay within their limits and stat minutes."""
        node = self.node
        added = self.into[visit.place].mean + node.service + self.out_of[visit[1].place].mean
        if shape == WITHIN and added - visit.onward.mean > visit.stretch + EPSILON:
            return False
        ride = ride_length(self.instance, visit, node, shape)
        ends = max(arrival, node.earliest)
        if node.kind == COLLECT:
            ends += node.service + ride.mean
        return (
            quantile(ride, self.instance.z) <= node.max_ride + EPSILON
            and minutes_after(ends, node) == 0.0
        )
