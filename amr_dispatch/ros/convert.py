"""Turns the robot protocol's dataclasses into ROS messages and back.

Messages carry the node's clock. `epoch` is the Unix time that this clock's zero stands for: 0 on
the wall clock, and `start_time` on simulated time. A robot has no use for dates, so it may leave
it at 0 and work on its node's clock, whichever that is.
"""

from __future__ import annotations

import math
from typing import Any, get_args

from builtin_interfaces.msg import Time

from amr_dispatch import msg, srv
from amr_dispatch.model.messages import (
    Activity,
    Command,
    GoalStop,
    Lease,
    LeaseAsk,
    LeaseKind,
    LeaseReply,
    LoadAsk,
    LoadReply,
    Progress,
    Report,
    Resource,
    Status,
)
from amr_dispatch.model.plan import Action
from amr_dispatch.model.site import Closure, ClosureKind, Pose

NANOSECONDS = 10**9
LAST_SECOND = 2**31 - 1
# The journal holds signed 64-bit integers, and JSON readers hold 53 bits.
LARGEST_NUMBER = 2**53


class BadMessage(ValueError):
    """A message that its type allows and the protocol does not."""


def to_time(seconds: float, epoch: float = 0.0) -> Time:
    on_clock = min(max(seconds - epoch, 0.0), LAST_SECOND)
    whole = math.floor(on_clock)
    return Time(sec=whole, nanosec=min(round((on_clock - whole) * NANOSECONDS), NANOSECONDS - 1))


def from_time(time: Time, epoch: float = 0.0) -> float:
    return float(epoch + time.sec + time.nanosec / NANOSECONDS)


def to_command(command: Command, epoch: float = 0.0) -> msg.TripGoal | msg.ChargeCommand:
    stops = [_to_stop(stop, epoch) for stop in command.stops]
    shared = {
        "stamp": to_time(command.stamp, epoch),
        "sequence": command.sequence,
        "id": command.id,
        "revision": command.revision,
        "closed": list(map(to_closure, command.closed)),
        "memory": command.memory,
        "acknowledged": command.acknowledged,
    }
    if command.is_charge:
        return msg.ChargeCommand(stop=stops[0], **shared)
    return msg.TripGoal(stops=stops, hold=command.hold, **shared)


def from_command(
    robot: str, message: msg.TripGoal | msg.ChargeCommand, epoch: float = 0.0
) -> Command:
    is_trip = isinstance(message, msg.TripGoal)
    return Command(
        robot=robot,
        sequence=message.sequence,
        id=message.id,
        revision=message.revision,
        stamp=from_time(message.stamp, epoch),
        stops=tuple(
            _from_stop(stop, epoch) for stop in (message.stops if is_trip else [message.stop])
        ),
        closed=tuple(from_closure(each) for each in message.closed),
        hold=is_trip and message.hold,
        memory=message.memory,
        acknowledged=message.acknowledged,
    )


def to_closure(closure: Closure) -> msg.Closure:
    return msg.Closure(kind=closure.kind, name=closure.name, to=closure.to)


def from_closure(message: msg.Closure | srv.ChangeClosure.Request) -> Closure:
    return Closure(one_of("kind", message.kind, ClosureKind), message.name, message.to)


def to_arrival(report: Report, epoch: float = 0.0) -> msg.Arrival:
    return msg.Arrival(
        stamp=to_time(report.stamp, epoch),
        memory=report.memory,
        number=report.number,
        event=report.event,
        stop=report.stop,
        action=report.action,
        place=report.place,
        requests=list(report.requests),
        origin=report.origin,
        began=_to_time_or_zero(report.began, epoch),
        reason=report.reason,
        confirmed=report.confirmed,
        recipient=report.recipient,
    )


def from_arrival(robot: str, message: msg.Arrival, epoch: float = 0.0) -> Report:
    return Report(
        robot=robot,
        memory=message.memory,
        number=safe_number("number", message.number),
        stamp=from_time(message.stamp, epoch),
        event=one_of("event", message.event, Progress),
        stop=safe_number("stop", message.stop),
        action=one_of("action", message.action, Action),
        place=message.place,
        requests=tuple(message.requests),
        origin=message.origin,
        began=_from_time_or_zero(message.began, epoch),
        reason=message.reason,
        confirmed=message.confirmed,
        recipient=message.recipient,
    )


def to_status(status: Status, epoch: float = 0.0) -> msg.RobotStatus:
    return msg.RobotStatus(
        stamp=to_time(status.stamp, epoch),
        memory=status.memory,
        activity=status.activity,
        since=to_time(status.since, epoch),
        place=status.place,
        origin=status.origin,
        floor=status.floor,
        sequence=status.sequence,
        stop=status.stop,
        cargo=list(status.cargo),
        handling=list(status.handling),
        last_report=status.last_report,
        reports=[to_arrival(report, epoch) for report in status.reports],
        reason=status.reason,
        **_pose_fields(status.pose),
    )


def from_status(robot: str, message: msg.RobotStatus, epoch: float = 0.0) -> Status:
    return Status(
        robot=robot,
        memory=message.memory,
        stamp=from_time(message.stamp, epoch),
        activity=one_of("activity", message.activity, Activity),
        since=from_time(message.since, epoch),
        place=message.place,
        origin=message.origin,
        floor=message.floor,
        pose=_pose(message),
        sequence=safe_number("sequence", message.sequence),
        stop=safe_number("stop", message.stop),
        cargo=tuple(message.cargo),
        handling=tuple(message.handling),
        last_report=safe_number("last_report", message.last_report),
        reports=tuple(from_arrival(robot, each, epoch) for each in message.reports),
        reason=message.reason,
    )


def to_load_ask(ask: LoadAsk) -> srv.AskToLoad.Request:
    return srv.AskToLoad.Request(robot=ask.robot, stop=ask.stop)


def from_load_ask(request: srv.AskToLoad.Request) -> LoadAsk:
    return LoadAsk(request.robot, safe_number("stop", request.stop))


def to_load_reply(reply: LoadReply) -> srv.AskToLoad.Response:
    return srv.AskToLoad.Response(
        granted=reply.granted, requests=list(reply.requests), reason=reply.reason
    )


def from_load_reply(ask: LoadAsk, response: srv.AskToLoad.Response) -> LoadReply:
    return LoadReply(
        ask.robot, ask.stop, response.granted, tuple(response.requests), response.reason
    )


def from_lease_ask(request: srv.AskForLease.Request) -> LeaseAsk:
    want = None
    if request.want_kind:
        want = Resource(one_of("want_kind", request.want_kind, LeaseKind), request.want_name)
    keep = tuple(map(_from_lease, request.keep))
    return LeaseAsk(
        request.robot, request.memory, safe_number("number", request.number), keep, want
    )


def to_lease_reply(reply: LeaseReply) -> srv.AskForLease.Response:
    held = [_to_lease(lease) for lease in reply.held]
    return srv.AskForLease.Response(number=reply.number, held=held, reason=reply.reason)


def one_of(field: str, value: str, literal: Any) -> Any:
    allowed = get_args(literal)
    if value not in allowed:
        raise BadMessage(f"{field} is {value!r}; use one of {', '.join(allowed)}")
    return value


def safe_number(field: str, value: int) -> int:
    if value > LARGEST_NUMBER:
        raise BadMessage(f"{field} is {value}; keep it at or below {LARGEST_NUMBER}")
    return value


def _to_time_or_zero(seconds: float, epoch: float) -> Time:
    """For a field in which 0 means none, whatever the epoch is."""
    return to_time(seconds, epoch) if seconds else Time()


def _from_time_or_zero(time: Time, epoch: float) -> float:
    return from_time(time, epoch) if time.sec or time.nanosec else 0.0


def _to_stop(stop: GoalStop, epoch: float) -> msg.GoalStop:
    return msg.GoalStop(
        id=stop.id,
        action=stop.action,
        place=stop.place,
        floor=stop.floor,
        requests=list(stop.requests),
        not_before=_to_time_or_zero(stop.not_before, epoch),
        duration=float(stop.duration),
        target=float(stop.target),
        **_pose_fields(stop.pose),
    )


def _from_stop(message: msg.GoalStop, epoch: float) -> GoalStop:
    if not (math.isfinite(message.duration) and math.isfinite(message.target)):
        raise BadMessage(f"stop {message.id} has a duration or target that is not a number")
    return GoalStop(
        id=message.id,
        action=one_of("action", message.action, Action),
        place=message.place,
        floor=message.floor,
        pose=_pose(message),
        requests=tuple(message.requests),
        not_before=_from_time_or_zero(message.not_before, epoch),
        duration=message.duration,
        target=message.target,
    )


def _pose_fields(pose: Pose | None) -> dict[str, object]:
    if pose is None:
        return {}
    return {"has_pose": True, "x": float(pose.x), "y": float(pose.y), "yaw": float(pose.yaw)}


def _pose(message: msg.GoalStop | msg.RobotStatus) -> Pose | None:
    """A pose that is not a number is unknown: the rest of the message still counts."""
    values = message.x, message.y, message.yaw
    return Pose(*values) if message.has_pose and all(map(math.isfinite, values)) else None


def _to_lease(lease: Lease) -> msg.Lease:
    return msg.Lease(kind=lease.resource.kind, name=lease.resource.name, slot=lease.slot)


def _from_lease(message: msg.Lease) -> Lease:
    return Lease(Resource(one_of("kind", message.kind, LeaseKind), message.name), message.slot)
