"""Turns what is known of a robot into the start of a planning problem."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from amr_dispatch.dispatch.records import ScheduledStop, revised
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import SECONDS_A_DAY, SECONDS_AN_HOUR
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request

_JUST_BELOW = 1e-3


@dataclass(frozen=True)
class ProjectedStart:
    """A robot once its leg or handover under way has ended."""

    start: RobotStart  # with as much of the full reserve as it can still keep
    begun: ScheduledStop | None  # a stop that a replan must leave alone
    unload: tuple[str, ...]  # to come off at the depot
    away: bool  # it must go to its depot, or unload there, before it can load


def outlook(state: State, robot: str) -> ProjectedStart:
    record, sighting, kind = state.robots[robot], state.sightings[robot], state.kind(robot)
    aboard = state.aboard(robot)
    in_hand = [
        each
        for each in aboard
        if each.key in sighting.handling and each.loaded is not None and not each.homeward
    ]
    begun_id = record.load_permit or (sighting.stop if in_hand else 0)
    begun = next((errand for errand in record.schedule if errand.id == begun_id), None)

    place, busy, since = sighting.place, Normal(), sighting.since
    if record.load_permit and begun is not None:
        place, busy = begun.stop.place, Normal(kind.load_time)
        if begun.stop.request is not None and begun.stop.request in state.requests:
            busy = _service(state, state.requests[begun.stop.request])
        if (sighting.activity, sighting.stop) != ("handover", begun.id):
            since = state.now
    elif in_hand:
        busy = _service(state, in_hand[0])
    elif sighting.activity == "driving" and sighting.origin:
        leg = state.travel(robot).leg(sighting.origin, place)
        busy = Normal(leg.mean, leg.variance) if math.isfinite(leg.mean) else busy
    clock = busy.plus(since).wait_until(state.now) if busy.mean else Normal(state.now)

    level = state.level(robot)
    if (battery := kind.battery) is not None:
        rate = battery.drain_moving if sighting.activity == "driving" else battery.drain_still
        level = max(0.0, level - (clock.mean - state.now) * rate / SECONDS_AN_HOUR)
        if record.depleted and sighting.activity == "charging" and level >= battery.minimum > 0:
            # It owes a charge to `resume`. To have the planner see that, and the plug that it
            # takes, the start goes back to when the battery passed the minimum.
            clock = clock.plus((battery.minimum - level) / battery.charge_rate * SECONDS_AN_HOUR)
            level = battery.minimum - _JUST_BELOW

    homeward = [each for each in aboard if each.homeward]
    unload = tuple(sorted([each.key for each in homeward] + list(sighting.surplus)))
    start = RobotStart(
        robot,
        place,
        level,
        clock,
        cargo=tuple(each.key for each in aboard if not each.homeward and each not in in_hand),
        returning=sum(each.request.weight for each in homeward),
        in_use=record.in_use,
        trips_made=record.trips_made,
    )
    away = bool(unload) or place != kind.depot or sighting.activity == "driving"
    return ProjectedStart(revised(start, reserve=_reserve(state, start)), begun, unload, away)


def as_planned(state: State, record: RequestRecord) -> Request:
    """A request with its learnt service time, put off for a while if it has just failed."""
    request = state.learning.request(record.request)
    not_before = min(record.retry_at, request.latest)
    if not_before <= request.earliest:
        return request
    return replace(request, earliest=not_before)


def problem_of(state: State, starts: Iterable[RobotStart], keys: Iterable[str]) -> Problem:
    # Work that outlasts its shift is finished, and no later end presses on it.
    shift_end = state.shared.shift_end
    end = shift_end if state.now < shift_end else state.now + SECONDS_A_DAY
    requests = tuple(as_planned(state, state.requests[key]) for key in keys)
    learnt = state.learning
    return Problem(learnt.site, learnt.fleet, requests, end, tuple(starts), state.closed)


def lenient(state: State, start: RobotStart) -> RobotStart:
    """The start against which a plan in force is judged: half of the reserve may be used up."""
    return replace(start, reserve=max(0.0, start.reserve - state.settings.battery_reserve / 2))


def _service(state: State, record: RequestRecord) -> Normal:
    usual = state.learning.fleet.types[record.request.type].service
    mean = state.learning.request(record.request).service
    return usual if mean is None else Normal(mean, usual.variance)


def _reserve(state: State, start: RobotStart) -> float:
    """The reserve is there to be used: a trip under way is not broken off to keep it whole."""
    battery, full = state.kind(start.name).battery, state.settings.battery_reserve
    if battery is None:
        return 0.0
    if not start.cargo:
        return full
    kind, travel = state.kind(start.name), state.travel(start.name)
    place, clock, moving = start.place, start.clock.mean, 0.0
    for errand in state.robots[start.name].schedule:
        stop = errand.stop
        if stop.action == "deliver" and stop.request not in start.cargo:
            continue
        if stop.action == "load" and place == kind.depot and not moving:
            continue
        seconds = travel.leg(place, stop.place).mean
        place, clock, moving = stop.place, clock + seconds, moving + seconds
        if stop.request is None or stop.request not in state.requests:
            break
        record = state.requests[stop.request]
        clock = max(clock, record.request.earliest) + _service(state, record).mean
    if math.isinf(moving):
        return 0.0
    still = clock - start.clock.mean - moving
    needed = (moving * battery.drain_moving + still * battery.drain_still) / SECONDS_AN_HOUR
    # A little is left over for the variance of waits, which the sum above leaves out.
    return min(full, max(0.0, start.battery - needed - battery.minimum - 0.1))
