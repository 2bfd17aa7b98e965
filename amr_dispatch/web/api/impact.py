"""How many requests a closure or a hold would make late."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from aiohttp import web

from amr_dispatch.dispatch.events import PlanJob
from amr_dispatch.dispatch.replanning.impact import plan_if_closed, plan_if_held
from amr_dispatch.formats.text import printable, quoted
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.site import Closure
from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route
from amr_dispatch.web.errors import HttpError

_LONGEST_HOLD = 24 * 60  # minutes


async def _of_closure(exchange: Exchange) -> web.Response:
    parts: list[Any] = [exchange.http.query.get(name, "") for name in ("kind", "name", "to")]
    if (closure := Closure(*parts)) not in exchange.site.closable():
        problem = f"the map has no {printable(str(closure))}"
        raise HttpError(400, f"{problem}; give a kind, a name and, for a corridor, to")
    return await _answer(exchange, lambda job: plan_if_closed(job, closure))


async def _of_hold(exchange: Exchange) -> web.Response:
    text = exchange.http.query.get("minutes", "15")
    if not (text.isascii() and text.isdigit() and len(text) < 5 and 0 < int(text) <= _LONGEST_HOLD):
        raise HttpError(400, f"minutes is {quoted(text)}; give 1 to {_LONGEST_HOLD}")
    return await _answer(exchange, lambda job: plan_if_held(job, int(text) * 60.0))


async def _answer(exchange: Exchange, trial: Callable[[PlanJob], Plan]) -> web.Response:
    gateway = exchange.gateway
    with gateway.one_at_a_time("estimate"):
        requests = (await exchange.picture()).state["requests"]
        limit = gateway.limits.trial_time
        plan = await gateway.ask(
            lambda: trial(replace(gateway.backend.present_plan(), time_limit=limit))
        )
    hit = {*plan.at_risk, *plan.unserved}
    late = [each for each in requests if each["key"] in hit and not each["at_risk"]]
    late.sort(key=lambda each: each["latest"])
    return web.json_response(
        {
            "late": [each["key"] for each in late],
            "unserved": [each["key"] for each in late if each["key"] in plan.unserved],
            "already": sum(each["at_risk"] for each in requests),
        }
    )


ROUTES = (
    Route("GET", "/impact/closure", Right.OPERATE, _of_closure),
    Route("GET", "/impact/hold", Right.OPERATE, _of_hold),
)
