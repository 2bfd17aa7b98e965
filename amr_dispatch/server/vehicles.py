"""The server's link to VDA 5050 vehicles: it joins their agents to the broker."""

from __future__ import annotations

import logging
from contextlib import ExitStack

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.formats import Hospital
from amr_dispatch.model.messages import Command
from amr_dispatch.model.ways import Grant
from amr_dispatch.robot.store import StoreError
from amr_dispatch.server.core import Server
from amr_dispatch.server.hosted import Building, Hosted
from amr_dispatch.server.log_prefix import prefixing_logs
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.vda5050.agent import TOPICS
from amr_dispatch.vda5050.broker import Broker, BrokerError
from amr_dispatch.vda5050.messages import topic_of
from amr_dispatch.vda5050.state import LARGEST_MESSAGE

_log = logging.getLogger(__name__)


class VehicleLink:
    """Links every robot that has a `vda5050` key. Raises `CannotStart`.

    Close it before the server.
    """

    def __init__(self, server: Server, building: Building | None = None) -> None:
        settings = server.settings.vehicles
        if building is None and "rmf" in (settings.lifts, settings.doors):
            raise CannotStart("real lifts and doors are reached through ROS only; run its node")
        self._server, self._building = server, building
        self._hosted: dict[str, Hosted] = {}
        self._by_topic: dict[str, Hosted] = {}
        try:
            self._broker = Broker(settings, self._on_message, self._on_loss)
        except BrokerError as error:
            raise CannotStart(str(error)) from error
        self._cleanup = ExitStack()
        self._cleanup.enter_context(prefixing_logs())
        if problems := self._link_fleet():
            self.close()
            raise CannotStart(problems[0])
        self._warn()
        self._broker.start()
        self._cleanup.callback(self._broker.close)

    def close(self) -> None:
        """Each vehicle goes on to the end of its base, which stays granted."""
        for hosted in self._hosted.values():
            hosted.close()
        self._cleanup.close()

    def follow_reload(self) -> None:
        """Call it often."""
        if self._server.hospital is not self._hospital:
            for problem in self._link_fleet():
                _log.error("%s", problem)

    def send(self, message: Command | Grant) -> None:
        if hosted := self._hosted.get(message.robot):
            hosted.hear(message)

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        if (hosted := self._hosted.get(robot)) is None:
            return Reply(False, f"{robot} is no longer in the fleet")
        outcome = hosted.confirm(recipient, request)
        return Reply(outcome.ok, outcome.reason or f"{robot}'s handover is confirmed", request)

    def _link_fleet(self) -> list[str]:
        """Gives the reasons why some vehicles could not be linked."""
        server, problems = self._server, []
        self._hospital: Hospital = server.hospital
        keys = {each.name: each.vda5050 for each in self._hospital.fleet.robots if each.vda5050}
        for name in self._hosted.keys() - keys:
            self._hosted.pop(name).close()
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
            hosted.receive((topic.rpartition("/")[2], payload[: LARGEST_MESSAGE + 1]))

    def _on_loss(self) -> None:
        for hosted in set(self._by_topic.values()):
            hosted.receive(None)
