"""Projects where, when and with what a robot will be free: the start of a planning problem."""

from __future__ import annotations

import math
from dataclasses import dataclass

from amr_dispatch.dispatch.records import ScheduledStop, revised
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import SECONDS_AN_HOUR
from amr_dispatch.model.problem import Carried, RobotStart
from amr_dispatch.model.travel import travel_on

_JUST_BELOW = 1e-3  # percent
_FOR_WAITS = 0.1  # percent left over for the variance of waits, which a sum of means leaves out


@dataclass(frozen=True)
class ProjectedStart:
    """A robot once its leg or handover under way has ended."""

    robot: Robot
    start: RobotStart  # with as much of the full reserve as it can still keep
    begun: ScheduledStop | None  # a stop that a replan must leave alone
    unload: tuple[str, ...]  # to come off at the depot
    away: bool  # it must go to its depot, or unload there, before it can load


def project(robot: Robot, requests: Ledger) -> ProjectedStart:
    record, state, kind, now = robot.record, robot.state, robot.kind, robot.context.now
    aboard = requests.aboard(robot.name)
    in_hand = [e for e in aboard if e.key in state.handling and e.loaded and not e.homeward]
    begun_id = record.load_permit or (state.stop if in_hand else 0)
    begun = next((each for each in record.schedule if each.id == begun_id), None)

    place, busy, since, soonest = state.place, Normal(), state.since, now
    if record.load_permit and begun is not None:
        place, busy = begun.stop.place, Normal(kind.load_time)
        if begun.stop.request is not None and begun.stop.request in requests:
            busy = requests.service(begun.stop.request)
        if (state.activity, state.stop) != ("handover", begun.id):
            since = now
    elif in_hand:
        busy = requests.service(in_hand[0].key)
    elif state.activity == "driving" and state.origin:
        leg = robot.travel.leg(state.origin, place)
        if math.isinf(leg.mean):  # its way has closed, and it may be past that already
            leg = travel_on(robot.context.learning.site, kind.speed).leg(state.origin, place)
        booked = robot.queueing_for(place).arrival - since
        busy = Normal(max(leg.mean, booked), leg.variance) if math.isfinite(leg.mean) else busy
        if busy.mean:  # one that is overdue may be stuck far away, and is taken to be as late again
            soonest += min(max(0.0, now - since - busy.mean), busy.mean)
    clock = busy.plus(since).wait_until(soonest) if busy.mean else Normal(now)
    if robot.next_try > now:
        clock = clock.wait_until(robot.next_try)

    level = robot.level
    if (battery := kind.battery) is not None:
        rate = battery.drain_moving if state.activity == "driving" else battery.drain_still
        level = max(0.0, level - (clock.mean - now) * rate / SECONDS_AN_HOUR)
        if record.depleted and state.activity == "charging" and level >= battery.minimum > 0:
            # It must go on charging up to `resume`. The planner sees that, and the plug that it
            # takes, only if it starts below the minimum. So the start goes back to that moment.
            clock = clock.plus((battery.minimum - level) / battery.charge_rate * SECONDS_AN_HOUR)
            level = battery.minimum - _JUST_BELOW

    homeward = [each for each in aboard if each.homeward]
    unload = tuple(sorted([each.key for each in homeward] + list(state.surplus)))
    cargo = tuple(each.key for each in aboard if not each.homeward and each not in in_hand)
    returning = sum(each.request.weight for each in homeward)
    start = RobotStart(
        robot.name, place, level, clock, cargo, returning, record.in_use, record.trips_made
    )
    carried = tuple(
        Carried(requests.as_planned(each.key), each.loaded or clock.mean)
        for each in aboard
        if not each.recall
        and each not in in_hand
        and (each.request.stat or robot.context.fleet.max_ride(each.request) is not None)
    )
    start = revised(start, reserve=_reserve(robot, requests, start), carried=carried)
    # One that has made room at its depot is not sent back, to push the next one out.
    made_room = robot.queueing.gave_way and not record.schedule
    away = bool(unload) or (place != kind.depot and not made_room) or state.activity == "driving"
    return ProjectedStart(robot, start, begun, unload, away)


def _reserve(robot: Robot, requests: Ledger, start: RobotStart) -> float:
    """The reserve is there to be used: a trip under way is not broken off to keep it whole."""
    battery, full = robot.kind.battery, robot.context.settings.battery_reserve
    if battery is None:
        return 0.0
    if not start.cargo:
        return full
    place, clock, moving, travel = start.place, start.clock.mean, 0.0, robot.travel
    for stop in (each.stop for each in robot.record.schedule):
        if stop.action == "deliver" and stop.request not in start.cargo:
            continue
        if stop.action == "collect" and requests[stop.request or ""].request.origin is not None:
            continue
        if stop.action == "load" and place == robot.kind.depot and not moving:
            continue
        seconds = travel.leg(place, stop.place).mean
        place, clock, moving = stop.place, clock + seconds, moving + seconds
        if stop.request is None or stop.request not in requests:
            break
        opens = requests[stop.request].request.earliest
        clock = max(clock, opens) + requests.service(stop.request).mean
    if math.isinf(moving):
        return 0.0
    still = clock - start.clock.mean - moving
    needed = (moving * battery.drain_moving + still * battery.drain_still) / SECONDS_AN_HOUR
    return min(full, max(0.0, start.battery - needed - battery.minimum - _FOR_WAITS))
