"""Joins simulated robots to a server in the same process."""

from __future__ import annotations

import threading
from collections import deque

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.model.messages import BatteryReading, Command, LoadReply
from amr_dispatch.model.ways import Grant
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.server.core import Server
from amr_dispatch.server.simulated.fleet import SimFleet
from amr_dispatch.server.simulated.settings import SimSettings


class SimLink:
    """The server's clock must be `fleet.now`."""

    def __init__(self, server: Server, settings: SimSettings, start: float) -> None:
        self.fleet = SimFleet(server.site, server.fleet, settings, start, self._tell_server)
        self._server, self._hospital = server, server.hospital
        self._messages: deque[Incoming] = deque()
        self._lock = threading.Lock()  # confirmations come from the console's threads
        server.links.update(dict.fromkeys(self.fleet.robots, self))

    def send(self, message: Command | Grant) -> None:
        self._messages.append(message)

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        with self._lock:
            outcome = self.fleet.confirm(robot, recipient, request)
        return Reply(outcome.ok, outcome.reason or f"{robot}'s handover is confirmed", request)

    def advance(self) -> None:
        with self._lock:
            fleet = self.fleet
            if (hospital := self._server.hospital) is not self._hospital:
                self._hospital = hospital
                fleet.take_up(hospital.site, hospital.fleet)
                self._server.links.update(dict.fromkeys(fleet.robots, self))
            self._transmit()
            fleet.pacer.hear(fleet.now, self._server.searching)
            fleet.advance()
            for call in fleet.world.announcements(fleet.now):
                self._server.handle(call)

    def _tell_server(self, message: Outgoing | BatteryReading) -> None:
        reply = self._server.handle(message).reply
        if isinstance(reply, LoadReply):
            self._messages.append(reply)
        self._transmit()

    def _transmit(self) -> None:
        while self._messages:
            self.fleet.transmit(self._messages.popleft())
