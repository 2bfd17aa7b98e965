"""Does memory stay flat? `python -m benchmarks.month --days 30`

Runs the bundled hospital day after day, with a journal, and prints the process's resident memory
and the number of live Python objects as ratios to those of the third day, when the dispatcher's
day of closed requests has filled.
"""

from __future__ import annotations

import argparse
import gc
import resource
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path

from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import read_hospital
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.sim.shift import BudgetedPlanner
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.world import SimWorld

_REFERENCE_DAY = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    args = parser.parse_args()
    hospital = read_hospital()
    start = shift_on(hospital.fleet, None, date(2026, 1, 5)).start
    settings = Settings(silence_timeout=210, accept_timeout=360)
    with tempfile.TemporaryDirectory() as folder, closing(Journal(Path(folder, "j.db"))) as journal:
        world = SimWorld(hospital.site, hospital.fleet, 0)
        simulation = Simulation(
            world, hospital.orders, settings, start, BudgetedPlanner(200), 60.0, journal
        )
        reference = (1.0, 1)
        print("| Day | Delivered | Memory | Objects | Journal |\n|---|---|---|---|---|")
        for day in range(1, args.days + 1):
            simulation.run_until(start + day * SECONDS_A_DAY - 3600)
            gc.collect()
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            now = (pages * resource.getpagesize() / 1e6, len(gc.get_objects()))
            if day == _REFERENCE_DAY:
                reference = now
            if day == _REFERENCE_DAY or day % 10 == 0:
                delivered = sum(each.state == "delivered" for each in journal.requests())
                print(
                    f"| {day} | {delivered} | {now[0] / reference[0]:.2f} ({now[0]:.0f} MB) "
                    f"| {now[1] / reference[1]:.2f} | {journal.path.stat().st_size / 1e6:.1f} MB |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
