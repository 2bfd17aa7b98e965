"""Puts the page, the API and their guards together as one aiohttp application."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from amr_dispatch.formats import InputError
from amr_dispatch.web.access import Right
from amr_dispatch.web.api import ROUTES
from amr_dispatch.web.api.exchange import PREFIX, Exchange, Route
from amr_dispatch.web.connections import Connections
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.gateway import Gateway
from amr_dispatch.web.guard import SECURITY_HEADERS, Guard

_STATIC = Path(__file__).with_name("static")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_log = logging.getLogger(__name__)


def make_app(gateway: Gateway, guard: Guard, connections: Connections) -> web.Application:
    async def serve(route: Route, request: web.Request) -> web.StreamResponse:
        user = guard.admit(request, route.right)
        with connections.serving(request.transport):
            by = guard.sign_in.signature(request, user)
            return await route.handler(Exchange(request, user, by, gateway))

    @web.middleware
    async def in_words(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.match_info.http_exception:  # only a user is told that there is no such route
                guard.admit(request, Right.READ_OWN)
            return await handler(request)
        except Exception as error:
            return _refusal(request, error).response()

    app = web.Application(middlewares=[in_words])
    app.on_response_prepare.append(_secure)
    for route in _page_files():
        app.router.add_get(route.path, partial(serve, route))
    for route in ROUTES:
        # By default a name in a path could not hold a brace.
        path = route.prefix + route.path.replace("}", ":[^/]+}")
        app.router.add_route(route.method, path, partial(serve, route))
    return app


def _page_files() -> Iterator[Route]:
    """They hold no data. Each is a route, so that no client's path ever reaches the disk."""
    for file in _STATIC.rglob("*"):
        if file.suffix in _TYPES:
            name = file.relative_to(_STATIC).as_posix()
            send = partial(_send_file, file.read_bytes(), _TYPES[file.suffix])
            yield Route("GET", "/" if name == "index.html" else f"/static/{name}", Right.NONE, send)


async def _send_file(body: bytes, content_type: str, exchange: Exchange) -> web.Response:
    return web.Response(body=body, content_type=content_type, charset="utf-8")


async def _secure(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(SECURITY_HEADERS)


def _refusal(request: web.Request, error: Exception) -> HttpError:
    if isinstance(error, HttpError):
        return error
    if isinstance(error, InputError):
        faults = [str(fault) for fault in error.faults]
        return HttpError(400, faults[0], faults)
    if isinstance(error, web.HTTPException):
        allow = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else None
        message = f"{error.reason.lower()}: {PREFIX}/openapi.json lists the routes"
        return HttpError(error.status, message, headers=allow)
    _log.error("the console failed at %s %s", request.method, request.raw_path, exc_info=error)
    return HttpError(500, "the console failed; the dispatcher's log says why")
