"""The quickest way to serve one request alone, at a cost that does not grow with the wards."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import Leg, travel_on


def out_and_back(site: Site, speed: float, base: str, place: str) -> tuple[Leg, Leg]:
    """Both come from searches that start at the base, which every place can share."""
    there, back = (travel_on(each, speed, frozenset()) for each in (site, _reversed(site)))
    return there.leg(base, place), back.leg(base, place)


def lone_trip(site: Site, fleet: Fleet, request: Request, start: float) -> tuple[float, float]:
    """When a robot that is free at `start` can promise to arrive, and to be back at its depot."""
    kind = fleet.types[request.type]
    out, home = out_and_back(site, kind.speed, kind.depot, request.place)
    loaded = start if request.ready is None else max(start, request.ready)
    if request.origin is not None:
        fetch, _ = out_and_back(site, kind.speed, kind.depot, request.origin)
        out = travel_on(site, kind.speed, frozenset()).leg(request.origin, request.place)
        pickup = kind.service.mean if request.pickup_service is None else request.pickup_service
        leaves = Normal(start + fetch.mean, fetch.variance).wait_until(loaded)
        leaves = leaves.plus(pickup, kind.service.variance)
    else:
        leaves = Normal(loaded + (kind.load_time if request.direction == "deliver" else 0.0))
    arrival = leaves.plus(out.mean, out.variance)
    service = kind.service.mean if request.service is None else request.service
    back = arrival.wait_until(request.earliest).plus(
        service + home.mean, kind.service.variance + home.variance
    )
    return arrival.mean + fleet.z * arrival.deviation, back.mean + fleet.z * back.deviation


@lru_cache(maxsize=4)
def _reversed(site: Site) -> Site:
    if site.table is not None:
        return replace(site, table=replace(site.table, metres=site.table.metres.T))
    if not any(corridor.one_way for corridor in site.corridors):
        return site
    turned = (replace(c, origin=c.destination, destination=c.origin) for c in site.corridors)
    return replace(site, corridors=tuple(turned))
