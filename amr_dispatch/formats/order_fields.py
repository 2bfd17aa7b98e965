"""One order from its fields' text, whether they come from a row, a service or a form."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from amr_dispatch.formats.cells import BrokenCell, as_shown
from amr_dispatch.formats.errors import BadValue, Faults
from amr_dispatch.formats.names import Names, check_name, normalise
from amr_dispatch.formats.order_columns import REQUIRED
from amr_dispatch.formats.quantities import DURATION, ONE, WEIGHT, Numbers
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import AmbiguousDate, Times, combine, format_when
from amr_dispatch.model import calendar
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on

TIME_FIELDS = ("earliest", "latest", "ready")

_PRIORITIES = {"low": -1, "normal": 0, "routine": 0, "high": 1, "urgent": 1, "stat": 2}
_DIRECTIONS = dict.fromkeys(("deliver", "delivery", "dropoff"), "deliver") | dict.fromkeys(
    ("collect", "collection", "pickup"), "collect"
)
_DAILY = ("daily", "every_day")


class OrderReader:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        faults: Faults,
        numbers: Numbers,
        times: Times,
        units: Mapping[str, Decimal],
    ) -> None:
        self._site, self._fleet, self._faults = site, fleet, faults
        self._numbers, self._times, self._units = numbers, times, units
        self._asked_about_dates = False
        self._readers: dict[str, Callable[[str], Any]] = {
            "id": _id,
            "place": self._by_name(Names(site.places, "on the map")),
            "weight": lambda text: numbers.read(text, WEIGHT, units.get("weight", ONE)),
            "earliest": times.read,
            "latest": lambda text: times.read(text, deadline=True),
            "type": self._by_name(Names(fleet.types, "a robot type of the fleet")),
            "service": self._service,
            "ready": times.read,
            "priority": _priority,
            "direction": _direction,
            "date": self._date,
        }

    @property
    def fields(self) -> list[str]:
        return list(self._readers)

    def read(self, texts: Mapping[str, str], line: int | None) -> Order | None:
        """None if it is faulty."""
        subject = f"request {quoted(texts['id'])}: " if texts.get("id") else ""
        # Stand-ins let the window be checked too, so that all the faults are found at once.
        values: dict[str, Any] = {"id": "", "place": "", "weight": 0.0}
        values["type"] = next(iter(self._fleet.types))
        faulty = set()
        for key, reader in self._readers.items():
            text = texts.get(key, "")
            try:
                if isinstance(text, BrokenCell):
                    raise BadValue(f"is {text}", "Mend or recalculate it, and save the workbook")
                if text or key in REQUIRED:
                    values[key] = reader(text)
            except BadValue as bad:
                faulty.add(key)
                self._report(line, f"{subject}{key} ", bad)
        if faulty.intersection((*TIME_FIELDS, "date")):
            return None
        day = values.pop("date", None)
        order = Order(**values)
        try:
            order = self._timed(order, day)
            if not faulty:
                self._require_way(order)
        except BadValue as bad:
            self._report(line, subject, bad)
            return None
        return None if faulty else order

    def _report(self, line: int | None, subject: str, bad: BadValue) -> None:
        if isinstance(bad, AmbiguousDate):
            if self._asked_about_dates:
                return
            self._asked_about_dates = True
        self._faults.add(line, subject + bad.problem, bad.remedy)

    @staticmethod
    def _by_name(names: Names) -> Callable[[str], str]:
        return lambda text: names.read(as_shown(text))

    def _service(self, text: str) -> float:
        if ":" not in text:
            return self._numbers.read(text, DURATION, self._units.get("service", ONE))
        if match := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9]):([0-5][0-9])", text):
            return 3600.0 * int(match[1]) + 60 * int(match[2]) + int(match[3])
        problem = f"{quoted(text)} could be hours and minutes, or minutes and seconds"
        raise BadValue(problem, "Write seconds, or a unit as in 5 min, or 0:05:00")

    def _date(self, text: str) -> datetime | None:
        if normalise(text) in _DAILY:
            return None
        when = self._times.read(text)
        if isinstance(when, time) or when.time() != time(0):
            remedy = "Give the day of delivery, as 2026-03-04, or rename the column"
            raise BadValue(f"{quoted(text)} is not just a day", remedy)
        return when

    def _timed(self, order: Order, day: datetime | None) -> Order:
        """Checks the window. If anything in it has a date, gives the rest theirs."""
        earliest, latest = order.earliest, order.latest
        if earliest == calendar.END_OF_DAY and day is None:
            earliest = time(0)
        elif day is not None and isinstance(earliest, time):
            earliest = combine(day.date(), earliest)
        order = replace(order, earliest=earliest)
        first, last = (calendar.clock_time(self._fleet, each) for each in (earliest, latest))
        undated_end = isinstance(earliest, time) or isinstance(latest, time)
        if undated_end and last < first and not calendar.runs_overnight(self._fleet, first, last):
            raise _backwards(order, ". If it is meant to run into the next day, give both dates")
        if not calendar.is_dated(order):
            if isinstance(order.ready, datetime):
                problem = f"ready {format_when(order.ready)} has a date, but the window is daily"
                raise BadValue(problem, "Give the window a date too, or ready none")
            return order

        window = calendar.window_on(self._fleet, order, datetime.min.date())
        dated: dict[str, Any] = {}
        for key, wall in zip(TIME_FIELDS, window, strict=True):
            typed = getattr(order, key)
            if wall is not None and getattr(typed, "tzinfo", None) is None:
                dated[key] = combine(wall.date(), wall.time())
                self._require_one_reading(key, dated[key])
        order = replace(order, **dated)
        request = calendar.due_on(self._fleet, order, window.earliest.date()).request
        if request.latest < request.earliest:
            raise _backwards(order, "")
        return order

    def _require_one_reading(self, key: str, wall: datetime) -> None:
        where = calendar.zone(self._fleet)
        first, second = (wall.replace(tzinfo=where, fold=each) for each in (0, 1))
        if first.timestamp() > second.timestamp():
            problem = f"{key} {format_when(wall)} does not exist: the clocks go forward past it"
            raise BadValue(problem, "Give a time before or after the change")
        if first.timestamp() < second.timestamp():
            problem = f"{key} {format_when(wall)} is ambiguous: the clocks go back and repeat it"
            raise BadValue(problem, f"Write {format_when(first)} or {format_when(second)}")

    def _require_way(self, order: Order) -> None:
        kind = self._fleet.types[order.type]
        if not travel_on(self._site, kind.speed, frozenset()).reachable(kind.depot, order.place):
            raise BadValue(
                f"place {quoted(order.place)} is unreachable from the depot {quoted(kind.depot)}",
                "Give its distance in the map's table"
                if self._site.table
                else "Join them with corridors or a lift on the map, and check one_way",
            )


def _backwards(order: Order, more: str) -> BadValue:
    return BadValue(
        f"the window ends before it starts: earliest {format_when(order.earliest)}, "
        f"latest {format_when(order.latest)}",
        f"Swap or correct them{more}",
    )


def _id(text: str) -> str:
    if re.fullmatch(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|#+)|[0-9][.,][0-9]+E\+[0-9]+", text):
        problem = f"{quoted(text)} is what a spreadsheet left of it"
        raise BadValue(problem, "Format the column as text, and enter the id again")
    return check_name(as_shown(text))


def _priority(text: str) -> int:
    if normalise(text) in _PRIORITIES:
        return _PRIORITIES[normalise(text)]
    if match := re.fullmatch(r"([-+]?[0-9]{1,9})(?:[.,]0{0,2})?", text):
        return int(match[1])
    if re.fullmatch(r"[-+]?[0-9](\.[0-9]{1,15})?[eE]\+?0*[0-8]", text) and float(text).is_integer():
        return int(float(text))
    remedy = f"Give one, the higher the more urgent, or one of {', '.join(_PRIORITIES)}"
    raise BadValue(f"{quoted(text)} is not a whole number", remedy)


def _direction(text: str) -> str:
    direction = _DIRECTIONS.get(normalise(text).replace("_", ""))
    if direction is None:
        raise BadValue(f"{quoted(text)} is not a direction", "Write deliver or collect")
    return direction
