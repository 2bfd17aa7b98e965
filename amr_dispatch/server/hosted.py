"""One VDA 5050 vehicle's agent, as the server runs it: its memory, its post and its steps."""

from __future__ import annotations

import logging
import threading
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from amr_dispatch.dispatch.events import Close, Open
from amr_dispatch.formats import Hospital
from amr_dispatch.model.digest import digest
from amr_dispatch.model.messages import BatteryReading, LoadReply
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.steady import ClockSteps
from amr_dispatch.robot.agent import AgentSettings, Incoming
from amr_dispatch.robot.doors import Doors, SimulatedDoors
from amr_dispatch.robot.lifts import Lifts, SimulatedLifts
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.server.core import Server
from amr_dispatch.server.log_prefix import logging_as
from amr_dispatch.vda5050.agent import VehicleAgent
from amr_dispatch.vda5050.messages import Publish
from amr_dispatch.vda5050.store import VehicleStore
from amr_dispatch.web.backend import Unavailable

_log = logging.getLogger(__name__)

_NAP, _SIMULATED_NAP = 0.5, 0.05  # the most real seconds between steps, on each kind of clock
_SHORTEST_NAP = 0.01
_LOCK_TIMEOUT = 3.0  # real seconds
_REST_AFTER_A_CRASH = 10.0  # real seconds
_UNREAD = 100  # messages kept of a vehicle that floods us


class Building(Protocol):
    """Real lifts and doors."""

    def lifts(self, vehicle: str, site: Site, inside: str) -> Lifts:
        """`inside` is the lift that the vehicle is in, if any."""

    def doors(self, vehicle: str, site: Site) -> Doors: ...

    def repeat_calls(self, vehicle: str, now: float) -> None:
        """Keeps the lift that it has called, also while it is out of reach."""


class Hosted:
    """It has a thread of its own, so that no vehicle waits while another's memory is written.

    Raises `StoreError`.
    """

    def __init__(
        self, name: str, server: Server, building: Building | None, publish: Publish
    ) -> None:
        self.name = name
        self._server, self._building, self._publish = server, building, publish
        self._from_dispatcher: deque[Incoming] = deque()
        self._from_vehicle: deque[tuple[str, bytes] | None] = deque(maxlen=_UNREAD)
        folder = server.settings.vehicles.memory_folder
        self._store = VehicleStore(Path(folder).expanduser() if folder else None, name, server.site)
        self._lock, self._woken = threading.Lock(), threading.Event()
        self._closing = threading.Event()
        self._clock = ClockSteps(server.now)
        self._begin()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._woken.set()
        self._thread.join()
        self._store.close()

    def hear(self, message: Incoming) -> None:
        self._from_dispatcher.append(message)
        self._woken.set()

    def receive(self, message: tuple[str, bytes] | None) -> None:
        """A topic's last level and its payload, or None for a break in the connection."""
        self._from_vehicle.append(message)
        self._woken.set()

    def confirm(self, recipient: str, request: str) -> Outcome:
        if not self._lock.acquire(timeout=_LOCK_TIMEOUT):
            return Outcome(False, f"{self.name} did not answer; try again")
        try:
            with logging_as(self.name):
                return self._agent.confirm(recipient, request, self._server.now())
        finally:
            self._lock.release()
            self._woken.set()

    def _run(self) -> None:
        server = self._server
        longest = _SIMULATED_NAP if server.settings.simulated else _NAP
        while not self._closing.is_set():
            self._woken.clear()
            try:
                if server.is_open:
                    with self._lock, logging_as(self.name), suppress(Unavailable):
                        self._step()
            except Exception:
                # The others go on, and the dispatcher raises this one as silent.
                _log.exception("%s's agent has crashed, and starts again", self.name)
                self._crashed = True
                self._closing.wait(_REST_AFTER_A_CRASH)
            due_in = self._agent.wake_at - server.now()
            self._woken.wait(min(max(due_in, _SHORTEST_NAP), longest))

    def _begin(self) -> None:
        """A new agent stops the vehicle, and goes on from what is stored, as after a restart."""
        server, settings = self._server, self._server.settings.vehicles
        site, fleet, _ = self._hospital = server.hospital
        self._store.move_to(site, fleet.type_of(self.name).depot)
        self._agent = VehicleAgent(
            self.name,
            site,
            fleet,
            AgentSettings(
                settings.limits,
                PilotSettings(handover_timeout=settings.handover_timeout),
                (lambda stop: stop.duration) if settings.handover == "timed" else None,
            ),
            self._store,
            self._lifts(site),
            self._doors(site),
            self._publish,
        )
        self._crashed = False

    def _step(self) -> None:
        server = self._server
        # Counted first: what a reload has led to must reach only an agent with the new map.
        waiting = len(self._from_dispatcher)
        # An agent's time-outs are moments on the server's clock, so they go when that is set.
        clock_was_set = not server.settings.simulated and self._clock.since_last_asked()
        if self._crashed or self._is_outdated() or clock_was_set:
            self._begin()
        agent = self._agent
        for _ in range(len(self._from_vehicle)):
            if (message := self._from_vehicle.popleft()) is None:
                agent.vehicle.lose_touch()
            else:
                agent.receive(*message)
        for _ in range(waiting):
            agent.hear(self._from_dispatcher.popleft())
        for said in agent.step(server.now()):
            if isinstance(said, BatteryReading):
                scale = server.settings.dispatch.battery_scale.get(self.name, 1.0)
                said = replace(said, value=said.value * scale)
            if isinstance(reply := server.handle(said).reply, LoadReply) and reply.granted:
                self.hear(reply)
        if self._building is not None:
            self._building.repeat_calls(self.name, server.now())
        watch = agent.agent.lift_watch
        for notice in watch.due(server.now()):
            answer = server.call((Close if notice.fault else Open)(Closure("lift", notice.lift)))
            if answer.ok:
                watch.answered(notice, changed=not answer.repeated)

    def _is_outdated(self) -> bool:
        """Whether a reload has changed the map, this vehicle's keys or its type."""
        old, new = self._hospital, self._server.hospital
        if old is new:
            return False
        if not any(each.name == self.name and each.vda5050 for each in new.fleet.robots):
            raise Unavailable("the vehicle has just been removed")
        self._hospital = new
        return self._part_in(old) != self._part_in(new)

    def _part_in(self, hospital: Hospital) -> object:
        site, fleet, _ = hospital
        keys = [each.vda5050 for each in fleet.robots if each.name == self.name]
        return digest(site), fleet.type_of(self.name), keys

    def _lifts(self, site: Site) -> Lifts | None:
        kind, state = self._server.settings.vehicles.lifts, self._store.state
        if kind == "rmf" and self._building is not None:
            passage = state.position.passage if state else None
            return self._building.lifts(self.name, site, passage.lift if passage else "")
        return SimulatedLifts(site) if kind == "simulated" else None

    def _doors(self, site: Site) -> Doors | None:
        kind = self._server.settings.vehicles.doors
        if kind == "rmf" and self._building is not None:
            return self._building.doors(self.name, site)
        return SimulatedDoors(site) if kind == "simulated" else None
