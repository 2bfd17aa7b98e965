"""The server's link to VDA 5050 vehicles: it runs their agents, on a thread of its own."""

from __future__ import annotations

import logging
import threading
import time
from contextlib import ExitStack

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.model.messages import Command
from amr_dispatch.model.ways import Grant
from amr_dispatch.robot.store import StoreError
from amr_dispatch.server.core import Server
from amr_dispatch.server.hosted import Building, Hosted
from amr_dispatch.server.log_prefix import LogPrefix
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.vda5050.agent import TOPICS
from amr_dispatch.vda5050.broker import Broker, BrokerError
from amr_dispatch.vda5050.messages import topic_of
from amr_dispatch.vda5050.state import LARGEST_MESSAGE

_log = logging.getLogger(__name__)

_LOOK_EVERY = 0.05  # real seconds between looks at the clock, which may be a simulated one
_LOCK_TIMEOUT = 3.0  # real seconds


class VehicleLink:
    """Links every robot that has a `vda5050` key, also after a reload. Raises `CannotStart`.

    Close it before the server.
    """

    def __init__(self, server: Server, building: Building | None = None) -> None:
        settings = server.settings.vehicles
        if building is None and "rmf" in (settings.lifts, settings.doors):
            raise CannotStart("real lifts and doors are reached through ROS only; run its node")
        self._server, self._building = server, building
        self._hosted: dict[str, Hosted] = {}
        self._by_topic: dict[str, Hosted] = {}
        self._lock, self._woken = threading.Lock(), threading.Event()
        self._closing = False
        self._log_prefix = LogPrefix()
        self._cleanup = ExitStack()
        try:
            self._broker = Broker(settings, self._on_message, self._on_loss)
        except BrokerError as error:
            raise CannotStart(str(error)) from error
        if problems := self._link_fleet():
            self.close()
            raise CannotStart(problems[0])
        self._warn()
        self._cleanup.enter_context(self._log_prefix.installed())
        self._broker.start()
        self._cleanup.callback(self._broker.close)
        thread = threading.Thread(target=self._run, name="vehicles", daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)

    def close(self) -> None:
        """Each vehicle goes on to the end of its base, which stays granted."""
        self._closing = True
        self._woken.set()
        self._cleanup.close()
        for hosted in self._hosted.values():
            hosted.store.close()

    def send(self, message: Command | Grant) -> None:
        if hosted := self._hosted.get(message.robot):
            hosted.from_dispatcher.append(message)
            self._woken.set()

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        if not self._lock.acquire(timeout=_LOCK_TIMEOUT):
            return Reply(False, f"{robot} did not answer; try again")
        try:
            if robot not in self._hosted:
                return Reply(False, f"{robot} is no longer in the fleet")
            with self._log_prefix.of(robot):
                outcome = self._hosted[robot].agent.confirm(recipient, request, self._server.now())
        finally:
            self._lock.release()
        return Reply(outcome.ok, outcome.reason or f"{robot}'s handover is confirmed", request)

    def _link_fleet(self) -> list[str]:
        """Gives the reasons why some vehicles could not be linked."""
        server, problems = self._server, []
        self._hospital = server.hospital
        keys = {each.name: each.vda5050 for each in self._hospital.fleet.robots if each.vda5050}
        for name in self._hosted.keys() - keys:
            self._hosted.pop(name).store.close()
            del server.links[name]
        for name in (each for each in keys if each not in self._hosted):
            try:
                self._hosted[name] = Hosted(name, server, self._building, self._broker.publish)
                server.links[name] = self
            except StoreError as error:
                problems.append(str(error))
        self._by_topic = {
            topic_of(keys[name], topic): hosted
            for name, hosted in self._hosted.items()
            for topic in TOPICS
        }
        self._broker.subscribe(self._by_topic)
        return problems

    def _warn(self) -> None:
        server, lifts = self._server, self._server.settings.vehicles.lifts
        if not self._hosted:
            _log.warning("a broker is given, and no robot in the fleet has the key vda5050")
        elif server.site.lifts and lifts == "none":
            _log.warning("vehicles cannot change floors until the parameter lifts is set")
        elif server.site.lifts and lifts == "simulated" and not server.settings.simulated:
            _log.warning(
                "lifts are simulated: none is called, and a vehicle is only told that it is on "
                "another floor. With real vehicles, set the parameter lifts"
            )

    def _on_message(self, topic: str, payload: bytes) -> None:
        if hosted := self._by_topic.get(topic):
            # Enough is kept of an oversized one to see that it is.
            hosted.from_vehicle.append((topic.rpartition("/")[2], payload[: LARGEST_MESSAGE + 1]))
            self._woken.set()

    def _on_loss(self) -> None:
        for hosted in set(self._by_topic.values()):
            hosted.from_vehicle.append(None)

    def _run(self) -> None:
        server = self._server
        while not self._closing:
            self._woken.wait(_LOOK_EVERY)
            self._woken.clear()
            if not server.is_open:
                continue
            if server.hospital is not self._hospital:
                with self._lock:
                    for problem in self._link_fleet():
                        _log.error("%s", problem)
            now, real = server.now(), time.monotonic()
            for hosted in self._hosted.values():
                if hosted.is_due(now, real):
                    with self._lock, self._log_prefix.of(hosted.name):
                        hosted.step()
            if self._building is not None:
                with self._lock:
                    self._building.repeat_calls(now)
