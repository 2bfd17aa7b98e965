"""Charges robots that have nothing to do, on the plugs that the plan leaves free."""

from __future__ import annotations

from collections import defaultdict

from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR
from amr_dispatch.model.messages import Resource
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.site import Closure

_NOTICE = 120.0  # seconds before a planned charge at which its plug is cleared
_HEAD_START = 20.0  # percent by which another must be lower to take a plug over
_SLOW_CHARGE = 1.5  # the last few percent take longer than the stated rate says


def share_plugs(state: State) -> None:
    if state.shared.hold is not None:
        return
    wishes: dict[str, list[str]] = defaultdict(list)
    for robot in state.sightings:
        if place := _wish(state, robot):
            wishes[place].append(robot)
    granted: dict[str, str] = {}
    for place, robots in wishes.items():
        robots.sort(key=lambda r: state.level(r) - _HEAD_START * bool(state.robots[r].top_up))
        granted.update(dict.fromkeys(robots[: _free_plugs(state, place)], place))
    for robot in state.sightings:
        current = state.robots[robot].top_up
        if (current.stop.place if current else None) != granted.get(robot):
            errand = _charge(state, robot, granted[robot]) if robot in granted else None
            state.update(robot, top_up=errand)
            state.touch(robot)


def _wish(state: State, robot: str) -> str | None:
    """The charger that an idle robot would like to use."""
    record, sighting, kind = state.robots[robot], state.sightings[robot], state.kind(robot)
    if kind.battery is None or sighting.condition != "ready" or sighting.surplus:
        return None
    if any(errand.stop.action != "park" for errand in record.schedule) or state.aboard(robot):
        return None
    if record.top_up is not None:
        place = record.top_up.stop.place
        return None if Closure("charger", place) in state.closed else place
    level = state.level(robot)
    # A robot waits for its first plan, and comes home before it looks for a charger.
    if level >= state.settings.top_up_below or record.schedule or _awaits_plan(state):
        return None
    travel, rate = state.travel(robot), kind.battery.drain_moving / SECONDS_AN_HOUR
    there_and_back = {
        each.place: travel.leg(sighting.place, each.place).mean
        + travel.leg(each.place, sighting.place).mean
        for each in state.site.chargers
        if Closure("charger", each.place) not in state.closed
    }
    if not there_and_back:
        return None
    place = min(there_and_back, key=there_and_back.__getitem__)
    spent = there_and_back[place] * rate
    # The journey must be possible, and must not use up so much that it is soon made again.
    return place if spent / 2 <= level < state.settings.top_up_below - 2 * spent else None


def _free_plugs(state: State, place: str) -> int:
    charger = state.site.charger_at(place)
    assert charger is not None
    holders = state.leases.holders(Resource("dock", place))
    busy = {robot for robot in holders if not state.takes_work(robot)}
    for robot, sighting in state.sightings.items():
        for each in sighting.forecast:
            if each.begin > state.now + _NOTICE:
                break
            if each.stop.action == "charge" and each.stop.place == place:
                busy.add(robot)
    busy.update(
        robot
        for robot in state.leases.waiting(Resource("dock", place))
        if state.takes_work(robot)
        and state.robots[robot].schedule
        and not state.robots[robot].top_up
    )
    return max(0, charger.plugs - len(busy))


def _charge(state: State, robot: str, place: str) -> ScheduledStop:
    battery = state.kind(robot).battery
    assert battery is not None
    hours = (FULL - state.level(robot)) / battery.charge_rate * _SLOW_CHARGE
    return ScheduledStop(
        state.new_stop_id(), Stop("charge", place, duration=hours * SECONDS_AN_HOUR), FULL
    )


def _awaits_plan(state: State) -> bool:
    planning = state.planning
    return planning.afresh or (planning.job is not None and planning.job_afresh)
