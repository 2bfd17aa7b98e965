"""A route with its rule, and what its handler is given."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import NamedTuple

from aiohttp import web

from amr_dispatch.dispatch.events import Reply
from amr_dispatch.formats.text import printable, quoted
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.web import bodies
from amr_dispatch.web.access import Right, User
from amr_dispatch.web.documents import Document, reply_document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.gateway import Gateway
from amr_dispatch.web.moments import Moments
from amr_dispatch.web.picture import Picture

PREFIX = "/api/v1"


@dataclass(frozen=True)
class Exchange:
    """One HTTP request, from a user who has the route's right."""

    http: web.Request
    user: User
    by: str  # the user as the journal names them
    gateway: Gateway

    @property
    def site(self) -> Site:
        return self.gateway.backend.site

    @property
    def fleet(self) -> Fleet:
        return self.gateway.backend.fleet

    async def body(self, schema: str, most: int = 0) -> Document:
        limits = self.gateway.limits
        body = await bodies.read_json(self.http, schema, most or limits.json_bytes, limits)
        for name in ("reason", "recipient"):  # they are bound for logs and ROS messages
            if name in body:
                body[name] = printable(body[name].strip())
        return body

    async def picture(self) -> Picture:
        """As much of the state as this user may see."""
        return (await self.gateway.picture()).seen_by(self.user)

    async def named_request(self) -> Document:
        """The one in the path. Another ward's is answered as if there were none."""
        name = self.http.match_info["request"]
        found = (await self.picture()).requests.get(name, [])
        if not found:
            raise HttpError(404, f"no request {quoted(name)} is open or was closed in the last day")
        if len(found) > 1:
            keys = " or ".join(each["key"] for each in found)
            raise HttpError(409, f"{quoted(name)} falls on several days: name {keys}")
        return found[0]

    def answer(self, reply: Reply, status: int = 200) -> web.Response:
        if not reply.ok:
            raise HttpError(409, reply.message)
        return web.json_response(reply_document(reply, Moments(self.fleet)), status=status)


class Route(NamedTuple):
    method: str
    path: str
    right: Right
    handler: Callable[[Exchange], Awaitable[web.StreamResponse]]
    prefix: str = PREFIX
