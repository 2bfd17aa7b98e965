"""Options and loading that several commands share."""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from amr_dispatch.formats import Fault, Hospital, InputError, read_hospital, suggest
from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import DATE_ORDERS, parse_day
from amr_dispatch.model.calendar import ShiftSpan, day_at, shift_on
from amr_dispatch.model.checker import Audit
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.plan import Plan

FINE, AT_RISK, BAD_INPUT = 0, 1, 2

Number = TypeVar("Number", int, float)


def add_hospital_options(parser: argparse.ArgumentParser) -> None:
    """Adds --map, --fleet, --requests, --date-order, --shift, --date and --json."""
    group = parser.add_argument_group("the hospital (the bundled one by default)")
    group.add_argument("--map", metavar="FILE", help="the map, in YAML")
    group.add_argument("--fleet", metavar="FILE", help="the robots and shifts, in YAML")
    group.add_argument("--requests", metavar="FILE", help="the requests, in CSV, TSV or .xlsx")
    group.add_argument(
        "--date-order",
        choices=DATE_ORDERS,
        help="whether 03/04 in the requests is 3 April (dmy) or March 4 (mdy)",
    )
    group.add_argument("--shift", metavar="NAME", help="the shift (default: the first)")
    group.add_argument(
        "--date", metavar="DAY", type=_day, help="the day it starts, YYYY-MM-DD (default: today)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def load_hospital(args: argparse.Namespace) -> Hospital:
    """Says on standard error what was left unread or assumed."""
    notes: list[Fault] = []
    hospital = read_hospital(
        args.map, args.fleet, args.requests, date_order=args.date_order, notes=notes
    )
    for note in notes:
        print(f"Warning: {note}", file=sys.stderr)
    return hospital


def chosen_shift(args: argparse.Namespace, fleet: Fleet) -> ShiftSpan:
    names = [shift.name for shift in fleet.shifts]
    if args.shift is not None and args.shift not in names:
        problem = f"the fleet has no shift {quoted(args.shift)}"
        raise InputError.at(args.fleet or "--shift", None, problem, suggest(args.shift, names))
    return shift_on(fleet, args.shift, args.date or day_at(fleet, time.time()))


def plan_status(audit: Audit, plan: Plan) -> int:
    return FINE if audit.valid and not audit.at_risk and not plan.unserved else AT_RISK


def whole_number(least: int, most: int = 2**63 - 1) -> Callable[[str], int]:
    """An option's type."""
    wanted = f"of at least {least}" if most >= 2**63 - 1 else f"from {least} to {most}"
    return _number(int, lambda value: least <= value <= most, f"a whole number {wanted}")


def number_between(least: float, most: float) -> Callable[[str], float]:
    """An option's type."""
    wanted = f"a number from {least:g} to {most:g}"
    return _number(float, lambda value: least <= value <= most, wanted)


def positive_number(text: str) -> float:
    """An option's type."""
    return _number(float, lambda value: 0.0 < value < math.inf, "a number above 0")(text)


def _number(
    read: Callable[[str], Number], fits: Callable[[Number], bool], wanted: str
) -> Callable[[str], Number]:
    def convert(text: str) -> Number:
        try:
            if fits(value := read(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not {wanted}")

    return convert


def _day(text: str) -> date:
    try:
        return parse_day(text)
    except BadValue as bad:
        raise argparse.ArgumentTypeError(f"{bad.problem}. {bad.remedy}") from None
