"""What a simulation assumes of a map that no real robot could drive."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from amr_dispatch.model.geometry import has_coordinates
from amr_dispatch.model.site import Place, Pose, Site

_APART = 100.0  # metres between made-up positions; times and distances still come from the map


@lru_cache(maxsize=4)
def laid_out(site: Site) -> Site:
    """The map itself or, if it lacks coordinates, a copy with made-up ones."""
    if has_coordinates(site):
        return site
    places = {
        name: Place(name, place.floor, Pose(_APART * number, _APART * (number % 2)))
        for number, (name, place) in enumerate(site.places.items())
    }
    lifts = tuple(replace(lift, cabins={}) for lift in site.lifts)
    chargers = tuple(replace(charger, docks=()) for charger in site.chargers)
    return replace(site, places=places, lifts=lifts, chargers=chargers)
