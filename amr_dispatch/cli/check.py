"""`amr-dispatch check`: validates the inputs, and audits a plan if one is given."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from amr_dispatch.cli.common import FINE, add_hospital_options, chosen_shift, plan_status
from amr_dispatch.cli.timetable import Timetable, describe_shift, say
from amr_dispatch.formats import Fault, Hospital, StoredPlan, read_hospital, read_plan
from amr_dispatch.formats.hospital import hospital_files
from amr_dispatch.formats.text import counted
from amr_dispatch.formats.warnings import find_warnings
from amr_dispatch.model.calendar import ShiftSpan, shift_problem
from amr_dispatch.model.checker import Audit, check
from amr_dispatch.model.problem import Problem

_WARNINGS_SHOWN = 50


def register(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "check",
        help="validate the files, and audit a plan",
        description="Validates the files, and warns of what is legal but probably wrong. "
        "Given a plan, it recomputes every time, load and battery level.",
    )
    parser.add_argument(
        "plan",
        nargs="?",
        metavar="PLAN.json",
        help="what `plan --json` printed; its shift and date become the defaults",
    )
    add_hospital_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    files = hospital_files(args.map, args.fleet, args.requests)
    warnings: list[Fault] = []
    hospital = read_hospital(
        args.map, args.fleet, args.requests, date_order=args.date_order, notes=warnings
    )
    stored = None if args.plan is None else read_plan(args.plan)
    if stored is not None:
        args.shift, args.date = args.shift or stored.shift, args.date or stored.day
    span = chosen_shift(args, hospital.fleet)
    problem = shift_problem(*hospital, span)
    warnings += find_warnings(hospital, files, span.day)

    result: dict[str, Any] = {"version": 1, "valid": True, "requests": len(problem.requests)}
    if stored is None:
        if args.json:
            _print_json(result, warnings)
        else:
            _print_inputs(hospital, problem, span, warnings)
        return FINE

    audit = check(problem, stored.plan)
    warnings += _misstated_totals(args.plan, stored, audit)
    status = plan_status(audit, stored.plan)
    if args.json:
        _print_json(result | _audit_data(audit, stored), warnings)
        return status
    _print_inputs(hospital, problem, span, warnings)
    if audit.valid:
        Timetable(problem, stored.plan, audit, span).print_summary()
        say(f"The plan is valid{', but at risk' * (status != FINE or bool(audit.overtime))}.")
    else:
        for fault in audit.faults:
            say(f"Fault: {fault}", "red")
        say(f"The plan is invalid: {counted(len(audit.faults), 'fault')}.", "bold red")
    return status


def _totals(audit: Audit) -> dict[str, float]:
    return {
        "cost": round(audit.cost, 6),
        "robots_used": audit.robots_used,
        "distance": round(audit.distance, 6),
    }


def _misstated_totals(file: str, stored: StoredPlan, audit: Audit) -> Iterator[Fault]:
    for key, found in _totals(audit).items():
        stated = stored.totals.get(key, found)
        if abs(stated - found) > (0.5 if key == "distance" else 0.005):
            problem = f"it states a {key} of {stated:g}, but its stops give {found:g}"
            yield Fault(file, None, problem, "Check that it was made from these files")


def _audit_data(audit: Audit, stored: StoredPlan) -> dict[str, Any]:
    return {
        "valid": audit.valid,
        "faults": audit.faults,
        **_totals(audit),
        "at_risk": audit.at_risk,
        "overtime": audit.overtime,
        "unserved": [{"request": id, "reason": why} for id, why in stored.plan.unserved.items()],
    }


def _print_json(result: dict[str, Any], warnings: list[Fault]) -> None:
    print(json.dumps(result | {"warnings": [asdict(each) for each in warnings]}, indent=2))


def _print_inputs(
    hospital: Hospital, problem: Problem, span: ShiftSpan, warnings: list[Fault]
) -> None:
    site, fleet, orders = hospital
    for warning in warnings[:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}", "yellow")
    if len(warnings) > _WARNINGS_SHOWN:
        say(f"... and {len(warnings) - _WARNINGS_SHOWN:,} more, which --json lists.", "yellow")
    say(
        f"{site.name}: {counted(len(site.places), 'place')} on "
        f"{counted(len(site.floors), 'floor')}, {counted(len(fleet.robots), 'robot')}, "
        f"{counted(len(orders), 'request')}."
    )
    say(f"The {describe_shift(problem, span)} has {counted(len(problem.requests), 'request')}.")
    caveat = f", with {counted(len(warnings), 'warning')}" if warnings else ""
    say(f"The files are valid{caveat}.")
