"""Turns traffic control's asks and grants into ROS messages and back."""

from __future__ import annotations

import math
from typing import Literal

from amr_dispatch import msg
from amr_dispatch.model.ways import Destination, Grant, WayAsk, Waypoint, WaypointKind
from amr_dispatch.ros.convert import BadMessage, from_closure, one_of, safe_number, to_closure

_LONGEST_PATH = 10_000


def to_ask(ask: WayAsk) -> msg.WayAsk:
    wanted = ask.destination
    return msg.WayAsk(
        robot=ask.robot,
        memory=ask.memory,
        number=ask.number,
        leg=ask.leg,
        first=ask.first,
        path=list(map(_to_waypoint, ask.path)),
        remaining=float(ask.remaining),
        destination_kind=wanted.kind if wanted else "",
        destination=wanted.place if wanted else "",
        spare=float(ask.spare),
        busy=ask.busy,
        avoid=list(map(to_closure, ask.avoid)),
        simulated=ask.simulated,
    )


def from_ask(message: msg.WayAsk) -> WayAsk:
    if not (0 <= message.remaining < math.inf and message.spare >= 0):
        raise BadMessage("a way ask whose times are negative or not numbers")
    if not 0 < len(message.path) <= _LONGEST_PATH:
        raise BadMessage(f"a way ask without 1 to {_LONGEST_PATH} waypoints")
    wanted = None
    if message.destination_kind:
        kind = one_of("destination_kind", message.destination_kind, Literal["spot", "dock"])
        wanted = Destination(kind, message.destination)
    return WayAsk(
        message.robot,
        message.memory,
        safe_number("number", message.number),
        safe_number("leg", message.leg),
        message.first,
        tuple(map(_from_waypoint, message.path)),
        message.remaining,
        wanted,
        message.spare,
        message.busy,
        tuple(map(from_closure, message.avoid)),
        message.simulated,
    )


def to_grant(grant: Grant) -> msg.Grant:
    return msg.Grant(
        memory=grant.memory,
        number=grant.number,
        leg=grant.leg,
        first=grant.first,
        path=list(map(_to_waypoint, grant.path)),
        booked=grant.booked,
        awaited=grant.awaited,
        holders=list(grant.holders),
    )


def from_grant(robot: str, message: msg.Grant) -> Grant:
    return Grant(
        robot,
        message.memory,
        message.number,
        message.leg,
        message.first,
        tuple(map(_from_waypoint, message.path)),
        message.booked,
        message.awaited,
        tuple(message.holders),
    )


def _to_waypoint(each: Waypoint) -> msg.Waypoint:
    return msg.Waypoint(
        kind=each.kind, place=each.place, via=each.via, slot=each.slot, spot=each.spot
    )


def _from_waypoint(each: msg.Waypoint) -> Waypoint:
    return Waypoint(
        one_of("kind", each.kind, WaypointKind), each.place, each.via, each.slot, each.spot
    )
