"""Routes that are calls to the dispatcher, made from the path's names and the body's fields."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from aiohttp import web

from amr_dispatch.dispatch import events
from amr_dispatch.formats.text import counted
from amr_dispatch.model.site import Closure
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.errors import HttpError
from amr_dispatch.web.guard import require

_Make = Callable[..., events.Call]
_NEED_A_REASON = (events.Pause, events.Hold, events.Close, events.Replan)


def _of_closure(call: _Make, kind: Any, name: str, to: str = "", **rest: str) -> events.Call:
    return call(Closure(kind, name, to), **rest)


# The path, the right, the body's schema and the call.
_ACTIONS: tuple[tuple[str, Right, str, _Make], ...] = (
    ("/requests/{request}/settle", Right.SUPPLY, "Settlement", events.Settle),
    ("/requests/{request}/reissue", Right.SUPPLY, "Reissue", events.Reissue),
    ("/robots/{robot}/pause", Right.OPERATE, "Pause", events.Pause),
    ("/robots/{robot}/resume", Right.OPERATE, "Reason", events.Resume),
    ("/fleet/hold", Right.OPERATE, "Reason", events.Hold),
    ("/fleet/release", Right.OPERATE, "Reason", events.Release),
    ("/fleet/replan", Right.OPERATE, "Reason", events.Replan),
    ("/closures/close", Right.OPERATE, "Closure", partial(_of_closure, events.Close)),
    ("/closures/open", Right.OPERATE, "Closure", partial(_of_closure, events.Open)),
    ("/alerts/{alert}/dismiss", Right.OPERATE, "Reason", events.Dismiss),
    ("/alerts/{alert}/acknowledge", Right.OPERATE, "Reason", events.Acknowledge),
)
# The same call for each of the requests or alerts that the body lists as `keys`.
_BULK_ACTIONS: tuple[tuple[str, Right, str, _Make], ...] = (
    ("/bulk/cancel", Right.SUPPLY, "Bulk", events.Cancel),
    ("/bulk/settle", Right.SUPPLY, "BulkSettlement", events.Settle),
    ("/bulk/reissue", Right.SUPPLY, "BulkReissue", events.Reissue),
    ("/bulk/dismiss", Right.OPERATE, "Bulk", events.Dismiss),
    ("/bulk/acknowledge", Right.OPERATE, "Bulk", events.Acknowledge),
)
_DONE: dict[type, tuple[str, str]] = {
    events.Cancel: ("request", "cancelled"),
    events.Settle: ("request", "settled"),
    events.Reissue: ("request", "reissued"),
    events.Dismiss: ("alert", "dismissed"),
    events.Acknowledge: ("alert", "acknowledged"),
}


async def _act(schema: str, make: _Make, exchange: Exchange) -> web.Response:
    call = make(**exchange.http.match_info, **await exchange.body(schema), by=exchange.by)
    _check(exchange, call)
    return exchange.answer(await exchange.gateway.call(call))


async def _act_on_each(schema: str, make: _Make, exchange: Exchange) -> web.Response:
    """One that is refused does not stop the others."""
    body = await exchange.body(schema, exchange.gateway.limits.bulk_bytes)
    keys = body.pop("keys")
    calls = [make(key, **body, by=exchange.by) for key in keys]
    _check(exchange, calls[0])
    replies = await exchange.gateway.call_each(calls)
    faults = [reply.message for reply in replies if not reply.ok]
    noun, verb = _DONE[type(calls[0])]
    message = f"{counted(len(keys) - len(faults), noun)} {verb}"
    if faults:
        raise HttpError(409, f"{message}, {len(faults):,} refused", faults)
    return exchange.answer(events.Reply(True, message, repeated=all(e.repeated for e in replies)))


async def _reload(exchange: Exchange) -> web.Response:
    reply = await exchange.gateway.reload(exchange.by, **await exchange.body("Reason"))
    if not reply.ok:
        message, *faults = reply.message.splitlines()
        raise HttpError(409, message.removesuffix(":"), faults)
    return exchange.answer(reply)


def _check(exchange: Exchange, call: events.Call) -> None:
    overrides = isinstance(call, events.Reissue) and call.override
    if overrides:
        require(exchange.user, Right.OPERATE, "override")
    # Programs that use the shared token were written before there were reasons.
    if (overrides or isinstance(call, _NEED_A_REASON)) and exchange.user.name and not call.reason:
        raise HttpError(400, "'reason' is required: say why, for the journal")


ROUTES = (
    *(
        Route("POST", path, right, partial(act, schema, make))
        for act, table in ((_act, _ACTIONS), (_act_on_each, _BULK_ACTIONS))
        for path, right, schema, make in table
    ),
    Route("POST", "/reload", Right.ADMINISTER, _reload),
)
