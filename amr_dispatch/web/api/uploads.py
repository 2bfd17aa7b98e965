"""A requests file: first as it is understood, and then submitted."""

from __future__ import annotations

from datetime import datetime

from aiohttp import web

from amr_dispatch.dispatch.events import Submit
from amr_dispatch.formats import Sheet, SheetRow, printable, review_orders, suggest
from amr_dispatch.formats.order_status import ADVICE
from amr_dispatch.formats.text import counted, quoted
from amr_dispatch.model.calendar import request_at
from amr_dispatch.web import bodies
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.documents import Document
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.moments import Moments
from amr_dispatch.web.picture import Picture


async def _preview(exchange: Exchange) -> web.Response:
    data, gateway = await _file(exchange), exchange.gateway
    with gateway.one_at_a_time("upload"):
        picture = await exchange.picture()
        sheet = await _review(exchange, data, int(picture.now))
        moments = Moments(exchange.fleet)
        rows = await gateway.in_thread(
            lambda: [_row(exchange, row, picture, moments) for row in sheet.rows]
        )
    return web.json_response(
        {
            "as_of": moments.text(int(picture.now)),
            "rows": rows,
            "unread_columns": sheet.unread_columns,
            "warnings": [str(each) for each in sheet.warnings],
        }
    )


async def _upload(exchange: Exchange) -> web.Response:
    unwanted, as_of = _unwanted_flags(exchange), _as_of(exchange)
    data, gateway = await _file(exchange), exchange.gateway
    with gateway.one_at_a_time("upload"):
        sheet = await _review(exchange, data, as_of or (await exchange.picture()).now)
        orders = [row.order for row in sheet.rows if row.order and unwanted.isdisjoint(row.flags)]
        replies = await gateway.call_each(Submit(each, False, by=exchange.by) for each in orders)
    faults = [
        f"{printable(order.id)}: {reply.message}"
        for order, reply in zip(orders, replies, strict=True)
        if not reply.ok
    ]
    repeated = sum(reply.ok and reply.repeated for reply in replies)
    added, left_out = len(orders) - repeated - len(faults), len(sheet.rows) - len(orders)
    others = {"known already": repeated, "left out": left_out, "refused": len(faults)}
    parts = [f"{count:,} {words}" for words, count in others.items() if count]
    body = {
        "ok": not faults,
        "message": ", ".join([f"{counted(added, 'request')} added", *parts]),
        "added": added,
        "repeated": repeated,
        "left_out": left_out,
        "faults": faults,
        "warnings": [str(each) for each in sheet.warnings],
    }
    return web.json_response(body, status=409 if faults else 200)


async def _file(exchange: Exchange) -> bytes:
    limits = exchange.gateway.limits
    return await bodies.read_bytes(exchange.http, limits.upload_bytes, limits)


async def _review(exchange: Exchange, data: bytes, now: float) -> Sheet:
    query, site, fleet = exchange.http.query, exchange.site, exchange.fleet
    name, date_order = query.get("name") or "the upload", query.get("date_order") or None
    if date_order not in (None, "dmy", "mdy"):
        raise HttpError(400, f"date_order is {quoted(date_order)}; give dmy or mdy")
    sheet = await exchange.gateway.in_thread(
        lambda: review_orders(data, name, site, fleet, date_order=date_order, now=now)
    )
    if len(sheet.rows) > (most := exchange.gateway.limits.upload_orders):
        raise HttpError(413, f"the file has {len(sheet.rows):,} requests; the limit is {most:,}")
    return sheet


def _unwanted_flags(exchange: Exchange) -> set[str]:
    flags = set(filter(None, exchange.http.query.get("leave_out", "").split(",")))
    for flag in sorted(flags - ADVICE.keys()):
        raise HttpError(400, f"leave_out has {quoted(flag)}. {suggest(flag, ADVICE)}")
    return flags


def _as_of(exchange: Exchange) -> float | None:
    """When the preview was made. Deadlines are judged as of then, as the user saw them."""
    if not (text := exchange.http.query.get("as_of")):
        return None
    try:
        if (moment := datetime.fromisoformat(text)).tzinfo is not None:
            return moment.timestamp()
    except ValueError:
        pass
    raise HttpError(400, f"as_of is {quoted(text)}; give the preview's, percent-encoded")


def _row(exchange: Exchange, row: SheetRow, picture: Picture, moments: Moments) -> Document:
    found: Document = {"id": row.id, "lines": row.lines, "flags": row.flags}
    if row.order is None:
        return {**found, "known": False, "order": None}
    dated = request_at(exchange.site, exchange.fleet, row.order, picture.now)
    request = dated.request
    order = {
        "place": request.place,
        "origin": request.origin,
        "direction": request.direction,
        "item": request.item,
        "weight": request.weight,
        "priority": request.priority,
        "earliest": moments.text(request.earliest),
        "latest": moments.text(request.latest),
    }
    return {**found, "known": f"{row.id}@{dated.day}" in picture.requests, "order": order}


ROUTES = (
    Route("POST", "/uploads/preview", Right.SUPPLY, _preview),
    Route("POST", "/uploads", Right.SUPPLY, _upload),
)
