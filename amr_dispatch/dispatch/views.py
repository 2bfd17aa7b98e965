"""Takes a snapshot of the dispatcher's state."""

from __future__ import annotations

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.risk import is_at_risk, is_in_time
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.dispatch.snapshot import Alert, RequestView, RobotView, Snapshot, WayView
from amr_dispatch.dispatch.state import State

_GRAVITY = {"error": 0, "warning": 1, "info": 2}


def snapshot_of(state: State, now: float, journal_alert: Alert | None) -> Snapshot:
    fleet, planning, robots = state.context.record, state.planning, state.robots.values()
    alerts = sorted(state.alerts.values(), key=lambda each: (_GRAVITY[each.severity], -each.raised))
    return Snapshot(
        now,
        fleet.shift,
        fleet.shift_start,
        fleet.shift_end,
        fleet.hold,
        tuple(sorted(state.context.closed)),
        tuple(
            _robot(robot, state.requests.aboard(robot.name), state.traffic.view(robot.name))
            for robot in robots
        ),
        tuple(_request(state, each) for each in state.requests.values()),
        (journal_alert, *alerts) if journal_alert else tuple(alerts),
        planning.job is not None,
        planning.searches,
        tuple(planning.history),
        tuple(state.tables["estimates"].values()),
        sum(robot.state.charges for robot in robots),
        journal_alert.text if journal_alert else "",
    )


def _robot(robot: Robot, cargo: list[RequestRecord], way: WayView) -> RobotView:
    state, record, shift_start = robot.state, robot.record, robot.context.record.shift_start
    return RobotView(
        robot.name,
        robot.stated.name,
        robot.condition,
        record.benched or state.reason or state.clock_fault,
        state.activity,
        state.since,
        state.place,
        state.origin,
        state.floor,
        state.pose,
        state.heard,
        robot.level if robot.stated.battery else None,
        robot.gauge.read,
        tuple(each.key for each in cargo),
        state.handling,
        record.command,
        robot.forecast.stops,
        tuple(each for each in state.past_stops if each.ended >= shift_start),
        tuple(robot.gauge.curve),
        record.paused,
        state.stop,
        way,
    )


def _request(state: State, record: RequestRecord) -> RequestView:
    if not record.is_open:
        return RequestView(record, None, None, at_risk=record.awaits_decision, unconfirmed=False)
    forecast, stuck = (
        state.requests.forecasts.get(record.key),
        f"stuck:{record.key}" in state.alerts,
    )
    in_time = is_in_time(record, state.robots.get(record.robot)) and not stuck
    if not in_time and (stuck or state.context.held):
        forecast = None  # it is for a robot that goes on at once
    expected, chance = (forecast.expected, forecast.least_chance) if forecast else (None, None)
    if in_time:
        chance = forecast.ride_chance if forecast else 1.0
    at_risk = stuck or is_at_risk(record, state.requests, state.robots)
    unconfirmed = record.state == "aboard" and state.robots[record.robot].out_of_touch
    return RequestView(
        record,
        expected,
        chance,
        at_risk,
        unconfirmed,
        pickup_expected=forecast.pickup if forecast else None,
    )
