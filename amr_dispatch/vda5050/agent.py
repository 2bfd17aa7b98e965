"""A vehicle beneath the usual pilot and navigator, which run on the server on its behalf."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

from amr_dispatch.dispatch.events import BadTelemetry
from amr_dispatch.model.fleet import FULL, Fleet
from amr_dispatch.model.messages import BatteryReading, Report, Status
from amr_dispatch.model.site import Site
from amr_dispatch.robot.agent import Agent, AgentSettings, Outgoing, new_state
from amr_dispatch.robot.doors import Doors
from amr_dispatch.robot.lifts import Lifts
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.vda5050.body import VehicleBody
from amr_dispatch.vda5050.messages import Publish
from amr_dispatch.vda5050.state import BadMessage, read_connection, read_state
from amr_dispatch.vda5050.stop_actions import StopActions
from amr_dispatch.vda5050.store import VehicleStore
from amr_dispatch.vda5050.vehicle import Vehicle

_log = logging.getLogger(__name__)

TOPICS = ("state", "connection")
_COMPLAINT_GAP = 60.0  # real seconds

Said = Outgoing | BatteryReading | BadTelemetry


class VehicleAgent:
    """Used as an `Agent` is, and also given the vehicle's messages with `receive`.

    A vehicle finishes its base whatever happens here. So the navigator, which would give up the
    way ahead after a while, is not stepped until we know that the vehicle can obey it: not while
    the vehicle is silent, stopping or held up. Battery readings run from 0 to 1.
    """

    def __init__(
        self,
        name: str,
        site: Site,
        fleet: Fleet,
        settings: AgentSettings,
        store: VehicleStore,
        lifts: Lifts | None,
        doors: Doors | None,
        publish: Publish,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        keys = next(robot.vda5050 for robot in fleet.robots if robot.name == name)
        assert keys is not None
        self.name, self._store = name, store
        self.vehicle = Vehicle(keys, site, publish, clock)
        self._body = VehicleBody(self.vehicle)
        self._actions = StopActions(
            self.vehicle, keys.actions, store.runs, store.save_runs, settings.pilot.handover_timeout
        )
        # The vehicle's silence is timed in real seconds. The dispatcher is never silent, as it is
        # in this process: a vehicle must not grant itself a way.
        limits = replace(settings.limits, answer_timeout=math.inf)
        self.agent = Agent(
            deepcopy(store.state) or new_state(name, fleet),
            site,
            fleet,
            self._body,
            lifts,
            replace(settings, limits=limits, equipment=self._actions.handle),
            store.save_state,
            doors,
        )
        self.hear = self.agent.hear
        self.wake_at = math.inf
        self._heartbeat = settings.pilot.heartbeat
        self._status: Status | None = None
        self._said: list[Said] = []
        self._complained_at = -math.inf

    def receive(self, topic: str, payload: bytes) -> None:
        """A message on one of `TOPICS`."""
        try:
            if topic == "state":
                self.vehicle.hear(read_state(payload))
            elif not read_connection(payload):
                self.vehicle.lose_touch()
        except BadMessage as problem:
            if (now := self.vehicle.clock()) >= self._complained_at + _COMPLAINT_GAP:
                self._complained_at = now
                self._said.append(BadTelemetry(self.name, str(problem)))

    def confirm(self, recipient: str, request: str, now: float) -> Outcome:
        """Also works while the vehicle is out of reach: the person has the medicine."""
        outcome = self.agent.confirm(recipient, request)
        if outcome.ok:
            said = self._step_agent(now)
            self._said += (each for each in said if not isinstance(each, Status))
        return outcome

    def step(self, now: float) -> list[Said]:
        vehicle, self.wake_at = self.vehicle, math.inf
        said, self._said = self._said, []
        if vehicle.in_touch:
            self._actions.tend()
            self._body.review()
            wait = self._what_it_waits_for()
            overdue = vehicle.too_long(wait)
            if wait:
                said += self._stand_in(vehicle.fault() or overdue, now)
            else:
                said += self._step_agent(now)
                self._body.command()
                self._actions.tend()
                if self.agent.wake_at > now:  # or its handover is only waiting for the actions
                    self.wake_at = self.agent.wake_at
        vehicle.tend()
        if any(isinstance(each, Status) for each in said):
            said.append(BatteryReading(self.name, vehicle.state.battery / FULL))
        return said

    def _what_it_waits_for(self) -> str:
        if self.vehicle.stopping:
            return "the vehicle does not stop"
        if not self._body.busy:
            return ""
        return "the vehicle's actions run on" if self._actions.busy else self.vehicle.hindrance()

    def _step_agent(self, now: float) -> list[Outgoing]:
        self._notice_other_floor()
        said = self.agent.step(now)
        for message in said:
            if isinstance(message, Status):
                self._status = message
            elif isinstance(message, Report) and message.event != "arrived":
                self._actions.forget(message)
        return said

    def _stand_in(self, fault: str, now: float) -> list[Status]:
        """The heartbeat of a pilot that is not being stepped."""
        memory = self.agent.pilot.memory
        last = self._status or Status(
            self.name, memory.name, -math.inf, "waiting", now, memory.place, cargo=memory.cargo
        )
        if now < last.stamp + self._heartbeat or not self._store.save_state(self.agent.state):
            return []
        status = self._status = replace(
            last,
            stamp=now,
            pose=self._body.pose(),
            sequence=memory.sequence,  # it still hears its commands
            last_report=memory.last_report,
            reports=memory.reports,
        )
        return [replace(status, activity="failed", reason=fault) if fault else status]

    def _notice_other_floor(self) -> None:
        """Someone may have taken it there by hand."""
        vehicle, navigator = self.vehicle, self.agent.navigator
        state, layout, position = vehicle.state, vehicle.layout, navigator.position
        expected = {layout.map_at(each) for each in (position.place, position.towards) if each}
        if state.map in expected or position.passage or state.pose is None or vehicle.fault():
            return
        position.place, position.towards = layout.nearest(state.map, state.pose).place, ""
        position.docked = False
        _log.warning("Found on another floor, near %s", position.place)
        if not navigator.way.ahead:  # a drive under way fails, and then does the same
            navigator.find_itself((), None)
