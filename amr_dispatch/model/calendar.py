"""Puts daily shifts and requests on the calendar. Moments are epoch seconds; no clock is read.

When the clocks change, a time of day that happens twice means the first. One that is skipped
means the moment of the jump, but a skipped deadline moves on with the clocks, so that no window
closes before it opens.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from time import timezone as machine_seconds_west
from typing import NamedTuple
from zoneinfo import ZoneInfo

from amr_dispatch.model.fleet import Fleet, Shift
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Order, Request, When
from amr_dispatch.model.round_trip import lone_trip
from amr_dispatch.model.site import Site

DAY = timedelta(days=1)
END_OF_DAY = time.max  # 24:00
# A submitted time of day that passed less than this long ago is overdue, not meant for tomorrow.
_OVERDUE = 3 * 3600.0
# Further than this from a window, the same shift on another day is nearer.
_NEAR = 13 * 3600.0


@dataclass(frozen=True)
class ShiftSpan:
    """A shift on the day on which it starts."""

    name: str
    day: date
    start: float
    end: float


@dataclass(frozen=True)
class DatedRequest:
    """A request with epoch times, and the day on which its window opens."""

    request: Request
    day: date


class Window(NamedTuple):
    """An order's times on one day, as the wall clock shows them."""

    earliest: datetime
    latest: datetime
    ready: datetime | None


def zone(fleet: Fleet) -> tzinfo:
    if fleet.timezone is not None:
        return ZoneInfo(fleet.timezone)
    return _machine_zone(os.environ.get("TZ"))


def day_at(fleet: Fleet, moment: float) -> date:
    return datetime.fromtimestamp(moment, zone(fleet)).date()


def shift_on(fleet: Fleet, name: str | None, day: date) -> ShiftSpan:
    """The shift of that name, or the first in the fleet's list. KeyError if there is none."""
    shift = fleet.shifts[0] if name is None else {each.name: each for each in fleet.shifts}[name]
    return _span(shift, day, zone(fleet))


def shift_at(fleet: Fleet, moment: float) -> ShiftSpan:
    """The latest shift that has started by then. It may have ended too."""
    return [span for span in _spans_near(fleet, moment) if span.start <= moment][-1]


def shift_after(fleet: Fleet, span: ShiftSpan) -> ShiftSpan:
    return next(each for each in _spans_near(fleet, span.start) if each.start > span.start)


def shift_for(site: Site, fleet: Fleet, request: Request) -> ShiftSpan:
    """The first shift that can serve a request (with epoch times) on time, or else the nearest."""
    opens = request.earliest if request.ready is None else max(request.earliest, request.ready)
    spans = _spans_near(fleet, min(opens, request.latest))
    overlapping = [span for span in spans if _gap(span, request) <= 0.0]
    if len(overlapping) == 1:
        return overlapping[0]
    on_time = []
    for span in overlapping:
        arrival, back = lone_trip(site, fleet, request, span.start)
        if arrival <= request.latest:
            if back <= span.end:
                return span
            on_time.append(span)
    return min(on_time or spans, key=lambda span: _gap(span, request))


def requests_in(
    site: Site, fleet: Fleet, orders: Iterable[Order], span: ShiftSpan
) -> list[DatedRequest]:
    """The requests that belong to a shift, in the order given."""
    days = [span.day + offset * DAY for offset in range(-2, 3)]
    found = []
    for order in orders:
        for day in days[:1] if is_dated(order) else days:
            dated = request_on(fleet, order, day)
            if _gap(span, dated.request) <= _NEAR and shift_for(site, fleet, dated.request) == span:
                found.append(dated)
    return found


def request_at(site: Site, fleet: Fleet, order: Order, now: float) -> DatedRequest:
    """A submitted order. Times of day mean the window that is open, just missed, or next."""
    today = day_at(fleet, now)
    if is_dated(order):
        return request_on(fleet, order, today)
    days_requests = [request_on(fleet, order, today + offset * DAY) for offset in range(-2, 2)]
    missed = [dated for dated in days_requests if dated.request.latest < now][-1]
    coming = next(dated for dated in days_requests if dated.request.latest >= now)
    overdue = now - missed.request.latest
    return missed if overdue < min(_OVERDUE, coming.request.earliest - now) else coming


def request_on(fleet: Fleet, order: Order, day: date) -> DatedRequest:
    """An order as it falls on a day. A dated order keeps its own day."""
    where = zone(fleet)
    window = window_on(fleet, order, day)
    request = Request(
        order.id,
        order.place,
        order.weight,
        _moment(window.earliest, where),
        _moment(window.latest, where, deadline=True),
        order.type,
        order.service,
        None if window.ready is None else _moment(window.ready, where),
        order.priority,
        order.direction,
    )
    return DatedRequest(request, window.earliest.date())


due_on = request_on  # the former name, until formats/ has taken up the new one


def shift_problem(site: Site, fleet: Fleet, orders: Iterable[Order], span: ShiftSpan) -> Problem:
    """A whole shift, timed from its start. An id that falls twice in it becomes `id@day`."""
    days_requests = requests_in(site, fleet, orders, span)
    counts = Counter(dated.request.id for dated in days_requests)
    requests = []
    for dated in days_requests:
        request, id = dated.request, dated.request.id
        if counts[id] > 1:
            while id in counts:
                id += f"@{dated.day}"
        requests.append(
            replace(
                request,
                id=id,
                earliest=request.earliest - span.start,
                latest=request.latest - span.start,
                ready=None if request.ready is None else request.ready - span.start,
            )
        )
    return Problem.whole_shift(site, fleet, tuple(requests), span.end - span.start)


def is_dated(order: Order) -> bool:
    return isinstance(order.earliest, datetime) or isinstance(order.latest, datetime)


def window_on(fleet: Fleet, order: Order, day: date) -> Window:
    """Gives each time of day its date: that of the order's dated end, or else `day`."""
    earliest, latest, ready = order.earliest, order.latest, order.ready
    if isinstance(earliest, datetime):
        opens = _local(fleet, earliest)
    elif isinstance(latest, datetime):
        opens = _last_before(_local(fleet, latest), earliest)
    else:
        opens = datetime.combine(day, earliest)

    if isinstance(latest, datetime):
        closes = _local(fleet, latest)
    else:
        closes = datetime.combine(opens.date() + (latest < opens.time()) * DAY, latest)

    if isinstance(ready, time):
        overnight = closes.date() > opens.date() or runs_overnight(fleet, ready, closes.time())
        same_day = datetime.combine(closes.date(), ready)
        return Window(opens, closes, _last_before(closes, ready) if overnight else same_day)
    return Window(opens, closes, None if ready is None else _local(fleet, ready))


def runs_overnight(fleet: Fleet, first: time, second: time) -> bool:
    """Whether `second` is believably the morning after `first`, and not a slip of the pen.

    It is if they are at most twelve hours apart, if it is midnight, or if one shift holds both.
    Leaving out a PM, as in 11:30 to 1:00, always puts them further apart.
    """
    if first <= second:
        return False
    apart = datetime.combine(date.min + DAY, second) - datetime.combine(date.min, first)
    in_one_shift = any(second <= each.end <= each.start <= first for each in fleet.shifts)
    return apart <= DAY / 2 or second == time(0) or in_one_shift


def clock_time(fleet: Fleet, when: When) -> time:
    return _local(fleet, when).time() if isinstance(when, datetime) else when


def _local(fleet: Fleet, when: datetime) -> datetime:
    """Without a zone, but with the fold that tells a repeated hour's two readings apart."""
    return when if when.tzinfo is None else when.astimezone(zone(fleet)).replace(tzinfo=None)


def _last_before(limit: datetime, clock: time) -> datetime:
    return datetime.combine(limit.date() - (clock > limit.time()) * DAY, clock)


def _moment(wall: datetime, where: tzinfo, deadline: bool = False) -> float:
    if wall.time() == END_OF_DAY:
        wall += timedelta.resolution
    moment = wall.replace(tzinfo=where).timestamp()
    before = wall.replace(tzinfo=where, fold=1).timestamp()
    if deadline or before >= moment:
        return moment
    # A skipped time: the jump lies between its two readings.
    low, high = int(before), int(moment)
    offset = datetime.fromtimestamp(high, where).utcoffset()
    while high - low > 1:
        middle = (low + high) // 2
        if datetime.fromtimestamp(middle, where).utcoffset() == offset:
            high = middle
        else:
            low = middle
    return float(high)


def _gap(span: ShiftSpan, request: Request) -> float:
    """Seconds between a shift and a window; negative where they overlap."""
    return max(span.start, request.earliest) - min(span.end, request.latest)


def _span(shift: Shift, day: date, where: tzinfo) -> ShiftSpan:
    start = datetime.combine(day, shift.start)
    end = datetime.combine(day + (shift.end <= shift.start) * DAY, shift.end)
    return ShiftSpan(shift.name, day, _moment(start, where), _moment(end, where))


def _spans_near(fleet: Fleet, moment: float) -> tuple[ShiftSpan, ...]:
    return _spans_around(fleet.shifts, day_at(fleet, moment), zone(fleet))


@lru_cache(maxsize=64)
def _spans_around(shifts: tuple[Shift, ...], day: date, where: tzinfo) -> tuple[ShiftSpan, ...]:
    spans = (_span(each, day + offset * DAY, where) for offset in range(-2, 3) for each in shifts)
    return tuple(sorted(spans, key=lambda span: (span.start, span.end)))


@lru_cache(maxsize=4)
def _machine_zone(setting: str | None) -> tzinfo:
    """The zone with its rules, which `datetime.astimezone` does not give."""
    name = "/etc/localtime" if setting is None else setting.removeprefix(":")
    try:
        if not os.path.isabs(name):
            return ZoneInfo(name)
        with open(name, "rb") as file:
            return ZoneInfo.from_file(file)
    except (KeyError, OSError, ValueError):
        return timezone(timedelta(seconds=-machine_seconds_west))
