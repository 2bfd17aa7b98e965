"""Tells the dispatcher of the simulated lifts that stop and start, as a building's system would."""

from __future__ import annotations

import time
from collections import deque

from rclpy.node import Node
from rclpy.task import Future

from amr_dispatch import srv
from amr_dispatch.dispatch.events import Close, Open
from amr_dispatch.sim.world import SimWorld

_REPEAT_AFTER = 1.0  # real seconds


class Building:
    """Each call is repeated until it is accepted, and only then is the next one made."""

    def __init__(self, node: Node, world: SimWorld) -> None:
        self._world = world
        self._clients = {
            Close: node.create_client(srv.ChangeClosure, "dispatcher/close"),
            Open: node.create_client(srv.ChangeClosure, "dispatcher/open"),
        }
        self._untold: deque[Close | Open] = deque()
        self._call: Future | None = None
        self._called = 0.0

    def announce(self, now: float) -> None:
        self._untold.extend(self._world.announcements(now))
        if not self._untold:
            return
        news = self._untold[0]
        client = self._clients[type(news)]
        if self._call is None:
            request = srv.ChangeClosure.Request(kind=news.closure.kind, name=news.closure.name)
            self._call, self._called = client.call_async(request), time.monotonic()
        elif self._call.done() and self._call.result().accepted:
            self._untold.popleft()
            self._call = None
        elif time.monotonic() > self._called + _REPEAT_AFTER:
            client.remove_pending_request(self._call)
            self._call = None
