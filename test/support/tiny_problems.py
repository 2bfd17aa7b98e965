"""Problems on a straight corridor, small enough to work out on paper."""

import random
from dataclasses import replace
from datetime import time

import numpy as np

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Fleet, Robot, RobotType, Shift
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger, DistanceTable, Place, Site

PLACES = ("depot", "a", "b", "c", "d", "e")  # 100 m, and so 100 s, apart


def request(id, place, weight=1.0, earliest=0.0, latest=9000.0, **more):
    return Request(id, place, weight, earliest, latest, more.pop("type", "drug"), **more)


def corridor(requests, levels=(100.0, 100.0), chargers=(), leg_variance=0.0, **kind):
    """A robot for each battery level. It costs 30 and a metre 0.01; the shift is 10,000 s."""
    along = 100.0 * np.arange(len(PLACES))
    site = Site(
        "corridor",
        {"0": 0},
        {name: Place(name, "0") for name in PLACES},
        chargers=tuple(Charger(place, plugs) for place, plugs in chargers),
        leg=Normal(0.0, leg_variance),
        table=DistanceTable(PLACES, abs(along[:, None] - along)),
    )
    drug = replace(RobotType("drug", "depot", 20.0, 1.0, per_shift=30.0, per_metre=0.01), **kind)
    robots = tuple(Robot(f"amr{number}", "drug", level) for number, level in enumerate(levels, 1))
    fleet = Fleet(0.95, (Shift("day", time(8), time(11)),), {"drug": drug}, robots, "UTC")
    return Problem.whole_shift(site, fleet, tuple(requests), 10_000.0)


def hurried(problem, factor):
    """Every moment that much sooner, and at most three robots: a way to make too much work."""
    requests = tuple(
        replace(
            each,
            earliest=each.earliest * factor,
            latest=each.latest * factor,
            ready=each.ready and each.ready * factor,
        )
        for each in problem.requests
    )
    starts = problem.starts[:2] + problem.starts[2:][-1:]
    return replace(problem, requests=requests, end=problem.end * factor, starts=starts)


def small_mixed_problem(seed, handovers=4):
    """Jobs, deliveries and collections at all priorities, with binding windows and ride limits."""
    rng = random.Random(seed)
    requests = []
    while handovers > 0:
        kind = rng.choice(["job", "job", "deliver", "collect"][0 if handovers > 1 else 2 :])
        handovers -= 2 if kind == "job" else 1
        origin, place = rng.sample(PLACES[1:], 2)
        earliest = rng.choice([0.0, 0.0, 400.0, 800.0])
        more = {"direction": kind}
        if kind == "job":
            more = {"origin": origin, "pickup_by": rng.choice([None, None, earliest + 500.0])}
        requests.append(
            request(
                f"r{len(requests)}",
                place,
                rng.choice([4.0, 12.0]),
                earliest,
                earliest + rng.choice([700.0, 1_200.0, 3_000.0]),
                ready=rng.choice([None, None, 250.0]),
                priority=rng.choice([-1, 0, 0, 1, 2]),
                max_ride=rng.choice([None, 450.0, 700.0]),
                **more,
            )
        )
    levels = [100.0] * rng.randint(1, 2)
    return corridor(requests, levels, service=Normal(70.0), load_time=rng.choice([0.0, 40.0]))
