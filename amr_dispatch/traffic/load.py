"""Finds where a plan asks more of the lifts or of a single lane than they can carry."""

from __future__ import annotations

import bisect
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from amr_dispatch.model.problem import Problem
from amr_dispatch.model.site import Lift, Site
from amr_dispatch.model.timing import TimedRoute
from amr_dispatch.model.travel import travel_on

WINDOW = 900.0  # seconds; a shorter burst is a queue that a time window absorbs
_SIDE_BY_SIDE = 60.0  # metres between lifts that stand in for each other


class Overload(NamedTuple):
    what: str  # such as "lifts A, B"
    start: float  # of the worst window
    share: float  # of all its time that the plan asks for then


def overloads(problem: Problem, routes: Iterable[TimedRoute]) -> list[Overload]:
    """The worst first. Robots take whichever lift of a bank is free, so a bank counts as one."""
    site = problem.site
    banks = lift_banks(site)
    uses: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    starts = {each.name: each.place for each in problem.starts}
    for route in routes:
        travel = travel_on(site, problem.fleet.type_of(route.robot).speed, problem.closed)
        place = starts[route.robot]
        for stop in route.stops:
            steps = travel.path(place, stop.stop.place)
            place, clock = stop.stop.place, stop.arrival.mean - sum(each.mean for each in steps)
            for step in steps:
                if isinstance(step.via, Lift):
                    bank = banks[step.via.name]
                    name = f"lift{'s' * (len(bank) > 1)} {', '.join(bank)}"
                    uses[name, len(bank)].append((clock, clock + step.mean))
                elif step.via.single_lane:
                    name = f"lane {' to '.join(sorted((step.origin, step.destination)))}"
                    uses[name, 1].append((clock, clock + step.mean))
                clock += step.mean
    worst = (Overload(name, *_peak(spans, count)) for (name, count), spans in uses.items())
    return sorted((each for each in worst if each.share > 1.0), key=lambda each: -each.share)


def lift_banks(site: Site) -> dict[str, tuple[str, ...]]:
    """By lift: it, and those that stop near it on two floors or more."""
    travel, banks = travel_on(site, 1.0), {lift.name: {lift.name} for lift in site.lifts}
    for one, other in itertools.combinations(site.lifts, 2):
        near = {
            site.places[here].floor
            for here, there in itertools.product(one.stops, other.stops)
            if site.places[here].floor == site.places[there].floor
            and travel.leg(here, there).distance <= _SIDE_BY_SIDE
        }
        if len(near) > 1:
            joined = banks[one.name] | banks[other.name]
            banks.update(dict.fromkeys(joined, joined))
    return {name: tuple(sorted(bank)) for name, bank in banks.items()}


def _peak(spans: Sequence[tuple[float, float]], count: int) -> tuple[float, float]:
    spans, best = sorted(spans), (0.0, 0.0)
    for number, (start, _) in enumerate(spans):
        end = start + WINDOW
        within = spans[number : bisect.bisect_left(spans, (end, 0.0))]
        best = max(best, (sum(min(end, leaves) - enters for enters, leaves in within), start))
    return best[1], best[0] / (count * WINDOW)
