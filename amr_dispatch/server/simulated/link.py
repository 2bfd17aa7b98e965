"""Joins simulated robots to a server in the same process."""

from __future__ import annotations

import threading
from collections import deque

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.model.messages import BatteryReading, Command
from amr_dispatch.robot.pilot import Outgoing
from amr_dispatch.server.core import Server
from amr_dispatch.server.simulated.fleet import SimFleet
from amr_dispatch.server.simulated.settings import SimSettings


class SimLink:
    """The server's clock must be `fleet.now`."""

    def __init__(self, server: Server, settings: SimSettings, start: float) -> None:
        self.fleet = SimFleet(server.site, server.fleet, settings, start, self._tell_server)
        self._server = server
        self._commands: deque[Command] = deque()
        self._lock = threading.Lock()  # confirmations come from the console's threads
        server.links.update(dict.fromkeys(self.fleet.robots, self))

    def send(self, command: Command) -> None:
        self._commands.append(command)

    def confirm(self, robot: str, recipient: str, request: str) -> Reply:
        with self._lock:
            outcome = self.fleet.confirm(robot, recipient, request)
        return Reply(outcome.ok, outcome.reason or f"{robot}'s handover is confirmed", request)

    def advance(self) -> None:
        with self._lock:
            fleet = self.fleet
            while self._commands:
                fleet.transmit(self._commands.popleft())
            fleet.pacer.hear(fleet.now, self._server.searching)
            fleet.advance()
            for call in fleet.world.announcements(fleet.now):
                self._server.handle(call)

    def _tell_server(self, message: Outgoing | BatteryReading) -> None:
        reply = self._server.handle(message).reply
        if reply is not None and not isinstance(reply, Reply):
            self.fleet.transmit(reply)
