"""Cuts a robot's next command from its schedule, and sees that the robot accepts it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from amr_dispatch.dispatch.records import ScheduledStop
from amr_dispatch.dispatch.replanning.projection import ProjectedStart
from amr_dispatch.dispatch.replanning.schedule import remove_stop
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.model.messages import Command, GoalStop

RESEND_AFTER = 2.0


def command(projected: ProjectedStart, requests: Ledger) -> None:
    """Sends the robot a new command, unless the one that it has says the same."""
    robot, context = projected.robot, requests.context
    stops, before = _stops_for(projected, requests), robot.record.command
    moves = bool(stops) or robot.state.activity == "driving"
    if (
        stops != robot.record.pending
        or context.held != (before is not None and before.hold)
        or (moves and before is not None and frozenset(before.closed) != context.closed)
        or (robot.link.offset != robot.clock.offset and any(stop.not_before for stop in stops))
    ):
        _issue(robot, stops)


def send(robot: Robot) -> None:
    """The robot is told times as its own clock shows them."""
    current, output, offset = robot.record.command, robot.context.output, robot.clock.offset
    if current is None:
        return
    if offset:
        stops = (
            replace(s, not_before=s.not_before and s.not_before + offset) for s in current.stops
        )
        current = replace(current, stamp=current.stamp + offset, stops=tuple(stops))
    output.commands = [*(each for each in output.commands if each.robot != robot.name), current]
    robot.link.sent = robot.context.now


def hear_accepted(robot: Robot, sequence: int) -> None:
    """A heartbeat has named the newest command that the robot has heard."""
    link, record, now = robot.link, robot.record, robot.context.now
    ours = record.command.sequence if record.command else 0
    advanced, link.accepted = sequence > link.accepted, sequence
    if sequence == ours:
        link.unaccepted_since = None
    elif sequence > ours:  # from a dispatcher with another journal
        _issue(robot, record.pending)
    else:
        if advanced or link.unaccepted_since is None or robot.condition == "silent":
            link.unaccepted_since = now
        if now >= link.sent + RESEND_AFTER:
            send(robot)


def remind_if_idle(robot: Robot) -> None:
    """A robot that stands idle with stops to make has lost its command, as after a fault."""
    state, current = robot.state, robot.record.command
    if state.activity != "idle" or state.heard is None or current is None or current.hold:
        return
    idle_for = state.heard - max(state.since, min(current.stamp, robot.link.sent))
    overdue = idle_for > robot.context.settings.accept_timeout
    if overdue and robot.link.accepted == current.sequence and robot.record.pending:
        robot.link.reminders += 1
        _issue(robot, robot.record.pending)


def forget_reminders(robot: Robot) -> None:
    robot.link.reminders = 0


def end_stop(robot: Robot, requests: Ledger, stop: int) -> None:
    remove_stop(robot, requests, stop)
    record = robot.record
    robot.update(
        done=record.done + tuple(each.id for each in record.pending if each.id == stop),
        load_permit=0 if record.load_permit == stop else record.load_permit,
    )


def _issue(robot: Robot, stops: tuple[GoalStop, ...]) -> None:
    name, record, context, before = robot.name, robot.record, robot.context, robot.record.command
    sequence = max(before.sequence if before else 0, robot.link.accepted) + 1
    is_charge = len(stops) == 1 and stops[0].action == "charge" and not context.held
    id, revision = f"{name}-{'charge' if is_charge else 'trip'}-{sequence}", 1
    if before is not None and before.is_charge == is_charge and _goes_on(record.pending, stops):
        id, revision = before.id, before.revision + 1
    orders = (stops, tuple(sorted(context.closed)), context.held)
    acknowledgement = (record.memory, record.last_report)
    new = Command(name, sequence, id, revision, context.now, *orders, *acknowledgement)
    robot.update(command=new, done=())
    robot.link.offset = robot.clock.offset
    if robot.link.unaccepted_since is None:
        robot.link.unaccepted_since = context.now
    send(robot)


def _goes_on(pending: Sequence[GoalStop], stops: Sequence[GoalStop]) -> bool:
    """Whether new stops revise the trip or charge under way, and do not begin another."""
    just_returning = all(stop.action == "park" for stop in pending)
    return bool(pending) and not (just_returning and stops and stops[0].action == "load")


def _stops_for(projected: ProjectedStart, requests: Ledger) -> tuple[GoalStop, ...]:
    """The stop under way and the rest of its trip; or the next trip, or a charge."""
    robot, record, begun = projected.robot, projected.robot.record, projected.begun
    goals = [stop for stop in record.pending if begun and stop.id == begun.id]
    if robot.condition in ("failed", "benched"):
        return ()
    if record.paused or robot.context.held or robot.context.now < robot.next_try:
        return tuple(goals)
    if record.top_up is not None:
        return (_goal(robot, requests, record.top_up, ()),)

    schedule = [each for each in record.schedule if each is not begun]
    deliveries, unload = set(projected.start.cargo), list(projected.unload)
    for position, scheduled in enumerate(schedule):
        stop = scheduled.stop
        empty = not deliveries and not unload
        keys, collects = stop.requests, []
        if stop.action == "load":
            if empty and goals:
                break
            deliveries.update(keys)
            trip = itertools.takewhile(lambda e: e.stop.action != "load", schedule[position + 1 :])
            collects = [
                key
                for each in trip
                if (key := each.stop.request) and requests[key].request.direction == "collect"
            ]
        elif stop.action == "park":
            keys, unload = tuple(sorted(unload)), []
        elif stop.request is not None:
            here = goals[-1].place if goals else projected.start.place
            if _too_soon_to_try_again(robot, here, scheduled, requests[stop.request].retry_at):
                break
            keys = (stop.request,)
            if stop.action == "deliver":
                deliveries.discard(stop.request)
            elif requests[stop.request].request.origin is not None:
                deliveries.add(stop.request)
            else:
                unload.append(stop.request)
        goals.append(_goal(robot, requests, scheduled, keys, collects))
        lone_charge = stop.action == "charge" and empty and len(goals) == 1
        if lone_charge or (stop.action == "park" and not deliveries):
            break
    return tuple(goals)


def _too_soon_to_try_again(
    robot: Robot, origin: str, scheduled: ScheduledStop, retry_at: float
) -> bool:
    """A stop that failed is kept back until it is time to set out, and is then served at once."""
    now = robot.context.now
    if retry_at <= now or any(stop.id == scheduled.id for stop in robot.record.pending):
        return False
    leg = robot.travel.leg(origin, scheduled.stop.place)
    return now + leg.mean + 2 * math.sqrt(leg.variance) < retry_at


def _goal(
    robot: Robot,
    requests: Ledger,
    scheduled: ScheduledStop,
    keys: tuple[str, ...],
    collects: Sequence[str] = (),
) -> GoalStop:
    """A load waits until its cargo is ready, and what its trip `collects` too."""
    stop = scheduled.stop
    moments, duration = [stop.not_before], stop.duration
    if stop.action == "load":
        moments += [requests[key].request.ready for key in (*keys, *collects)]
        duration = robot.stated.load_time
    elif stop.request is not None:
        request = requests[stop.request].request
        pickup = stop.action != request.direction
        moments.append(None if pickup else request.earliest)
        moments.append(request.ready if stop.action == "collect" else None)
        own = request.pickup_service if pickup else request.service
        duration = robot.stated.service.mean if own is None else own
    place = robot.context.site.places[stop.place]
    where = (place.name, place.floor, place.pose)
    not_before = max(moment or 0.0 for moment in moments)
    return GoalStop(scheduled.id, stop.action, *where, keys, not_before, duration, scheduled.target)
