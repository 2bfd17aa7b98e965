"""The site and the dispatcher's snapshot as the API's JSON. openapi.yaml describes each field."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.dispatch.incidents import incidents_of
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import (
    Alert,
    Replanning,
    RequestView,
    RobotView,
    Snapshot,
    WayView,
)
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import PRIORITIES
from amr_dispatch.model.site import Site
from amr_dispatch.web.itinerary import battery_curve, day_of, route_ahead
from amr_dispatch.web.moments import Moments

Document = dict[str, Any]


def site_document(site: Site, fleet: Fleet) -> Document:
    return {
        "name": site.name,
        "on_time": fleet.on_time,
        "due_within": {word: fleet.seconds_allowed(each) for word, each in PRIORITIES.items()},
        "floors": list(site.floors),
        "places": [
            {
                "name": place.name,
                "floor": place.floor,
                "x": place.pose and place.pose.x,
                "y": place.pose and place.pose.y,
            }
            for place in site.places.values()
        ],
        "corridors": [
            {
                "from": each.origin,
                "to": each.destination,
                "one_way": each.one_way,
                "single_lane": each.single_lane,
            }
            for each in site.corridors
        ],
        "doors": [
            {"name": each.name, "from": each.origin, "to": each.destination} for each in site.doors
        ],
        "lifts": [{"name": lift.name, "stops": lift.stops} for lift in site.lifts],
        "chargers": [{"place": each.place, "plugs": each.plugs} for each in site.chargers],
        "robot_types": [
            {
                "name": kind.name,
                "depot": kind.depot,
                "capacity": kind.capacity,
                "default_weight": kind.default_weight,
                "max_ride": kind.max_ride,
                "battery_minimum": kind.battery and kind.battery.minimum,
            }
            for kind in fleet.types.values()
        ],
    }


def state_document(site: Site, fleet: Fleet, snapshot: Snapshot) -> Document:
    moments = Moments(fleet)
    robots = {robot.name: robot for robot in snapshot.robots}
    shift = {
        "name": snapshot.shift,
        "start": moments.text(snapshot.shift_start),
        "end": moments.text(snapshot.shift_end),
    }
    return {
        "now": moments.text(snapshot.now),
        "hours": moments.hours_around(snapshot.now),
        "shift": shift if snapshot.shift else None,
        "hold": snapshot.hold,
        "journal_error": snapshot.journal_error,
        "searching": snapshot.searching,
        "closed": [asdict(closure) for closure in snapshot.closed],
        "robots": [_robot(site, fleet, snapshot, each, moments) for each in snapshot.robots],
        "requests": [
            _request(view, robots.get(view.record.robot), moments)
            for view in sorted(snapshot.requests, key=_urgency)
        ],
        "alerts": [
            alert_document(alert, moments) for alert in sorted(snapshot.alerts, key=_gravity)
        ],
        "incidents": [
            {**vars(each), "raised": moments.text(each.raised)}
            for each in incidents_of(snapshot, site, fleet)
        ],
        "replans": [_replan(replan, moments) for replan in reversed(snapshot.replans)],
    }


def reply_document(reply: Reply, moments: Moments) -> Document:
    return {
        "ok": reply.ok,
        "message": reply.message,
        "request": reply.request,
        "repeated": reply.repeated,
        "expected": moments.text(reply.expected),
        "chance": _rounded(reply.chance, 4),
    }


def _urgency(view: RequestView) -> tuple[int, float]:
    """What needs a hand, then what is at risk, the rest as it is due, and the latest closed."""
    held = view.record
    if held.state in ("stranded", "unserved") or view.unconfirmed or held.awaits_decision:
        return 0, held.request.latest
    if view.at_risk:
        return 1, view.chance or 0.0
    if held.is_open:
        return 2, view.expected or held.request.latest
    return 3, -held.changed


def _gravity(alert: Alert) -> tuple[int, bool]:
    """A robot's failure comes before the requests that it strands."""
    return ("error", "warning", "info").index(alert.severity), bool(alert.request)


def _handover(record: RequestRecord, robot: RobotView | None) -> Document | None:
    if robot is None or record.key not in robot.handling:
        return None
    commanded = {stop.id: stop.action for stop in (robot.command.stops if robot.command else ())}
    action = commanded.get(robot.stop)
    # A stop that has begun is finished even if a later command has dropped it.
    if action is None and record.loaded is None:
        at_depot = record.request.direction == "deliver" and not record.request.origin
        action = "load" if at_depot else "collect"
    elif action is None:
        action = "park" if record.homeward else "deliver"
    kind = "unload" if action == "park" else action
    return {"stop": robot.stop, "action": kind, "place": robot.place}


def _request(view: RequestView, robot: RobotView | None, moments: Moments) -> Document:
    handover = _handover(view.record, robot)
    return {
        **record_document(view.record, moments),
        "expected": moments.text(view.expected),
        "pickup_expected": moments.text(view.pickup_expected),
        "chance": _rounded(view.chance, 4),
        "at_risk": view.at_risk,
        "unconfirmed": view.unconfirmed,
        "in_handover": handover is not None,
        "handover": handover,
    }


def record_document(held: RequestRecord, moments: Moments) -> Document:
    """What the journal holds of a request, without forecasts."""
    request = held.request
    return {
        "key": held.key,
        "id": held.id,
        "day": held.day,
        "place": request.place,
        "origin": request.origin,
        "item": request.item,
        "order_note": request.note,
        "weight": request.weight,
        "earliest": moments.text(request.earliest),
        "latest": moments.text(request.latest),
        "ready": moments.text(request.ready),
        "pickup_by": moments.text(request.pickup_by),
        "max_ride": request.max_ride,
        "priority": request.priority,
        "type": request.type,
        "direction": request.direction,
        "state": held.state,
        "open": held.is_open,
        "note": held.note,
        "robot": held.robot,
        "quoted": moments.text(held.quoted),
        "awaits_decision": held.awaits_decision,
        "returning": bool(held.recall),
        "received": moments.text(held.received),
        "at_origin": moments.text(held.at_origin),
        "loaded": moments.text(held.loaded),
        "sender": held.sender,
        "ride": _rounded(held.ride, 1),
        "arrived": moments.text(held.arrived),
        "handed_over": moments.text(held.handed_over),
        "changed": moments.text(held.changed or held.received),
        "late": held.late,
        "confirmed": held.confirmed,
        "recipient": held.recipient,
        "acknowledged": moments.text(held.acknowledged),
        "acknowledged_by": held.acknowledged_by,
        "earlier": [
            {
                "robot": each.robot,
                "loaded": moments.text(each.loaded),
                "ended": moments.text(each.ended),
                "outcome": each.outcome,
                "by": each.by,
            }
            for each in held.earlier
        ],
    }


def _robot(
    site: Site, fleet: Fleet, snapshot: Snapshot, robot: RobotView, moments: Moments
) -> Document:
    return {
        "name": robot.name,
        "type": robot.type,
        "condition": robot.condition,
        "paused": robot.paused,
        "reason": robot.reason,
        "activity": robot.activity,
        "place": robot.place,
        "floor": robot.floor,
        "x": robot.pose and _rounded(robot.pose.x, 2),
        "y": robot.pose and _rounded(robot.pose.y, 2),
        "heard": moments.text(robot.heard),
        "battery": _rounded(robot.battery, 1),
        "cargo": robot.cargo,
        "handling": robot.handling,
        "holds": robot.way.holds,
        "wait": _wait(robot.way, moments),
        "route": route_ahead(site, fleet, snapshot.closed, robot),
        "stops": [
            {**stop._asdict(), "begin": moments.text(stop.begin), "end": moments.text(stop.end)}
            for stop in day_of(robot, snapshot.now)
        ],
        "battery_curve": [
            {"time": moments.text(moment), "percent": round(percent, 1)}
            for moment, percent in battery_curve(robot, snapshot.now)
        ],
    }


def _wait(way: WayView, moments: Moments) -> Document | None:
    if not way.awaited:
        return None
    return {"awaited": way.awaited, "behind": way.behind, "since": moments.text(way.since)}


def alert_document(alert: Alert, moments: Moments) -> Document:
    return {
        "key": alert.key,
        "kind": alert.kind,
        "severity": alert.severity,
        "text": alert.text,
        "remedy": alert.remedy,
        "raised": moments.text(alert.raised),
        "robot": alert.robot,
        "request": alert.request,
        "dismissible": alert.dismissible,
        "acknowledged_by": alert.acknowledged_by,
    }


def _replan(replan: Replanning, moments: Moments) -> Document:
    return {
        "time": moments.text(replan.stamp),
        "causes": replan.causes,
        "adopted": replan.adopted,
        "summary": replan.summary,
        "robots_changed": replan.robots_changed,
        "requests_moved": replan.requests_moved,
    }


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
