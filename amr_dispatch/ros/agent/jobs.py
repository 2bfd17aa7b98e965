"""The `Job`s of the Nav2 body: one action goal, or several steps."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from amr_dispatch.robot.body import JobState, PlainJob
from amr_dispatch.robot.waiting import Failure, Steps
from amr_dispatch.ros.agent.reasons import why_aborted


class ActionJob:
    """rclpy routes answers by goal id, and each goal has one of these to itself.

    `on_abort` gets Nav2's error code, and may `send` another goal in this job or set its `state`.
    """

    def __init__(
        self,
        on_success: Callable[[], None] = lambda: None,
        on_abort: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.state: JobState = "sent"
        self.reason = ""
        self.signs_of_life = 0
        self._on_success, self._on_abort = on_success, on_abort
        self._handle: Any = None
        self._unwanted = False

    def send(
        self, client: ActionClient, goal: Any, on_feedback: Callable[[Any], None] = lambda _: None
    ) -> ActionJob:
        def hear_feedback(message: Any) -> None:
            self.signs_of_life += 1
            on_feedback(message.feedback)

        self.state = "sent"
        client.send_goal_async(goal, hear_feedback).add_done_callback(self._hear_answer)
        return self

    def cancel(self) -> None:
        self._unwanted = True
        if self.state == "running":
            self._handle.cancel_goal_async()

    def _hear_answer(self, future: Any) -> None:
        self._handle = future.result()
        if not self._handle.accepted:
            self.state, self.reason = "rejected", "Nav2 rejected the goal"
            return
        self.state = "running"
        self._handle.get_result_async().add_done_callback(self._hear_result)
        if self._unwanted:
            self.cancel()

    def _hear_result(self, future: Any) -> None:
        status, result = future.result().status, future.result().result
        # Docking's `success` is true by default, so it counts only beside the status.
        if status == GoalStatus.STATUS_SUCCEEDED and getattr(result, "success", True):
            self.state = "succeeded"
            self._on_success()
        elif status == GoalStatus.STATUS_CANCELED:
            self.state = "cancelled"
        elif status == GoalStatus.STATUS_UNKNOWN:
            self.state, self.reason = "aborted", "Nav2 has forgotten the goal: it restarted"
        else:
            self.state, self.reason = "aborted", why_aborted(result)
            if not self._unwanted:
                self._on_abort(result.error_code)


def follow(job: PlainJob, steps: Steps) -> Steps:
    """Takes the steps for as long as the job is wanted, and tells it how they end."""
    try:
        for _ in steps:
            yield
            if job.state != "running":
                return steps.close()
    except Failure as failure:
        job.state, job.reason = "aborted", str(failure)
    else:
        job.state = "succeeded"
