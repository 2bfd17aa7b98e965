"""`amr-dispatch simulate`: the real dispatcher and robot logic, in simulated time."""

from __future__ import annotations

import argparse
import json
from typing import Any, get_args

from amr_dispatch.cli.common import (
    AT_RISK,
    FINE,
    add_hospital_options,
    chosen_shift,
    load_hospital,
    number_between,
    whole_number,
)
from amr_dispatch.formats import printable
from amr_dispatch.model.geometry import roomy_places
from amr_dispatch.sim.faults import FaultKind, parse_fault

_WORTH_NAMING = 3.0  # seconds of waiting in a shift; fewer would show as 0.0 min
_NAMED = 3  # of a list, in a line of the report


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    summary = "run shifts with random times and faults, and count what is on time"
    parser = commands.add_parser("simulate", help=summary, description=summary)
    add_hospital_options(parser)
    add = parser.add_argument
    add("--runs", metavar="N", type=whole_number(1), default=1, help="shifts to run (default: 1)")
    add("--seed", metavar="N", type=whole_number(0), default=0, help="repeats a result exactly")
    add("--no-replan", action="store_true", help="keep to the first plan, whatever happens")
    add("--no-learn", action="store_true", help="plan with the stated times throughout")
    add(
        "--slowdown",
        metavar="X",
        type=number_between(0.1, 10.0),
        default=1.0,
        help="true travel and service times are X times the stated (default: 1)",
    )
    add(
        "--times",
        choices=("skewed", "normal"),
        default="skewed",
        help="draw times with a long tail (default), or as the model assumes",
    )
    add(
        "--fail",
        metavar="[KIND:]NAME@HH:MM[+MINUTES]",
        action="append",
        default=[],
        help=f"a robot breaks down; KIND may be {', '.join(get_args(FaultKind)[1:])}",
    )
    add(
        "--lossy",
        metavar="SHARE",
        type=number_between(0.0, 0.9),
        default=0.0,
        help="drop that share of messages, repeat as many, and reorder the rest",
    )
    add(
        "--battery-reserve",
        metavar="PERCENT",
        type=number_between(1.0, 50.0),
        default=10.0,
        help="planned above the minimum (default: 10)",
    )
    add(
        "--iterations",
        metavar="N",
        type=whole_number(0),
        default=2000,
        help="of each replan's search; the first plan gets ten times as many (default: 2000)",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from amr_dispatch.dispatch.settings import Settings
    from amr_dispatch.sim.shift import BudgetedPlanner, Scenario, ShiftRun
    from amr_dispatch.sim.totals import Totals
    from amr_dispatch.sim.world import Conditions

    hospital = load_hospital(args)
    site, fleet = hospital.site, hospital.fleet
    span = chosen_shift(args, fleet)
    scenario = Scenario(
        site,
        fleet,
        hospital.orders,
        span,
        Conditions.lossy(args.lossy, args.slowdown, skew=args.times == "skewed"),
        [parse_fault(text, span, fleet, site) for text in args.fail],
        Settings(
            seed=args.seed % 2**31,
            replan=not args.no_replan,
            learn=not (args.no_learn or args.no_replan),
            battery_reserve=args.battery_reserve,
        ),
        # Where nothing is lost and nothing is replanned, heartbeats change no outcome.
        heartbeat=60.0 if args.fail or args.lossy or not args.no_replan else 900.0,
    )
    planner = BudgetedPlanner(args.iterations)
    totals = Totals(fleet.on_time, span.end - span.start, args.fail)
    errors = Console(stderr=True)
    runs = track(
        range(args.runs),
        "Simulating",
        console=errors,
        transient=True,
        disable=not errors.is_terminal,
    )
    for number in runs:
        totals.add(ShiftRun(scenario, args.seed * 2**32 + number, planner).finish())
    data = {**totals.data(), "assumed_room": sorted(roomy_places(site, fleet))}
    print(json.dumps(data, indent=2) if args.json else _in_words(data))
    sound = data["delivered"] == data["requests"] and not data["flat_batteries"]
    return FINE if sound else AT_RISK


def _hit_in_words(fault: dict[str, Any], runs: int) -> str:
    if not fault["runs_hit"]:
        return "hit nothing: no robot that it concerns had work then, or came that way"
    words = f"hit {_first_few(fault['robots'])}"
    if requests := fault["requests"]:
        words += f", with request{'s' if len(requests) > 1 else ''} {_first_few(requests)}"
    return words if runs == 1 else f"{words} (in {fault['runs_hit']} of {runs} runs)"


def _first_few(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(map(printable, names[:_NAMED])) + more


def _in_words(data: dict[str, Any]) -> str:
    def share(part: str, whole: str) -> str:
        return f"{data[part]} of {data[whole]} ({data[part] / max(1, data[whole]):.1%})"

    runs = data["runs"]
    rows = {"Delivered": share("delivered", "requests"), "On time": share("on_time", "requests")}
    if worst := data["worst_promised"]:
        rows[f"Promised at {100 * data['promise']:g}%"] = (
            f"{share('promised_on_time', 'promised')} on time; the worst is request "
            f"{printable(worst['request'])}, at {worst['on_time_share']:.1%}"
        )
    if data["max_lateness"]:
        mean, most = data["mean_lateness"] / 60, data["max_lateness"] / 60
        rows["Late by"] = f"{mean:.1f} min on average, {most:.1f} min at most"
    for priority, times in data["order_to_arrival"].items():
        rows[f"Ordered {priority}"] = f"{times['on_time']} of {times['requests']} on time"
        if times["delivered"]:
            rows[f"Ordered {priority}"] += (
                f"; order to arrival {times['median'] / 60:.1f} min (median), "
                f"{times['p95'] / 60:.1f} min (95th percentile)"
            )
    if data["rides_over"]:
        rows["Rode too long"] = str(data["rides_over"])
    for state in ("stranded", "unserved", "returned", "unfinished"):
        if data[state]:
            rows[state.capitalize()] = str(data[state])
    for fault in data["faults"]:
        rows[printable(fault["fault"])] = _hit_in_words(fault, runs)
    rows["Flat batteries"] = str(data["flat_batteries"])
    if data["collisions"]:
        rows["Collisions"] = (
            f"{data['collisions']}: two robots in one lane, junction, cabin or spot"
        )
    if data["waited"] >= _WORTH_NAMING * runs:
        worst = list(data["waited_at"].items())[:_NAMED]
        places = ", ".join(f"{printable(at)} {seconds / runs / 60:.1f}" for at, seconds in worst)
        rows["Waited"] = f"{data['waited'] / runs / 60:.1f} min a shift for other robots ({places})"
    if roomy := data["assumed_room"]:
        rows["Assumed"] = f"room for all at {_first_few(roomy)}: the map lacks spots or coordinates"
    rows["Each shift"] = (
        f"{data['metres'] / runs:,.0f} m, {data['charges'] / runs:.1f} charges, "
        f"{data['replans'] / runs:.1f} replans"
    )
    for robot in data["robots"]:
        rows[f"  {printable(robot['name'])}"] = (
            f"{robot['metres']:,.0f} m, {robot['charges']:.1f} charges, "
            f"{robot['trips']:.1f} trips, busy {robot['busy_share']:.0%} of the shift"
        )
    width = max(map(len, rows)) + 2
    lines = [f"{label:<{width}}{text}" for label, text in rows.items()]
    return "\n".join([f"{runs} simulated shift{'' if runs == 1 else 's'}", *lines])
