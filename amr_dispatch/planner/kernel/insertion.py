"""Puts a request where it costs least and makes nothing late."""

from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.clock import Clock, quantile
from cython.cimports.amr_dispatch.planner.kernel.insertion import (
    AT_WORK,
    DETOURS,
    IDLE,
    NEAR,
    REFUSALS,
)
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    CARGO,
    COLLECT,
    DELIVER,
    DROP,
    EPSILON,
    NEVER,
    leg_between,
    legs_from,
    legs_into,
)
from cython.cimports.amr_dispatch.planner.kernel.neighbours import Neighbours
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
        node: Any

    def __init__(self, solution: Solution, neighbours: Neighbours, rng: Rng) -> None:
        self.instance = solution.instance
        self.solution = solution
        self.rng = rng
        self.neighbours = neighbours
        self.looks_near = False
        self.most_robots = self.instance.fleet
        self.until_blink = 1 << 30
        self.detour_tries = self.detour_wins = 1.0

    def insert(self, request: int, limit: float) -> bool:
        """False if no place was found that adds less than `limit` to the cost."""
        self._take_up(request)
        return self._insert(request, limit)

    def insert_with_time(self, request: int, seconds: float) -> bool:
        """Only where there is time for that much more work after it."""
        self._take_up(request)
        self.longer = self.node[0]
        self.node = cython.address(self.longer)
        self.node.service += seconds
        return self._insert(request, 0.5 * NEVER)

    def insert_into(self, request: int, robot: int, limit: float) -> bool:
        """Only on that robot, which has work."""
        self._take_up(request)
        return self._search(request, limit, robot) < limit and self._install()

    def _insert(self, request: int, limit: float) -> bool:
        cost = self._search(request, limit, AT_WORK)
        if self.solution.used < self.most_robots and 0.0 < self.instance.robot_price < cost:
            cost = self._search(request, cost, IDLE)
        return cost < limit and self._install()

    def _take_up(self, request: int) -> None:
        self.node = self.instance.tight + request
        self.into = legs_into(self.instance, self.node.place)
        self.out_of = legs_from(self.instance, self.node.place)

    def _install(self) -> bool:
        swap_routes(self.solution.draft, self.solution.spare)
        self.solution.install()
        return True

    def _search(self, request: int, limit: float, among: int) -> float:
        """Finds a route to beat the limit, among one robot, those AT_WORK or those that are IDLE.
        Leaves it in the solution's `spare`, and returns what it adds, or the limit."""
        self.refusals = 0
        while self.refusals < REFUSALS:
            self.best = Placement(-1, 0, 0, 0, limit)
            for index in range(DETOURS):
                self.detours[index] = self.best
            if among >= 0:
                self._scan(self.solution.routes + among, 0.0)
            elif among == IDLE or not self._scan_near(request, limit):
                self._scan_all(among == IDLE)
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

    def _scan_near(self, request: int, limit: float) -> bool:
        """The routes that have just changed, and the places beside the nearest neighbours.

        False if every route is to be scanned after all.
        """
        if not self.looks_near or self.node.kind in (CARGO, DROP) or self.rng.uniform() < 0.02:
            return False
        for index in range(self.solution.changes):
            route = self.solution.routes + self.solution.changed[index]
            if route.requests or self.instance.robots[route.robot].price == 0.0:
                self._scan(route, 0.0)
        nearest = self.neighbours.of(request)
        soonest = max(self.node.earliest, self.node.ready) + self.node.service - EPSILON
        latest = self.node.latest + EPSILON
        for index in range(NEAR):
            robot = self.solution.robot_of[self.instance.nodes[nearest[index]].request]
            if robot < 0 or self.solution.is_changed[robot]:
                continue
            if may_take(self.solution, robot, self.node):
                route = self.solution.routes + robot
                visit = route.visits + self.solution.position_of[nearest[index]]
                if visit.need.time >= soonest and visit[-1].reach.time <= latest:
                    self._offer_after(route, visit - 1, 0.0)
                if visit[1].need.time >= soonest and visit.reach.time <= latest:
                    self._offer_after(route, visit, 0.0)
        # Without a limit the request must be placed. With one, a shake is cheap to give up.
        return self.best.robot >= 0 or (limit < 0.25 * NEVER and self.rng.uniform() > 0.3)

    def _scan_all(self, hiring: bool) -> None:
        fleet = self.instance.fleet
        # Many places tie, so begin with a different robot each time.
        robot = 0 if hiring else self.rng.below(fleet)
        for _ in range(fleet):
            route = self.solution.routes + robot
            price = 0.0 if route.requests else self.instance.robots[robot].price
            if (price > 0.0) == hiring and price < self.best.cost:
                self._scan(route, price)
            robot = robot + 1 if robot + 1 < fleet else 0

    def _scan(self, route: RoutePointer, price: float) -> None:
        if not may_take(self.solution, route.robot, self.node):
            return
        if self.node.kind == DROP:
            self._scan_pickups(route, price)
        else:
            self._scan_stops(route, price)

    def _scan_stops(self, route: RoutePointer, price: float) -> None:
        node = self.node
        visit = route.visits
        last = visit + route.size - 1
        soonest = max(node.earliest, node.ready) + node.service - EPSILON
        latest = node.latest + EPSILON
        while visit + 4 < last and visit[4].need.time < soonest:
            visit += 4
        while visit < last and visit[1].need.time < soonest:
            visit += 1
        while visit < last and visit.reach.time <= latest:
            self._offer_after(route, visit, price)
            visit += 1

    def _offer_after(self, route: RoutePointer, visit: VisitPointer, price: float) -> None:
        cost = self.into[visit.place].distance + self.out_of[visit[1].place].distance
        cost += price - visit.onward.distance
        if cost < self.best.cost:
            self._offer(route, visit, WITHIN, cost)
            if cost < self.best.cost and route.trips < self.instance.robots[route.robot].trips:
                self._offer_new_trips(route, visit, cost)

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
            price = self.solution.timer.overload_price
            if price >= NEVER or shape != WITHIN or self.node.kind != DELIVER or visit.trip == 0:
                return
            weight = self.node.weight
            cost += price * min(weight, visit.peak_before + weight - self.instance.capacity)
            if cost >= self.best.cost:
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
