"""PyVRP and VROOM on place-to-place jobs with certain times, one trip a robot and no ride limits.

Each gets one run with its default search, and the robots' price as a fixed cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.problem import Problem

SCALE = 1000  # both count in integers: thousandths of a metre, a second and a kilogram


class _Handover(NamedTuple):
    location: int
    opens: int
    closes: int
    service: int


class _Numbers:
    """The problem in integers, rounded so that what is on time here is on time there."""

    def __init__(self, problem: Problem) -> None:
        (kind,) = problem.fleet.types.values()
        ends = (place for job in problem.requests for place in (job.origin or "", job.place))
        places = list(dict.fromkeys([kind.depot, *ends]))
        number = {place: index for index, place in enumerate(places)}
        legs = problem.travel(kind).matrices(places)
        self.distances: Any = np.rint(legs.distance * SCALE).astype(np.int64)
        self.durations: Any = np.ceil(legs.mean * SCALE - 1e-6).astype(np.int64)
        self.capacity = round(kind.capacity * SCALE)
        self.price = round(kind.per_shift / kind.per_metre * SCALE)
        self.end = math.floor(problem.end * SCALE)

        def handover(
            place: str, opens: float | None, closes: float | None, work: float
        ) -> _Handover:
            last = self.end if closes is None else math.floor(closes * SCALE)
            first = math.ceil((opens or 0.0) * SCALE)
            return _Handover(number[place], first, last, math.ceil(work * SCALE))

        self.jobs = [
            (
                handover(
                    job.origin or "", job.ready, job.pickup_by, problem.service(job, True).mean
                ),
                handover(job.place, job.earliest, job.latest, problem.service(job).mean),
                math.ceil(job.weight * SCALE),
            )
            for job in problem.requests
        ]


def pyvrp_plan(problem: Problem, seconds: float, seed: int) -> Plan | None:
    """Its best plan in that much CPU time; None if it has none."""
    import pyvrp

    from benchmarks.baseline import best_solution

    numbers = _Numbers(problem)
    shipments = [
        pyvrp.Shipment(pickup.location, drop.location, *pickup[1:], *drop[1:], [weight])
        for pickup, drop, weight in numbers.jobs
    ]
    vehicles = pyvrp.VehicleType(
        len(problem.starts), [numbers.capacity], fixed_cost=numbers.price, tw_late=numbers.end
    )
    data = pyvrp.ProblemData(
        [pyvrp.Location(0.0, 0.0) for _ in numbers.distances],
        [],
        [pyvrp.Depot(0)],
        [vehicles],
        [numbers.distances],
        [numbers.durations],
        shipments=shipments,
    )
    solution = best_solution(data, seconds, seed)
    if solution is None:
        return None
    routes = (
        [(each.idx, each.is_pickup()) for each in route if each.is_shipment()]
        for route in solution.routes()
    )
    return _plan(problem, routes)


def vroom_plan(problem: Problem) -> Plan:
    """At its most thorough level, on one thread, to its end: it has no seed and no CPU limit."""
    import vroom

    numbers = _Numbers(problem)
    model = vroom.Input()
    model.set_durations_matrix("car", numbers.durations.astype(np.uint32))
    model.set_costs_matrix("car", numbers.distances.astype(np.uint32))
    # Its whole cost must fit in 32 bits.
    costs = vroom.VehicleCosts(fixed=min(numbers.price, 2**31 // len(problem.starts)))
    shift = vroom.TimeWindow(0, numbers.end)
    for robot in range(len(problem.starts)):
        model.add_vehicle(
            vroom.Vehicle(robot, 0, 0, capacity=[numbers.capacity], time_window=shift, costs=costs)
        )
    for job, (*handovers, weight) in enumerate(numbers.jobs):
        steps = (
            vroom.ShipmentStep(job, place, 0, service, [vroom.TimeWindow(opens, closes)])
            for place, opens, closes, service in handovers
        )
        model.add_shipment(*steps, vroom.Amount([weight]))
    table = model.solve(5, nb_threads=1).routes
    table = table[table["type"].isin(["pickup", "delivery"])]
    routes = (
        list(zip(rows["id"], rows["type"] == "pickup", strict=True))
        for _, rows in table.groupby("vehicle_id")
    )
    return _plan(problem, routes)


def _plan(problem: Problem, routes: Iterable[Sequence[tuple[int, bool]]]) -> Plan:
    """From each stop's job, and whether it is the pickup."""
    (kind,) = problem.fleet.types.values()

    def stop(number: int, pickup: bool) -> Stop:
        job = problem.requests[number]
        if pickup:
            return Stop("collect", job.origin or "", job.id)
        return Stop("deliver", job.place, job.id)

    return Plan(
        tuple(
            Route(start.name, (*(stop(*each) for each in route), Stop("park", kind.depot)))
            for start, route in zip(problem.starts, routes, strict=False)
        )
    )
