"""Is the promise true? `python -m benchmarks.promise --runs 10000`

Plans a shift once, as `plan` does, then plays the plan out with random times and no replanning.
This samples the plan directly, all runs at once. `amr-dispatch simulate --no-replan` does the same
through the dispatcher and the robots, one run at a time.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.formats import config_folder, read_hospital
from amr_dispatch.model.calendar import shift_on, shift_problem
from amr_dispatch.model.checker import check
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.planner import solve
from benchmarks.hospitals import generate


def on_time_shares(problem: Problem, plan: Plan, runs: int, skew: bool) -> dict[str, float]:
    """For each request that the plan promises."""
    rng = np.random.default_rng(0)

    def draw(mean: float, variance: float) -> NDArray[np.float64]:
        """Exactly the model's normal time, or the simulator's skewed one."""
        deviation = variance**0.5
        if not skew or not deviation or not mean:
            return rng.normal(mean, deviation, runs)
        if deviation < mean:
            return mean + deviation * (rng.exponential(1.0, runs) - 1.0)
        return rng.gamma(mean * mean / variance, variance / mean, runs)

    shares = {}
    for route in plan.routes:
        kind = problem.fleet.type_of(route.robot)
        clock, place = np.zeros(runs), kind.depot
        for position, stop in enumerate(route.stops):
            clock += draw(*problem.travel(kind).leg(place, stop.place)[1:])
            place = stop.place
            if stop.request is not None:
                request = problem.by_id[stop.request]
                shares[request.id] = float(np.mean(clock <= request.latest))
                clock = np.maximum(clock, request.earliest) + draw(*problem.service(request))
                continue
            clock = np.maximum(clock, stop.not_before or 0.0) + stop.duration
            if stop.action == "load":
                for later in route.stops[position + 1 :]:
                    if later.action == "load":
                        break
                    if later.request is not None:
                        clock = np.maximum(clock, problem.by_id[later.request].ready or 0.0)
                clock += kind.load_time
    return {id: share for id, share in shares.items() if id not in plan.at_risk}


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
    args = parser.parse_args()
    print("| Hospital | Promise | Cost | Promised | Worst, normal times | Worst, skewed times |")
    print("|---|---|---|---|---|---|")
    rules: tuple[Literal["normal", "cautious"], ...] = ("normal", "cautious")
    for name, stated in _problems().items():
        for rule in rules:
            problem = replace(stated, fleet=replace(stated.fleet, promise=rule))
            plan = solve(problem, iterations=args.iterations)
            shares = [on_time_shares(problem, plan, args.runs, skew) for skew in (False, True)]
            worst = " | ".join(f"{min(each.values()):.1%}" for each in shares)
            cost = check(problem, plan).cost
            print(f"| {name} | {rule} | {cost:.2f} | {len(shares[0])} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
