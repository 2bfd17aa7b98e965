"""How long a wholly new plan holds calls up: `tools/run python -m benchmarks.adoption`.

A dispatcher with a journal takes in plans that were each made from nothing. A call waits for the
step in hand, so the longest step is what counts.
"""

from __future__ import annotations

import argparse
import itertools
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from amr_dispatch.cli.common import whole_number
from amr_dispatch.dispatch.events import Output, PlanJob, PlanResult, Replan, Tick
from amr_dispatch.dispatch.replanning.search import run_job
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal
from amr_dispatch.server.core import tune_garbage_collection
from benchmarks.hospitals import Hospital, generate

_NOW = datetime(2026, 3, 4, 8, tzinfo=timezone.utc).timestamp()
_TICKS_AFTER = 20  # in which the journal catches up


def _steps(service: DispatchService, result: PlanResult, prepared: bool) -> Iterator[object]:
    if prepared:
        yield from service.prepare(result)
    yield service.handle(result, _NOW)
    for _ in range(_TICKS_AFTER):
        yield service.handle(Tick(), _NOW)


def _solve(output: Output, iterations: int, seed: int) -> PlanResult:
    assert isinstance(output.job, PlanJob)
    return run_job(replace(output.job, start=None, effort="improve", seed=seed), iterations)


def _longest_step(hospital: Hospital, seed: int, prepared: bool) -> tuple[float, int]:
    """In milliseconds, with the number of requests that changed robots."""
    with tempfile.TemporaryDirectory() as folder, closing(Journal(Path(folder, "j"))) as journal:
        site, fleet, orders = hospital.site, hospital.fleet, hospital.orders
        service = DispatchService(site, fleet, orders, Settings(), _NOW, journal)
        list(_steps(service, _solve(service.handle(Tick(), _NOW), 0, seed), prepared))
        # A repair is always followed by a longer search, whose result is the one that is timed.
        repaired = _solve(service.handle(Replan(), _NOW), 0, seed)
        result = _solve(service.handle(repaired, _NOW), 500, seed + 1)
        moments = [time.perf_counter()]
        moments += (time.perf_counter() for _ in _steps(service, result, prepared))
        longest = max(b - a for a, b in itertools.pairwise(moments))
        return longest * 1000, len(service.state.planning.history[-1].requests_moved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=whole_number(1), default=100)
    parser.add_argument("--requests", type=whole_number(10), default=1000)
    parser.add_argument("--plans", type=whole_number(1), default=7)
    options = parser.parse_args()
    hospital = generate(options.requests, 1, robots=options.robots)
    tune_garbage_collection()
    for prepared, name in ((False, "in one step"), (True, "robot by robot, as the server does")):
        runs = [_longest_step(hospital, seed, prepared) for seed in range(options.plans)]
        times, moved = zip(*(run for run in runs if run[1]), strict=True)  # those adopted
        print(
            f"{name}: {len(times)} plans, {min(moved)} to {max(moved)} moved; longest step: "
            f"median {statistics.median(times):.0f} ms, most {max(times):.0f} ms"
        )


if __name__ == "__main__":
    main()
