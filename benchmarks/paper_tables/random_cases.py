"""Small random problems that mix every feature of the model, easy and overloaded alike."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import time
from random import Random

import numpy as np

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Battery, Fleet, Robot, RobotType, Shift
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger, DistanceTable, Place, Ride, Site

SHIFT = 4 * 3600.0


def random_case(
    seed: int, requests: int, batteries: bool = True, shortcuts: bool = False
) -> Problem:
    """With `shortcuts`, the table may make a way shorter for calling at a depot or a charger."""
    random = Random(seed)
    wards = [f"ward_{number}" for number in range(random.randint(max(2, requests // 2), requests))]
    spread = random.choice([0.0, 1.0, 1.0, 10.0])  # scales every variance
    site = _site(random, wards, spread, shortcuts)
    depots = {"drug": "pharmacy", "meal": "kitchen"}
    names = list(depots)[: random.choice([1, 1, 1, 2])]
    types = {name: _type(random, name, depots[name], spread, batteries) for name in names}
    robots = tuple(
        Robot(f"{name}{number}", name, random.choice([100.0, 100.0, 50.0, 50.0, 25.0, 5.0]))
        for name in names
        for number in range(random.choice([1, 2, 3, 4, 4]))
    )
    fleet = Fleet(0.95, (Shift("day", time(8), time(12)),), types, robots, "UTC")

    span = random.choice([0.2, 0.5, 0.8]) * SHIFT  # in which the windows open
    width = random.choice([600.0, 1800.0, 3600.0, 7200.0])
    collections, held_back, urgent = (random.choice([0.0, 0.4]) for _ in range(3))
    made = []
    for number in range(requests):
        earliest = 300.0 + round(random.uniform(0.0, span))
        made.append(
            Request(
                f"r{number}",
                random.choice(wards),
                weight=random.randint(1, 10),
                earliest=earliest,
                latest=earliest + round(width * random.uniform(0.5, 1.5)),
                type=random.choice(names),
                ready=earliest - random.randint(0, 900) if random.random() < held_back else None,
                priority=random.randint(1, 2) if random.random() < urgent else 0,
                direction="collect" if random.random() < collections else "deliver",
            )
        )
    return Problem.whole_shift(site, fleet, tuple(made), SHIFT)


def with_one_priority(problem: Problem) -> Problem:
    """`vns` ranks lateness by priority and hurries stat requests, and `exact` does neither."""
    return replace(problem, requests=tuple(replace(each, priority=0) for each in problem.requests))


def _site(random: Random, wards: list[str], spread: float, shortcuts: bool) -> Site:
    names = ("pharmacy", "kitchen", "dock", *wards)
    points = [(random.uniform(0, 300), random.uniform(0, 300)) for _ in names]
    # Measured tables are neither symmetric nor true to the triangle inequality.
    detour = random.choice([0.0, 0.0, 0.3])
    metres = [
        [round(math.dist(one, other) * (1 + detour * random.random())) for other in points]
        for one in points
    ]
    table = np.array(metres, dtype=np.float64)
    for via in range(0 if shortcuts else len(names) - len(wards)):
        table = np.minimum(table, table[:, [via]] + table[[via], :])
    chargers = random.choice([["pharmacy", "kitchen"], ["dock"], ["pharmacy", "kitchen", "dock"]])
    return Site(
        "random",
        floors={str(floor): floor for floor in range(3)},
        places={name: Place(name, str(random.randrange(3))) for name in names},
        chargers=tuple(Charger(place, plugs=random.choice([1, 2, 4])) for place in chargers),
        leg=Normal(6.0, 40.0 * spread),
        table=DistanceTable(names, table),
        floor_change=Ride(50.0, 3.0, 160.0 * spread),
    )


def _type(random: Random, name: str, depot: str, spread: float, batteries: bool) -> RobotType:
    drain = random.choice([20.0, 60.0])
    battery = Battery(
        drain_moving=drain,
        drain_still=random.choice([0.0, drain / 4]),
        charge_rate=random.choice([60.0, 200.0]),
        minimum=random.choice([0.0, 10.0]),
        resume=random.choice([40.0, 80.0]),
    )
    return RobotType(
        name,
        depot,
        capacity=random.choice([12.0, 20.0, 40.0]),
        speed=1.0,
        service=Normal(random.choice([60.0, 300.0]), 360.0 * spread),
        load_time=random.choice([0.0, 120.0]),
        per_shift=random.choice([30.0, 30.0, 2.0]),
        per_metre=0.01,
        battery=battery if random.random() < 0.7 and batteries else None,
        max_trips=random.choice([None, None, None, None, 2, 3]),
    )
