"""Turns an order of requests into one robot's shift, by depot and charging insertion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.timing import TOLERANCE, must_charge_first
from amr_dispatch.planner.paper.case import HOME, Case, Task
from amr_dispatch.planner.paper.plugs import Booking, Plugs

DEPOT = -1  # stands between two trips of an order
Order = tuple[int, ...]
# A robot as it leaves a stop: place, clock mean and variance, battery, metres so far, and its
# lateness at that stop. A plain tuple, since the search makes millions.
State = tuple[int, float, float, float, float, float]

_ROUNDING = 1e-9
_CERTAIN = 8.5  # deviations


class Charge(NamedTuple):
    booking: Booking
    not_before: float | None


class Tour(NamedTuple):
    """One robot's shift. Load, battery and `max_trips` always hold; deadlines may not."""

    order: Order = ()  # with the depots that were inserted, and with what it has to leave out
    points: int = 0  # for missed promises and requests left out: see `Case.miss`
    lateness: float = 0.0
    cost: float = 0.0
    late: tuple[int, ...] = ()
    left_out: tuple[int, ...] = ()
    finish: float = 0.0
    visits: Sequence[Task] = ()
    charges: tuple[tuple[int, Charge], ...] = ()  # each before the visit at that position

    @property
    def bookings(self) -> list[Booking]:
        return [charge.booking for _, charge in self.charges]


def make_tour(case: Case, robot: int, order: Order, plugs: Plugs) -> Tour:
    """Repairs an order. A request that no repair can save is left out, but stays in the order."""
    trips = insert_depots(case, order)
    limit = case.kind.max_trips
    if limit is not None and len(trips) > limit:
        trips = insert_depots(case, tuple(each for each in order if each != DEPOT))
    order = tuple([each for trip in trips for each in (DEPOT, *trip)][1:])
    left_out = [] if limit is None else [each for trip in trips[limit:] for each in trip]
    trips = trips[:limit]

    while trips:
        visits = _visits(case, trips)
        states, charges = _drive_and_charge(case, robot, visits, plugs)
        if len(states) > len(visits):
            break
        stuck = len(states) - 1
        nearest = (*visits[stuck:], *reversed(visits))
        culprit = next(visit.request for visit in nearest if visit.request is not None)
        left_out.append(culprit)
        trips = [kept for trip in trips if (kept := [each for each in trip if each != culprit])]

    points = sum(case.miss[each] + 1 for each in left_out)
    if not trips:
        return Tour(order, points, left_out=tuple(left_out))
    late, lateness = [], 0.0
    for visit, state in zip(visits, states[1:], strict=True):
        if state[5] > TOLERANCE:
            lateness += math.ceil(state[5] - TOLERANCE)
            if visit.request is not None:
                late.append(visit.request)
                points += case.miss[visit.request]
    _, finish, _, _, metres, _ = states[-1]
    cost = case.kind.per_shift + case.kind.per_metre * metres
    return Tour(
        order, points, lateness, cost, tuple(late), tuple(left_out), finish, visits, tuple(charges)
    )


def insert_depots(case: Case, order: Order) -> list[list[int]]:
    """The trips of an order, with a new one wherever the next request would overload the robot."""
    capacity = case.kind.capacity + _ROUNDING
    trips: list[list[int]] = [[]]
    peak = collected = 0.0
    for each in order:
        if each == DEPOT:
            peak = collected = math.inf
            continue
        weight, collects = case.weight[each], case.collects[each]
        if (collected if collects else peak) + weight > capacity:
            trips.append([])
            peak = collected = 0.0
        if collects:
            collected += weight
            peak = max(peak, collected)
        else:
            peak += weight  # a delivery weighs on all of the trip before it
        trips[-1].append(each)
    return trips if trips[0] else trips[1:]


def as_route(case: Case, robot: int, tour: Tour) -> Route:
    """The tour's stops. It is built backwards, so that each load knows its deliveries."""
    charges = dict(tour.charges)
    stops: list[Stop] = []
    aboard: list[str] = []
    for position, visit in reversed(list(enumerate(tour.visits))):
        if visit.request is not None:
            request = case.requests[visit.request]
            stops.append(Stop(request.direction, request.place, request.id))
            if request.direction == "deliver":
                aboard.insert(0, request.id)
        else:
            stops.append(Stop("load" if stops else "park", case.kind.depot, requests=tuple(aboard)))
            aboard = []
        if position in charges:
            (place, begin, end), not_before = charges[position]
            stops.append(Stop("charge", place, not_before=not_before, duration=end - begin))
    return Route(case.robots[robot].name, tuple(reversed(stops)))


def _visits(case: Case, trips: list[list[int]]) -> list[Task]:
    visits: list[Task] = []
    for trip in trips:
        # A first trip that only collects has nothing to load or unload.
        if visits or not all(case.collects[each] for each in trip):
            visits.append(case.load(max([case.ready[each] for each in trip])))
        visits += [case.visits[each] for each in trip]
    visits.append(case.park)
    return visits


def _drive_and_charge(
    case: Case, robot: int, visits: list[Task], plugs: Plugs
) -> tuple[list[State], list[tuple[int, Charge]]]:
    """The state before each visit and after the last, as far as the robot can get."""
    start = case.robots[robot]
    states: list[State] = [(HOME, *start.clock, start.battery, 0.0, 0.0)]
    states += _drive(case, robot, states[0], visits)
    charges: list[tuple[int, Charge]] = []
    while len(states) <= len(visits) and case.kind.battery and case.chargers:
        stuck = len(states) - 1
        positions = range(stuck, charges[-1][0] if charges else -1, -1)
        for fill, position in ((fill, each) for fill in (False, True) for each in positions):
            found = _charge(case, robot, states[position], visits, position, plugs, fill)
            if found is None:
                continue
            onward = _drive(case, robot, found[0], visits[position:])
            if position + len(onward) > stuck:
                states[position + 1 :] = onward
                charges.append((position, found[1]))
                break
        else:
            break
    return states, charges


def _drive(case: Case, robot: int, state: State, visits: list[Task]) -> list[State]:
    """The state after each visit, up to the first that the battery or the map forbids."""
    place, mean, variance, level, metres, _ = state
    moving, still, floor = _battery(case, robot)
    z, leg_means, leg_variances, distances = case.z, case.mean, case.variance, case.distance
    states = []
    for target, opens, work, work_variance, deadline, _ in visits:
        leg = leg_means[place][target]
        arrival = mean = mean + leg
        variance += leg_variances[place][target]
        metres += distances[place][target]
        place = target
        deviation = math.sqrt(variance)
        lateness = mean + z * deviation - deadline
        if mean - opens < _CERTAIN * deviation:
            mean, variance = _wait(mean, deviation, opens)
        mean += work
        variance += work_variance
        level -= moving * leg + still * (mean - arrival)
        if leg == math.inf or level < floor:
            break
        states.append((place, mean, variance, level, metres, lateness))
    return states


def _charge(
    case: Case,
    robot: int,
    state: State,
    visits: list[Task],
    position: int,
    plugs: Plugs,
    fill: bool,
) -> tuple[State, Charge] | None:
    """Goes to the nearest charger and charges to `resume`, as soon as a plug is free.

    To `fill` is the last resort: to 100%, and on the plug until the next request needs the robot.
    """
    battery = case.kind.battery
    assert battery is not None
    place, arrival, spread, arrived_with, metres, _ = state
    moving, still, floor = _battery(case, robot)
    charger = min(case.chargers, key=case.mean[place].__getitem__)
    leg = case.mean[place][charger]
    if leg == math.inf or battery.charge_rate <= 0.0:
        return None
    arrival += leg
    spread += case.variance[place][charger]
    excused = position == 0 and must_charge_first(case.problem, case.robots[robot])
    name = case.places[charger]
    leave = _last_moment_to_leave(case, charger, visits[position:]) if fill else -math.inf

    for not_before in plugs.chances(name, arrival):
        begin, variance = arrival, spread
        if not_before is not None:
            begin, variance = _wait(arrival, math.sqrt(spread), not_before)
        level = arrived_with - moving * leg - still * (begin - arrival)
        if level < floor and not excused:
            return None
        level = max(0.0, level)
        target = FULL if fill else battery.resume
        end = max(leave, begin + (target - level) / battery.charge_rate * SECONDS_AN_HOUR)
        if end <= begin:
            return None
        if plugs.has_room(booking := Booking(name, begin, end)):
            metres += case.distance[place][charger]
            return (charger, end, variance, target, metres, 0.0), Charge(booking, not_before)
    return None


def _last_moment_to_leave(case: Case, place: int, visits: list[Task]) -> float:
    """Leaving then, a robot reaches its next request a little before the window opens."""
    moment, ahead = -math.inf, 0.0
    for visit in visits:
        ahead += case.mean[place][visit.place]
        moment = max(moment, visit.opens - 1.5 * ahead)
        if visit.request is not None:
            break
        place, ahead = visit.place, ahead + visit.mean
    return moment


def _battery(case: Case, robot: int) -> tuple[float, float, float]:
    """The drain a second when moving and when still, and the least level allowed."""
    battery = case.kind.battery
    if battery is None:
        return 0.0, 0.0, -math.inf
    floor = battery.minimum + case.robots[robot].reserve - _ROUNDING
    return battery.drain_moving / SECONDS_AN_HOUR, battery.drain_still / SECONDS_AN_HOUR, floor


def _wait(mean: float, deviation: float, moment: float) -> tuple[float, float]:
    """Equations 15 and 16, in units of one deviation from the moment."""
    if moment - mean >= _CERTAIN * deviation:
        return moment, 0.0
    ahead = (mean - moment) / deviation
    past = 0.5 * math.erfc(-ahead / math.sqrt(2.0))
    density = math.exp(-0.5 * ahead * ahead) / math.sqrt(2.0 * math.pi)
    excess = ahead * past + density
    spread = past + excess * (ahead - excess)
    return moment + deviation * excess, deviation * deviation * max(0.0, spread)
