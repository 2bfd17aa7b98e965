"""Where every event meets the dispatcher: one at a time, on the node's clock, from any thread."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import cast

from rclpy.node import Node

from amr_dispatch.dispatch.events import (
    Call,
    Entry,
    Event,
    Output,
    PlanFailed,
    PlanJob,
    PlanResult,
    Reply,
)
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.formats import Hospital, printable
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal, JournalError
from amr_dispatch.model.calendar import zone
from amr_dispatch.ros import convert, topics
from amr_dispatch.ros.chores import Chores
from amr_dispatch.ros.planner_process import PlannerProcess
from amr_dispatch.ros.running import Refusal
from amr_dispatch.ros.start_time import StartTime
from amr_dispatch.web.backend import Unavailable

WAITING = "the dispatcher is waiting for /clock, because use_sim_time is set"
# A plan for a thousand requests makes a thousand entries, and logging each takes a while.
_LINES_AN_EVENT = 12


class Desk:
    """Until `open` has succeeded, and after `close`, the rest raises `Unavailable`."""

    def __init__(
        self,
        node: Node,
        hospital: Hospital,
        settings: Settings,
        start_time: StartTime | None,
        journal: Journal | None,
        chores: Chores,
        on_replan: Callable[[], None],
    ) -> None:
        self.hospital = hospital
        self.epoch = 0.0
        self._node = node
        self._settings = settings
        self._start_time = start_time
        self._journal = journal
        self._on_replan = on_replan
        self._lock = threading.Lock()
        self._service: DispatchService | None = None
        self._why_not = WAITING if start_time else "the dispatcher is starting"
        names = [robot.name for robot in hospital.fleet.robots]
        self._trips = {name: topics.TRIP.publisher(node, name) for name in names}
        self._charges = {name: topics.CHARGE.publisher(node, name) for name in names}
        self._answers: queue.SimpleQueue[PlanResult | PlanFailed] = queue.SimpleQueue()
        self._job: PlanJob | None = None
        self._woken = node.create_guard_condition(lambda: chores.add(self._serve_planner, True))
        self.planner = PlannerProcess(self._queue_answer)

    @property
    def is_open(self) -> bool:
        return self._service is not None

    @property
    def searching(self) -> bool:
        return self._service is not None and self._service.state.planning.job is not None

    def now(self) -> float:
        return float(self.epoch + self._node.get_clock().now().nanoseconds / convert.NANOSECONDS)

    def open(self) -> None:
        """Call it once the clock runs."""
        try:
            if self._start_time is not None:
                last = self._journal.last_moment() if self._journal else None
                start = self._start_time
                self.epoch = start.today() if last is None else start.resuming(self.now(), last)
            site, fleet, orders = self.hospital
            self._service = DispatchService(
                site, fleet, orders, self._settings, self.now(), self._journal
            )
        except JournalError as error:
            raise Refusal(str(error)) from error

    def close(self) -> None:
        with self._lock:
            self._service, self._why_not = None, "the dispatcher is stopping"
        self.planner.close()
        if self._journal is not None:
            self._journal.close()

    def handle(self, event: Event) -> Output:
        with self._lock:
            output = self._require_open().handle(event, self.now())
            for command in output.commands:
                publishers = self._charges if command.is_charge else self._trips
                publishers[command.robot].publish(convert.to_command(command, self.epoch))
            if output.job is not None:
                self._job = output.job
                self._woken.trigger()
            self._log(output.entries)
        return output

    def call(self, call: Call) -> Reply:
        return cast(Reply, self.handle(call).reply)

    def snapshot(self) -> Snapshot:
        with self._lock:
            return self._require_open().snapshot(self.now())

    def _require_open(self) -> DispatchService:
        if self._service is None:
            raise Unavailable(self._why_not)
        return self._service

    def _queue_answer(self, answer: PlanResult | PlanFailed) -> None:
        self._answers.put(answer)
        self._woken.trigger()

    def _serve_planner(self) -> Iterator[None]:
        """Sending a large job holds up every thread, so it waits until its cause is answered."""
        with self._lock:
            job, self._job = self._job, None
        if job is not None:
            self.planner.submit(job)
        while not self._answers.empty():
            if self.handle(self._answers.get()).replanned:
                self._on_replan()
            yield

    def _log(self, entries: Sequence[Entry]) -> None:
        logger, shown = self._node.get_logger(), entries
        if len(entries) > _LINES_AN_EVENT:
            gravest_first = sorted(entries, key=lambda e: (e.severity == "info", e.kind != "plan"))
            shown = gravest_first[:_LINES_AN_EVENT]
        for entry in shown:
            moment = datetime.fromtimestamp(entry.stamp, zone(self.hospital.fleet))
            line = printable(f"{moment:%H:%M:%S} {entry.text}")
            # rclpy ties a severity to each line of code that logs.
            if entry.severity == "error":
                logger.error(line)
            elif entry.severity == "warning":
                logger.warning(line)
            else:
                logger.info(line)
        if len(shown) < len(entries):
            logger.info(f"and {len(entries) - len(shown)} more entries")
