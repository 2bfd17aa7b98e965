"""Long work on a node's executor, done a slice at a time so that calls are answered between."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

Task = Callable[[], Iterator[None]]  # a generator, which yields wherever it may be set aside

_SLICE = 0.01  # real seconds
# rclpy runs due timers before waiting calls, so after each slice no timer of ours may be due.
_PAUSE = 0.005


class BackgroundTasks:
    """For the executor's thread only."""

    def __init__(self, node: Node) -> None:
        self._urgent: dict[Task, None] = {}  # ordered sets
        self._waiting: dict[Task, None] = {}
        self._begun: list[Iterator[None]] = []
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_PAUSE, self._work, clock=real_time)
        self._timer.cancel()

    def add(self, task: Task, urgent: bool = False) -> None:
        """A task that is already queued runs once. An urgent task interrupts one under way."""
        (self._urgent if urgent else self._waiting)[task] = None
        if self._timer.is_canceled():
            self._timer.reset()

    def _work(self) -> None:
        until = time.monotonic() + _SLICE
        while time.monotonic() < until:
            if self._urgent or (self._waiting and not self._begun):
                queue = self._urgent or self._waiting
                del queue[task := next(iter(queue))]
                self._begun.append(task())
            if not self._begun:
                self._timer.cancel()
                return
            try:
                next(self._begun[-1])
            except StopIteration:
                self._begun.pop()
        self._timer.reset()
