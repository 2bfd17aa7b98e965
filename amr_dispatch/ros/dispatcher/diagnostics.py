"""The dispatcher's, the planner's and each robot's health, as /diagnostics tells it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from amr_dispatch.dispatch.snapshot import Alert, RobotView, Snapshot
from amr_dispatch.ros.dispatcher.graph_check import GraphCheck
from amr_dispatch.server.planner_process import PlannerProcess

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_LEVELS = {"info": OK, "warning": WARN, "error": ERROR}
_ALERTS_LISTED = 20

Finding = tuple[bytes, str]


def statuses(
    snapshot: Snapshot, planner: PlannerProcess, graph: GraphCheck, silence_timeout: float
) -> Iterator[DiagnosticStatus]:
    by_robot: dict[str, list[Alert]] = defaultdict(list)
    for alert in snapshot.alerts:
        by_robot[alert.robot].append(alert)
    yield _dispatch(snapshot)
    yield _planner(snapshot, planner)
    for robot in snapshot.robots:
        findings = [(ERROR, each) for each in graph.mismatches.get(robot.name, ())]
        findings += _from_alerts(by_robot[robot.name])
        if robot.name in graph.mismatches:  # the others are not on ROS
            findings += _quiet_topics(robot, snapshot.now - silence_timeout, graph)
        yield _robot(robot, snapshot.now, findings)


def status(
    name: str, findings: Sequence[Finding], fine: str, values: Mapping[str, object]
) -> DiagnosticStatus:
    """The gravest finding is the message, and all of them are listed among the values."""
    faults = [each for each in findings if each[0] != OK]
    level, message = max(faults, key=lambda each: each[0], default=(OK, fine))
    pairs = [*values.items(), *(("finding", text) for _, text in findings)]
    listed = [KeyValue(key=key, value=str(value)) for key, value in pairs]
    return DiagnosticStatus(level=level, name=name, message=message, values=listed)


def _from_alerts(alerts: Sequence[Alert]) -> list[Finding]:
    return [
        (_LEVELS[alert.severity], f"{alert.text} {alert.remedy} [{alert.key}]")
        for alert in alerts[:_ALERTS_LISTED]
    ]


def _dispatch(snapshot: Snapshot) -> DiagnosticStatus:
    values = {
        "shift": snapshot.shift,
        "held": snapshot.hold is not None,
        "closed": ", ".join(map(str, snapshot.closed)),
        "alerts": len(snapshot.alerts),
        "at_risk": sum(each.at_risk for each in snapshot.requests),
        **Counter(str(each.record.state) for each in snapshot.requests),
    }
    return status("dispatch", _from_alerts(snapshot.alerts), "dispatching", values)


def _planner(snapshot: Snapshot, planner: PlannerProcess) -> DiagnosticStatus:
    values: dict[str, object] = {
        "pid": planner.pid,
        "restarts": planner.restarts,
        "searches": snapshot.searches,
    }
    if snapshot.replans:
        last = snapshot.replans[-1]
        values["last_search"] = f"{'; '.join(last.causes)}: {last.summary}"
    for estimate in snapshot.estimates:
        values[f"estimate {estimate.kind} {estimate.subject}".strip()] = f"{estimate.factor:.3f}"
    findings = _from_alerts([alert for alert in snapshot.alerts if alert.kind == "planner"])
    return status("planner", findings, "searching" if snapshot.searching else "idle", values)


def _robot(robot: RobotView, now: float, findings: Sequence[Finding]) -> DiagnosticStatus:
    values = {
        "condition": robot.condition,
        "activity": robot.activity,
        "place": robot.place,
        "battery": "none" if robot.battery is None else f"{robot.battery:.0f}",
        "cargo": ", ".join(robot.cargo),
        "last_heartbeat": "never" if robot.heard is None else f"{now - robot.heard:.0f} s ago",
    }
    result = status(robot.name, findings, f"{robot.condition}, {robot.activity}", values)
    result.hardware_id = robot.name
    return result


def _quiet_topics(robot: RobotView, since: float, graph: GraphCheck) -> Iterator[Finding]:
    last_heard = {"status": robot.heard}
    if robot.battery is not None:
        last_heard["battery_state"] = robot.battery_read
    for topic, heard in last_heard.items():
        if heard is None or heard < since:
            yield WARN, f"{robot.name}/{topic} is silent"
    for topic in graph.unconnected[robot.name]:
        if topic != "battery_state" or robot.battery is not None:
            yield WARN, f"no node of the robot's is on {robot.name}/{topic}"
