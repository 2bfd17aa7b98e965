"""Routes for a supervisor and for Prometheus, at the addresses where they look."""

from __future__ import annotations

from aiohttp import web

from amr_dispatch.web.access import Right
from amr_dispatch.web.api.exchange import Exchange, Route

_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


async def _health(exchange: Exchange) -> web.Response:
    trouble = exchange.gateway.backend.trouble()
    body = {"ok": not trouble, "message": trouble or "dispatching"}
    return web.json_response(body, status=503 if trouble else 200)


async def _metrics(exchange: Exchange) -> web.Response:
    text = await exchange.gateway.ask(exchange.gateway.backend.metrics)
    return web.Response(body=text, headers={"Content-Type": _PROMETHEUS_TEXT})


ROUTES = (
    Route("GET", "/healthz", Right.NONE, _health, prefix=""),
    Route("GET", "/metrics", Right.READ_ALL, _metrics, prefix=""),
)
