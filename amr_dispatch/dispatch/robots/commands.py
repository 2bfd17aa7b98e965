"""Cuts a robot's next command from its agenda, and gives or refuses leave to load."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.replanning.projection import ProjectedStart, as_planned, outlook
from amr_dispatch.dispatch.replanning.schedule import fit, route_of, timed
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.messages import Command, GoalStop, LoadAsk, LoadReply
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.timing import TOLERANCE


def command(state: State, view: ProjectedStart) -> None:
    """Sends the robot a new command, unless the one that it has says the same."""
    robot = view.start.name
    record = state.robots[robot]
    stops = _stops_for(state, view)
    hold = state.shared.hold is not None
    before = record.command
    moves = bool(stops) or state.sightings[robot].activity == "driving"
    if (
        stops != record.pending
        or hold != (before is not None and before.hold)
        or (moves and before is not None and frozenset(before.closed) != state.closed)
    ):
        issue(state, robot, stops)


def issue(state: State, robot: str, stops: tuple[GoalStop, ...]) -> None:
    record, sighting = state.robots[robot], state.sightings[robot]
    before = record.command
    sequence = max(before.sequence if before else 0, sighting.sequence) + 1
    hold = state.shared.hold is not None
    is_charge = len(stops) == 1 and stops[0].action == "charge" and not hold
    id, revision = f"{robot}-{'charge' if is_charge else 'trip'}-{sequence}", 1
    if before is not None and before.is_charge == is_charge and _goes_on(record.pending, stops):
        id, revision = before.id, before.revision + 1
    closed = tuple(sorted(state.closed))
    acknowledged = record.last_report
    new = Command(
        robot, sequence, id, revision, state.now, stops, closed, hold, record.memory, acknowledged
    )
    state.update(robot, command=new, done=())
    if sighting.unaccepted_since is None:
        sighting.unaccepted_since = state.now
    send(state, robot)


def send(state: State, robot: str) -> None:
    current = state.robots[robot].command
    if current is not None:
        others = [each for each in state.output.commands if each.robot != robot]
        state.output.commands = [*others, current]
        state.sightings[robot].sent = state.now


def answer_load(state: State, ask: LoadAsk) -> LoadReply:
    robot = ask.robot
    granted_before = ask.stop and ask.stop == state.robots[robot].load_permit
    if not granted_before and (refusal := _grant(state, ask)):
        return LoadReply(robot, ask.stop, False, reason=refusal)
    requests = tuple(each.key for each in state.aboard(robot) if each.loaded is None)
    return LoadReply(robot, ask.stop, True, requests)


def _grant(state: State, ask: LoadAsk) -> str:
    """Puts the stop's requests in the robot's custody, or says why not."""
    robot = ask.robot
    record = state.robots[robot]
    errand = next((each for each in record.schedule if each.id == ask.stop), None)
    commanded = any(stop.id == ask.stop for stop in record.pending)
    if errand is None or not commanded or errand.stop.action not in ("load", "collect"):
        return "that stop is no longer part of its command"
    if state.shared.hold is not None:
        return "the fleet is held"
    if not state.takes_work(robot):
        return f"{robot} is {state.sightings[robot].condition}"
    if record.load_permit:
        return "its last load has not been reported"
    stop = errand.stop
    keys = stop.requests if stop.request is None else (stop.request,)
    if refusal := _too_heavy(state, robot, keys) or _too_low(state, robot, stop):
        state.replan(f"{robot} may not load: {refusal}", urgent=False)
        return refusal
    for key in keys:
        state.move(key, "aboard", robot=robot, loaded=None)
    trips = record.trips_made + (stop.action == "load")
    state.update(robot, load_permit=ask.stop, in_use=True, trips_made=trips)
    state.touch(robot)
    return ""


def _too_heavy(state: State, robot: str, keys: Sequence[str]) -> str:
    cargo = [*state.aboard(robot), *(state.requests[key] for key in keys)]
    if sum(each.request.weight for each in cargo) > state.kind(robot).capacity + TOLERANCE:
        return "the load would be over its capacity"
    return ""


def _too_low(state: State, robot: str, stop: Stop) -> str:
    """Checks the measured battery against the trip that this load begins."""
    if stop.action != "load" or not state.settings.replan:
        return ""
    view = outlook(state, robot)
    errands = fit(state, view, state.robots[robot].schedule, claim=False)
    loads = [number for number, each in enumerate(errands) if each.stop.action == "load"]
    trip = errands[: loads[1]] if len(loads) > 1 else errands
    short = timed(state, view, route_of(state, view, trip)).battery_short
    return "its battery will not cover the trip" if short else ""


def _goes_on(pending: Sequence[GoalStop], stops: Sequence[GoalStop]) -> bool:
    """Whether new stops revise the trip or charge under way, and do not begin another."""
    just_returning = all(stop.action == "park" for stop in pending)
    return bool(pending) and not (just_returning and stops and stops[0].action == "load")


def _stops_for(state: State, view: ProjectedStart) -> tuple[GoalStop, ...]:
    robot = view.start.name
    record, condition = state.robots[robot], state.sightings[robot].condition
    begun = tuple(stop for stop in record.pending if view.begun and stop.id == view.begun.id)
    if condition in ("failed", "benched"):
        return ()
    if record.paused or state.shared.hold is not None:
        return begun
    if record.top_up is not None:
        return (_goal(state, robot, record.top_up, ()),)

    errands = [errand for errand in record.schedule if errand is not view.begun]
    deliveries, unload = set(view.start.cargo), list(view.unload)
    stops = list(begun)
    for position, errand in enumerate(errands):
        stop = errand.stop
        empty = not deliveries and not unload
        if empty and stops and stop.action == "load":
            break
        if stop.action == "load":
            deliveries.update(stop.requests)
            trip = itertools.takewhile(lambda e: e.stop.action != "load", errands[position + 1 :])
            collects = [each.stop.request or "" for each in trip if each.stop.action == "collect"]
            stops.append(_goal(state, robot, errand, stop.requests, ready_too=collects))
        elif stop.action == "park":
            stops.append(_goal(state, robot, errand, tuple(sorted(unload))))
            unload = []
        elif stop.request is not None:
            stops.append(_goal(state, robot, errand, (stop.request,)))
            deliveries.discard(stop.request)
            unload += [stop.request] * (stop.action == "collect")
        else:
            stops.append(_goal(state, robot, errand, ()))
        lone_charge = stop.action == "charge" and empty and len(stops) == 1
        if lone_charge or (stop.action == "park" and not deliveries):
            break
    return tuple(stops)


def _goal(
    state: State,
    robot: str,
    errand: ScheduledStop,
    requests: tuple[str, ...],
    ready_too: Sequence[str] = (),
) -> GoalStop:
    stop, stated = errand.stop, state.fleet.type_of(robot)
    moments, duration = [stop.not_before], stop.duration
    if stop.action == "load":
        moments += [state.requests[key].request.ready for key in (*requests, *ready_too)]
        duration = stated.load_time
    elif stop.request is not None:
        record = state.requests[stop.request]
        moments.append(as_planned(state, record).earliest)
        moments.append(record.request.ready if stop.action == "collect" else None)
        service = record.request.service
        duration = stated.service.mean if service is None else service
    place = state.site.places[stop.place]
    not_before = max(moment or 0.0 for moment in moments)
    return GoalStop(
        errand.id,
        stop.action,
        place.name,
        place.floor,
        place.pose,
        requests,
        not_before,
        duration,
        errand.target,
    )
