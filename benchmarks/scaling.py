"""Time and memory on generated hospitals: `python -m benchmarks.scaling {growth,workers}`.

`growth` plans each size in a fresh process, for the first plan's time, the peak memory and how
well a time limit is kept. `workers` sets two workers against one, and needs two idle cores.
"""

from __future__ import annotations

import argparse
import importlib
import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean, stdev

from amr_dispatch.planner import solve
from benchmarks import hospitals
from benchmarks.planner import audited

CLOCKS = {"cpu": time.process_time, "wall": time.perf_counter}
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


def _start_up() -> None:
    """A process imports SciPy when it first meets a map, which is no part of planning."""
    importlib.import_module("scipy.sparse.csgraph")


def growth_row(requests: int, seed: int, limit: float, clock_name: str) -> str:
    clock = CLOCKS[clock_name]
    _start_up()
    cells = [f"{requests:,}"]
    for budget in ({"iterations": 0}, {"time_limit": limit}):
        problem = hospitals.generate(requests, seed).problem()  # afresh: no path is cached
        began = clock()
        plan = solve(problem, seed=seed, clock=clock, **budget)
        seconds = clock() - began
        failure, robots, _, cost = audited(problem, plan)
        cells += [f"{seconds:.2f} s", failure or f"{cost:,.0f}, {robots} robots"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MAXRSS_UNIT
    return "| " + " | ".join([*cells, f"{peak / 1e6:.0f} MB"]) + " |"


def growth(args: argparse.Namespace) -> None:
    print(f"| Requests | First plan | Its cost | Given {args.time:g} s | Its cost | Peak memory |")
    print("|---:" * 6 + "|")
    for requests in args.requests or (200, 1000, 3000, 10_000):
        for seed in args.seeds or [1]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                row = fresh.submit(growth_row, requests, seed, args.time, args.clock).result()
            print(row, flush=True)


def workers(args: argparse.Namespace) -> None:
    _start_up()
    for requests in args.requests or (200, 1000, 5000):
        changes = []
        for seed in args.seeds or range(1, 9):
            one = _cost(requests, seed, args.time_alone or args.time, 1)
            two = _cost(requests, seed, args.time, 2)
            changes.append(two / one - 1)
        error = stdev(changes) / math.sqrt(len(changes)) if len(changes) > 1 else math.nan
        print(
            f"{requests} requests: two workers change the cost by {fmean(changes):+.2%} "
            f"(standard error {error:.2%}), and win {sum(c < 0 for c in changes)} of {len(changes)}"
        )


def _cost(requests: int, seed: int, limit: float, workers: int) -> float:
    problem = hospitals.generate(requests, seed).problem()
    began = time.perf_counter()
    plan = solve(problem, time_limit=limit, seed=seed, workers=workers)
    seconds = time.perf_counter() - began
    failure, robots, _, cost = audited(problem, plan)
    run = f"{requests} requests, seed {seed}, workers {workers}"
    if failure:
        raise SystemExit(f"{run}: {failure}")
    print(f"{run}: {seconds:.2f} s, cost {cost:.2f}, {robots} robots", flush=True)
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("what", choices=("growth", "workers"))
    parser.add_argument("--requests", nargs="+", type=int, metavar="N")
    parser.add_argument("--seeds", nargs="+", type=int, metavar="N")
    parser.add_argument("--time", type=float, default=10.0, help="seconds a search")
    parser.add_argument("--time-alone", type=float, help="for workers: seconds that one gets")
    parser.add_argument("--clock", choices=CLOCKS, default="cpu", help="for growth")
    args = parser.parse_args()
    {"growth": growth, "workers": workers}[args.what](args)


if __name__ == "__main__":
    main()
