"""One VDA 5050 vehicle's agent, as the server runs it: its memory, its post and its steps."""

from __future__ import annotations

import logging
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from amr_dispatch.dispatch.events import Close, Open
from amr_dispatch.formats import Hospital
from amr_dispatch.model.digest import digest
from amr_dispatch.model.messages import BatteryReading, GoalStop, LoadReply
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.steady import ClockSteps
from amr_dispatch.robot.agent import AgentSettings, Incoming
from amr_dispatch.robot.doors import Doors, SimulatedDoors
from amr_dispatch.robot.lifts import Lifts, SimulatedLifts
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.server.core import Server
from amr_dispatch.vda5050.agent import VehicleAgent
from amr_dispatch.vda5050.messages import Publish
from amr_dispatch.vda5050.store import VehicleStore
from amr_dispatch.web.backend import Unavailable

_log = logging.getLogger(__name__)

_STEP_EVERY = 0.25  # real seconds between the steps of an agent without news
_REST_AFTER_A_CRASH = 10.0  # real seconds
_UNREAD = 100  # messages kept of a vehicle that floods us


class Building(Protocol):
    """Real lifts and doors."""

    def lifts(self, vehicle: str, site: Site, inside: str) -> Lifts:
        """`inside` is the lift that the vehicle is in, if any."""

    def doors(self, vehicle: str, site: Site) -> Doors: ...

    def repeat_calls(self, now: float) -> None:
        """Keeps each lift that is called, also for a vehicle that is out of reach."""


class Hosted:
    """Any thread may add to the two queues. Raises `StoreError`."""

    def __init__(
        self, name: str, server: Server, building: Building | None, publish: Publish
    ) -> None:
        self.name = name
        self.from_dispatcher: deque[Incoming] = deque()
        # Each topic's last level and its payload, or None for a break in the connection.
        self.from_vehicle: deque[tuple[str, bytes] | None] = deque(maxlen=_UNREAD)
        self._server, self._building, self._publish = server, building, publish
        folder = server.settings.vehicles.memory_folder
        self.store = VehicleStore(Path(folder).expanduser() if folder else None, name, server.site)
        self._next_step = self._rests_until = 0.0
        self._clock = ClockSteps(server.now)
        self._begin()

    def is_due(self, now: float, real: float) -> bool:
        has_post = self.from_vehicle or self.from_dispatcher
        due = bool(has_post) or real >= self._next_step or now >= self.agent.wake_at
        return due and real >= self._rests_until

    def step(self) -> None:
        self._next_step = time.monotonic() + _STEP_EVERY
        try:
            self._step()
        except Unavailable:
            pass
        except Exception:
            # The others go on, and the dispatcher raises this one as silent.
            _log.exception("%s's agent has crashed, and starts again", self.name)
            self._rests_until = time.monotonic() + _REST_AFTER_A_CRASH
            self._crashed = True

    def _begin(self) -> None:
        """A new agent stops the vehicle, and goes on from what is stored, as after a restart."""
        server, settings = self._server, self._server.settings.vehicles
        site, fleet, _ = self._hospital = server.hospital
        self.store.move_to(site, fleet.type_of(self.name).depot)
        self.agent = VehicleAgent(
            self.name,
            site,
            fleet,
            AgentSettings(
                settings.limits,
                PilotSettings(handover_timeout=settings.handover_timeout),
                _stated_duration if settings.handover == "timed" else None,
            ),
            self.store,
            self._lifts(site),
            self._doors(site),
            self._publish,
        )
        self._crashed = False

    def _step(self) -> None:
        server = self._server
        # Counted first: what a reload has led to must reach only an agent with the new map.
        waiting = len(self.from_dispatcher)
        # An agent's time-outs are moments on the server's clock, so they go when that is set.
        clock_was_set = not server.settings.simulated and self._clock.since_last_asked()
        if self._crashed or self._is_outdated() or clock_was_set:
            self._begin()
        agent = self.agent
        for _ in range(len(self.from_vehicle)):
            if (message := self.from_vehicle.popleft()) is None:
                agent.vehicle.lose_touch()
            else:
                agent.receive(*message)
        for _ in range(waiting):
            agent.hear(self.from_dispatcher.popleft())
        for said in agent.step(server.now()):
            if isinstance(said, BatteryReading):
                scale = server.settings.dispatch.battery_scale.get(self.name, 1.0)
                said = replace(said, value=said.value * scale)
            if isinstance(reply := server.handle(said).reply, LoadReply) and reply.granted:
                self.from_dispatcher.append(reply)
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
        kind, state = self._server.settings.vehicles.lifts, self.store.state
        if kind == "rmf" and self._building is not None:
            passage = state.position.passage if state else None
            return self._building.lifts(self.name, site, passage.lift if passage else "")
        return SimulatedLifts(site) if kind == "simulated" else None

    def _doors(self, site: Site) -> Doors | None:
        kind = self._server.settings.vehicles.doors
        if kind == "rmf" and self._building is not None:
            return self._building.doors(self.name, site)
        return SimulatedDoors(site) if kind == "simulated" else None


def _stated_duration(stop: GoalStop) -> float:
    return stop.duration
