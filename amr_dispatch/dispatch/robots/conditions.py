"""Judges whether each robot can be counted on, and acts when that changes."""

from __future__ import annotations

import math

from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots import commands
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.dispatch.snapshot import Condition

_REMINDERS = 2  # after more, an idle robot counts as stalled
_TO_TAKE_UP_A_MAP = 10.0  # seconds for which a robot that stands still may have another map
_FIRST_WAIT = 0.1  # of `retry_after`, after a first failure to get home
_IN_WORDS = {
    "wrong_map": "has another map",
    "ready": "is back",
    "deaf": "does not accept its command",
    "stalled": "makes no progress",
    "failed": "has failed",
    "benched": "is out of service",
}


def judge(robot: Robot, requests: Ledger, planning: Planning) -> bool:
    """True if the robot's condition has changed."""
    commands.remind_if_idle(robot)
    if not robot.has_other_map or robot.state.activity in ("driving", "handover"):
        robot.other_map_since = math.inf
    else:
        robot.other_map_since = min(robot.other_map_since, robot.context.now)
    before, took_work = robot.condition, robot.takes_work
    carrying = bool(requests.aboard(robot.name))
    robot.condition = _condition(robot, carrying)
    if robot.condition in ("failed", "benched") and carrying:
        strand(robot, requests, robot.record.benched or robot.state.reason or "the robot failed")
    if robot.condition == before:
        return False
    robot.mark_stale()
    news = f"{robot.name} {_IN_WORDS.get(robot.condition, f'is {robot.condition}')}"
    if (before, robot.condition) != ("unheard", "ready"):
        robot.context.log("robot", robot.name, news)
    if robot.takes_work != took_work:
        asked = "paused" in (before, robot.condition)
        planning.replan(news, asked=asked, outdates=took_work and bool(robot.record.schedule))
    return True


def strand(robot: Robot, requests: Ledger, why: str) -> None:
    """The robot's cargo needs an operator, and its load permit ends."""
    for record in requests.aboard(robot.name):
        requests.move(record.key, "stranded", note=why)
    commands.end_stop(robot, requests, robot.record.load_permit)


def pause(robot: Robot) -> None:
    robot.update(paused=True)
    robot.mark_stale()


def resume(robot: Robot) -> None:
    robot.update(paused=False, benched="", failures=0)
    robot.resumed, robot.next_try = robot.context.now, -math.inf
    commands.forget_reminders(robot)
    robot.mark_stale()


def count_failure(robot: Robot, reason: str, *, benches: bool) -> None:
    """The robot has failed to reach its depot or a dock."""
    robot.update(failures=robot.record.failures + 1)
    failures, settings = robot.record.failures, robot.context.settings
    if benches and failures >= settings.attempts:
        robot.update(benched=reason, failures=0)
    elif benches:
        wait = settings.retry_after * (_FIRST_WAIT if failures == 1 else 1.0)
        robot.next_try = robot.context.now + wait


def count_success(robot: Robot) -> None:
    robot.update(failures=0)


def _condition(robot: Robot, carrying: bool) -> Condition:
    state, record, settings = robot.state, robot.record, robot.context.settings
    if state.activity == "failed":
        return "failed"
    if record.benched:
        return "benched"
    # A robot may be switched off while it is paused, as long as it carries nothing.
    if record.paused and not carrying:
        return "paused"
    if robot.context.now - state.quiet_since > settings.silence_timeout:
        return "silent"
    if state.heard is None:
        return robot.trouble_before_restart or ("paused" if record.paused else "unheard")
    if state.heard - (robot.link.unaccepted_since or math.inf) > settings.accept_timeout:
        return "deaf"
    if robot.link.reminders > _REMINDERS or state.heard > _activity_deadline(robot):
        return "stalled"
    waited = robot.context.now - robot.other_map_since
    known = robot.condition == "wrong_map" or waited > _TO_TAKE_UP_A_MAP
    if robot.has_other_map and known and not record.paused:
        return "wrong_map"
    return "paused" if record.paused else "ready"


def _activity_deadline(robot: Robot) -> float:
    """When the activity under way must have ended."""
    state, patience = robot.state, robot.context.settings.progress_timeout
    if state.activity == "idle" or robot.context.now < max(state.since, robot.resumed) + patience:
        return math.inf
    if state.activity == "driving":
        leg = robot.travel.leg(state.origin or state.place, state.place).mean
        waited = robot.queueing_for(state.place).waited
        return state.since + 2 * (leg if math.isfinite(leg) else 0.0) + waited + patience
    stop = next((each for each in robot.record.pending if each.id == state.stop), None)
    if stop is None:
        # Its command has changed. A hold lets a charge go on; anything else should end.
        return math.inf if state.activity == "charging" else state.since + 2 * patience
    if state.activity == "waiting":
        return max(state.since, stop.not_before) + patience
    return state.since + 2 * stop.duration + patience
