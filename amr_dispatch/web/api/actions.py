"""Routes that are one call to the dispatcher, made from the path's names and the body's fields."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from aiohttp import web

from amr_dispatch.dispatch import events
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
)


async def _act(schema: str, make: _Make, exchange: Exchange) -> web.Response:
    call = make(**exchange.http.match_info, **await exchange.body(schema), by=exchange.by)
    _check(exchange, call)
    return exchange.answer(await exchange.gateway.call(call))


def _check(exchange: Exchange, call: events.Call) -> None:
    overrides = isinstance(call, events.Reissue) and call.override
    if overrides:
        require(exchange.user, Right.OPERATE, "override")
    # Programs that use the shared token were written before there were reasons.
    if (overrides or isinstance(call, _NEED_A_REASON)) and exchange.user.name and not call.reason:
        raise HttpError(400, "'reason' is required: say why, for the journal")


ROUTES = tuple(
    Route("POST", path, right, partial(_act, schema, make))
    for path, right, schema, make in _ACTIONS
)
