"""Charges robots that have nothing to do, on the plugs that the plan leaves free."""

from __future__ import annotations

import math
from collections import defaultdict

from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.replanning.schedule import set_top_up
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.dispatch.traffic import Traffic
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.site import Charger

_NOTICE = 120.0  # seconds before a planned charge at which its plug is cleared
_WORTH_DOCKING = 300.0  # seconds of charging, for a robot that has work later
_HEAD_START = 20.0  # percent by which another must be lower to take a plug over
_SLOW_CHARGE = 1.5  # the last few percent take longer than the stated rate says


def share_plugs(robots: Robots, requests: Ledger, traffic: Traffic, awaits_plan: bool) -> None:
    context = requests.context
    if context.held:
        return
    chargers = context.problem().open_chargers
    queues: dict[str, list[Robot]] = defaultdict(list)
    for robot in robots.values():
        idle = robot.condition == "ready" and not requests.aboard(robot.name)
        if idle and (place := _wanted_charger(robot, chargers, awaits_plan)):
            queues[place].append(robot)
    granted: dict[Robot, str] = {}
    for place, queue in queues.items():
        queue.sort(key=lambda each: each.level - (_HEAD_START if each.record.top_up else 0.0))
        free = _free_plugs(chargers[place], robots, traffic, context.now)
        granted.update(dict.fromkeys(queue[:free], place))
    for robot in robots.values():
        current = robot.record.top_up
        if (current.stop.place if current else None) != granted.get(robot):
            set_top_up(robot, _charge(robot, granted[robot]) if robot in granted else None)


def _wanted_charger(robot: Robot, chargers: dict[str, Charger], awaits_plan: bool) -> str | None:
    """The charger that an idle robot would like to use."""
    record, battery, here = robot.record, robot.kind.battery, robot.state.place
    free_for = _free_for(robot)
    if battery is None or robot.state.surplus or free_for <= 0.0 or robot.has_other_map:
        return None
    if record.top_up is not None:
        return record.top_up.stop.place if record.top_up.stop.place in chargers else None
    level, threshold = robot.level, robot.context.settings.top_up_below
    if free_for < math.inf:
        # Its plan needs no charge, but the next stat order may.
        low = level < min(threshold, battery.resume)
        return here if low and here in chargers and free_for >= _WORTH_DOCKING else None
    # A robot waits for its first plan, and comes home before it looks for a charger.
    if level >= threshold or record.schedule or awaits_plan or not chargers:
        return None
    leg = robot.travel.leg
    there_and_back = {place: leg(here, place).mean + leg(place, here).mean for place in chargers}
    place = min(there_and_back, key=there_and_back.__getitem__)
    spent = there_and_back[place] * (battery.drain_moving / SECONDS_AN_HOUR)
    # The journey must be possible, and must not use up so much that it is soon made again.
    return place if spent / 2 <= level < threshold - 2 * spent else None


def _free_for(robot: Robot) -> float:
    """Seconds until it must be ready for a load at the place where it stands."""
    if all(each.stop.action == "park" for each in robot.record.schedule):
        return math.inf
    stops, context = robot.forecast.stops, robot.context
    loads_here = robot.record.schedule[0].stop.action == "load" and not robot.record.load_permit
    if not (stops and loads_here and context.settings.replan):
        return 0.0
    return stops[0].begin - _NOTICE - context.now


def _free_plugs(charger: Charger, robots: Robots, traffic: Traffic, now: float) -> int:
    docked, waiting = traffic.docks(charger.place)
    busy = {name for name in docked if not robots[name].takes_work}
    for robot in robots.values():
        for each in robot.forecast.stops:
            if each.begin > now + _NOTICE:
                break
            if each.stop.action == "charge" and each.stop.place == charger.place:
                busy.add(robot.name)
    for robot in (robots[name] for name in waiting):
        if robot.takes_work and robot.record.schedule and not robot.record.top_up:
            busy.add(robot.name)
    return max(0, charger.plugs - len(busy))


def _charge(robot: Robot, place: str) -> ScheduledStop:
    assert robot.kind.battery is not None
    hours = (FULL - robot.level) / robot.kind.battery.charge_rate * _SLOW_CHARGE
    stop = Stop("charge", place, duration=min(hours * SECONDS_AN_HOUR, _free_for(robot)))
    return ScheduledStop(robot.context.new_stop_id(), stop, FULL)
