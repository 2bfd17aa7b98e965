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
# Shifts recur daily, so the nearest one to a window is never further away than this.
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
    pickup_by: datetime | None
    ordered: datetime | None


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
    if order.earliest is None and order.ordered is None:
        return _opening_now(site, fleet, order, now)
    if is_dated(order):
        return request_on(fleet, order, today)
    days_requests = [request_on(fleet, order, today + offset * DAY) for offset in range(-2, 2)]
    missed = [dated for dated in days_requests if dated.request.latest < now][-1]
    coming = next(dated for dated in days_requests if dated.request.latest >= now)
    overdue = now - missed.request.latest
    return missed if overdue < min(_OVERDUE, coming.request.earliest - now) else coming


def _opening_now(site: Site, fleet: Fleet, order: Order, now: float) -> DatedRequest:
    opens = datetime.fromtimestamp(int(now), zone(fleet))
    if order.latest is None:
        return request_on(fleet, replace(order, earliest=opens), opens.date())
    # The key takes the deadline's day, so that a repeat after midnight is the same request.
    due = request_at(site, fleet, replace(order, earliest=order.latest), now)
    closes = datetime.fromtimestamp(due.request.latest, zone(fleet))
    whole = replace(order, earliest=min(opens, closes), latest=closes)
    return DatedRequest(request_on(fleet, whole, due.day).request, due.day)


def request_on(fleet: Fleet, order: Order, day: date) -> DatedRequest:
    """An order as it falls on a day. A dated order keeps its own day."""
    where = zone(fleet)
    window = window_on(fleet, order, day)
    ready, ordered = (
        None if each is None else _moment(each, where) for each in (window.ready, window.ordered)
    )
    if ordered is not None:
        ready = max(ordered, ready or ordered)  # nothing is picked up before it is asked for
    request = Request(
        order.id,
        order.place,
        order.weight,
        _moment(window.earliest, where),
        _moment(window.latest, where, deadline=True),
        order.type,
        order.service,
        ready,
        order.priority,
        order.direction,
        order.origin,
        None if window.pickup_by is None else _moment(window.pickup_by, where, deadline=True),
        order.pickup_service,
        order.max_ride,
        ordered,
        order.item,
        order.note,
    )
    return DatedRequest(request, window.earliest.date())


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
        requests.append(replace(request.since(span.start), id=id))
    return Problem.whole_shift(site, fleet, tuple(requests), span.end - span.start)


def is_dated(order: Order) -> bool:
    return isinstance(_opening(order), datetime) or isinstance(order.latest, datetime)


def _opening(order: Order) -> When | None:
    """The time that the order itself gives for its window to open."""
    stated = order.earliest or order.ordered
    return stated or (order.ready if order.latest is None else None)


def window_on(fleet: Fleet, order: Order, day: date) -> Window:
    """Gives each time of day its date: that of the order's dated end, or else `day`."""
    latest = order.latest
    earliest = _opening(order) or _shift_start_before(fleet, latest)
    if isinstance(earliest, datetime):
        opens = _local(fleet, earliest)
    elif isinstance(latest, datetime):
        opens = _last_before(_local(fleet, latest), earliest)
    else:
        opens = datetime.combine(day, earliest)

    if latest is None:
        closes = _default_deadline(fleet, order, opens)
    elif isinstance(latest, datetime):
        closes = _local(fleet, latest)
    else:
        closes = datetime.combine(opens.date() + (latest < opens.time()) * DAY, latest)

    def dated(when: When | None) -> datetime | None:
        if not isinstance(when, time):
            return when and _local(fleet, when)
        if closes.date() > opens.date() or runs_overnight(fleet, when, closes.time()):
            return _last_before(closes, when)
        return datetime.combine(closes.date(), when)

    return Window(opens, closes, dated(order.ready), dated(order.pickup_by), dated(order.ordered))


def _shift_start_before(fleet: Fleet, latest: When | None) -> time:
    """An order that is known beforehand may go from the start of its deadline's shift."""
    if latest is None:
        return fleet.shifts[0].start
    starts = [shift.start for shift in fleet.shifts]
    return max([each for each in starts if each < clock_time(fleet, latest)] or starts)


def _default_deadline(fleet: Fleet, order: Order, opens: datetime) -> datetime:
    """Counted from when the cargo could first go. Readers require a `due_within` for it."""
    seconds = fleet.seconds_allowed(order.priority)
    if seconds is None:
        raise ValueError(f"request {order.id!r} has no latest, and the fleet no due_within for it")
    begins = [opens]
    for when in (order.ready, order.ordered):
        if isinstance(when, time):
            begins.append(_last_before(opens + DAY / 2, when))
        elif when is not None:
            begins.append(_local(fleet, when))
    where = zone(fleet)
    return _local(fleet, datetime.fromtimestamp(_moment(max(begins), where) + seconds, where))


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
