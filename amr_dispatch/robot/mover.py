"""Gets the robot to one pose, or through one call, in a bounded number of bounded tries."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Generator
from itertools import pairwise

from amr_dispatch.model.geometry import distance, distance_to_segment
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.body import Body, Goal, Job, is_open
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.waiting import Clock, Failure, Interrupted, Steps

_log = logging.getLogger(__name__)

_VISIBLE_MOVE = 0.25  # metres
_SLOWEST = 0.05  # metres a second; a robot that takes longer than this is going in circles
_LATE_POSE = 2.0  # seconds by which the last feedback may trail the result
_HEADWAY = 1.0  # metres nearer its goal than ever before, after which the tries count afresh
_ROOM_TO_TURN = 1.0  # metres by which a robot that is outside its corridor may stray further
_REOFFER = 1.0  # seconds between offers of a rejected goal


class _Setback(Exception):
    """One try has failed."""


class Mover:
    def __init__(self, body: Body, clock: Clock, limits: Limits) -> None:
        self._body = body
        self._clock = clock
        self._limits = limits
        self._jobs: list[Job] = []  # those that may still move the robot

    @property
    def is_moving(self) -> bool:
        return any(map(_may_move, self._jobs))

    def reach(
        self,
        goal: Goal,
        passing: Callable[[], float] = lambda: 0.0,
        allowed: Callable[[], bool] = lambda: True,
    ) -> Steps:
        """Drives to the goal, and is `Interrupted` once it is no longer `allowed`.

        Within `passing` metres it returns while the robot rolls on: give the next goal, or `stop`.
        """
        yield from self._persist(
            f"reach {goal.label}",
            lambda: self._drive(goal, passing, allowed),
            lambda: distance(self._body.pose(), goal.pose),
        )

    def perform(self, what: str, begin: Callable[[], Job], within: float) -> Steps:
        yield from self.stop()
        yield from self._persist(what, lambda: self._complete(begin, within))

    def stop(self) -> Steps:
        """Waits for the end too: a goal sent while Nav2 cancels another is ended with it."""
        jobs, self._jobs = list(filter(_may_move, self._jobs)), []
        for job in jobs:
            job.cancel()
        yield from self._clock.until(
            lambda: not any(map(is_open, jobs)), self._limits.answer_timeout
        )

    def _persist(
        self, what: str, attempt: Callable[[], Steps], way_left: Callable[[], float] = lambda: 0.0
    ) -> Steps:
        tries, number, nearest = self._limits.goal_attempts, 0, way_left()
        while number < tries:
            try:
                yield from attempt()
                return
            except _Setback as setback:
                reason = str(setback)
            except (Failure, Interrupted):
                yield from self.stop()
                raise
            number += 1
            if way_left() < nearest - _HEADWAY:
                number, nearest = 1, way_left()
            _log.warning("Try %d of %d to %s failed: %s", number, tries, what, reason)
            yield from self.stop()
            if number < tries:
                yield from self._clock.pause(self._limits.retry_delay)
        raise Failure(f"could not {what} in {tries} {'try' if tries == 1 else 'tries'}: {reason}")

    def _offer(self, begin: Callable[[], Job]) -> Generator[None, None, Job]:
        """An inactive Nav2 rejects every goal, so a rejection does not use up a try."""
        clock, limits, name = self._clock, self._limits, self._body.name
        deadline = clock.now + limits.nav2_timeout
        while (yield from clock.until(self._body.active, deadline - clock.now)):
            job = begin()
            self._jobs = [*filter(is_open, self._jobs), job]
            if not (yield from self._answer_to(job)):
                raise _Setback(f"{name} did not answer within {limits.answer_timeout:g} s")
            if job.state != "rejected":
                return job
            if clock.now >= deadline:
                raise Failure(f"{name} rejected every goal for {limits.nav2_timeout:g} s")
            yield from self.stop()
            yield from clock.pause(_REOFFER)
        raise Failure(f"{name} was not active for {limits.nav2_timeout:g} s")

    def _answer_to(self, job: Job) -> Generator[None, None, bool]:
        return self._clock.until(lambda: job.state != "sent", self._limits.answer_timeout)

    def _complete(self, begin: Callable[[], Job], within: float) -> Steps:
        job = yield from self._offer(begin)
        if not (yield from self._clock.until(lambda: not is_open(job), within)):
            raise _Setback(f"it was not done within {within:g} s")
        _demand_success(job)

    def _drive(
        self, goal: Goal, passing: Callable[[], float], allowed: Callable[[], bool]
    ) -> Steps:
        def begin() -> Job:
            if not allowed():
                raise Interrupted
            return self._body.go_to(goal)

        def off() -> float:
            return distance(self._body.pose(), goal.pose)

        job = yield from self._offer(begin)
        watchdog = _Watchdog(goal, self._body.name, self._clock, self._limits)
        fence = _Fence(goal, self._limits.corridor_margin)
        while is_open(job):
            if not allowed():
                raise Interrupted
            if job.signs_of_life and off() < passing():
                return
            watchdog.check(job, self._body.pose())
            fence.check(self._body.pose())
            yield
        if job.state == "passed" or (job.signs_of_life and off() < passing()):
            return
        _demand_success(job)
        # Nav2 can report the end of the goal before as this one's success.
        near = max(passing(), self._limits.arrival_tolerance)
        if not (yield from self._clock.until(lambda: off() <= near, _LATE_POSE)):
            where = "its pose is unknown" if self._body.pose() is None else f"{off():.1f} m away"
            raise _Setback(
                f"{self._body.name} reported success, but the robot is not there ({where})"
            )


def _may_move(job: Job) -> bool:
    return is_open(job) or job.state == "passed"


def _demand_success(job: Job) -> None:
    if job.state == "cancelled":
        raise _Setback("someone else cancelled the goal")
    if job.state != "succeeded":
        raise _Setback(job.reason)


class _Fence:
    """Notices a robot that leaves its corridor: Nav2 takes any way round that it finds."""

    def __init__(self, goal: Goal, margin: float) -> None:
        self._goal = goal
        self._least_off = math.inf
        self._lines: list[tuple[Pose, Pose]] = []
        if goal.corridor is not None:
            way = pairwise((goal.origin, *goal.corridor, goal.pose))
            self._lines = [*way, (goal.origin, goal.pose)]
            # One that is longer than the line between its ends bends, and can bend this far.
            margin += math.sqrt(max(0.0, goal.metres**2 - distance(*goal.corridor) ** 2)) / 2
        self._margin = margin

    def check(self, pose: Pose | None) -> None:
        if pose is None or not self._lines:
            return
        off = min(distance_to_segment(pose, *line) for line in self._lines)
        self._least_off = min(self._least_off, off)
        if off > max(self._margin, self._least_off + _ROOM_TO_TURN):
            raise Failure(
                f"could not reach {self._goal.label}: the way is blocked, as the robot left the "
                f"corridor by {off:.1f} m to go round"
            )


class _Watchdog:
    """Notices a goal that will never end. Nav2's own estimates are 0 for a robot that is stuck."""

    def __init__(self, goal: Goal, name: str, clock: Clock, limits: Limits) -> None:
        self._name = name
        self._clock = clock
        self._silence = limits.answer_timeout
        self._began = self._heard_at = self._moved_at = clock.now
        self._heard = 0
        self._last: Pose | None = None
        # A corridor may be far longer, or slower, than the line between its ends.
        straight = distance(goal.origin, goal.pose)
        visible_move = goal.seconds * _VISIBLE_MOVE / max(straight, _VISIBLE_MOVE)
        self._standstill = limits.standstill_timeout + visible_move
        self._allowance = 2 * limits.standstill_timeout + max(straight, goal.seconds) / _SLOWEST

    def check(self, job: Job, pose: Pose | None) -> None:
        now = self._clock.now
        if job.signs_of_life != self._heard:
            self._heard, self._heard_at = job.signs_of_life, now
        if pose is not None and distance(self._last, pose) > _VISIBLE_MOVE:
            self._last, self._moved_at = pose, now
        if now - self._heard_at > self._silence:
            raise _Setback(f"{self._name} was silent for {self._silence:g} s: it hung or restarted")
        if now >= self._moved_at + self._standstill:
            raise _Setback(f"the robot did not move for {self._standstill:.0f} s")
        if now - self._began > self._allowance:
            raise _Setback(f"the robot drove for {self._allowance:.0f} s without arriving")
        self._clock.wake_by(self._moved_at + self._standstill)
