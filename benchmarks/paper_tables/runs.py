"""Timed and audited runs, and how a table shows them."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from amr_dispatch.model.checker import Audit, Rank, check
from amr_dispatch.model.problem import Problem
from amr_dispatch.planner import solve
from benchmarks.paper_tables.published import Figure

Rows = Iterable[Sequence[object]]  # the headings first


@dataclass(frozen=True)
class Options:
    data: Path
    runs: int | None  # None leaves it to each table
    iterations: int
    cases: int

    def seeds(self, usual: int) -> range:
        return range(1, 1 + (self.runs or usual))


class Run(NamedTuple):
    audit: Audit
    seconds: float  # of CPU

    @property
    def charges(self) -> int:
        stops = (each.stop for route in self.audit.routes for each in route.stops)
        return sum(stop.action == "charge" for stop in stops)

    def __str__(self) -> str:
        audit = self.audit
        missed = sum(audit.rank.missed)
        return shown(Figure(audit.robots_used, audit.distance, audit.cost)) + (
            f" ({missed} missed)" if missed else ""
        )


def run(
    problem: Problem,
    method: str,
    seed: int = 0,
    *,
    iterations: int | None = None,
    seconds: float = 600.0,
) -> Run:
    began = time.process_time()
    plan = solve(
        problem,
        method=method,
        seed=seed,
        iterations=iterations,
        time_limit=seconds,
        clock=time.process_time,
    )
    taken = time.process_time() - began
    audit = check(problem, plan)
    if not audit.valid:
        raise RuntimeError(f"{method} made an invalid plan with seed {seed}: {audit.faults[0]}")
    return Run(audit, taken)


def best(runs: Iterable[Run]) -> Run:
    return min(runs, key=lambda each: paper_order(each.audit.rank))


def paper_order(rank: Rank) -> tuple[tuple[int, ...], int, int, float]:
    """What the paper's methods and the exact one minimise, rounding aside."""
    return rank.missed, rank.unserved, rank.lateness, round(rank.cost, 6)


def shown(figure: Figure) -> str:
    return f"{figure.robots} / {figure.metres:,.0f} / {figure.cost:.2f}"
