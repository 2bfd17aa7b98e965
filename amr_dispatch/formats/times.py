"""Times and dates as people type them and spreadsheets save them."""

from __future__ import annotations

import contextlib
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta, timezone
from functools import cached_property

from amr_dispatch.formats.cells import NumberCell
from amr_dispatch.formats.errors import BadValue
from amr_dispatch.formats.text import quoted
from amr_dispatch.model.calendar import DAY, END_OF_DAY, zone
from amr_dispatch.model.fleet import SECONDS_A_DAY, Fleet
from amr_dispatch.model.request import When

DATE_ORDERS = ("dmy", "mdy")
YEARS = range(1971, 3000)

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})"
    r"(?:(?P<mark>[:h.]?)(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|(?P<word>h|hrs?|uhr))?",
    re.ASCII,
)
_OFFSET = re.compile(r" ?(?:z|utc|gmt|(?:utc|gmt)?([-+])([01]?\d):?([0-5]\d)?)$", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TH = r"(?:st|nd|rd|th|\.)?"
_THEN_TIME = r"(?:(?:t|,? (?:at )?)(?P<time>.+))?"
_DATES = [
    re.compile(pattern + _THEN_TIME, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d{1,2})(?P=mark)(?P<day>\d{1,2})",
        r"(?P<day>\d{1,2})\. ?(?P<month>\d{1,2})\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d{1,2})/(?P<second>\d{1,2})(?:/(?P<year>\d{4}|\d\d))?",
        r"(?P<first>\d{1,2})-(?P<second>\d{1,2})-(?P<year>\d{4})",
        rf"(?P<day>\d\d?){_TH}[- ](?P<month>[a-z]{{3,9}})[.,]?[- ](?P<year>\d{{4}}|\d\d)",
        rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?){_TH},? (?P<year>\d{{4}})",
    )
]
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# A spreadsheet counts days from here, and keeps the time of day as the fraction.
_SERIAL_EPOCH = datetime(1899, 12, 30)
_SERIAL_TIME = re.compile(r"0[.,]\d+|\d(\.\d+)?e-0*[1-9]\d?", re.ASCII)
_SERIAL_DATE = re.compile(r"[3-6]\d{4}([.,]\d+)?", re.ASCII)
_LONGEST = 60


def parse_time_of_day(text: str) -> time:
    """24:00 is `END_OF_DAY`."""
    clock = _clock(_plain(text))
    if clock is None:
        raise BadValue(f"{quoted(text)} is not a time of day", "Write it as 09:05 or 21:05")
    return clock


def parse_day(text: str) -> date:
    """Year first only, for where nothing else could settle the order."""
    with contextlib.suppress(ValueError):
        if (day := datetime.strptime(text, "%Y-%m-%d").date()).year in YEARS:
            return day
    raise BadValue(f"{quoted(text)} is not a day", "Write it as 2026-03-04")


def format_when(when: When) -> str:
    if when == END_OF_DAY:
        return "24:00"
    return when.isoformat(timespec="auto" if when.second or when.microsecond else "minutes")


def clock_text(fleet: Fleet, moment: float, day: date) -> str:
    """The wall clock to the nearest minute: 09:05 on `day`, and 09:05+1 on the next."""
    try:
        wall = datetime.fromtimestamp(moment + 30, zone(fleet))
    except (OverflowError, OSError, ValueError):
        return "never"
    days = (wall.date() - day).days
    return f"{wall:%H:%M}{days:+}" if days else f"{wall:%H:%M}"


def combine(day: date, clock: time) -> datetime:
    if clock == END_OF_DAY:
        return datetime.combine(day + DAY, time(0))
    return datetime.combine(day, clock)


class Times:
    """Reads one file's times. Its other dates, or else `order`, settle what 03/04/2026 means."""

    def __init__(
        self, cells: Callable[[], Iterable[str]] = tuple, order: str | None = None
    ) -> None:
        self._cells = cells
        self._stated_order = order

    def read(self, text: str, deadline: bool = False) -> When:
        """A date alone is the start of that day or, for a deadline, its end."""
        if not text:
            raise BadValue("is empty", "Give a time, such as 09:05")
        plain = _plain(text)
        if (serial := _serial(plain, isinstance(text, NumberCell))) is not None:
            return serial
        if not isinstance(text, NumberCell) and (clock := _clock(plain)) is not None:
            return clock
        match = _match_date(plain)
        if match is None:
            remedy = "Write it as 09:05 or 21:05, or with a date as 2026-03-04 09:05"
            raise BadValue(f"{quoted(text)} is not a time", remedy)
        day = self._day(match, text)
        if match["time"] is None:
            return combine(day, END_OF_DAY if deadline else time(0))
        offset = _OFFSET.search(match["time"])
        clock = _clock(match["time"][: offset.start() if offset else None])
        if clock is None:
            raise BadValue(f"{quoted(text)} has no valid time", f"Write it as {day} 09:05")
        return combine(day, clock).replace(tzinfo=_fixed_zone(offset) if offset else None)

    def _day(self, match: re.Match[str], text: str) -> date:
        parts = match.groupdict()
        if parts["year"] is None:
            problem = f"{quoted(text)} has no year, and either number could be the month"
            raise BadValue(problem, "Write the date in full, year first, as 2026-03-04")
        year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
        if "first" in parts:
            day, month = self._day_and_month(int(parts["first"]), int(parts["second"]), year, text)
        else:
            day, month = int(parts["day"]), _month(parts["month"])
        if year not in YEARS:
            remedy = f"Give one from {YEARS[0]} to {YEARS[-1]}"
            raise BadValue(f"{quoted(text)} is in an unlikely year", remedy)
        try:
            return date(year, month, day)
        except ValueError:
            problem = f"{quoted(text)} is not a date: there is no day {day} of month {month}"
            raise BadValue(problem, "Write it year first, as 2026-03-04") from None

    def _day_and_month(self, first: int, second: int, year: int, text: str) -> tuple[int, int]:
        orders = {self._stated_order} if self._stated_order else self._orders_shown
        if len(orders) > 1:
            problem = f"{quoted(text)} is among dates with the day first and with the month first"
            raise BadValue(problem, "Write them all year first, as 2026-03-04")
        if not orders and first != second and 1 <= min(first, second) <= max(first, second) <= 12:
            raise AmbiguousDate(
                f"{quoted(text)} is ambiguous: it could be {first} {_MONTHS[second - 1].title()} "
                f"or {_MONTHS[first - 1].title()} {second}",
                "Say which with --date-order (or date_order): dmy for day first, mdy for month "
                f"first. Or write dates year first, as {year}-{second:02}-{first:02}",
            )
        month_first = "mdy" in orders or (not orders and second > 12)
        return (second, first) if month_first else (first, second)

    @cached_property
    def _orders_shown(self) -> set[str]:
        orders = set()
        for text in self._cells():
            match = _match_date(_plain(text))
            if match is not None and "first" in match.groupdict():
                first, second = int(match["first"]), int(match["second"])
                if min(first, second) <= 12 < max(first, second) <= 31:
                    orders.add("dmy" if first > 12 else "mdy")
        return orders


class AmbiguousDate(BadValue):
    """Day and month could be swapped. It is reported once a file, as one setting mends all."""


def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _clock(plain: str) -> time | None:
    match = _CLOCK.fullmatch("12:00" if plain == "noon" else plain)
    if match is None:
        return None
    # Without a colon or am/pm, 9 may be a count, 905 minutes, and 9.30 a decimal number of hours.
    sure = match["mark"] in (":", "h") or (match["mark"] == "" and len(match["hour"]) == 2)
    if not (sure or match["half"] or match["word"]):
        return None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    microsecond = int((match["fraction"] or "").ljust(6, "0")[:6])
    if match["half"]:
        if hour > 12 and match["half"] == "a":
            return None
        hour = hour if hour > 12 else hour % 12 + 12 * (match["half"] == "p")
    if (hour, minute, second, microsecond) == (24, 0, 0, 0):
        return END_OF_DAY
    return (
        time(hour, minute, second, microsecond) if hour < 24 and max(minute, second) < 60 else None
    )


def _serial(plain: str, number_cell: bool) -> When | None:
    """A time cell that has lost its format. Typed, 0.25 may mean 00:25, so it is refused."""
    dated = _SERIAL_DATE.fullmatch(plain)
    timed = _SERIAL_TIME.fullmatch(plain) and (number_cell or len(plain) != len("0.25"))
    if not (dated or timed or (number_cell and plain == "0")):
        return None
    moment = _SERIAL_EPOCH + timedelta(
        seconds=round(float(plain.replace(",", ".")) * SECONDS_A_DAY)
    )
    if dated:
        return moment
    return moment.time() if moment < _SERIAL_EPOCH + DAY else END_OF_DAY


def _match_date(plain: str) -> re.Match[str] | None:
    plain = _WEEKDAY.sub("", plain)
    match = next(filter(None, (pattern.fullmatch(plain) for pattern in _DATES)), None)
    return None if match and _month(match.groupdict().get("month", "1")) < 0 else match


def _month(text: str) -> int:
    """Negative for a word that names none."""
    if text.isdigit():
        return int(text)
    return next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(text)), -1)


def _fixed_zone(offset: re.Match[str]) -> timezone:
    east = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
    return timezone(-east if offset[1] == "-" else east)
