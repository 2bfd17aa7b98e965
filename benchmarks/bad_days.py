"""Seeded shifts on which everything goes wrong: `python -m benchmarks.bad_days --shifts 1000`.

Each is a small generated hospital with failed and powerless robots, closed lifts, dead chargers,
dispatcher restarts, an operator who cancels, pauses and holds, and a radio that drops, repeats and
reorders. The dispatcher's records are then compared with what the robots really did.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial

from amr_dispatch.dispatch.events import Call, Cancel, Hold, Pause, Release, Resume
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.sim.faults import Fault, FaultKind
from amr_dispatch.sim.shift import Fate, Scenario, ShiftResult, ShiftRun
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.world import Conditions
from benchmarks.hospitals import generate

_HEARTBEAT = 120.0


def bad_day(seed: int) -> ShiftRun:
    luck = random.Random(seed)
    types = luck.choice((1, 1, 2))
    hospital = generate(
        luck.randint(12, 30), seed, types=types, collections=0.2, urgent=0.2, robots=3 * types
    )
    site, fleet = hospital.site, hospital.fleet
    span = shift_on(fleet, None, date(2026, 3, 4))

    def moment() -> float:
        return luck.uniform(span.start + 60, span.end - 3600)

    def fault(kind: FaultKind, name: str, lasting: float) -> Fault:
        start = moment()
        return Fault(
            kind,
            name,
            start,
            start + luck.uniform(60, 5400) if luck.random() > lasting else math.inf,
        )

    robots = [robot.name for robot in fleet.robots]
    kinds: tuple[FaultKind, ...] = ("robot", "power", "radio")
    faults = [
        fault(luck.choice(kinds), luck.choice(robots), 0.2) for _ in range(luck.randint(2, 6))
    ]
    faults += [fault("lift", luck.choice(site.lifts).name, 0.1) for _ in range(luck.randint(0, 4))]
    faults += [
        fault("charger", luck.choice(site.chargers).place, 0.1) for _ in range(luck.randint(0, 2))
    ]
    for _ in range(luck.randint(0, 3)):
        start = moment()
        faults.append(Fault("dispatcher", "", start, start + luck.uniform(1, 600)))
    conditions = Conditions(
        slowdown=luck.uniform(1.0, 1.3),
        drop=luck.uniform(0.0, 0.3),
        repeat=luck.uniform(0.0, 0.3),
        delay=luck.choice((1.0, 20.0, 200.0)),
    )
    scenario = Scenario(
        site,
        fleet,
        hospital.orders,
        span,
        conditions,
        faults,
        Settings(seed=seed),
        iterations=30,
        heartbeat=_HEARTBEAT,
        recover_after=luck.choice((None, 600.0, 1800.0)),
    )
    run = ShiftRun(scenario, seed)

    paused, start = luck.choice(robots), moment()
    calls: list[tuple[float, Call]] = [(start, Pause(paused)), (start + 1800, Resume(paused))]
    calls += [(moment(), Cancel(luck.choice(hospital.orders).id)) for _ in range(3)]
    if luck.random() < 0.3:
        start = moment()
        calls += [(start, Hold("a fire alarm")), (start + 900, Release())]
    for when, call in calls:
        run.simulation.at(when, partial(_insist, run.simulation, call))
    return run


def _insist(simulation: Simulation, call: Call) -> None:
    """Makes a call twice, and again later if the dispatcher is down."""
    if simulation.handle(call) is None:
        simulation.at(simulation.now + 60, partial(_insist, simulation, call))
    simulation.handle(call)


def breaches(run: ShiftRun, result: ShiftResult) -> Iterator[str]:
    """Every way in which the shift broke the promise that nothing is lost."""
    simulation = run.simulation
    state = simulation.service.state
    for fate in result.fates:
        record = fate.record
        carriers = [
            name for name, each in simulation.robots.items() if record.key in each.memory.cargo
        ]
        alerts = {alert.kind for alert in state.alerts.values() if alert.request == record.key}
        for breach in (*_custody(fate, carriers, alerts), *_silence(fate, simulation)):
            yield f"request {record.key} ({record.state}) {breach}"


def _custody(fate: Fate, carriers: list[str], alerts: set[str]) -> Iterator[str]:
    record = fate.record
    if fate.handovers > 1 and record.request.direction == "deliver":
        yield "was delivered twice"
    if len(carriers) > 1:
        yield f"is on {len(carriers)} robots"
    if record.state in ("aboard", "stranded"):
        if carriers not in ([], [record.robot]):
            yield f"is recorded on {record.robot}, and is on {carriers[0]}"
    elif carriers:
        yield f"is on {carriers[0]}"
    elif record.request.direction == "deliver" and (record.state == "delivered") != fate.handovers:
        yield f"was handed over {fate.handovers} times"
    elif record.state == "delivered" and not fate.handovers:
        yield "was never collected"
    if record.is_open and not alerts & {"stranded", "unserved", "unconfirmed", "stuck", "overdue"}:
        yield "is still open, and no alert says so"


def _silence(fate: Fate, simulation: Simulation) -> Iterator[str]:
    """A late request is named by an alert at the first tick after its deadline.

    If a robot came in time and then died at the door, only its silence can tell.
    """
    record = fate.record
    withdrawn = record.state == "cancelled" or record.recall == "cancelled"
    if withdrawn or (fate.lateness is not None and fate.lateness <= 0):
        return
    due = record.request.latest + _HEARTBEAT
    came_in_time = fate.first_arrival is not None and fate.first_arrival <= record.request.latest
    robots = {record.robot, *(ride.robot for ride in record.earlier)}
    went_quiet = any(
        fault.name in robots and fault.start <= due and fault.end >= record.request.latest
        for fault in simulation.world.faults
    )
    if came_in_time and went_quiet:
        due += simulation.service.state.settings.silence_timeout + simulation.world.conditions.delay
    for fault in sorted(simulation.world.faults, key=lambda each: each.start):
        if fault.kind == "dispatcher" and fault.start <= due and fault.end >= record.request.latest:
            due = max(due, fault.end + _HEARTBEAT)
    if fate.alerted is None or fate.alerted > due:
        yield "was late in silence"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shifts", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(args.first, args.first + args.shifts):
        run = bad_day(seed)
        result = run.finish()
        for breach in breaches(run, result):
            counts["breaches"] += 1
            print(f"seed {seed}: {breach}", flush=True)
        counts.update(fate.record.state for fate in result.fates)
        counts.update(
            requests=len(result.fates),
            late=sum((fate.lateness or 0.0) > 0 for fate in result.fates),
            reissued=sum(fate.record.reissues for fate in result.fates),
            flat=sum(robot.went_flat for robot in result.robots),
            replans=result.replans,
        )
    broken = counts.pop("breaches", 0)
    print(f"{args.shifts} shifts, {broken} breaches:", dict(counts))
    return int(broken > 0)


if __name__ == "__main__":
    sys.exit(main())
