"""What can go wrong in a simulated shift, and how a user names it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Literal, cast, get_args

from amr_dispatch.formats import InputError, suggest
from amr_dispatch.model.calendar import ShiftSpan, zone
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site

FaultKind = Literal[
    "robot",  # it breaks down, and says so
    "power",  # it goes dark, and starts again from its memory
    "memory",  # it goes dark, and starts again without its memory
    "radio",  # it works on, unheard and unhearing
    "deaf",  # it is heard, and hears nothing
    "stall",  # it stands still, even in mid-move, and knows of no fault
    "pushed",  # somebody pushes it to another place on its floor
    "removed",  # it is switched off and carried out of the way, then put back at its last place
    "gauge",  # its battery reading is false
    "clock",  # its clock, or without a name the dispatcher's, steps away and at the end back
    "lift",  # it is closed, and the dispatcher is told
    "jammed",  # a lift's door stays shut, and nobody is told
    "door",  # it stays shut, and nobody is told
    "blocked",  # a corridor cannot be passed at its middle, and nobody is told
    "charger",  # it gives nothing, and nobody is told
    "dispatcher",  # it is down, then restarts
]

_SYNTAX = re.compile(
    rf"(?:(?P<kind>{'|'.join(get_args(FaultKind))}):)?(?P<name>.*)"
    r"@(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?:\+(?P<minutes>\d{1,6}))?"
)


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    name: str  # of the robot, lift, door or charger's place; a corridor's is `corridor_name`
    start: float
    end: float = math.inf
    to: str = ""  # pushed: the place; otherwise one is drawn
    reading: float = 3.0  # gauge: the percentage that it shows
    error: float = -300.0  # clock: the seconds by which it is ahead


def corridor_name(one_end: str, other_end: str) -> str:
    return "/".join(sorted((one_end, other_end)))


def parse_fault(text: str, span: ShiftSpan, fleet: Fleet, site: Site) -> Fault:
    """Reads `[KIND:]NAME@HH:MM[+MINUTES]`. Without a kind it is a robot's breakdown."""
    match = _SYNTAX.fullmatch(text.strip())
    if match is None:
        remedy = "write it as amr1@11:30, or as lift:A@11:30+20 for twenty minutes"
        raise InputError.at("--fail", None, f"cannot read the fault {text!r}", remedy)
    kind = cast(FaultKind, match["kind"] or "robot")
    name = _known_name(kind, match["name"], fleet, site)

    clock = time(int(match["hour"]), int(match["minute"]))
    days = (span.day, span.day + timedelta(days=1))
    moments = [datetime.combine(day, clock, zone(fleet)).timestamp() for day in days]
    start = min(moments, key=lambda moment: max(span.start - moment, moment - span.end))
    if not span.start <= start <= span.end:
        problem = f"{text!r} is outside the shift {span.name}"
        raise InputError.at("--fail", None, problem, "give a time between its start and its end")
    lasts = 60.0 * int(match["minutes"]) if match["minutes"] else math.inf
    return Fault(kind, name, start, start + lasts)


def _known_name(kind: FaultKind, name: str, fleet: Fleet, site: Site) -> str:
    lifts = [lift.name for lift in site.lifts]
    corridors = [corridor_name(each.origin, each.destination) for each in site.corridors]
    for each in site.corridors if kind == "blocked" else ():
        if name in (f"{each.origin}/{each.destination}", f"{each.destination}/{each.origin}"):
            return corridor_name(each.origin, each.destination)
    what, known = {
        "lift": ("lift", lifts),
        "jammed": ("lift", lifts),
        "door": ("door", [door.name for door in site.doors]),
        "blocked": ("corridor", corridors),
        "charger": ("charger at", [charger.place for charger in site.chargers]),
        "dispatcher": ("dispatcher named", [""]),
    }.get(kind, ("robot", [robot.name for robot in fleet.robots]))
    if name not in known:
        remedy = "write dispatcher:@11:30+5" if kind == "dispatcher" else suggest(name, known)
        raise InputError.at("--fail", None, f"there is no {what} {name!r}", remedy)
    return name
