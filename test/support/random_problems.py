"""Seeded problems that use every part of the model, for the planner's property tests."""

import random
from dataclasses import replace
from datetime import time

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Battery, Fleet, Robot, RobotType, Shift
from amr_dispatch.model.problem import Carried, Problem, RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger, Corridor, Lift, Place, Ride, Site

SHIFT = 14_400.0
FLOORS = 3
WARDS = [f"ward{floor}{wing}" for floor in range(FLOORS) for wing in "abc"]
DEPOTS = {"drug": "pharmacy", "meal": "kitchen"}


def random_site(rng):
    """Three floors with three wards each, one lift, two depots, and up to three chargers."""
    floor_of = {ward: ward[4] for ward in WARDS} | dict.fromkeys(DEPOTS.values(), "0")
    corridors = [
        Corridor(f"lobby{floor}", name, rng.randint(20, 150)) for name, floor in floor_of.items()
    ]
    corridors.append(Corridor("ward1a", "ward1b", 15.0, one_way=True))
    lobbies = {f"lobby{floor}": str(floor) for floor in range(FLOORS)}
    spread = rng.choice([0.0, 1.0, 1.0, 5.0])
    sockets = rng.sample(["pharmacy", "kitchen", "lobby1", "ward2a"], rng.randint(0, 3))
    return Site(
        "random",
        {str(floor): floor for floor in range(FLOORS)},
        {name: Place(name, floor) for name, floor in (floor_of | lobbies).items()},
        tuple(corridors),
        (Lift("lift", tuple(lobbies), Ride(50.0, 4.0, 300.0 * spread)),),
        tuple(Charger(place, rng.randint(1, 2)) for place in sockets),
        Normal(5.0, 30.0 * spread),
    )


def random_problem(seed, requests=None, robots=None):
    """A whole shift. It may well hold more work than its robots can do, on time or at all."""
    rng = random.Random(seed)
    site = random_site(rng)
    types = {name: _random_type(rng, name, site) for name in list(DEPOTS)[: rng.randint(1, 2)]}
    fleet = Fleet(
        rng.choice([0.9, 0.95, 0.99]),
        (Shift("day", time(8), time(12)),),
        types,
        tuple(
            Robot(f"amr{number}", rng.choice(list(types)), rng.choice([100.0, 100.0, 60.0, 25.0]))
            for number in range(rng.randint(1, 6) if robots is None else robots)
        ),
    )
    count = rng.randint(0, 40) if requests is None else requests
    horizon = rng.choice([2_000, 6_000, 12_000])
    orders = tuple(_random_request(rng, f"r{n}", list(types), horizon) for n in range(count))
    return Problem.whole_shift(site, fleet, orders, SHIFT)


def with_rides(problem, seed):
    """Half of the deliveries become jobs, and many requests of every kind get a ride limit."""
    rng = random.Random(seed)

    def changed(request):
        request = replace(request, max_ride=rng.choice([None, None, 400.0, 900.0, 2_000.0]))
        if request.direction == "collect" or rng.random() < 0.5:
            return request
        return replace(
            request,
            origin=rng.choice([*WARDS, DEPOTS[request.type]]),
            pickup_by=rng.choice([None, None, request.earliest, request.latest - 300.0]),
            pickup_service=rng.choice([None, 20.0]),
        )

    types = {
        name: replace(kind, max_ride=rng.choice([None, None, 3_000.0]))
        for name, kind in problem.fleet.types.items()
    }
    requests = tuple(map(changed, problem.requests))
    return replace(problem, requests=requests, fleet=replace(problem.fleet, types=types))


def with_rides_under_way(problem, seed):
    """For a problem in mid-shift: most of what is aboard came aboard at a known moment."""
    rng = random.Random(seed)

    def changed(start):
        aboard = [problem.by_id[id] for id in start.cargo if rng.random() < 0.8]
        if start.returning:
            kind, priority = problem.fleet.type_of(start.name).name, rng.randint(-1, 2)
            specimen = Request(f"in {start.name}", WARDS[0], start.returning, 0.0, 0.0, kind)
            aboard.append(replace(specimen, priority=priority, direction="collect", max_ride=700.0))
        carried = (Carried(each, start.clock.mean - rng.choice([0.0, 300.0])) for each in aboard)
        return replace(start, carried=tuple(carried))

    return replace(problem, starts=tuple(map(changed, problem.starts)))


def random_problem_with_rides(seed, **size):
    """In mid-shift for odd seeds."""
    problem = with_rides(random_problem(seed, **size), seed)
    return with_rides_under_way(in_mid_shift(problem, seed), seed) if seed % 2 else problem


def in_mid_shift(problem, seed, closures=False):
    """The same requests, with robots anywhere, at any time and level, and some cargo aboard."""
    rng = random.Random(seed)
    waiting = [each for each in problem.requests if each.direction == "deliver"]
    starts = []
    for robot in problem.fleet.robots:
        own = [each for each in waiting if each.type == robot.type][: rng.randint(0, 3)]
        waiting = [each for each in waiting if each not in own]
        starts.append(
            RobotStart(
                robot.name,
                rng.choice([*WARDS, *DEPOTS.values(), problem.fleet.types[robot.type].depot]),
                rng.choice([100.0, 70.0, 40.0, 17.0, 4.0]),
                Normal(rng.choice([0.0, 500.0, 3_000.0, 20_000.0]), rng.choice([0.0, 400.0])),
                tuple(each.id for each in own),
                rng.choice([0.0, 0.0, 2.0]),
                in_use=rng.random() < 0.7,
                trips_made=rng.randint(0, 2),
                reserve=rng.choice([0.0, 5.0]),
            )
        )
    closed = rng.sample(sorted(problem.site.closable()), rng.randint(1, 3) if closures else 0)
    return replace(problem, starts=tuple(starts), closed=frozenset(closed))


def _random_type(rng, name, site):
    battery = Battery(rng.choice([20.0, 60.0]), rng.choice([0.0, 5.0, 20.0]), 120.0, 10.0, 50.0)
    return RobotType(
        name,
        DEPOTS[name],
        capacity=rng.choice([10.0, 20.0]),
        speed=rng.choice([0.8, 1.0]),
        service=Normal(rng.choice([60.0, 200.0]), 400.0 if site.leg.variance else 0.0),
        load_time=rng.choice([0.0, 90.0]),
        per_shift=rng.choice([0.0, 3.0, 30.0, 30.0]),
        per_metre=0.01,
        battery=battery if rng.random() < 0.7 else None,
        max_trips=rng.choice([None, None, None, 3]),
    )


def _random_request(rng, id, types, horizon):
    earliest = float(rng.randint(0, horizon))
    return Request(
        id,
        rng.choice(WARDS),
        float(rng.randint(1, 6)),
        earliest,
        earliest + rng.choice([600.0, 1_800.0, 5_000.0]),
        rng.choice(types),
        service=rng.choice([None, None, 30.0]),
        ready=rng.choice([None, earliest - 900.0, earliest]),
        priority=rng.choice([0, 0, 0, 1, 2]),
        direction="collect" if rng.random() < 0.25 else "deliver",
    )
