"""Is the promise true? `python -m benchmarks.promise --runs 10000`

Plans a shift once, as `plan` does, then plays the plan out with random times and no replanning.
This samples the plan directly, all runs at once. `amr-dispatch simulate --no-replan` does the same
through the dispatcher and the robots, one run at a time.
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.formats import config_folder, read_hospital
from amr_dispatch.model.calendar import shift_on, shift_problem
from amr_dispatch.model.checker import check
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.plan import Plan, Stop
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.timing import TOLERANCE
from amr_dispatch.planner import solve
from benchmarks.hospitals import generate


class Kept(NamedTuple):
    """The share of the runs in which a promise is kept, for each request that the plan promises."""

    deadlines: dict[str, float]
    rides: dict[str, float]  # of those with a ride limit


def promises_kept(problem: Problem, plan: Plan, runs: int, skew: bool) -> Kept:
    rng = np.random.default_rng(0)

    def draw(mean: float, variance: float) -> NDArray[np.float64]:
        """Exactly the model's normal time, or the simulator's skewed one."""
        deviation = variance**0.5
        if not skew or not deviation or not mean:
            return rng.normal(mean, deviation, runs)
        if deviation < mean:
            return mean + deviation * (rng.exponential(1.0, runs) - 1.0)
        return rng.gamma(mean * mean / variance, variance / mean, runs)

    kept = Kept({}, {})
    boarded: dict[str, NDArray[np.float64]] = {}

    def end_ride(id: str, moment: NDArray[np.float64]) -> None:
        lasted, limit = moment - boarded.pop(id), problem.fleet.max_ride(problem.by_id[id])
        if limit is not None:
            kept.rides[id] = float(np.mean(lasted <= limit + TOLERANCE))

    for route in plan.routes:
        kind = problem.fleet.type_of(route.robot)
        clock, place = np.zeros(runs), kind.depot
        for position, stop in enumerate(route.stops):
            clock = clock + draw(*problem.travel(kind).leg(place, stop.place)[1:])
            place = stop.place
            if stop.request is None and place == kind.depot:
                for id in [id for id in boarded if problem.by_id[id].direction == "collect"]:
                    end_ride(id, clock)
            arrival, clock = clock, np.maximum(clock, _waits_for(problem, route.stops, position))
            if stop.request is None:
                clock = clock + (kind.load_time if stop.action == "load" else stop.duration)
                boarded |= dict.fromkeys(stop.requests, clock)
                continue
            request = problem.by_id[stop.request]
            pickup = stop.action == "collect" and request.origin is not None
            if not pickup:
                kept.deadlines[request.id] = float(np.mean(arrival <= request.latest))
            if stop.action == "deliver":
                end_ride(request.id, clock)
            clock = clock + draw(*problem.service(request, pickup))
            if stop.action == "collect":
                boarded[request.id] = clock
    return Kept(*({id: each[id] for id in each if id not in plan.at_risk} for each in kept))


def _waits_for(problem: Problem, stops: Sequence[Stop], position: int) -> float:
    stop = stops[position]
    moments = [0.0, stop.not_before]
    if stop.request is not None:
        request = problem.by_id[stop.request]
        if stop.action == "collect":
            moments.append(request.ready)
        if stop.place == request.place:
            moments.append(request.earliest)
    elif stop.action == "load":
        trip = takewhile(lambda each: each.action != "load", stops[position + 1 :])
        requests = (problem.by_id[each.request] for each in trip if each.request)
        moments += [each.ready for each in requests if each.origin is None]
    return max(moment for moment in moments if moment is not None)


def with_rides(requests: int, seed: int) -> Problem:
    """A generated hospital whose deliveries, collections and jobs may ride 12 to 25 minutes."""
    problem = generate(requests, seed, collections=0.25).problem()
    rng = random.Random(seed)
    wards = sorted({each.place for each in problem.requests})
    limited = []
    for request in problem.requests:
        origin = None
        if request.direction == "deliver" and rng.random() < 0.5:
            origin = rng.choice([ward for ward in wards if ward != request.place])
        limited.append(replace(request, origin=origin, max_ride=60.0 * rng.randint(12, 25)))
    return replace(problem, requests=tuple(limited))


def _problems() -> dict[str, Problem]:
    strict = config_folder() / "examples" / "changi-64-strict"
    hospitals = {
        "bundled": read_hospital(),
        strict.name: read_hospital(
            strict / "map.yaml", strict / "fleet.yaml", strict / "requests.csv"
        ),
    }
    problems = {
        name: shift_problem(h.site, h.fleet, h.orders, shift_on(h.fleet, None, date(2026, 3, 4)))
        for name, h in hospitals.items()
    }
    for seed in (1, 2, 3):
        problems[f"generated {seed}"] = generate(200, seed).problem()
        problems[f"generated {seed}, noisy"] = _noisy(problems[f"generated {seed}"])
    return problems


def _problems_with_rides() -> dict[str, Problem]:
    problems = {}
    for seed in (1, 2, 3):
        problems[f"generated {seed}"] = with_rides(100, seed)
        problems[f"generated {seed}, noisy"] = _noisy(problems[f"generated {seed}"])
    return problems


def _noisy(problem: Problem) -> Problem:
    """Service times as uncertain as they are long, so that many deadlines bind."""
    types = {
        name: replace(kind, service=Normal(kind.service.mean, kind.service.mean**2))
        for name, kind in problem.fleet.types.items()
    }
    return replace(problem, fleet=replace(problem.fleet, types=types))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--iterations", type=int, default=10_000)
    parser.add_argument("--rides", action="store_true", help="ride limits, and not deadlines")
    args = parser.parse_args()
    print("| Hospital | Promise | Cost | Promised | Worst, normal times | Worst, skewed times |")
    print("|---|---|---|---|---|---|")
    rules: tuple[Literal["normal", "cautious"], ...] = ("normal", "cautious")
    for name, stated in (_problems_with_rides() if args.rides else _problems()).items():
        for rule in rules:
            problem = replace(stated, fleet=replace(stated.fleet, promise=rule))
            plan = solve(problem, iterations=args.iterations)
            kept = [promises_kept(problem, plan, args.runs, skew) for skew in (False, True)]
            shares = [each.rides if args.rides else each.deadlines for each in kept]
            worst = " | ".join(f"{min(each.values()):.1%}" for each in shares)
            cost = check(problem, plan).cost
            print(f"| {name} | {rule} | {cost:.2f} | {len(shares[0])} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
