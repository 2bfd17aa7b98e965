"""Judges whether each robot can be counted on, and acts when that changes."""

from __future__ import annotations

import math

from amr_dispatch.dispatch.robots.commands import issue
from amr_dispatch.dispatch.robots.reports import strand
from amr_dispatch.dispatch.snapshot import Condition
from amr_dispatch.dispatch.state import State

_NUDGES = 2
_IN_WORDS = {
    "ready": "is back",
    "deaf": "does not accept its command",
    "stalled": "makes no progress",
    "failed": "has failed",
    "benched": "is out of service",
}


def judge(state: State, robot: str) -> bool:
    """True if the robot's condition has changed."""
    sighting = state.sightings[robot]
    _nudge_if_idle(state, robot)
    before, took_work = sighting.condition, state.takes_work(robot)
    sighting.condition = _condition(state, robot)
    if sighting.condition in ("failed", "benched") and state.aboard(robot):
        strand(state, robot, state.robots[robot].benched or sighting.reason or "the robot failed")
    if sighting.condition == before:
        return False
    state.touch(robot)
    news = f"{robot} {_IN_WORDS.get(sighting.condition, f'is {sighting.condition}')}"
    if (before, sighting.condition) != ("unheard", "ready"):
        state.log("robot", robot, news)
    if state.takes_work(robot) != took_work:
        asked = "paused" in (before, sighting.condition)
        state.replan(news, asked=asked)
        state.planning.overtaken |= took_work and bool(state.robots[robot].schedule)
    return True


def _condition(state: State, robot: str) -> Condition:
    sighting, record, settings = state.sightings[robot], state.robots[robot], state.settings
    if sighting.activity == "failed":
        return "failed"
    if record.benched:
        return "benched"
    # A robot may be switched off while it is paused, as long as it carries nothing.
    if record.paused and not state.aboard(robot):
        return "paused"
    if state.now - sighting.quiet_since > settings.silence_timeout:
        return "silent"
    if sighting.heard is None:
        return sighting.recalled or ("paused" if record.paused else "unheard")
    waited = sighting.heard - (sighting.unaccepted_since or math.inf)
    if waited > settings.accept_timeout:
        return "deaf"
    if sighting.nudges > _NUDGES or sighting.heard > _due(state, robot):
        return "stalled"
    return "paused" if record.paused else "ready"


def _due(state: State, robot: str) -> float:
    """When the activity under way must have ended."""
    sighting, patience = state.sightings[robot], state.settings.progress_timeout
    if sighting.activity == "idle" or state.now < max(sighting.since, sighting.resumed) + patience:
        return math.inf
    if sighting.activity == "driving":
        leg = state.travel(robot).leg(sighting.origin or sighting.place, sighting.place).mean
        return sighting.since + 2 * (leg if math.isfinite(leg) else 0.0) + patience
    stop = next((each for each in state.robots[robot].pending if each.id == sighting.stop), None)
    if stop is None:
        # Its command has changed. A hold lets a charge go on; anything else should end.
        return math.inf if sighting.activity == "charging" else sighting.since + 2 * patience
    if sighting.activity == "waiting":
        return max(sighting.since, stop.not_before) + patience
    return sighting.since + 2 * stop.duration + patience


def _nudge_if_idle(state: State, robot: str) -> None:
    """A robot that stands idle with stops to make has lost its command, as after a fault."""
    sighting, record = state.sightings[robot], state.robots[robot]
    current = record.command
    if sighting.activity != "idle" or sighting.heard is None or current is None or current.hold:
        return
    idle_for = sighting.heard - max(sighting.since, current.stamp)
    overdue = idle_for > state.settings.accept_timeout and sighting.sequence == current.sequence
    if overdue and record.pending:
        sighting.nudges += 1
        issue(state, robot, record.pending)
