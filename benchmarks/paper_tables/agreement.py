"""Proved optima beside the planner's plans, and beside values that others have published."""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from statistics import median

from amr_dispatch.model.checker import Rank
from amr_dispatch.planner.exact import NotProved
from benchmarks.instances import electric_small
from benchmarks.paper_tables.random_cases import random_case, with_one_priority
from benchmarks.paper_tables.runs import Options, Rows, paper_order, run
from benchmarks.planner import ROUNDING

SIZES = (6, 9, 12, 15)
_EXACT_SECONDS = 10.0
_VNS_SECONDS = 1.0


def agreement(options: Options) -> Rows:
    """Random small cases: `vns` against `exact`"""
    yield (
        *("Requests", "Cases", "Proved", "Out of time", "Bound not met", "Median seconds"),
        *("`vns` equal", "`vns` worse", "`vns` better"),
    )
    for size in SIZES:
        count: Counter[str] = Counter()
        seconds = []
        for seed in range(options.cases):
            problem = with_one_priority(random_case(seed, size))
            try:
                exact = run(problem, "exact", seconds=_EXACT_SECONDS)
            except NotProved as failure:
                count["bound" if "may exist" in str(failure) else "time"] += 1
                continue
            seconds.append(exact.seconds)
            ours = run(problem, "vns", 1, seconds=_VNS_SECONDS).audit.rank
            count[outcome := compare(ours, exact.audit.rank)] += 1
            if outcome != "equal":
                print(f"random_case({seed}, {size}): {ours}, {exact.audit.rank}", file=sys.stderr)
        yield (
            *(size, options.cases, len(seconds), count["time"], count["bound"]),
            f"{median(seconds):.1f}" if seconds else "",
            *(count["equal"], count["worse"], count["better"]),
        )


def electric(options: Options) -> Rows:
    """Small electric instances: `exact` against the best known values"""
    yield "Requests", "Cases", "Equal to the best known", "Others", "Most seconds"
    by_size = defaultdict(list)
    for instance in electric_small(options.data):
        problem = instance.read()
        by_size[len(problem.requests)].append((instance, run(problem, "exact")))
    for size, proved in sorted(by_size.items()):
        others = [
            f"{instance.name}: {ours.audit.robots_used} / {ours.audit.distance:.2f} against "
            f"{known.robots} / {known.distance:.2f}"
            for instance, ours in proved
            if (known := instance.best)
            and (known.robots, known.distance)
            != (ours.audit.robots_used, _snapped(ours.audit.distance, known.distance))
        ]
        longest = max(ours.seconds for _, ours in proved)
        yield size, len(proved), len(proved) - len(others), "; ".join(others), f"{longest:.1f}"


def _snapped(distance: float, known: float) -> float:
    return known if abs(distance - known) <= ROUNDING else distance


def compare(rank: Rank, other: Rank) -> str:
    """Whether the first is "better", "equal" or "worse", rounding aside."""
    ours, theirs = paper_order(rank), paper_order(other)
    return "equal" if ours == theirs else "better" if ours < theirs else "worse"
