"""`amr-dispatch size`: how many robots of each type to buy."""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Iterator, Sequence
from datetime import date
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

_NAMED = 10  # requests in a message
_REPLAY_ITERATIONS = 500  # of each of a replay's many small searches


def register(commands: argparse._SubParsersAction[Any]) -> None:
    parser = commands.add_parser(
        "size",
        help="find how many robots of each type to buy",
        description="Finds the fleet that all shifts need, whatever the fleet file lists, and "
        "shows what one fewer and a few more would do. It covers every shift, and every day "
        "that the requests name, unless --shift or --date narrows it.",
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
    from amr_dispatch.sim.sizing import is_replayed

    hospital = load_hospital(args)
    spans = _spans(args, hospital)
    problems = [shift_problem(*hospital, span) for span in spans]
    with Console(stderr=True).status("Sizing") as status:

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
                sizings.append(_replay(hospital, spans, name, args))
            else:
                sizings.append(size_fleet(problems, name, search))
    if args.json:
        types = [_data(sizing, spans) for sizing in sizings]
        print(json.dumps({"version": 1, "days": _days(spans), "types": types}, indent=2))
    else:
        print("\n\n".join("\n".join(map(printable, _text(each, spans))) for each in sizings))
    return AT_RISK if any(any(sizing.beyond_reach) for sizing in sizings) else FINE


def _replay(
    hospital: Hospital, spans: Sequence[ShiftSpan], type_name: str, args: argparse.Namespace
) -> Sizing:
    import multiprocessing

    from amr_dispatch.sim.sizing import Budget, size_by_replay

    budget = Budget(args.iterations or _REPLAY_ITERATIONS, args.seed)
    if args.workers == 1:
        return size_by_replay(hospital, spans, type_name, budget)
    with multiprocessing.get_context("spawn").Pool(args.workers) as pool:
        return size_by_replay(hospital, spans, type_name, budget, pool.imap)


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
    for span, ids in zip(spans, sizing.beyond_reach, strict=True):
        if ids:
            named = ", ".join(ids[:_NAMED]) + ", ..." * (len(ids) > _NAMED)
            yield ""
            yield (
                f"In shift {_name(span, spans)}, more robots do not help "
                f"{counted(len(ids), 'request')}: {named}. `amr-dispatch check` may say why."
            )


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
