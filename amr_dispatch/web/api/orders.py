"""What a ward may do for its own places, and the pharmacy for all."""

from __future__ import annotations

from aiohttp import web

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.requests.edit import MOMENTS
from amr_dispatch.formats import parse_order
from amr_dispatch.model.request import Order
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.documents import Document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.guard import require
from amr_dispatch.web.moments import Moments

_DOING = {
    "load": "loading",
    "collect": "collecting",
    "deliver": "delivering",
    "unload": "unloading",
}


async def _submit(exchange: Exchange) -> web.Response:
    order = _own_order(exchange, await exchange.body("Order"))
    reply = await exchange.gateway.call(events.Submit(order, by=exchange.by))
    return exchange.answer(reply, 200 if reply.repeated else 201)


async def _cancel(exchange: Exchange) -> web.Response:
    body = await exchange.body("Reason")
    name = exchange.http.match_info["request"]
    if exchange.user.places is not None:
        name = (await exchange.named_request())["key"]
    return exchange.answer(await exchange.gateway.call(events.Cancel(name, **body, by=exchange.by)))


async def _edit(exchange: Exchange) -> web.Response:
    changes = await exchange.body("Changes")
    key = (await exchange.named_request())["key"]
    record, moments = (await exchange.picture()).record(key), Moments(exchange.fleet)
    present = vars(record.request) | {"id": record.id}
    present |= {name: moments.text(present[name]) for name in MOMENTS}
    order = _own_order(exchange, present | changes)
    return exchange.answer(await exchange.gateway.call(events.Edit(key, order, by=exchange.by)))


async def _receipt(exchange: Exchange) -> web.Response:
    recipient = _recipient(exchange, await exchange.body("Receipt"))
    found = await exchange.named_request()
    if found["direction"] == "collect":
        require(exchange.user, Right.SUPPLY, "acknowledge receipt at the depot")
    _require_own(exchange, found["place"])
    call = events.Receipt(found["key"], recipient, by=exchange.by)
    return exchange.answer(await exchange.gateway.call(call))


async def _confirm(exchange: Exchange) -> web.Response:
    body = await exchange.body("Confirmation")
    found = await exchange.named_request()
    key, robot, handover = found["key"], found["robot"], found["handover"]
    recipient = _recipient(exchange, body)
    if handover is None:
        if found["confirmed"] and found["recipient"] == recipient:
            return exchange.answer(events.Reply(True, f"{key} was confirmed before", key, True))
        raise HttpError(409, f"no robot is handing over {key} now: it is {found['state']}")
    doing = f"{_DOING[handover['action']]} {key} at {handover['place']}"
    if body.get("stop", handover["stop"]) != handover["stop"]:
        raise HttpError(409, f"that handover has ended, and {robot} is now {doing}")
    if handover["action"] in ("load", "unload"):
        require(exchange.user, Right.SUPPLY, "confirm at the depot")
    _require_own(exchange, handover["place"])
    reply = await exchange.gateway.confirm(robot, recipient, key, handover["stop"])
    if not reply.ok:
        return exchange.answer(reply)
    text = f"confirmed the handover between {robot} and {recipient}, {doing}"
    await exchange.gateway.call(events.Note(text, key, by=exchange.by))
    return exchange.answer(events.Reply(True, text, key))


def _own_order(exchange: Exchange, fields: Document) -> Order:
    row = {name: "" if value is None else str(value) for name, value in fields.items()}
    order = parse_order(row, exchange.site, exchange.fleet)
    _require_own(exchange, order.place, order.origin)
    return order


def _require_own(exchange: Exchange, place: str, origin: str | None = None) -> None:
    if not exchange.user.sees(place, origin):
        own = ", ".join(sorted(exchange.user.places or ()))
        raise HttpError(403, f"{place} is not among your places: {own}")


def _recipient(exchange: Exchange, body: Document) -> str:
    if recipient := body.get("recipient") or exchange.user.name:
        return str(recipient)
    raise HttpError(400, "'recipient' is required: say who took or gave the cargo")


ROUTES = (
    Route("POST", "/requests", Right.ORDER, _submit),
    Route("POST", "/requests/{request}/cancel", Right.ORDER, _cancel),
    Route("POST", "/requests/{request}/confirm", Right.ORDER, _confirm),
    Route("POST", "/requests/{request}/edit", Right.ORDER, _edit),
    Route("POST", "/requests/{request}/receipt", Right.ORDER, _receipt),
)
