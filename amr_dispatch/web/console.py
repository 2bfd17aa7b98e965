"""Serves the operator console and its API from a thread of its own."""

from __future__ import annotations

import asyncio
import errno
import logging
import socket
import threading
from concurrent.futures import Future

from aiohttp import web
from aiohttp.http import HttpProcessingError

from amr_dispatch.web.app import make_app
from amr_dispatch.web.backend import Backend
from amr_dispatch.web.connections import Connections
from amr_dispatch.web.gateway import Gateway
from amr_dispatch.web.guard import Guard
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.settings import ConsoleError, ConsoleSettings

_STOP_WITHIN = 3.0  # seconds

# A client that sends what is not HTTP gets its 400, but may not fill the log with tracebacks.
_log = logging.getLogger(__name__)
_log.addFilter(
    lambda line: not (line.exc_info and isinstance(line.exc_info[1], HttpProcessingError))
)


class Console:
    def __init__(
        self, backend: Backend, settings: ConsoleSettings, limits: Limits | None = None
    ) -> None:
        self._backend = backend
        self._settings = settings
        self._limits = limits or Limits()
        self._running: tuple[threading.Thread, Future[None]] | None = None

    def start(self) -> str:
        """Returns the console's address once it answers. Raises ConsoleError if it cannot."""
        guard = Guard(self._settings, self._limits)
        listener = _listen(self._settings.host, self._settings.port)
        started: Future[None] = Future()
        stopped: Future[None] = Future()

        def run() -> None:
            try:
                with listener:
                    asyncio.run(self._serve(guard, listener, started, stopped))
            except Exception as error:
                if started.done():
                    raise
                started.set_exception(ConsoleError(f"the console cannot start: {error!r}"))

        thread = threading.Thread(target=run, name="console", daemon=True)
        thread.start()
        started.result()
        self._running = thread, stopped
        return _address(self._settings.host, listener.getsockname()[1])

    def stop(self) -> None:
        if self._running:
            (thread, stopped), self._running = self._running, None
            stopped.set_result(None)
            thread.join(_STOP_WITHIN)

    async def _serve(
        self, guard: Guard, listener: socket.socket, started: Future[None], stopped: Future[None]
    ) -> None:
        gateway = Gateway(self._backend, self._limits)
        connections = Connections(self._limits)
        app = make_app(gateway, guard, connections)
        runner = web.AppRunner(app, access_log=None, logger=_log, auto_decompress=False)
        await runner.setup()
        protocol = runner.server
        assert protocol is not None
        server = await asyncio.get_running_loop().create_server(
            lambda: connections.watch(protocol()), sock=listener
        )
        started.set_result(None)
        await asyncio.wrap_future(stopped)
        # No client is waited for: a call cut short is either journalled or can be repeated.
        server.close()
        connections.drop_all()
        gateway.close()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            why = "another program has that port; set console.port to a free one"
        else:
            why = f"{error}; check console.host and console.port"
        raise ConsoleError(f"the console cannot listen on {host} port {port}: {why}") from error


def _address(host: str, port: int) -> str:
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
