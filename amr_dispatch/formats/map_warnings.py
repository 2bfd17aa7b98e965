"""Warnings about a map: what is legal, but probably not meant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from statistics import median

import numpy as np

from amr_dispatch.formats.map_file import straight_line
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.site import Corridor, DistanceTable, Site

Advice = tuple[str, str]  # the problem and the remedy

_PER_METRE = {"feet": 1 / 0.3048, "centimetres": 100.0, "millimetres": 1e3, "kilometres": 1e-3}
_LONGEST_CORRIDOR = 1000.0  # metres
_LONGEST_JOURNEY = 3000.0
_SHORTEST_JOURNEY = 1.0
_LOPSIDED = 20.0  # a way this many times as long as the way back
_CHECK_UNIT = "Check that the unit is metres"


def map_warnings(site: Site, depots: Collection[str]) -> Iterator[Advice]:
    entered, left = _reach(site, depots, forwards=True), _reach(site, depots, forwards=False)
    mend = "Check its distances" if site.table else "Check its corridors, one_way and lifts"
    for name in site.places:
        if name not in entered:
            yield f"place {quoted(name)} cannot be reached from any depot", mend
        elif name not in left:
            yield f"place {quoted(name)} can be entered but not left: no way leads to a depot", mend
    for lift in site.lifts:
        if len({site.places[stop].floor for stop in lift.stops}) == 1:
            yield f"lift {quoted(lift.name)} stops on one floor only", "Check its stops' floors"
        elif not lift.ride.time and not lift.ride.per_floor:
            yield f"lift {quoted(lift.name)} takes no time", "Give its time, waiting included"
    yield from _table_warnings(site.table) if site.table else _corridor_warnings(site)


def _reach(site: Site, depots: Collection[str], forwards: bool) -> set[str]:
    """The places that a depot leads to or, backwards, that lead to one."""
    if site.table is not None:
        metres = site.table.metres if forwards else site.table.metres.T
        rows = [site.table.places.index(depot) for depot in depots]
        return {site.table.places[each] for each in np.isfinite(metres[rows]).nonzero()[1]}
    onward: dict[str, list[str]] = defaultdict(list)
    for corridor in site.corridors:
        if forwards or not corridor.one_way:
            onward[corridor.origin].append(corridor.destination)
        if not forwards or not corridor.one_way:
            onward[corridor.destination].append(corridor.origin)
    for lift in site.lifts:
        for stop in lift.stops[1:]:
            onward[lift.stops[0]].append(stop)
            onward[stop].append(lift.stops[0])
    reached, waiting = set(depots), list(depots)
    while waiting:
        fresh = set(onward[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached


def _corridor_warnings(site: Site) -> Iterator[Advice]:
    lengths = [corridor.length for corridor in site.corridors]
    if lengths and median(lengths) > _LONGEST_CORRIDOR / 2:
        yield f"a typical corridor has a length of {median(lengths):,.0f}", _CHECK_UNIT
    elif lengths and sum(lengths) < _SHORTEST_JOURNEY:
        yield f"all corridors together have a length of {sum(lengths):g}", _CHECK_UNIT
    else:
        yield from filter(None, (_corridor_warning(site, each) for each in site.corridors))


def _corridor_warning(site: Site, corridor: Corridor) -> Advice | None:
    first, second = site.places[corridor.origin], site.places[corridor.destination]
    subject = f"the corridor from {quoted(first.name)} to {quoted(second.name)}"
    if first.floor != second.floor:
        return f"{subject} joins different floors", "Use a lift, unless it is a ramp or a bridge"
    subject += f" has a length of {corridor.length:g}"
    straight = straight_line(first, second)
    if straight is not None and straight >= 1.0:
        subject += f", and its ends are {straight:.1f} m apart"
        ratio = corridor.length / straight
        for unit, factor in _PER_METRE.items():
            if math.isclose(ratio, factor, rel_tol=0.1):
                return f"{subject}: that looks like {unit}", _CHECK_UNIT
        if not 0.9 <= ratio <= _LOPSIDED and abs(corridor.length - straight) > 1.0:
            return subject, f"{_CHECK_UNIT}, and check the coordinates"
    return (subject, _CHECK_UNIT) if corridor.length > _LONGEST_CORRIDOR else None


def _table_warnings(table: DistanceTable) -> Iterator[Advice]:
    metres = table.metres
    given = np.isfinite(metres) & (metres > 0.0)
    if not given.any():
        return
    typical = float(np.median(metres[given]))
    if not _SHORTEST_JOURNEY <= typical <= _LONGEST_JOURNEY:
        yield f"a typical distance in the table is {typical:g}", _CHECK_UNIT
        return
    lopsided = given & given.T & (metres > _LOPSIDED * metres.T)
    far = given & (metres > max(_LONGEST_JOURNEY, _LOPSIDED * typical))
    odd = lopsided | far
    for origin in np.flatnonzero(odd.any(axis=1)):
        destination = int(odd[origin].argmax())
        problem = (
            f"the distance from {quoted(table.places[origin])} to "
            f"{quoted(table.places[destination])} is {metres[origin, destination]:g}, the way back "
            f"{metres[destination, origin]:g} and a typical one {typical:g}"
        )
        yield problem, _CHECK_UNIT
