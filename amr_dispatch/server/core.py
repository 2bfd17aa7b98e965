"""The server: every event meets the dispatcher here, one at a time, from any thread."""

from __future__ import annotations

import gc
import logging
import queue
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Protocol, cast

from amr_dispatch.dispatch.events import (
    Call,
    ClockSet,
    Entry,
    Event,
    Output,
    PlanFailed,
    PlanJob,
    PlanResult,
    Reload,
    Reply,
    Tick,
)
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.formats import Hospital, InputError, printable
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal, JournalError
from amr_dispatch.model.calendar import zone
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import Command, LoadAsk, MapReport, Status
from amr_dispatch.model.site import Site
from amr_dispatch.model.steady import ClockSteps
from amr_dispatch.model.ways import Grant
from amr_dispatch.server.metrics import Metrics
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.server.planner_process import PlannerProcess
from amr_dispatch.server.settings import ServerSettings
from amr_dispatch.server.vehicle_settings import vehicle_problem
from amr_dispatch.server.webhooks import Webhooks
from amr_dispatch.traffic.graph import graph_of
from amr_dispatch.web.backend import Unavailable
from amr_dispatch.web.console import Console
from amr_dispatch.web.settings import ConsoleError

WAITING = "the dispatcher is waiting for /clock, because use_sim_time is set"
# A plan for a thousand requests makes a thousand entries, and logging each takes a while.
_LINES_AN_EVENT = 12
# A large plan is tens of thousands of objects without cycles, and replaces as many.
_OBJECTS_A_COLLECTION = 100_000
_STALLED_AFTER = 30.0  # real seconds without a tick
_LEVELS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}

_log = logging.getLogger(__name__)


def tune_garbage_collection() -> None:
    gc.freeze()  # or each full collection walks every imported module, while calls wait
    gc.set_threshold(_OBJECTS_A_COLLECTION)


def _prepare_traffic(hospital: Hospital) -> None:
    """On a large map this takes long enough to hold up calls and grants."""
    for kind in hospital.fleet.types.values():
        graph_of(hospital.site, kind.speed).work_out_moves()


class Link(Protocol):
    """The way to some robots. What they say goes to `Server.handle`."""

    def send(self, message: Command | Grant) -> None:
        """Runs under the server's lock, so it must neither wait nor call the server."""

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        """Ends a handover. It runs on a console's thread, and gives up within a few seconds."""


class Server:
    """A front fills `links`, calls `start`, and then `tick` every `tick_period` of its `clock`.

    Any thread may call `wake`, after which the front runs `serve_planner` on its own. Before the
    first tick and after `close`, events and snapshots raise `Unavailable`. A reload replaces
    `hospital`, and the front then links the robots that are new.
    """

    def __init__(
        self, settings: ServerSettings, clock: Callable[[], float], wake: Callable[[], None]
    ) -> None:
        self.settings = settings
        self.hospital = settings.hospital
        self.links: dict[str, Link] = {}  # by robot
        self.tick_period = min(1.0, settings.dispatch.silence_timeout / 8)
        self.epoch = 0.0  # the moment that the clock's zero stands for
        self.console_address = ""
        self._clock, self._wake = clock, wake
        self._steps = None if settings.simulated else ClockSteps(clock)
        self._lock = threading.Lock()
        self._reloading = threading.Lock()
        self._service: DispatchService | None = None
        self._why_not = WAITING if settings.start_time else "the dispatcher is starting"
        self._console: Console | None = None
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._journal = self._open_journal()
        self.journal_path = self._journal.path if self._journal else None
        self._webhooks: Webhooks | None = None
        if settings.webhooks and self._journal:
            self._webhooks = Webhooks(
                settings.webhooks, self._journal, lambda: self.fleet, settings.simulated
            )
        self._metrics, self._ticked = Metrics(), time.monotonic()
        self._answers: queue.SimpleQueue[PlanResult | PlanFailed] = queue.SimpleQueue()
        self._job: PlanJob | None = None
        self._maps: dict[str, MapReport] = {}
        self._errors_logged: set[str] = set()
        self.planner = PlannerProcess(self._queue_answer)

    @property
    def site(self) -> Site:
        return self.hospital.site

    @property
    def fleet(self) -> Fleet:
        return self.hospital.fleet

    @property
    def is_open(self) -> bool:
        return self._service is not None

    @property
    def searching(self) -> bool:
        return self._service is not None and self._service.state.planning.job is not None

    def now(self) -> float:
        return self.epoch + self._clock()

    def start(self, any_port: bool = False) -> None:
        """With `any_port`, the console takes a free port if its own is in use.

        Raises ConsoleError, after which the server can still run without a console.
        """
        _prepare_traffic(self.hospital)
        tune_garbage_collection()
        self._start_console(any_port)

    def close(self) -> None:
        if self._console is not None:
            self._console.stop()
        if self._webhooks is not None:
            self._webhooks.close()
        with self._lock:
            if self._service is not None:
                self._service.flush()
            self._service, self._why_not = None, "the dispatcher is stopping"
        self.planner.close()
        if self._journal is not None:
            self._journal.close()
        if self._scratch is not None:
            self._scratch.cleanup()

    def tick(self) -> None:
        """The first one opens the dispatcher, since only then is the clock known to run."""
        if not self.is_open:
            self._open()
        self.handle(Tick())
        self._ticked = time.monotonic()

    def handle(self, event: Event) -> Output:
        with self._metrics.event_seconds.time(), self._lock:
            self._require_open()
            if self._steps is not None and (seconds := self._steps.since_last_asked()):
                self._handle(ClockSet(seconds))
            if isinstance(event, Status | LoadAsk):
                self._pass_map_on(event.robot)
            return self._handle(event)

    def hear_map(self, report: MapReport) -> None:
        """A robot says it only once, so it is kept for a dispatcher that starts or starts again."""
        self._maps[report.robot] = report

    def call(self, call: Call) -> Reply:
        return cast(Reply, self.handle(call).reply)

    def reload(self, by: str, reason: str = "") -> Reply:
        """Reads the map, fleet and requests again. A faulty file changes nothing."""
        with self._reloading:
            try:
                hospital = self.settings.source.read()
            except InputError as error:
                _log.warning("%s", printable(f"reload refused: {error}"))
                return Reply(False, f"nothing is changed, as a file is faulty:\n{error}")
            if problem := vehicle_problem(
                self.settings.vehicles, hospital, self.settings.simulated
            ):
                _log.warning("%s", printable(f"reload refused: {problem}"))
                return Reply(False, f"nothing is changed, as {problem}")
            _prepare_traffic(hospital)
            return self.call(Reload(*hospital, by=by, reason=reason))

    def confirm(self, robot: str, recipient: str, request: str, stop: int = 0) -> Reply:
        with self._lock:
            known = self._require_open().state.robots.get(robot)
            if stop and known is not None and known.state.stop != stop:
                return Reply(False, f"that handover of {robot}'s has ended")
            # Agents that report a map can also check the stop, however late the word reaches them.
            if stop and known is not None and known.reports_a_map:
                request = f"{request}#{stop}"
        if robot not in self.links:
            return Reply(False, f"nothing connects {robot!r} to this server")
        return self.links[robot].confirm(robot, recipient, request)

    def snapshot(self) -> Snapshot:
        with self._lock:
            return self._require_open().snapshot(self.now())

    def present_plan(self) -> PlanJob:
        with self._lock:
            return self._require_open().present_plan()

    def trouble(self) -> str:
        if (service := self._service) is None:
            return self._why_not
        if time.monotonic() - self._ticked > _STALLED_AFTER:
            return "the dispatcher or its clock has stalled"
        if not service.can_write:
            return "the journal cannot be written"
        return "the planner is failing" if service.state.planning.failure else ""

    def metrics(self) -> bytes:
        backlogs = self._webhooks.backlogs() if self._webhooks else []
        return self._metrics.text(self.snapshot(), self.planner.restarts, backlogs)

    def serve_planner(self) -> Iterator[bool]:
        """Sends the newest job, and takes in each answer. Yields whether that ended a search.

        `handle` does not send the job itself: pickling a large one would delay the caller's reply.
        """
        with self._lock:
            job, self._job = self._job, None
        if job is not None:
            self.planner.submit(job)
        while not self._answers.empty():
            answer = self._answers.get()
            if isinstance(answer, PlanResult):
                yield from self._prepare(answer)
            yield self.handle(answer).replanned

    def _prepare(self, result: PlanResult) -> Iterator[bool]:
        with self._lock:
            steps = self._require_open().prepare(result)
        while True:
            with self._lock:
                if next(steps, True):
                    return
            yield False

    def _pass_map_on(self, name: str) -> None:
        robot, report = self._require_open().state.robots.get(name), self._maps.get(name)
        if robot is not None and report is not None and robot.state.map != report:
            self._handle(report)

    def _handle(self, event: Event) -> Output:
        output = self._require_open().handle(event, self.now())
        if isinstance(event, Reload) and cast(Reply, output.reply).ok:
            self.hospital = Hospital(event.site, event.fleet, tuple(event.orders))
        for message in output.to_robots:
            if link := self.links.get(message.robot):
                link.send(message)
        if output.job is not None:
            self._job = output.job
            self._wake()
        self._log(output.entries)
        for error in output.errors:
            self._log_once(error)
        return output

    def _open_journal(self) -> Journal | None:
        if self.settings.journal is None and not (self.settings.console or self.settings.webhooks):
            return None
        try:
            if self.settings.journal is None:  # a simulation has its history until it stops
                self._scratch = tempfile.TemporaryDirectory(prefix="amr_dispatch-")
                return Journal(Path(self._scratch.name, "journal.sqlite"), durable=False)
            journal = Journal(self.settings.journal)
        except JournalError as error:
            raise CannotStart(str(error)) from error
        _log.info("journal at %s", printable(str(journal.path)))
        return journal

    def _start_console(self, any_port: bool) -> None:
        if (settings := self.settings.console) is None:
            return
        try:
            self._console = Console(self, settings)
            self.console_address = self._console.start()
        except ConsoleError:
            if not any_port:
                raise
            self._console = Console(self, replace(settings, port=0))
            self.console_address = self._console.start()
        _log.info("console at %s", self.console_address)

    def _open(self) -> None:
        try:
            if (start := self.settings.start_time) is not None:
                last = self._journal.last_moment() if self._journal else None
                self.epoch = start.today() if last is None else start.resuming(self._clock(), last)
            site, fleet, orders = self.hospital
            outbox = self._webhooks.outbox if self._webhooks else None
            service = DispatchService(
                site, fleet, orders, self.settings.dispatch, self.now(), self._journal, outbox
            )
            service.on_changes = self._metrics.count
            self._service, self._ticked = service, time.monotonic()
        except JournalError as error:
            raise CannotStart(str(error)) from error

    def _require_open(self) -> DispatchService:
        if self._service is None:
            raise Unavailable(self._why_not)
        return self._service

    def _queue_answer(self, answer: PlanResult | PlanFailed) -> None:
        self._answers.put(answer)
        self._wake()

    def _log_once(self, error: Exception) -> None:
        """The same error may come with every heartbeat."""
        text = "".join(traceback.format_exception(error))
        if (where := text.rpartition("File ")[2].partition("\n")[0]) not in self._errors_logged:
            self._errors_logged.add(where)
            _log.error("%s", text.encode(errors="replace").decode())

    def _log(self, entries: Sequence[Entry]) -> None:
        shown = entries
        if len(entries) > _LINES_AN_EVENT:
            gravest_first = sorted(entries, key=lambda e: (e.severity == "info", e.kind != "plan"))
            shown = gravest_first[:_LINES_AN_EVENT]
        for entry in shown:
            moment = datetime.fromtimestamp(entry.stamp, zone(self.fleet))
            _log.log(_LEVELS[entry.severity], "%s", printable(f"{moment:%H:%M:%S} {entry.text}"))
        if len(shown) < len(entries):
            _log.info("and %d more entries", len(entries) - len(shown))
