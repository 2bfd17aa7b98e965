"""Routes that show the hospital as it is now."""

from __future__ import annotations

import gzip

from aiohttp import web

from amr_dispatch.dispatch.requests.custody import TRANSITIONS
from amr_dispatch.formats import suggest
from amr_dispatch.formats.text import quoted
from amr_dispatch.web import bodies
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.documents import site_document
from amr_dispatch.web.errors import HttpError


async def _describe(exchange: Exchange) -> web.Response:
    return web.json_response(bodies.description())


async def _show_user(exchange: Exchange) -> web.Response:
    user = exchange.user
    rights = [right.name.lower() for right in Right if right is not Right.NONE and user.may(right)]
    places = None if user.places is None else sorted(user.places)
    return web.json_response(
        {"name": user.name, "role": user.role, "places": places, "rights": rights}
    )


async def _show_site(exchange: Exchange) -> web.Response:
    return web.json_response(site_document(exchange.site, exchange.fleet))


async def _show_state(exchange: Exchange) -> web.Response:
    packed = (await exchange.picture()).packed
    if "gzip" not in exchange.http.headers.get("Accept-Encoding", ""):
        return web.Response(body=gzip.decompress(packed), content_type="application/json")
    headers = {"Content-Encoding": "gzip"}
    return web.Response(body=packed, content_type="application/json", headers=headers)


async def _list_requests(exchange: Exchange) -> web.Response:
    states = exchange.http.query.getall("state", [])
    for state in states:
        if state not in TRANSITIONS:
            raise HttpError(400, f"{quoted(state)} is no state. {suggest(state, TRANSITIONS)}")
    requests = (await exchange.picture()).state["requests"]
    chosen = [each for each in requests if not states or each["state"] in states]
    return web.json_response({"requests": chosen})


async def _show_request(exchange: Exchange) -> web.Response:
    return web.json_response(await exchange.named_request())


ROUTES = (
    Route("GET", "/openapi.json", Right.READ_OWN, _describe),
    Route("GET", "/me", Right.READ_OWN, _show_user),
    Route("GET", "/site", Right.READ_OWN, _show_site),
    Route("GET", "/state", Right.READ_OWN, _show_state),
    Route("GET", "/requests", Right.READ_OWN, _list_requests),
    Route("GET", "/requests/{request}", Right.READ_OWN, _show_request),
)
