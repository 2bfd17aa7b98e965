"""One order from its fields' text, whether they come from a row, a service or a form."""

from __future__ import annotations

import contextlib
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from amr_dispatch.formats import limits
from amr_dispatch.formats.cells import BrokenCell, as_shown
from amr_dispatch.formats.errors import BadValue, Faults
from amr_dispatch.formats.names import Names, check_name, normalise
from amr_dispatch.formats.order_status import is_ticked
from amr_dispatch.formats.priorities import priority_text, read_priority
from amr_dispatch.formats.quantities import DURATION, ONE, WEIGHT, Numbers
from amr_dispatch.formats.text import quoted
from amr_dispatch.formats.times import AmbiguousDate, Times, combine, format_when
from amr_dispatch.model import calendar
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import PRIORITIES, Order
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on

TIME_FIELDS = calendar.Window._fields

_DIRECTIONS = dict.fromkeys(("deliver", "delivery", "dropoff"), "deliver") | dict.fromkeys(
    ("collect", "collection", "pickup"), "collect"
)
_ANY_DAY = date(2001, 1, 15)  # for trying daily times: no clocks changed near it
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
        place = self._by_name(Names(site.places, "on the map"))
        self._readers: dict[str, Callable[[str], Any]] = {
            "id": _id,
            "place": place,
            "weight": lambda text: numbers.read(text, WEIGHT, units.get("weight", ONE)),
            "earliest": times.read,
            "latest": lambda text: times.read(text, deadline=True),
            "type": self._by_name(Names(fleet.types, "a robot type of the fleet")),
            "service": lambda text: self._seconds(text, "service"),
            "ready": times.read,
            "priority": read_priority,
            "direction": _direction,
            "date": self._date,
            "origin": place,
            "pickup_by": lambda text: times.read(text, deadline=True),
            "pickup_service": lambda text: self._seconds(text, "pickup_service"),
            "max_ride": self._max_ride,
            "ordered": times.read,
            "item": free_text,
            "note": free_text,
            "urgent": lambda text: _ticked_priority(text, "urgent"),
            "stat": lambda text: _ticked_priority(text, "stat"),
        }

    @property
    def fields(self) -> list[str]:
        return list(self._readers)

    def read(self, texts: Mapping[str, str], line: int | None) -> Order | None:
        """None if it is faulty."""
        subject = f"request {quoted(texts['id'])}: " if texts.get("id") else ""
        # Stand-ins let the window be checked too, so that all the faults are found at once.
        values: dict[str, Any] = {"id": "", "place": "", "earliest": None, "latest": None}
        values["type"] = next(iter(self._fleet.types))
        faulty = set()
        for key, reader in self._readers.items():
            text = texts.get(key, "")
            try:
                if isinstance(text, BrokenCell) and reader is not free_text:
                    raise BadValue(f"is {text}", "Mend or recalculate it, and save the workbook")
                if text or key in ("id", "place"):
                    values[key] = reader(text)
            except BadValue as bad:
                faulty.add(key)
                self._report(line, f"{subject}{key} ", bad)
        ticked = [each for key in ("urgent", "stat") if (each := values.pop(key, None)) is not None]
        if ticked:
            values["priority"] = max(values.get("priority", ticked[0]), *ticked)
        for key, lack in self._fill_defaults(values, faulty):
            faulty.add(key)
            self._report(line, f"{subject}{key} ", lack)
        if faulty.intersection((*TIME_FIELDS, "date")):
            return None
        day = values.pop("date", None)
        order = Order(**values)
        try:
            if faulty:
                self._timed(replace(order, origin=order.place, direction="deliver"), day)
                return None
            order = self._timed(self._routed(order), day)
            self._require_way(order)
        except BadValue as bad:
            self._report(line, subject, bad)
            return None
        return order

    def _fill_defaults(
        self, values: dict[str, Any], faulty: set[str]
    ) -> list[tuple[str, BadValue]]:
        """Returns the fields that are empty, and for which the fleet has no default."""
        missing = []
        weight = values.setdefault("weight", self._fleet.types[values["type"]].default_weight)
        if weight is None and "weight" not in faulty:
            remedy = "Give a number of kilograms, or a default_weight in the fleet file"
            missing.append(("weight", BadValue("is empty", remedy)))
        priority = values.get("priority", 0)
        no_deadline = values["latest"] is None and "latest" not in faulty
        if no_deadline and self._fleet.seconds_allowed(priority) is None:
            remedy = (
                f"Give a time, such as 09:05, or a due_within for priority "
                f"{priority_text(priority)} in the fleet file"
            )
            missing.append(("latest", BadValue("is empty", remedy)))
        return missing

    def _report(self, line: int | None, subject: str, bad: BadValue) -> None:
        if isinstance(bad, AmbiguousDate):
            if self._asked_about_dates:
                return
            self._asked_about_dates = True
        self._faults.add(line, subject + bad.problem, bad.remedy)

    @staticmethod
    def _by_name(names: Names) -> Callable[[str], str]:
        return lambda text: names.read(as_shown(text))

    def _max_ride(self, text: str) -> float:
        if not (seconds := self._seconds(text, "max_ride")):
            raise BadValue("is 0", "Give seconds, or leave it empty for the robot type's limit")
        return seconds

    def _seconds(self, text: str, key: str) -> float:
        if ":" not in text:
            return self._numbers.read(text, DURATION, self._units.get(key, ONE))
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
        """Checks the window. If one of the order's times has a date, the others get one too."""
        order = self._on_day(order, day)
        opening = order.earliest or order.ordered
        if opening and order.latest and time in (type(opening), type(order.latest)):
            first, last = (
                calendar.clock_time(self._fleet, each) for each in (opening, order.latest)
            )
            if last < first and not calendar.runs_overnight(self._fleet, first, last):
                more = ". If it is meant to run into the next day, give both dates"
                raise _backwards(order, more)
        if not calendar.is_dated(order):
            for key in ("ready", "pickup_by"):
                if isinstance(when := getattr(order, key), datetime):
                    problem = f"{key} {format_when(when)} has a date, but the window is daily"
                    raise BadValue(problem, f"Give the window a date too, or {key} none")

        window = calendar.window_on(self._fleet, order, _ANY_DAY)
        if calendar.is_dated(order):
            dated: dict[str, Any] = {}
            for key, wall in zip(TIME_FIELDS, window, strict=True):
                typed = getattr(order, key)
                if wall and typed and getattr(typed, "tzinfo", None) is None:
                    dated[key] = combine(wall.date(), wall.time())
                    self._require_one_reading(key, dated[key])
            order = replace(order, **dated)
        request = calendar.request_on(self._fleet, order, _ANY_DAY).request
        if request.latest < request.earliest:
            raise _backwards(order, "")
        if order.pickup_by and request.pickup_by and (request.ready or 0.0) > request.pickup_by:
            problem = f"pickup_by {format_when(order.pickup_by)} is before it is ready or ordered"
            raise BadValue(problem, "Correct one of them")
        return order

    def _on_day(self, order: Order, day: datetime | None) -> Order:
        """Puts the date column's day, or else the day of ordering, on the window's first time."""
        if day is None and isinstance(order.ordered, datetime) and isinstance(order.earliest, time):
            ordered = calendar.window_on(self._fleet, order, _ANY_DAY).ordered
            assert ordered is not None
            day = ordered
            if isinstance(order.latest, time) and order.earliest <= order.latest < ordered.time():
                day += calendar.DAY  # ordered for the morning
            elif isinstance(order.latest, datetime):
                day = None
        if day is None:
            midnight = order.earliest == calendar.END_OF_DAY
            return replace(order, earliest=time(0)) if midnight else order
        for key in ("earliest", "ordered", "latest", "ready"):
            when = getattr(order, key)
            if isinstance(when, time):
                dated: dict[str, Any] = {key: combine(day.date(), when)}
                return replace(order, **dated)
            if when is not None and key != "ordered":
                return order
        # The day alone is given.
        opens = combine(day.date(), self._fleet.shifts[0].start)
        return replace(order, earliest=opens)

    def _routed(self, order: Order) -> Order:
        """An origin that only repeats what the direction says is left out."""
        depot, origin = self._fleet.types[order.type].depot, order.origin
        has_pickup = order.pickup_by is not None or order.pickup_service is not None
        if order.direction == "collect":
            if origin is None and has_pickup:
                problem = "a collection is picked up at its place, within its own window"
                raise BadValue(problem, "Give an origin, or leave out pickup_by and pickup_service")
            if origin == depot != order.place:
                problem = f"a collection cannot start at the depot {quoted(depot)}"
                raise BadValue(problem, "Correct the origin or the direction")
            if origin in (None, order.place) and not has_pickup:
                return replace(order, origin=None)
        if origin in (None, depot) and not has_pickup:
            return replace(order, origin=None)
        if (origin or depot) == order.place:
            problem = f"it goes from {quoted(order.place)} to the same place"
            raise BadValue(problem, "Correct the origin or the place")
        return replace(order, origin=origin or depot, direction="deliver")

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
        travel = travel_on(self._site, kind.speed, frozenset())
        ways = [("the depot", kind.depot, "place", order.place)]
        if order.origin is not None:
            ways = [
                ("the depot", kind.depot, "origin", order.origin),
                ("the origin", order.origin, "place", order.place),
            ]
        for start, here, key, there in ways:
            if not travel.reachable(here, there):
                raise BadValue(
                    f"{key} {quoted(there)} is unreachable from {start} {quoted(here)}",
                    "Give its distance in the map's table"
                    if self._site.table
                    else "Join them with corridors or a lift on the map, and check one_way",
                )


def _backwards(order: Order, more: str) -> BadValue:
    keys = ("earliest" if order.earliest else "ordered", "latest")
    times = ", ".join(f"{key} {format_when(when)}" for key in keys if (when := getattr(order, key)))
    return BadValue(f"the window ends before it starts: {times}", f"Swap or correct them{more}")


def _ticked_priority(text: str, heading: str) -> int | None:
    """A column headed Urgent or Stat holds ticks, or else priorities."""
    try:
        return PRIORITIES[heading] if is_ticked(text, heading) else None
    except BadValue as bad:
        with contextlib.suppress(BadValue):
            return read_priority(text)
        raise bad from None


def _id(text: str) -> str:
    if re.fullmatch(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|#+)|[0-9][.,][0-9]+E\+[0-9]+", text):
        problem = f"{quoted(text)} is what a spreadsheet left of it"
        raise BadValue(problem, "Format the column as text, and enter the id again")
    return check_name(as_shown(text))


def free_text(text: str) -> str:
    """One line, cut to the limit."""
    line = " ".join(re.sub(r"[\x00\ud800-\udfff]", " ", as_shown(text)).split())
    line = unicodedata.normalize("NFC", line)
    return (
        line if len(line) <= limits.NOTE_CHARACTERS else line[: limits.NOTE_CHARACTERS - 3] + "..."
    )


def _direction(text: str) -> str:
    direction = _DIRECTIONS.get(normalise(text).replace("_", ""))
    if direction is None:
        raise BadValue(f"{quoted(text)} is not a direction", "Write deliver or collect")
    return direction
