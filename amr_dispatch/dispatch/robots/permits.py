"""Gives or refuses a load permit. A request passes into a robot's custody with the permit."""

from __future__ import annotations

from dataclasses import replace

from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.replanning.projection import project
from amr_dispatch.dispatch.replanning.schedule import fit, route_of, timed
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.model.messages import LoadReply
from amr_dispatch.model.timing import TOLERANCE


def answer_load(robot: Robot, stop: int, requests: Ledger, planning: Planning) -> LoadReply:
    granted_before = stop and stop == robot.record.load_permit
    if not granted_before and (refusal := _grant(robot, stop, requests, planning)):
        return LoadReply(robot.name, stop, False, reason=refusal)
    keys = tuple(each.key for each in requests.aboard(robot.name) if each.loaded is None)
    return LoadReply(robot.name, stop, True, keys)


def start_shift(robot: Robot, carrying: bool) -> None:
    robot.update(in_use=carrying, trips_made=int(carrying))


def _grant(robot: Robot, id: int, requests: Ledger, planning: Planning) -> str:
    """Puts the stop's requests in the robot's custody, or says why not."""
    record = robot.record
    stop = next((each.stop for each in record.schedule if each.id == id), None)
    commanded = any(each.id == id for each in record.pending)
    if stop is None or not commanded or stop.action not in ("load", "collect"):
        return "that stop is no longer part of its command"
    if robot.context.held:
        return "the fleet is held"
    if not robot.takes_work:
        return f"{robot.name} is {robot.condition}"
    if robot.has_other_map:
        return "its map is not the dispatcher's"
    if record.load_permit:
        return "its last load has not been reported"
    keys = stop.requests if stop.request is None else (stop.request,)
    cargo = [*requests.aboard(robot.name), *(requests[key] for key in keys)]
    refusal = ""
    if sum(each.request.weight for each in cargo) > robot.kind.capacity + TOLERANCE:
        refusal = "the load would be over its capacity"
    elif stop.action == "load" and planning.automatic and _battery_falls_short(robot, requests):
        refusal = "its battery will not cover the trip"
    elif stop.action == "load" and _may_be_flat(robot, requests):
        return "its battery's level is in doubt"
    if refusal:
        planning.replan(f"{robot.name} may not load: {refusal}", urgent=False)
        return refusal
    for key in keys:
        requests.move(key, "aboard", robot=robot.name, loaded=None)
    trips = record.trips_made + (stop.action == "load")
    robot.update(load_permit=id, in_use=True, trips_made=trips)
    robot.mark_stale()
    return ""


def _may_be_flat(robot: Robot, requests: Ledger) -> bool:
    """A sudden low reading is not planned on, but no trip begins until it is settled."""
    doubted = robot.gauge.doubted_level
    return doubted is not None and _battery_falls_short(robot, requests, doubted)


def _battery_falls_short(robot: Robot, requests: Ledger, level: float | None = None) -> bool:
    """Checks the measured battery against the trip that its next load begins."""
    projected = project(robot, requests)
    stops = fit(projected, requests)
    if level is not None:
        projected = replace(projected, start=replace(projected.start, battery=level))
    loads = [number for number, each in enumerate(stops) if each.stop.action == "load"]
    trip = stops[: loads[1]] if len(loads) > 1 else stops
    return timed(projected, requests, route_of(projected, trip)).battery_short
