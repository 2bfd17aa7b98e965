"""The planner beside best known values and peers: `python -m benchmarks.planner SUITE`.

Limits are CPU time on one core, and the checker audits every plan.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from statistics import fmean

from amr_dispatch.model.checker import check
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from benchmarks import hospitals, instances, job_peers
from benchmarks.instances import BestKnown, Instance

# Each public suite, with its seconds a run.
PUBLIC: dict[str, tuple[Callable[[Path], Iterable[Instance]], float]] = {
    "multitrip": (instances.multitrip, 10.0),
    "solomon": (instances.solomon, 30.0),
    "homberger": (instances.homberger, 30.0),
    "li-lim": (instances.li_lim, 10.0),
    "li-lim-400": (partial(instances.li_lim, large=True), 30.0),
    "dial-a-ride": (instances.dial_a_ride, 10.0),
    "electric": (instances.electric, 30.0),
    "electric-small": (instances.electric_small, 5.0),
}
SOLVERS = ("vns", "pyvrp", "vroom")
TUNING_SEED = 0
ROUNDING = 0.011  # best known distances are given to two decimals, some rounded down


@dataclass(frozen=True)
class Result:
    instance: str
    solver: str
    seed: int
    limit: float
    seconds: float  # of CPU
    failure: str  # empty if the plan is valid and keeps every promise
    robots: int = 0
    distance: float = 0.0
    cost: float = 0.0
    note: str = ""
    settings: Sequence[tuple[float, int]] = ()  # a tuning's margins and fleets, the best first
    wall_seconds: float = 0.0  # with the reading and the audit


def run_vns(instance: Instance, seed: int, limit: float) -> Result:
    from amr_dispatch.planner import solve

    problem = instance.read()
    began = time.process_time()
    plan = solve(problem, time_limit=limit, seed=seed, clock=time.process_time)
    seconds = time.process_time() - began
    return Result(instance.name, "vns", seed, limit, seconds, *audited(problem, plan))


def run_pyvrp(instance: Instance, seed: int, limit: float, tuning: Result | None) -> Result:
    """Where robots cost something, it searches for its best settings, or takes a tuning's."""
    from benchmarks import baseline

    problem = baseline.without_batteries(instance.read())
    began = time.process_time()
    trials = []
    if not _pays_for_robots(problem):
        plan = baseline.solve(problem, limit, seed)
    else:
        if tuning is None:
            trials = baseline.trials(problem, limit, seed)
        else:
            trials = baseline.tuned_trials(problem, limit, seed, tuning.settings)
        plan = min(trials, key=lambda trial: trial.cost).plan
    seconds = time.process_time() - began
    note = "; ".join(f"margin {t.margin:g}, {t.robots} robots: {t.cost:.2f}" for t in trials)
    settings = [(t.margin, t.robots) for t in sorted(trials, key=lambda trial: trial.cost)]
    return Result(
        instance.name, "pyvrp", seed, limit, seconds, *audited(problem, plan), note, settings
    )


def run_on_jobs(instance: Instance, solver: str, seed: int, limit: float) -> Result:
    problem = instance.read()
    began = time.process_time()
    if solver == "pyvrp":
        plan = job_peers.pyvrp_plan(problem, limit, seed)
    else:
        plan = job_peers.vroom_plan(problem)
    seconds = time.process_time() - began
    return Result(instance.name, solver, seed, limit, seconds, *audited(problem, plan))


def _pays_for_robots(problem: Problem) -> bool:
    return any(kind.per_shift for kind in problem.fleet.types.values())


class Runs:
    """Makes each run once, and keeps it in a file if there is one."""

    def __init__(self, limit: float, path: Path | None) -> None:
        self._limit = limit
        self._path = path
        lines = path.read_text().splitlines() if path and path.exists() else []
        results = [Result(**json.loads(line)) for line in lines]
        self._made = {(r.instance, r.solver, r.seed): r for r in results if r.limit == limit}

    def result(self, instance: Instance, solver: str, seed: int) -> Result:
        key = (instance.name, solver, seed)
        if key not in self._made:
            began = time.monotonic()
            result = self._run(instance, solver, seed)
            self._made[key] = replace(result, wall_seconds=time.monotonic() - began)
            if self._path:
                with self._path.open("a") as file:
                    print(json.dumps(asdict(self._made[key])), file=file)
        return self._made[key]

    def _run(self, instance: Instance, solver: str, seed: int) -> Result:
        if solver == "vns":
            return run_vns(instance, seed, self._limit)
        problem, tuning = instance.read(), None
        if any(request.origin for request in problem.requests):
            return run_on_jobs(instance, solver, seed, self._limit)
        if seed != TUNING_SEED and _pays_for_robots(problem):
            tuning = self.result(instance, solver, TUNING_SEED)
        return run_pyvrp(instance, seed, self._limit, tuning)


def audited(problem: Problem, plan: Plan | None) -> tuple[str, int, float, float]:
    """A Result's failure, robots, distance and cost, by the checker."""
    if plan is None:
        return "no plan", 0, 0.0, 0.0
    audit = check(problem, plan)
    failure = ""
    if not audit.valid:
        failure = f"invalid: {audit.faults[0]}"
    elif any(audit.rank.missed) or audit.overtime:
        failure = f"{sum(audit.rank.missed)} requests missed, {len(audit.overtime)} in overtime"
    return failure, audit.robots_used, audit.distance, audit.cost


def describe(result: Result, best: BestKnown | None) -> str:
    text = f"{result.instance:<16} {result.solver:<5} seed {result.seed} "
    text += f"{result.seconds:5.1f} s of CPU in {result.wall_seconds:5.1f} "
    if result.failure:
        return f"{text} FAILED, {result.failure}  {result.note}"
    text += f"{result.robots:4d} robots {result.distance:10.2f} m"
    if best is None:
        return f"{text}  cost {result.cost:8.2f}  {result.note}"
    extra = "" if best.robots is None else f" {result.robots - best.robots:+d} robots"
    return f"{text} {result.distance / best.distance - 1:+7.2%}{extra}"


def summarise(results: Sequence[Result], best: dict[str, BestKnown]) -> str:
    """One solver's figures. Failed runs are counted, and left out of the means."""
    good = [each for each in results if not each.failure]
    parts = [f"{len(results)} runs, {len(results) - len(good)} failed"]
    pairs = [(each, best[each.instance]) for each in good if each.instance in best]
    if good and not pairs:
        parts.append(f"mean cost {fmean(each.cost for each in good):.2f}")
        parts.append(f"mean robots {fmean(each.robots for each in good):.2f}")
    if counted := [(each, known.robots) for each, known in pairs if known.robots]:
        used = sum(each.robots for each, _ in counted)
        least = sum(robots for _, robots in counted)
        reached = sum(each.robots <= robots for each, robots in counted)
        parts.append(f"{used} robots against {least} ({used / least - 1:+.2%})")
        parts.append(f"best known robot count on {reached}")
    if alike := [(each, known) for each, known in pairs if known.robots in (None, each.robots)]:
        gaps = [each.distance / known.distance - 1 for each, known in alike]
        parts.append(f"mean distance gap {fmean(gaps):.2%}" + " at equal robots" * bool(counted))
        parts.append(f"worst {max(gaps):.2%}")
    if pairs:
        matched = sum(each.distance <= known.distance + ROUNDING for each, known in alike)
        fewer = sum(each.robots < robots for each, robots in counted)
        parts.append(f"best known matched or beaten on {matched + fewer}")
    return "; ".join(parts)


def hospital_suite(requests: int, batteries: bool) -> list[Instance]:
    def read(seed: int) -> Problem:
        return hospitals.generate(requests, seed, batteries=batteries).problem()

    label = f"h{requests}" + ("" if batteries else "-mains")
    return [Instance(f"{label}-{seed}", partial(read, seed)) for seed in (1, 2, 3)]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planner", description=__doc__)
    parser.add_argument("suite", help=f"{', '.join(PUBLIC)}, or hospital-N for N requests")
    default_data = os.environ.get("AMR_DISPATCH_DATA")
    parser.add_argument("--data", type=Path, default=default_data, help="the public instances")
    parser.add_argument("--only", nargs="+", default=["*"], metavar="NAME", help="such as 'R1*'")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], metavar="N")
    parser.add_argument("--time", type=float, help="CPU seconds a run (the suite's own)")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["vns"])
    parser.add_argument("--no-batteries", action="store_true", help="in generated hospitals")
    parser.add_argument("--results", type=Path, help="keep runs in this file; skip those it has")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    if size := re.fullmatch(r"hospital-([1-9]\d*)", args.suite):
        suite = hospital_suite(int(size[1]), not args.no_batteries)
        usual = 10.0 if int(size[1]) < 1000 else 30.0
    elif args.suite not in PUBLIC:
        parser.error(f"there is no suite {args.suite}")
    elif args.data is None or not args.data.is_dir():
        parser.error("give the folder of public instances with --data or $AMR_DISPATCH_DATA")
    else:
        reader, usual = PUBLIC[args.suite]
        suite = list(reader(args.data))
    suite = [each for each in suite if any(fnmatch(each.name, only) for only in args.only)]
    if not suite:
        parser.error(f"no instance of {args.suite} matches {' '.join(args.only)}")
    if "pyvrp" in args.solvers and args.suite.startswith("electric"):
        parser.error("PyVRP has no batteries, so it cannot solve the electric instances")
    if args.solvers != ["vns"] and args.suite == "dial-a-ride":
        parser.error("neither PyVRP nor VROOM has ride limits")
    if "vroom" in args.solvers and not args.suite.startswith("li-lim"):
        parser.error("VROOM is set up for the li-lim suites only")

    runs = Runs(args.time or usual, args.results)
    results: dict[str, list[Result]] = {solver: [] for solver in args.solvers}
    for seed in args.seeds:
        for instance in suite:
            for solver in args.solvers:
                result = runs.result(instance, solver, seed)
                results[solver].append(result)
                print(describe(result, instance.best), flush=True)
    best = {instance.name: instance.best for instance in suite if instance.best}
    for solver, own in results.items():
        print(f"{solver}: {summarise(own, best)}")
    return int(any(each.failure for own in results.values() for each in own))


if __name__ == "__main__":
    sys.exit(main())
