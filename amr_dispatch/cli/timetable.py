"""A plan as people read it."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Iterator

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from amr_dispatch.formats.text import counted, printable
from amr_dispatch.formats.times import clock_text
from amr_dispatch.model.calendar import ShiftSpan
from amr_dispatch.model.checker import Audit
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.timing import TimedRide, TimedRoute, TimedStop

_HEADINGS = ("Arrive", "Leave", "Action", "Place", "Window", "On time", "kg", "Battery", "Request")
_RIGHT_ALIGNED = ("On time", "kg", "Battery")
_STYLES = {"load": "cyan", "charge": "yellow"}


def say(line: str, style: str = "") -> None:
    """Prints users' text as text: no markup, no control characters and no wrapping."""
    if style and sys.stdout.isatty():
        Console().print(Text(printable(line), style), soft_wrap=True)
    else:
        print(printable(line))


class Timetable:
    def __init__(self, problem: Problem, plan: Plan, audit: Audit, span: ShiftSpan) -> None:
        self._problem, self._plan, self._audit, self._span = problem, plan, audit, span

    def print_routes(self) -> None:
        say(f"{self._problem.site.name}: {describe_shift(self._problem, self._span)}", "bold")
        for route in self._audit.routes:
            self._print_route(route)
        say("")

    def print_summary(self) -> None:
        for line in self._troubles():
            say(line, "bold red")
        audit, requests = self._audit, len(self._problem.requests)
        missed = len(audit.at_risk) + audit.rank.unserved
        say(
            f"{requests - missed} of {counted(requests, 'request')} promised on time at "
            f"{100 * self._problem.fleet.on_time:g}%; {len(audit.at_risk)} at risk, "
            f"{audit.rank.unserved} unserved."
        )
        robots = counted(audit.robots_used, "robot")
        say(f"{robots}, {audit.distance:,.0f} m, cost {audit.cost:.2f}", "bold")

    def _print_route(self, route: TimedRoute) -> None:
        kind = self._problem.fleet.type_of(route.robot).name
        say("")
        trips = counted(route.trips, "trip")
        say(f"{route.robot} ({kind}): {trips}, {route.distance:,.0f} m", "bold")
        rides: dict[int, list[TimedRide]] = defaultdict(list)
        for ride in route.rides:
            if ride.chance is not None:
                rides[ride.position].append(ride)
        texts = (self._cells(each, rides[number]) for number, each in enumerate(route.stops))
        rows = [_HEADINGS, *(tuple(map(printable, each)) for each in texts)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        styles = [
            "bold red"
            if each.lateness or any(ride.lateness for ride in rides[number])
            else _STYLES.get(each.stop.action, "")
            for number, each in enumerate(route.stops)
        ]
        for row, style in zip(rows, ["dim", *styles], strict=True):
            cells = []
            for heading, cell, width in zip(_HEADINGS, row, widths, strict=True):
                padding = " " * (width - cell_len(cell))
                cells.append(padding + cell if heading in _RIGHT_ALIGNED else cell + padding)
            say(("  " + "  ".join(cells)).rstrip(), style)

    def _cells(self, timed: TimedStop, rides: list[TimedRide]) -> tuple[str, ...]:
        stop = timed.stop
        window, what = "", ", ".join(stop.requests)
        if stop.request is not None:
            request = self._problem.by_id[stop.request]
            window = f"{self._clock(request.earliest)}-{self._deadline(request.latest)}"
            what = request.id + " (stat)" * request.stat
            if stop.action != request.direction:
                by = request.pickup_by
                window = "" if by is None else f"by {self._deadline(by)}"
                what += f" for {request.place}"
        elif stop.action == "charge" and timed.battery_out is not None:
            what = f"({math.ceil(stop.duration / 60)} min, to {timed.battery_out:.0f}%)"
        if timed.lateness:
            what = f"{what} {'AT RISK' if stop.request else 'OVERTIME'}".strip()
        for ride in rides:
            name = "" if stop.request else f"{ride.request.id}: "
            what = f"{what} ({name}{self._ride(ride)}){' AT RISK' * bool(ride.lateness)}".strip()
        return (
            self._clock(timed.arrival.mean),
            "" if stop.action == "park" else self._clock(timed.departure.mean),
            stop.action,
            stop.place,
            window,
            _percent(timed.chance) if stop.request else "",
            f"{round(timed.weight, 2):g}",
            "-" if timed.battery_in is None else f"{round(timed.battery_in)}%",
            what,
        )

    def _troubles(self) -> Iterator[str]:
        for route in self._audit.routes:
            for timed in route.stops:
                if not timed.lateness:
                    continue
                arrival = self._clock(timed.arrival.mean)
                if timed.stop.request is None:
                    yield f"Overtime: {route.robot} parks at about {arrival}."
                else:
                    request = self._problem.by_id[timed.stop.request]
                    pickup = timed.stop.action != request.direction
                    due = (request.pickup_by or 0.0) if pickup else request.latest
                    yield (
                        f"At risk: request {request.id} "
                        f"{'is picked up at' if pickup else 'reaches'} {timed.stop.place} at about "
                        f"{arrival}, due by {self._deadline(due)} "
                        f"({_percent(timed.chance)} on time)."
                    )
            for ride in route.rides:
                if ride.lateness:
                    yield (
                        f"At risk: request {ride.request.id} {self._ride(ride)} "
                        f"({_percent(ride.chance)} within the limit)."
                    )
        for id, reason in self._plan.unserved.items():
            yield f"Unserved: request {id}: {reason}"

    def _ride(self, ride: TimedRide) -> str:
        limit = self._problem.fleet.max_ride(ride.request) or 0.0
        return f"rides {ride.seconds / 60:.0f} of {round(limit / 60, 1):g} min"

    def _deadline(self, seconds: float) -> str:
        """Rounded down."""
        return self._clock(seconds - 30)

    def _clock(self, seconds: float) -> str:
        return clock_text(self._problem.fleet, self._span.start + seconds, self._span.day)


def describe_shift(problem: Problem, span: ShiftSpan) -> str:
    start, end = (clock_text(problem.fleet, each, span.day) for each in (span.start, span.end))
    return f"shift {span.name} on {span.day}, {start}-{end}"


def _percent(chance: float | None) -> str:
    """Rounded down, so that a chance short of the promise never looks like it."""
    return "" if chance is None else f"{math.floor(1000 * chance + 1e-3) / 10:.1f}%"
