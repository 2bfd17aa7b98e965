"""Keeps a planner process running, so that a search neither delays nor crashes the dispatcher."""

from __future__ import annotations

import socket
import subprocess
import threading
import time
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait

from amr_dispatch.dispatch.events import PlanFailed, PlanJob, PlanResult
from amr_dispatch.server.children import how_it_ended, start_child

_RESTART_PAUSE = 0.5  # a process that cannot start must not be started in a tight loop


class PlannerProcess:
    """`on_answer` is called on a thread of this object's. A job that was replaced gets no answer.

    A process that takes `patience` real seconds more than its job allows is killed as hung.
    """

    def __init__(self, on_answer: Callable[[PlanResult | PlanFailed], None]) -> None:
        self.pid = 0
        self.restarts = 0
        self._on_answer = on_answer
        self.patience = 60.0
        self._lock = threading.Lock()
        self._next: PlanJob | None = None
        self._running: PlanJob | None = None
        self._closed = threading.Event()
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._thread = threading.Thread(target=self._supervise, name="planner", daemon=True)
        self._thread.start()

    def submit(self, job: PlanJob) -> None:
        """Returns at once. The job interrupts and replaces any other."""
        with self._lock:
            waiting, self._next = self._next, job
        # Wake the relay only after storing the job, or it would find none and sleep on.
        if waiting is None:
            self._wake_writer.send(b"!")

    def close(self) -> None:
        self._closed.set()
        self._wake_writer.send(b"!")
        self._thread.join()
        self._wake_reader.close()
        self._wake_writer.close()

    def _supervise(self) -> None:
        while not self._closed.is_set():
            try:
                ending = self._run_one_process()
            except OSError as error:
                ending = f"could not start: {error}"
                with self._lock:
                    self._running, self._next = self._next, None
            if self._closed.is_set():
                return
            self.restarts += 1
            if self._running is not None:
                self._deliver(PlanFailed(self._running.number, f"its process {ending}"))
            self._closed.wait(_RESTART_PAUSE)

    def _run_one_process(self) -> str:
        ours, theirs = Pipe()
        with ours:
            with theirs:
                descriptor = theirs.fileno()
                worker = "amr_dispatch.server.planner_worker"
                process = start_child(worker, [str(descriptor)], [descriptor])
            self.pid = process.pid
            try:
                self._relay(ours)
                return "was stopped"
            except TimeoutError:
                return "hung, and was killed"
            except (EOFError, OSError):
                return _ending(process)
            finally:
                process.kill()
                process.wait()

    def _relay(self, pipe: Connection) -> None:
        deadline = None
        while not self._closed.is_set():
            if self._running is None:
                with self._lock:
                    self._running, self._next = self._next, None
                if self._running is not None:
                    pipe.send(self._running)
                    deadline = time.monotonic() + self._running.time_limit + self.patience
            timeout = None if deadline is None else deadline - time.monotonic()
            ready = wait([pipe, self._wake_reader], timeout)
            if not ready:
                raise TimeoutError
            if pipe in ready:
                self._deliver(pipe.recv())
                deadline = None
            if self._wake_reader in ready:
                self._wake_reader.recv(4096)
                # The next job waits for the answer, since two large writes would deadlock.
                if self._running is not None and self._next is not None:
                    pipe.send(None)

    def _deliver(self, answer: PlanResult | PlanFailed) -> None:
        self._running = None
        if self._next is None:
            self._on_answer(answer)


def _ending(process: subprocess.Popen[bytes]) -> str:
    try:
        return how_it_ended(process.wait(timeout=1.0))
    except subprocess.TimeoutExpired:
        return "closed its pipe"
