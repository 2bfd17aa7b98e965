"""The JSON API's routes. openapi.yaml describes them."""

from __future__ import annotations

import asyncio
import gzip
import time
from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.requests.custody import TRANSITIONS
from amr_dispatch.formats import parse_order, parse_orders, printable, suggest
from amr_dispatch.formats.text import counted, quoted
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Closure
from amr_dispatch.web import bodies
from amr_dispatch.web.backend import Backend
from amr_dispatch.web.documents import Document, reply_document, site_document
from amr_dispatch.web.gateway import Gateway
from amr_dispatch.web.limits import Limits
from amr_dispatch.web.moments import Moments
from amr_dispatch.web.refusal import Refusal

PREFIX = "/api/v1"

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


# Path, the body's schema, and what makes the call from the path's names and the body's fields.
_ACTIONS: tuple[tuple[str, str, Callable[..., events.Call]], ...] = (
    ("/requests/{request}/cancel", "Nothing", events.Cancel),
    ("/requests/{request}/settle", "Settlement", events.Settle),
    ("/requests/{request}/reissue", "Reissue", events.Reissue),
    ("/robots/{robot}/pause", "Pause", events.Pause),
    ("/robots/{robot}/resume", "Nothing", events.Resume),
    ("/fleet/hold", "Reason", events.Hold),
    ("/fleet/release", "Nothing", events.Release),
    ("/fleet/replan", "Reason", events.Replan),
    ("/closures/close", "Closure", lambda by, **body: events.Close(Closure(**body), by=by)),
    ("/closures/open", "Closure", lambda by, **body: events.Open(Closure(**body), by=by)),
    ("/alerts/{alert}/dismiss", "Nothing", events.Dismiss),
)


class Api:
    def __init__(self, backend: Backend, gateway: Gateway, limits: Limits) -> None:
        self._site, self._fleet = backend.site, backend.fleet
        self._gateway = gateway
        self._limits = limits
        self._moments = Moments(self._fleet)
        self._uploading = False

    def routes(self) -> list[tuple[str, str, Handler]]:
        """Method, path below the prefix, and handler."""
        return [
            ("GET", "/openapi.json", self._describe),
            ("GET", "/site", self._show_site),
            ("GET", "/state", self._show_state),
            ("GET", "/requests", self._list_requests),
            ("GET", "/requests/{request}", self._show_request),
            ("POST", "/requests", self._submit),
            ("POST", "/uploads", self._upload),
            ("POST", "/requests/{request}/confirm", self._confirm),
            *(("POST", path, partial(self._act, body, make)) for path, body, make in _ACTIONS),
        ]

    async def _describe(self, request: web.Request) -> web.Response:
        return web.json_response(bodies.description())

    async def _show_site(self, request: web.Request) -> web.Response:
        return web.json_response(site_document(self._site, self._fleet))

    async def _show_state(self, request: web.Request) -> web.Response:
        packed = (await self._gateway.picture()).packed
        if "gzip" not in request.headers.get("Accept-Encoding", ""):
            return web.Response(body=gzip.decompress(packed), content_type="application/json")
        headers = {"Content-Encoding": "gzip"}
        return web.Response(body=packed, content_type="application/json", headers=headers)

    async def _list_requests(self, request: web.Request) -> web.Response:
        states = request.query.getall("state", [])
        for state in states:
            if state not in TRANSITIONS:
                raise Refusal(400, f"{quoted(state)} is no state. {suggest(state, TRANSITIONS)}")
        requests = (await self._gateway.picture()).state["requests"]
        chosen = [each for each in requests if not states or each["state"] in states]
        return web.json_response({"requests": chosen})

    async def _show_request(self, request: web.Request) -> web.Response:
        return web.json_response(await self._find(request.match_info["request"]))

    async def _submit(self, request: web.Request) -> web.Response:
        body = await bodies.read_json(request, "Order", self._limits)
        row = {name: "" if value is None else str(value) for name, value in body.items()}
        order = parse_order(row, self._site, self._fleet)
        reply = await self._gateway.call(events.Submit(order, by=bodies.caller(request)))
        return self._answer(reply, 200 if reply.repeated else 201)

    async def _act(
        self, schema: str, make: Callable[..., events.Call], request: web.Request
    ) -> web.Response:
        body = await bodies.read_json(request, schema, self._limits)
        if "reason" in body:
            body["reason"] = printable(body["reason"])  # it is bound for logs and ROS messages
        call = make(**request.match_info, **body, by=bodies.caller(request))
        return self._answer(await self._gateway.call(call))

    async def _confirm(self, request: web.Request) -> web.Response:
        body = await bodies.read_json(request, "Confirmation", self._limits)
        found = await self._find(request.match_info["request"])
        key, robot, recipient = found["key"], found["robot"], printable(body["recipient"].strip())
        if not found["in_handover"]:
            if found["confirmed"] and found["recipient"] == recipient:
                return self._answer(events.Reply(True, f"{key} was confirmed before", key, True))
            raise Refusal(409, f"no robot is handing over {key} now: it is {found['state']}")
        reply = await self._gateway.confirm(robot, recipient, key)
        if not reply.ok:
            return self._answer(reply)
        text = f"confirmed the handover of {key} between {robot} and {recipient}"
        await self._gateway.call(events.Note(text, by=bodies.caller(request)))
        return self._answer(events.Reply(True, text, key))

    async def _upload(self, request: web.Request) -> web.Response:
        date_order = request.query.get("date_order") or None
        if date_order not in (None, "dmy", "mdy"):
            raise Refusal(400, f"date_order is {quoted(date_order)}; give dmy or mdy")
        name = request.query.get("name") or "the upload"
        data = await bodies.read_bytes(request, self._limits.upload_bytes, self._limits)
        if self._uploading:
            raise Refusal(429, "another upload is under way", headers={"Retry-After": "5"})
        self._uploading = True
        try:
            orders = await self._gateway.in_thread(
                lambda: parse_orders(data, name, self._site, self._fleet, date_order=date_order)
            )
            return await self._submit_all(orders, bodies.caller(request))
        finally:
            self._uploading = False

    async def _submit_all(self, orders: tuple[Order, ...], by: str) -> web.Response:
        if len(orders) > (most := self._limits.upload_orders):
            raise Refusal(413, f"the file has {len(orders):,} requests; the limit is {most:,}")
        added, repeated, faults = 0, 0, []
        for order in orders:
            began = time.monotonic()
            reply = await self._gateway.call(events.Submit(order, quote=False, by=by))
            added += reply.ok and not reply.repeated
            repeated += reply.ok and reply.repeated
            if not reply.ok:
                faults.append(f"{printable(order.id)}: {reply.message}")
            # Python's locks are not fair: leave the dispatcher half of the time for the robots.
            await asyncio.sleep(time.monotonic() - began)
        message = f"{counted(added, 'request')} added"
        message += f", {repeated:,} known already" * bool(repeated)
        message += f", {len(faults):,} refused" * bool(faults)
        counts = {"added": added, "repeated": repeated, "faults": faults}
        body = {"ok": not faults, "message": message, **counts}
        return web.json_response(body, status=409 if faults else 200)

    async def _find(self, name: str) -> Document:
        found = (await self._gateway.picture()).requests.get(name, [])
        if not found:
            raise Refusal(404, f"no request {quoted(name)} is open or was closed in the last day")
        if len(found) > 1:
            keys = " or ".join(each["key"] for each in found)
            raise Refusal(409, f"{quoted(name)} falls on several days: name {keys}")
        return found[0]

    def _answer(self, reply: events.Reply, status: int = 200) -> web.Response:
        if not reply.ok:
            raise Refusal(409, reply.message)
        return web.json_response(reply_document(reply, self._moments), status=status)
