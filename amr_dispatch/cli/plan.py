"""`amr-dispatch plan`: plans one shift."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
import time
from pathlib import Path

from amr_dispatch.cli.common import (
    BAD_INPUT,
    add_hospital_options,
    chosen_shift,
    load_hospital,
    plan_status,
    positive_number,
    whole_number,
)
from amr_dispatch.cli.progress import catching_ctrl_c, progress_bar
from amr_dispatch.cli.timetable import Timetable, say
from amr_dispatch.formats import InputError, plan_data, printable
from amr_dispatch.formats.text import counted
from amr_dispatch.formats.times import clock_text
from amr_dispatch.model.calendar import shift_problem
from amr_dispatch.model.checker import check
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.traffic.load import overloads

_SECONDS = 10.0
_METHODS = ("vns", "paper", "tabu", "exact")
_OVERLOADS_NAMED = 3
_MOST_WORKERS = 64


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "plan",
        help="plan a shift and print its timetable",
        description="Plans a shift. Ctrl-C ends the search and prints the best plan so far.",
    )
    add_hospital_options(parser)
    parser.add_argument("--report", metavar="FILE.html", help="also write a printable report")
    search = parser.add_argument_group("the search")
    search.add_argument(
        "--time-limit",
        type=positive_number,
        metavar="S",
        help=f"seconds to search (default: {_SECONDS:g}, or no limit with --iterations)",
    )
    search.add_argument(
        "--iterations",
        type=whole_number(0),
        metavar="N",
        help="steps to search; with a seed, the plan repeats exactly",
    )
    search.add_argument("--seed", type=whole_number(0), default=0, metavar="N", help="(default: 0)")
    search.add_argument(
        "--workers",
        type=whole_number(1, _MOST_WORKERS),
        default=1,
        metavar="N",
        help="cores for vns to search on (default: 1)",
    )
    search.add_argument(
        "--method",
        choices=_METHODS,
        default="vns",
        help="ours (the default), the paper's, the paper's tabu search, or a proved optimum",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    hospital = load_hospital(args)
    span = chosen_shift(args, hospital.fleet)
    problem = shift_problem(*hospital, span)
    if args.report is not None:
        _require_writable(Path(args.report))
    if (elsewhere := len(hospital.orders) - len(problem.requests)) > 0:
        others = counted(elsewhere, "request")
        _note(f"Not planned here: {others} for other shifts or days. See --shift and --date.")

    proved = None
    try:
        if args.method == "exact":
            plan, proved = _prove(problem, args)
        else:
            plan = _search(problem, args)
    except ValueError as refusal:
        if args.method == "vns":
            raise
        _note(f"Not planned: {refusal}.")  # the paper's model has depot work only
        return BAD_INPUT
    if plan is None:
        return BAD_INPUT
    audit = check(problem, plan)
    for fault in audit.faults:
        _note(f"The planner made an invalid plan; please report it. {fault}")
    for what, start, share in overloads(problem, audit.routes)[:_OVERLOADS_NAMED]:
        _note(
            f"Warning: from {clock_text(hospital.fleet, start, span.day)}, the plan asks "
            f"{share:.0%} of what {what} can carry. Robots will queue: see what `simulate` says."
        )

    if args.json:
        data = plan_data(problem, plan, span) | ({} if proved is None else {"optimal": proved})
        print(json.dumps(data, indent=2))
    else:
        timetable = Timetable(problem, plan, audit, span)
        timetable.print_routes()
        timetable.print_summary()
        if proved is not None:
            say("This plan is proved optimal." if proved else "This plan is not proved optimal.")
    if args.report is not None:
        from amr_dispatch.web.report import render_report

        _write(Path(args.report), render_report(problem, plan, span))
    return plan_status(audit, plan)


def _search(problem: Problem, args: argparse.Namespace) -> Plan:
    from amr_dispatch.planner import solve

    # With --iterations the search ignores the clock, so --time-limit has to interrupt it.
    both = args.iterations is not None and args.time_limit is not None
    deadline = time.monotonic() + args.time_limit if both else math.inf
    with catching_ctrl_c() as pressed, progress_bar("Planning") as show:
        plan = solve(
            problem,
            time_limit=args.time_limit or _SECONDS,
            iterations=args.iterations,
            seed=args.seed,
            workers=args.workers,
            method=args.method,
            interrupted=lambda: pressed() or time.monotonic() > deadline,
            progress=lambda done, cost: show(done, f"cost {cost:.2f}"),
        )
    if pressed():
        _note("Interrupted: this is the best plan so far.")
    return plan


def _prove(problem: Problem, args: argparse.Namespace) -> tuple[Plan | None, bool]:
    """No plan if the case is past the exact method's reach."""
    from amr_dispatch.planner.exact import NotProved

    try:
        return _search(problem, args), True
    except NotProved as failure:
        _note(str(failure))
        return failure.plan, False


def _require_writable(path: Path) -> None:
    """Before the search, which would otherwise be wasted."""
    target = path if os.path.exists(path) else path.parent
    if os.path.isdir(path) or not os.access(target, os.W_OK):
        remedy = "Name a file in a folder that exists and that you may write to"
        raise InputError.at(path, None, "the report cannot be written there", remedy)


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        problem = f"the report cannot be written ({error.strerror})"
        raise InputError.at(path, None, problem, "Name another file") from None
    _note(f"Wrote {path}")


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr)
