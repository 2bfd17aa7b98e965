"""The front without ROS, which `amr-dispatch serve` runs: a loop, a clock and signals."""

from __future__ import annotations

import logging
import math
import os
import queue
import signal
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from amr_dispatch.server.core import Server
from amr_dispatch.server.parameters import CannotStart, read_fields
from amr_dispatch.server.settings import read_settings
from amr_dispatch.server.settings_file import SettingsFile
from amr_dispatch.server.simulated.link import SimLink
from amr_dispatch.server.simulated.settings import SimSettings
from amr_dispatch.server.simulated.store import SimStore
from amr_dispatch.server.vehicles import VehicleLink
from amr_dispatch.web.settings import ConsoleError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

_log = logging.getLogger(__name__)


class Standalone:
    """With `simulated`, every robot is simulated, and so is the clock."""

    def __init__(self, file: SettingsFile, simulated: bool) -> None:
        state = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state")
        journal = state / "amr_dispatch" / "journal.sqlite"
        self.settings = read_settings(file.declare, simulated, journal, requests_optional=True)
        self._sim_settings = SimSettings(**read_fields(file.declare, SimSettings))
        file.finish()
        self._sim: SimLink | None = None
        self._vehicles: VehicleLink | None = None
        # Unlike an Event, this queue may be used in a signal handler. 0 is the server's call.
        self._wakes: queue.SimpleQueue[int] = queue.SimpleQueue()

    def run(self) -> None:
        """Returns after SIGINT or SIGTERM, and reloads at SIGHUP. Raises CannotStart."""
        self._check_journal()
        for number in (*_STOP_SIGNALS, signal.SIGHUP):
            signal.signal(number, lambda received, _: self._wakes.put(received))
        with ExitStack() as cleanup:
            # Simulated robots keep the whole time themselves, so the server needs no start time.
            settings = replace(self.settings, start_time=None)
            server = Server(settings, self._now, lambda: self._wakes.put(0))
            cleanup.callback(server.close)
            self._connect_robots(server, cleanup)
            try:
                server.start()
            except ConsoleError as error:
                raise CannotStart(str(error)) from error
            self._serve(server)
        _log.info("stopped")

    def _check_journal(self) -> None:
        """A rehearsal may use the real settings file, and so name the real journal."""
        if self.settings.journal is not None:
            store = SimStore(str(self.settings.journal))
            if self.settings.simulated:
                store.require_simulated_journal()
            else:
                store.require_real_journal()

    def _now(self) -> float:
        return self._sim.fleet.now if self._sim else time.time()

    def _connect_robots(self, server: Server, cleanup: ExitStack) -> None:
        if (start := self.settings.start_time) is not None:
            self._sim = SimLink(server, self._sim_settings, start.today())
            self._sim.fleet.save()
            cleanup.callback(self._sim.fleet.save)
        elif self.settings.vehicles.broker:
            self._vehicles = VehicleLink(server)
            cleanup.callback(self._vehicles.close)
        if lost := [each.name for each in server.fleet.robots if each.name not in server.links]:
            _log.warning(
                "nothing connects %s to this server. Nav2 robots need the ROS node; "
                "`--robots sim` simulates every robot",
                ", ".join(lost),
            )

    def _serve(self, server: Server) -> None:
        pause = self._sim.fleet.pacer.period if self._sim else server.tick_period / 4
        ticked = -math.inf
        while True:
            if abs(server.now() - ticked) >= server.tick_period:  # a clock may be set back
                ticked = server.now()
                server.tick()
            for _ in server.serve_planner():
                pass
            if self._sim:
                self._sim.advance()
            if self._vehicles:
                self._vehicles.follow_reload()
            with suppress(queue.Empty):
                if (woken := self._wakes.get(timeout=pause)) in _STOP_SIGNALS:
                    return
                if woken == signal.SIGHUP:
                    server.reload("SIGHUP")
