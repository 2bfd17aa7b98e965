"""`amr-dispatch size`: how many robots of each type to buy."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import json
import math
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

from amr_dispatch.cli.common import (
    AT_RISK,
    FINE,
    add_hospital_options,
    chosen_shift,
    load_hospital,
    positive_number,
    whole_number,
)
from amr_dispatch.formats import Hospital, printable
from amr_dispatch.formats.text import counted
from amr_dispatch.model.calendar import (
    ShiftSpan,
    is_dated,
    request_on,
    shift_for,
    shift_on,
    shift_problem,
)
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem

if TYPE_CHECKING:
    from amr_dispatch.planner.sizing import Sizing
    from amr_dispatch.sim.sizing import Map

_NAMED = 10  # requests in a message
_REPLAN_ITERATIONS = 500  # of each of a simulation's many small searches
_WORTH_NAMING = 60.0  # seconds of waiting a day


def register(commands: argparse._SubParsersAction[Any]) -> None:
    parser = commands.add_parser(
        "size",
        help="find how many robots of each type to buy",
        description="Finds the fleet that all shifts need, whatever the fleet file lists, "
        "confirms it by simulation, and shows what one fewer and a few more would do. It covers "
        "every shift, and every day that the requests name, unless --shift or --date narrows it.",
    )
    add_hospital_options(parser)
    group = parser.add_argument_group("each search; there are about five a type and shift")
    group.add_argument(
        "--time-limit", metavar="S", type=positive_number, default=3.0, help="seconds (default: 3)"
    )
    group.add_argument(
        "--iterations", metavar="N", type=whole_number(1), help="in place of a time limit; repeats"
    )
    group.add_argument("--seed", metavar="N", type=whole_number(0), default=0, help="(default: 0)")
    group.add_argument(
        "--workers", metavar="N", type=whole_number(1, 256), default=1, help="cores (default: 1)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console

    from amr_dispatch.planner import solve
    from amr_dispatch.planner.sizing import size_fleet
    from amr_dispatch.sim.sizing import Budget, confirm, is_replayed, size_by_replay

    hospital = load_hospital(args)
    spans = _spans(args, hospital)
    problems = [shift_problem(*hospital, span) for span in spans]
    with Console(stderr=True).status("Sizing") as status, _pool(args.workers) as each:

        def search(problem: Problem) -> Plan:
            robots = counted(len(problem.starts), "robot")
            status.update(f"Planning {counted(len(problem.requests), 'request')} with {robots}")
            return solve(
                problem,
                time_limit=args.time_limit,
                iterations=args.iterations,
                seed=args.seed,
                workers=args.workers,
            )

        sizings = []
        for name in hospital.fleet.types:
            if is_replayed(hospital, spans, name):
                status.update(
                    f"Replaying the orders for {printable(name)} with each number of robots"
                )
                budget = Budget(args.iterations or _REPLAN_ITERATIONS, args.seed)
                sizings.append(size_by_replay(hospital, spans, name, budget, each))
            else:
                replans = min(_REPLAN_ITERATIONS, args.iterations or _REPLAN_ITERATIONS)
                budget = Budget(replans, args.seed, args.time_limit, args.iterations)
                simulate = partial(confirm, hospital, spans, name, budget, each)
                sizings.append(size_fleet(problems, name, search, simulate))
    if args.json:
        types = [_data(sizing, spans) for sizing in sizings]
        print(json.dumps({"version": 1, "days": _days(spans), "types": types}, indent=2))
    else:
        print("\n\n".join("\n".join(map(printable, _text(each, spans))) for each in sizings))
    unconfirmed = any(each.simulated and not each.simulated.confirmed for each in sizings)
    return AT_RISK if unconfirmed or any(any(each.beyond_reach) for each in sizings) else FINE


@contextlib.contextmanager
def _pool(workers: int) -> Iterator[Map]:
    import multiprocessing

    if workers == 1:
        yield map
        return
    with multiprocessing.get_context("spawn").Pool(workers) as pool:
        yield pool.imap


def _spans(args: argparse.Namespace, hospital: Hospital) -> list[ShiftSpan]:
    site, fleet, orders = hospital
    first = chosen_shift(args, fleet)
    days: set[date] = set()
    if args.date is None:
        dated = (request_on(fleet, order, first.day).request for order in orders if is_dated(order))
        days = {shift_for(site, fleet, request).day for request in dated}
    names = [shift.name for shift in fleet.shifts] if args.shift is None else [args.shift]
    return [shift_on(fleet, name, day) for day in sorted(days or {first.day}) for name in names]


def _days(spans: Sequence[ShiftSpan]) -> int:
    return len({span.day for span in spans})


def _data(sizing: Sizing, spans: Sequence[ShiftSpan]) -> dict[str, Any]:
    shifts = zip(spans, sizing.needed_by_shift, sizing.beyond_reach, strict=True)
    return {
        "type": sizing.type,
        "requests": sizing.requests,
        "replayed": sizing.replayed,
        "needed": sizing.needed,
        "needed_with_more_demand": sizing.needed_with_more_demand,
        "added_by_simulation": sizing.added,
        "simulated": sizing.simulated and dataclasses.asdict(sizing.simulated),
        "shifts": [
            {"shift": span.name, "date": str(span.day), "needed": needed, "beyond_reach": ids}
            for span, needed, ids in shifts
        ],
        "options": [
            {
                "robots": option.robots,
                "cost": round(option.cost / _days(spans), 2),
                "on_time": option.on_time,
                "on_time_one_broken": option.on_time_one_broken,
                "on_time_more_demand": option.on_time_more_demand,
            }
            | ({"order_to_arrival": option.order_to_arrival} if sizing.replayed else {})
            for option in sizing.options
        ],
    }


def _text(sizing: Sizing, spans: Sequence[ShiftSpan]) -> Iterator[str]:
    from amr_dispatch.planner.sizing import GROWTH

    if not sizing.requests:
        yield f"{sizing.type}: no requests, so no robots"
        return
    more = f"{GROWTH:.0%} more demand"
    work = counted(sizing.requests, "request")
    yield f"{sizing.type}: {counted(sizing.needed, 'robot')} for {work}"
    if sizing.needed:
        busiest = spans[sizing.needed_by_shift.index(sizing.needed)]
        yield f"The busiest shift is {_name(busiest, spans)}."
        yield from _simulation(sizing, _days(spans))
        yield (
            f"It takes {sizing.needed + 1} to do as well with one broken, "
            f"and {sizing.needed_with_more_demand} with {more}."
        )
        yield ""
        title = " on time in a replay " if sizing.replayed else " requests promised on time "
        yield f"{'':21}{title:-^43}"
        yield f"{'Robots':>6}{'Cost a day':>12}{'As stated':>12}{'One broken':>14}{more:>20}"
    for option in sizing.options:
        yield (
            f"{option.robots:6d}{option.cost / _days(spans):12,.2f}{_percent(option.on_time):>12}"
            f"{_percent(option.on_time_one_broken):>14}{_percent(option.on_time_more_demand):>20}"
            + "  <- needed"
            * (option.robots == sizing.needed)
        )
    if sizing.replayed:
        yield from _order_to_arrival(sizing)
    explained = sizing.simulated is not None and sizing.simulated.limiting_lifts
    hint = "" if explained else " `amr-dispatch check` may say why."
    for span, ids in zip(spans, sizing.beyond_reach, strict=True):
        if ids:
            named = ", ".join(ids[:_NAMED]) + ", ..." * (len(ids) > _NAMED)
            yield ""
            yield (
                f"In shift {_name(span, spans)}, more robots do not help "
                f"{counted(len(ids), 'request')}: {named}.{hint}"
            )


def _simulation(sizing: Sizing, days: int) -> Iterator[str]:
    if (simulated := sizing.simulated) is None:
        return
    if sizing.added:
        yield f"Plans need only {sizing.needed - sizing.added}, too few in a simulation."
    result = f"{_percent(simulated.on_time)} on time with {counted(sizing.needed, 'robot')}"
    if simulated.confirmed:
        yield f"A simulation confirms it: {result}."
    else:
        yield f"A simulation falls short of the promise, even with a few more: {result}."
    if lifts := simulated.limiting_lifts:
        named = f"Lifts {', '.join(lifts)} are" if lifts[1:] else f"Lift {lifts[0]} is"
        yield (
            f"{named} the limit, not the fleet: with another beside "
            f"{'each' if lifts[1:] else 'it'}, "
            f"{_percent(simulated.on_time_more_lifts or 0.0)} would be on time."
        )
    waits = [(at, s / days) for at, s in simulated.waited_at.items() if s / days >= _WORTH_NAMING]
    if waits and (sizing.added or not simulated.confirmed):
        most = ", ".join(f"{seconds / 60:.0f} min for {at}" for at, seconds in waits[:3])
        yield f"In a day, robots waited {most}."


def _order_to_arrival(sizing: Sizing) -> Iterator[str]:
    rows = {each.robots: each.order_to_arrival for each in sizing.options if each.order_to_arrival}
    if not rows:
        return
    yield ""
    yield "Minutes from order to arrival: median / 95th percentile"
    yield f"{'Robots':>6}" + "".join(f"{priority:>16}" for priority in rows[sizing.needed])
    for robots, by_priority in rows.items():
        cells = (
            f"{each['median'] / 60:.1f} / {each['p95'] / 60:.1f}" if each["delivered"] else "-"
            for each in by_priority.values()
        )
        yield f"{robots:6d}" + "".join(f"{cell:>16}" for cell in cells)


def _name(span: ShiftSpan, spans: Sequence[ShiftSpan]) -> str:
    return f"'{span.name}'" + f" on {span.day}" * (_days(spans) > 1)


def _percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:.1f}%"
