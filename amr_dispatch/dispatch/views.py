"""Takes a snapshot of the dispatcher's state."""

from __future__ import annotations

from amr_dispatch.dispatch.alerts import OUT_OF_TOUCH, is_at_risk, is_in_time
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Alert, RequestView, RobotView, Snapshot
from amr_dispatch.dispatch.state import State

_GRAVITY = {"error": 0, "warning": 1, "info": 2}


def snapshot_of(state: State, now: float, journal_alert: Alert | None) -> Snapshot:
    shared, planning = state.shared, state.planning
    alerts = sorted(state.alerts.values(), key=lambda each: (_GRAVITY[each.severity], -each.raised))
    return Snapshot(
        now,
        shared.shift,
        shared.shift_start,
        shared.shift_end,
        shared.hold,
        tuple(sorted(state.closed)),
        tuple(_robot(state, robot) for robot in state.sightings),
        tuple(_request(state, each) for each in state.requests.values()),
        (journal_alert, *alerts) if journal_alert else tuple(alerts),
        planning.job is not None,
        planning.searches,
        tuple(planning.history),
        tuple(state.tables["estimates"].values()),
        state.charges,
        journal_alert.text if journal_alert else "",
    )


def _robot(state: State, robot: str) -> RobotView:
    sighting, record, kind = state.sightings[robot], state.robots[robot], state.kind(robot)
    return RobotView(
        robot,
        kind.name,
        sighting.condition,
        record.benched or sighting.reason or sighting.clock_fault,
        sighting.activity,
        sighting.since,
        sighting.place,
        sighting.origin,
        sighting.floor,
        sighting.pose,
        sighting.heard,
        state.level(robot) if kind.battery else None,
        sighting.gauge.read,
        tuple(each.key for each in state.aboard(robot)),
        sighting.handling,
        record.command,
        sighting.forecast,
        tuple(sighting.past_stops),
        tuple(sighting.curve),
        record.paused,
    )


def _request(state: State, record: RequestRecord) -> RequestView:
    if not record.is_open:
        return RequestView(record, None, None, at_risk=False, unconfirmed=False)
    expected, chance = state.requests.forecasts.get(record.key) or (None, None)
    if is_in_time(state, record):
        chance = 1.0
    aboard = record.state == "aboard"
    unconfirmed = aboard and state.sightings[record.robot].condition in OUT_OF_TOUCH
    return RequestView(record, expected, chance, is_at_risk(state, record), unconfirmed)
