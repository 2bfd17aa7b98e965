"""Caps the number of connections, and drops those whose clients dawdle."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from amr_dispatch.web.limits import Limits


class Connections:
    """A connection is either being served, or waiting for its client against a deadline."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._served: set[asyncio.Transport] = set()
        self._waiting: dict[asyncio.Transport, asyncio.TimerHandle] = {}  # the longest first

    def watch(self, protocol: asyncio.Protocol) -> asyncio.Protocol:
        return _Watched(self, protocol)

    def add(self, transport: asyncio.Transport) -> None:
        """At the cap the idlest connection gives way, so that idlers cannot lock others out."""
        self._wait_for(transport)
        if len(self._served) + len(self._waiting) > self._limits.connections:
            self._drop(next(iter(self._waiting)))

    def forget(self, transport: asyncio.Transport) -> None:
        self._served.discard(transport)
        if deadline := self._waiting.pop(transport, None):
            deadline.cancel()

    @contextmanager
    def serving(self, transport: asyncio.Transport | None) -> Iterator[None]:
        if transport in self._waiting:
            self.forget(transport)
            self._served.add(transport)
        try:
            yield
        finally:
            if transport in self._served:
                self.forget(transport)
                self._wait_for(transport)

    def drop_all(self) -> None:
        for transport in [*self._served, *self._waiting]:
            self._drop(transport)

    def _wait_for(self, transport: asyncio.Transport) -> None:
        loop = asyncio.get_running_loop()
        self._waiting[transport] = loop.call_later(self._limits.patience, self._drop, transport)

    def _drop(self, transport: asyncio.Transport) -> None:
        self.forget(transport)
        transport.abort()


class _Watched(asyncio.Protocol):
    """Wraps aiohttp's protocol, which has no hooks for a connection's start and end."""

    def __init__(self, connections: Connections, inner: asyncio.Protocol) -> None:
        self._connections = connections
        self._inner = inner

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._inner.connection_made(transport)
        self._connections.add(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.forget(self._transport)
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
