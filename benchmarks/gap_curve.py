"""Draws the gap against the time limit, ours beside PyVRP's: `python -m benchmarks.gap_curve`.

Each point is the mean of whole runs with that limit, on multi-trip instances.
"""

from __future__ import annotations

import argparse
import math
import os
from collections.abc import Sequence
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

import matplotlib.pyplot as plt

from benchmarks import instances
from benchmarks.planner import Runs

LIMITS = (0.1, 0.3, 1.0, 3.0, 10.0, 60.0)
LABELS = {"vns": "amr_dispatch", "pyvrp": "PyVRP"}


def mean_gap(runs: Runs, suite: Sequence[instances.Instance], solver: str) -> float:
    """In percent; NaN unless every run has a valid plan that keeps every promise."""
    results = [(runs.result(each, solver, 1), each.best) for each in suite]
    return fmean(
        math.nan if result.failure or best is None else 100 * (result.distance / best.distance - 1)
        for result, best in results
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the file to write, such as gap.svg")
    parser.add_argument("--data", type=Path, default=os.environ.get("AMR_DISPATCH_DATA"))
    parser.add_argument("--only", default="*", metavar="NAME", help="such as 'R2*'")
    parser.add_argument("--results", type=Path, help="keep runs in this file; skip those it has")
    args = parser.parse_args()
    if args.data is None:
        parser.error("give the folder of public instances with --data or $AMR_DISPATCH_DATA")
    suite = [each for each in instances.multitrip(args.data) if fnmatch(each.name, args.only)]
    if not suite:
        parser.error(f"no multi-trip instance matches {args.only}")

    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    for solver, label in LABELS.items():
        gaps = [mean_gap(Runs(limit, args.results), suite, solver) for limit in LIMITS]
        print(label, *(f"{t:g} s: {gap:.2f}%" for t, gap in zip(LIMITS, gaps, strict=True)))
        axes.plot(LIMITS, gaps, marker="o", label=label)
    axes.set(xscale="log", xlabel="CPU seconds", ylabel="Over the best known distance (%)")
    axes.set_xticks(LIMITS, [f"{limit:g}" for limit in LIMITS])
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(args.picture)


if __name__ == "__main__":
    main()
