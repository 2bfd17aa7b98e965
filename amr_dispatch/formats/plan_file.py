"""A plan as JSON. Times are seconds from the shift's start."""

from __future__ import annotations

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from amr_dispatch.formats import limits
from amr_dispatch.formats.errors import BadValue, Faults
from amr_dispatch.formats.schema import VERSION, Record, validate
from amr_dispatch.formats.source import FilePath, decode, read_bytes
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import parse_day
from amr_dispatch.formats.yaml_tree import Node
from amr_dispatch.model.calendar import ShiftSpan, zone
from amr_dispatch.model.checker import measure
from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.timing import TimedStop

_TOTALS = ("cost", "robots_used", "distance")
_NEEDS = {"deliver": "request", "collect": "request", "charge": "duration"}


@dataclass(frozen=True)
class StoredPlan:
    """A plan, with what its file says about it."""

    plan: Plan
    shift: str | None
    day: date | None
    totals: dict[str, float]  # those of cost, robots_used and distance that it states


def plan_data(problem: Problem, plan: Plan, span: ShiftSpan | None = None) -> dict[str, Any]:
    """What `plan --json` prints, as plain data."""
    audit = measure(problem, plan)
    timed = {route.robot: route.stops for route in audit.routes}
    robots = []
    for route in plan.routes:
        stops = [_stop_data(stop) for stop in route.stops]
        for data, each in zip(stops, timed.get(route.robot, ()), strict=False):
            data |= _forecast(each)
            if span is not None:
                data["arrival_time"] = _wall_clock(problem, span.start + each.arrival.mean)
        robots.append({"name": route.robot, "stops": stops})
    rides = [
        {
            "request": ride.request.id,
            "seconds": round(ride.seconds, 3),
            "within_limit": round(ride.chance, 6),
        }
        for route in audit.routes
        for ride in route.rides
        if ride.chance is not None
    ]
    shift = {}
    if span is not None:
        start = _wall_clock(problem, span.start)
        shift = {"shift": span.name, "date": span.day.isoformat(), "start": start}
    return {
        "version": VERSION,
        **shift,
        "cost": round(audit.cost, 6),
        "robots_used": audit.robots_used,
        "distance": round(audit.distance, 6),
        "robots": robots,
        **({"rides": rides} if rides else {}),
        "at_risk": list(plan.at_risk),
        "overtime": list(plan.overtime),
        "unserved": [{"request": id, "reason": reason} for id, reason in plan.unserved.items()],
    }


def dump_plan(problem: Problem, plan: Plan, span: ShiftSpan | None = None) -> str:
    return json.dumps(plan_data(problem, plan, span), indent=2) + "\n"


def _stop_data(stop: Stop) -> dict[str, Any]:
    """Not rounded: a plan keeps exactly to its limits."""
    data: dict[str, Any] = {"action": stop.action, "place": stop.place}
    if stop.request is not None:
        data["request"] = stop.request
    if stop.action == "load":
        data["requests"] = list(stop.requests)
    if stop.not_before is not None:
        data["not_before"] = stop.not_before
    if stop.action == "charge":
        data["duration"] = stop.duration
    return data


def _forecast(timed: TimedStop) -> dict[str, float]:
    values = {
        "arrival": (timed.arrival.mean, 3),
        "deviation": (timed.arrival.deviation, 3),
        "departure": (timed.departure.mean, 3),
        "on_time": (timed.chance, 6),
        "battery": (timed.battery_in, 3),
        "weight": (timed.weight, 6),
    }
    return {
        key: round(value, digits) + 0.0
        for key, (value, digits) in values.items()
        if value is not None
    }


def _wall_clock(problem: Problem, moment: float) -> str | None:
    try:
        return datetime.fromtimestamp(round(moment), zone(problem.fleet)).isoformat()
    except (OverflowError, OSError, ValueError):  # beyond the calendar
        return None


def read_plan(path: FilePath) -> StoredPlan:
    """Checks the file's form only. Whether the plan is valid is for the checker to say."""
    faults = Faults(path)
    root = validate(_json_tree(decode(read_bytes(path), faults.file), faults), "plan", faults)
    routes = tuple(
        Route(robot.get("name", ""), _stops(robot, faults)) for robot in root.get("robots", ())
    )
    unserved = {each.get("request"): each.get("reason", "") for each in root.get("unserved", ())}
    day = None
    if "date" in root:
        try:
            day = parse_day(root["date"])
        except BadValue as bad:
            faults.add(None, f"date {bad.problem}", bad.remedy)
    faults.raise_any()
    plan = Plan(routes, tuple(root.get("at_risk", ())), unserved, tuple(root.get("overtime", ())))
    totals = {key: root[key] for key in _TOTALS if key in root}
    return StoredPlan(plan, root.get("shift"), day, totals)


def _stops(robot: Record, faults: Faults) -> tuple[Stop, ...]:
    stops = []
    for number, entry in enumerate(robot.get("stops", ()), 1):
        action = entry.get("action")
        if action in _NEEDS and _NEEDS[action] not in entry.lines:
            problem = f"stop {number} of {quoted(robot.get('name'))} has no {_NEEDS[action]}"
            faults.add(None, problem, f"Give one for every {action} stop")
        stops.append(
            Stop(
                action,
                entry.get("place"),
                entry.get("request") if _NEEDS.get(action) == "request" else None,
                tuple(entry.get("requests", ())),
                entry.get("not_before"),
                entry.get("duration", 0.0),
            )
        )
    return tuple(stops)


def _json_tree(text: str, faults: Faults) -> Node:
    too_deep = f"it is nested deeper than the limit of {limits.NESTING} levels"
    remedy = "Give what `amr-dispatch plan --json` printed"

    def node(value: object, depth: int) -> Node:
        if depth > limits.NESTING:
            raise faults.fatal(None, too_deep, remedy)
        if isinstance(value, list):
            return Node([node(each, depth + 1) for each in value], None)
        if not isinstance(value, tuple):
            return Node("~" if value is None else str(value), None, plain=value is None)
        entries = {}
        for key, each in value:
            if key in entries:
                faults.add(None, f"the key {quoted(key)} is repeated", "Remove one of the two")
            entries[key] = node(each, depth + 1)
        return Node(entries, None)

    if sum(map(text.count, ",[{")) > limits.JSON_VALUES:
        problem = f"it has more values than the limit of {limits.JSON_VALUES:,}"
        raise faults.fatal(None, problem, remedy)
    try:
        # Numbers stay text, as in YAML, until the schema says what they are.
        data = json.loads(
            text, object_pairs_hook=tuple, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise faults.fatal(error.lineno, f"it is not JSON: {error.msg}", remedy) from None
    except RecursionError:
        raise faults.fatal(None, too_deep, remedy) from None
    return node(data, 0)
