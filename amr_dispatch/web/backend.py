"""What the console needs of a dispatcher."""

from __future__ import annotations

from pathlib import Path
from typing import Protocol

from amr_dispatch.dispatch.events import Call, PlanJob, Reply
from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site


class Unavailable(Exception):
    """The dispatcher cannot answer just now, as when it waits for its clock. Say why."""


class Backend(Protocol):
    """The methods run on the console's worker threads. They may block, and raise `Unavailable`."""

    @property
    def site(self) -> Site: ...

    @property
    def fleet(self) -> Fleet: ...

    @property
    def journal_path(self) -> Path | None: ...

    def trouble(self) -> str:
        """Why it is not dispatching, if it is not. It never blocks, and anybody may be told."""

    def metrics(self) -> bytes:
        """In Prometheus's text format."""

    def snapshot(self) -> Snapshot: ...

    def present_plan(self) -> PlanJob:
        """The work that remains and the plan in force, as a job that nobody waits for."""

    def call(self, call: Call) -> Reply:
        """Handles the call, and sends out whatever it leads to."""

    def reload(self, by: str, reason: str) -> Reply:
        """Reads the files again. A refusal names their faults, one a line, after its first."""

    def confirm(self, robot: str, recipient: str, request: str, stop: int) -> Reply:
        """Tells a robot that a request changed hands at this stop. It gives up in a few seconds."""
