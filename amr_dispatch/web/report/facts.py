"""What the page's parts share: the audited plan, and how its times are written."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from amr_dispatch.model.calendar import ShiftSpan, zone
from amr_dispatch.model.checker import Audit
from amr_dispatch.model.plan import Plan
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.timing import TimedRoute, TimedStop

COLOURS = 6  # the style sheet's classes c0 to c5


@dataclass(frozen=True)
class Facts:
    problem: Problem
    plan: Plan
    audit: Audit
    span: ShiftSpan | None

    def moment(self, seconds: float) -> datetime:
        """Without a shift, times are hours and minutes from the plan's start."""
        if self.span is None:
            return datetime.min + timedelta(days=7, seconds=seconds)
        return datetime.fromtimestamp(self.span.start + seconds, zone(self.problem.fleet))

    def clock(self, seconds: float) -> str:
        return self.moment(seconds + 30.0).strftime("%H:%M")

    def start_of(self, route: TimedRoute) -> RobotStart:
        return next(start for start in self.problem.starts if start.name == route.robot)

    def spare(self, stop: TimedStop) -> float:
        """Seconds by which a handover could slip and still keep the promise."""
        latest = self.problem.by_id[stop.stop.request or ""].latest
        return latest - stop.arrival.mean - self.problem.fleet.z * stop.arrival.deviation


def colour(number: int) -> str:
    return f"c{number % COLOURS}"


def handovers(route: TimedRoute) -> list[TimedStop]:
    """One for each request, at its place. A pickup at its origin comes before, and is left out."""
    last = {each.stop.request: each for each in route.stops if each.stop.request is not None}
    return list(last.values())


def lowest_battery(route: TimedRoute) -> float | None:
    levels = (level for each in route.stops for level in (each.battery_in, each.battery_out))
    return min((level for level in levels if level is not None), default=None)


def duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def percent(chance: float) -> str:
    """Rounded down, so that a chance is never overstated."""
    return f"{min(999, int(chance * 1000 + 1e-9)) / 10:.1f}%"
