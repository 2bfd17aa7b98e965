"""The JSON API. Each module lists its routes, each with its rule; openapi.yaml describes them."""

from amr_dispatch.web.api import actions, history, impact, monitoring, orders, reading, uploads
from amr_dispatch.web.api.exchange import Route

ROUTES: tuple[Route, ...] = (
    *reading.ROUTES,
    *orders.ROUTES,
    *uploads.ROUTES,
    *actions.ROUTES,
    *impact.ROUTES,
    *history.ROUTES,
    *monitoring.ROUTES,
)
