"""Checks what robots send, puts it in order, and squares it with the dispatcher's own records."""

from __future__ import annotations

import math

from amr_dispatch.dispatch.alerts import notice
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.robots import reports
from amr_dispatch.dispatch.robots.commands import issue, send
from amr_dispatch.dispatch.robots.state import Usage
from amr_dispatch.dispatch.state import State
from amr_dispatch.model.fleet import FULL
from amr_dispatch.model.messages import BatteryReading, Report, Status

_RESEND_AFTER = 2.0
_FORECAST_AGE = 10.0
_EARLY_REPORTS_KEPT = 256
_MEMORIES_KEPT = 8
_CURVE_SPACING = 60.0
_LEARNING_STRETCH = 3.0  # percent; over less, the rounding of readings would decide
_LINEAR_UP_TO = 90.0  # percent; above it a battery charges more slowly, or not at all
_SURPRISE = 1.0  # percent
_RESUMED_WITHIN = 0.5


def reject(state: State, robot: str, why: str) -> None:
    if robot in state.sightings:
        notice(state, "bad_telemetry", f"{robot} sent {why}.", robot=robot)
    else:
        notice(state, "bad_telemetry", f"A robot that is not in the fleet, {robot}, sent {why}.")


def hear_report(state: State, report: Report) -> None:
    if _accept(state, report) and _is_sound(state, report):
        _queue(state, report)


def hear_status(state: State, status: Status) -> None:
    if not _accept(state, status):
        return
    robot, sighting = status.robot, state.sightings[status.robot]
    if not {status.place, status.origin or status.place} <= state.site.places.keys():
        unknown = status.origin if status.place in state.site.places else status.place
        reject(state, robot, f"a status that names the unknown place {unknown!r}")
        return
    if not math.isfinite(status.since):
        reject(state, robot, f"a status whose activity began at {status.since}")
        return
    for report in status.reports:
        own = (report.robot, report.memory) == (robot, status.memory)
        if own and report.number > state.robots[robot].last_report and _is_sound(state, report):
            _queue(state, report)
    if (status.last_report, status.stamp) < (sighting.reported, sighting.stamp):
        return
    _see(state, status)
    if status.last_report > state.robots[robot].last_report:
        _skip_lost_reports(state, status)
    if status.last_report == state.robots[robot].last_report:
        _square_cargo(state, status)
    _square_command(state, status)


def hear_battery(state: State, reading: BatteryReading) -> None:
    robot, sighting = reading.robot, state.sightings[reading.robot]
    gauge, stated = sighting.gauge, state.fleet.type_of(robot)
    if stated.battery is None:
        return
    scale = state.settings.battery_scale.get(robot, 1.0)
    if not 0.0 <= reading.value <= scale:
        fault = f"reports a battery of {reading.value:g}, outside 0 to {scale:g}"
        gauge.fault = gauge.fault or f"{fault}, so its level is reckoned"
        return
    level, reckoned = reading.value / scale * FULL, state.level(robot)
    if (
        gauge.anchor is None
        or state.now - (gauge.read or 0.0) > state.settings.silence_timeout
        or (gauge.since_anchor.charging and max(level, gauge.anchor) > _LINEAR_UP_TO)
    ):
        gauge.anchor, gauge.since_anchor = level, Usage()
    elif abs(gauge.since_anchor.drop(stated.battery)) >= _LEARNING_STRETCH:
        state.learning.hear_battery(stated, gauge.since_anchor, gauge.anchor - level)
        gauge.anchor, gauge.since_anchor = level, Usage()
    gauge.level, gauge.read, gauge.fault, gauge.since_reading = level, state.now, "", Usage()
    if not sighting.curve or state.now >= sighting.curve[-1][0] + _CURVE_SPACING:
        sighting.curve.append((state.now, level))

    depleted = level < stated.battery.minimum
    if state.robots[robot].depleted and sighting.activity == "charging":
        depleted = level < stated.battery.resume - _RESUMED_WITHIN
    if depleted != state.robots[robot].depleted:
        state.update(robot, depleted=depleted, battery=level)
        state.touch(robot)
    if abs(level - reckoned) > _SURPRISE:
        state.touch(robot)


def _accept(state: State, message: Status | Report) -> bool:
    """Whether a message is from our own epoch, and from the robot's present memory."""
    robot = message.robot
    sighting, record = state.sightings[robot], state.robots[robot]
    offset = message.stamp - state.now
    if not abs(offset) <= state.settings.clock_tolerance:
        # One old message among good ones is only late.
        if state.now - sighting.quiet_since > _RESEND_AFTER or sighting.heard is None:
            fault = f"stamps its messages {offset:+.0f} s from our clock, so they are refused"
            sighting.clock_fault = sighting.clock_fault or fault
        return False
    if message.memory in record.past_memories:
        return False
    if message.memory != record.memory:
        _begin_memory(state, robot, message.memory)
    sighting.clock_fault, sighting.quiet_since, sighting.heard = "", state.now, state.now
    return True


def _begin_memory(state: State, robot: str, memory: str) -> None:
    record, sighting = state.robots[robot], state.sightings[robot]
    past = record.past_memories
    if record.memory:
        past = (*past, record.memory)[-_MEMORIES_KEPT:]
        state.log("robot", robot, f"{robot} has started again without its memory", "warning")
        reports.strand(state, robot, "the robot started again and forgot its cargo")
        state.replan(f"{robot} started again")
        state.touch(robot)
    state.update(robot, memory=memory, past_memories=past, last_report=0)
    sighting.early_reports.clear()
    sighting.reported, sighting.stamp = 0, -math.inf


def _is_sound(state: State, report: Report) -> bool:
    if not {report.place, report.origin or report.place} <= state.site.places.keys():
        unknown = report.origin if report.place in state.site.places else report.place
        reject(state, report.robot, f"an arrival that names the unknown place {unknown!r}")
    elif not (math.isfinite(report.stamp) and math.isfinite(report.began)):
        reject(state, report.robot, "an arrival whose times are not numbers")
    else:
        return True
    return False


def _queue(state: State, report: Report) -> None:
    """Reports take effect in the robot's own order: one that is early waits for the others."""
    early = state.sightings[report.robot].early_reports
    is_next = report.number == state.robots[report.robot].last_report + 1
    is_new = report.number > state.robots[report.robot].last_report
    if is_next or (is_new and len(early) < _EARLY_REPORTS_KEPT):
        early[report.number] = report
    while (due := early.pop(state.robots[report.robot].last_report + 1, None)) is not None:
        _apply(state, due)


def _apply(state: State, report: Report) -> None:
    sighting = state.sightings[report.robot]
    if report.number > sighting.reported:
        sighting.reported, sighting.stamp = report.number, report.stamp
        if sighting.activity != "failed":
            sighting.begin("waiting" if report.event == "arrived" else "idle", report.stamp)
        if report.event != "failed" or report.began:
            sighting.place = report.place
        elif sighting.origin:
            sighting.place = sighting.origin
        sighting.origin, sighting.handling, sighting.stop = "", (), report.stop
    reports.apply(state, report)


def _see(state: State, status: Status) -> None:
    sighting = state.sightings[status.robot]
    seen = (status.activity, status.stop, status.place)
    changed = seen != (sighting.activity, sighting.stop, sighting.place)
    if changed or state.now >= sighting.forecast_at + _FORECAST_AGE:
        state.touch(status.robot)
    if status.activity == "charging" and sighting.activity != "charging":
        state.charges += 1
    sighting.begin(status.activity, min(status.since, state.now))
    sighting.reported, sighting.stamp = status.last_report, status.stamp
    sighting.place, sighting.origin, sighting.stop = status.place, status.origin, status.stop
    sighting.floor = status.floor or state.site.places[status.place].floor
    sighting.pose, sighting.handling, sighting.reason = status.pose, status.handling, status.reason


def _skip_lost_reports(state: State, status: Status) -> None:
    """The robot no longer has some reports that we never heard, so its cargo must tell."""
    robot = status.robot
    early = state.sightings[robot].early_reports
    for number in sorted(number for number in early if number <= status.last_report):
        _apply(state, early.pop(number))
    record = state.update(robot, last_report=status.last_report)
    loading = [each.key for each in state.aboard(robot) if each.loaded is None]
    if (
        record.load_permit
        and status.stop != record.load_permit
        and set(loading) <= set(status.cargo)
    ):
        for key in loading:
            state.amend(key, loaded=status.stamp)
        reports.end_stop(state, robot, record.load_permit)
    state.touch(robot)


def _square_cargo(state: State, status: Status) -> None:
    robot, sighting = status.robot, state.sightings[status.robot]
    for record in state.aboard(robot):
        if record.loaded is not None and record.key not in status.cargo:
            why = "the robot no longer has it, and reported no handover"
            state.move(record.key, "stranded", note=why)
    able = status.activity != "failed" and not state.robots[robot].benched
    surplus = []
    for key in status.cargo:
        known = state.requests.open.get(key)
        if known is not None and known.robot == robot and known.state in ("aboard", "stranded"):
            found = known.state == "stranded" and able
        else:
            # With a new journal, the robots are the only ones who know what is out already.
            found = known is not None and known.state in UNLOADED and not known.earlier
            surplus += [key] * (not found)
        if found and known is not None:
            state.move(key, "aboard", robot=robot, loaded=known.loaded or status.stamp)
            state.replan(f"{robot} has request {known.id} aboard")
            state.touch(robot)
    if tuple(surplus) != sighting.surplus:
        sighting.surplus = tuple(surplus)
        state.touch(robot)


def _square_command(state: State, status: Status) -> None:
    robot, sighting, record = (
        status.robot,
        state.sightings[status.robot],
        state.robots[status.robot],
    )
    ours = record.command.sequence if record.command else 0
    advanced, sighting.sequence = status.sequence > sighting.sequence, status.sequence
    if status.sequence == ours:
        sighting.unaccepted_since = None
    elif status.sequence > ours:  # from a dispatcher with another journal
        issue(state, robot, record.pending)
    else:
        if advanced or sighting.unaccepted_since is None or sighting.condition == "silent":
            sighting.unaccepted_since = state.now
        if state.now >= sighting.sent + _RESEND_AFTER:
            send(state, robot)
