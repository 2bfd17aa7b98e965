from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amr_dispatch.model import calendar
from amr_dispatch.model.fleet import Fleet, Robot, RobotType, Shift
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Corridor, Place, Site

HOUR = 3600
LONDON = ZoneInfo("Europe/London")
DAY, SPRING_EVE, AUTUMN_EVE = date(2026, 3, 4), date(2026, 3, 28), date(2026, 10, 24)
# The ward is ten minutes from the depot.
SITE = Site(
    "line",
    {"0": 0},
    {name: Place(name, "0") for name in ("depot", "ward")},
    (Corridor("depot", "ward", 600),),
)


def fleet(*hours):
    shifts = tuple(Shift(f"{start}-{end}", time(start), time(end)) for start, end in hours)
    kind = RobotType("drug", "depot", 20, 1.0)
    return Fleet(0.95, shifts, {"drug": kind}, (Robot("amr1", "drug"),), "Europe/London")


ALL_DAY = fleet((6, 14), (14, 22), (22, 6))
TWO_SHIFTS = fleet((8, 12), (16, 20))


def when(text):
    return (datetime if "-" in text else time).fromisoformat(text)


def order(earliest, latest, ready=None):
    return Order("1", "ward", 1, when(earliest), when(latest), "drug", ready=ready and when(ready))


def moment(text):
    return when(text).replace(tzinfo=LONDON).timestamp()


def hours(robots, name, day, *times):
    """The times of the one request, in hours from the shift's start."""
    span = calendar.shift_on(robots, name, day)
    (request,) = calendar.shift_problem(SITE, robots, [order(*times)], span).requests
    found = (request.earliest, request.latest, request.ready)
    return tuple(each / HOUR for each in found if each is not None)


def test_shifts_follow_one_another():
    night = calendar.shift_at(ALL_DAY, moment("2026-03-05 02:00"))
    assert night == calendar.shift_on(ALL_DAY, "22-6", DAY)
    assert calendar.shift_after(ALL_DAY, night) == calendar.shift_at(ALL_DAY, night.end)
    assert calendar.shift_after(ALL_DAY, night).day == date(2026, 3, 5)
    assert calendar.shift_at(TWO_SHIFTS, moment("2026-03-04 15:00")).name == "8-12"


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (("23:30", "00:30"), (1.5, 2.5)),
        (("02:00", "03:00"), (4, 5)),
        (("02:00", "03:00", "23:00"), (4, 5, 1)),
        (("23:00", "01:00", "00:30"), (1, 3, 2.5)),
        (("2026-03-05 02:00", "03:00", "23:00"), (4, 5, 1)),
        (("23:00", "2026-03-05 01:00"), (1, 3)),
    ],
)
def test_a_night_shift_runs_across_midnight(times, expected):
    assert hours(ALL_DAY, "22-6", DAY, *times) == expected


def test_cargo_that_is_ready_too_late_is_not_taken_for_yesterdays():
    assert hours(TWO_SHIFTS, "8-12", DAY, "09:00", "10:00", "11:00") == (1, 2, 3)


@pytest.mark.parametrize(
    ("robots", "times", "name"),
    [
        (ALL_DAY, ("13:00", "15:00"), "6-14"),
        (ALL_DAY, ("13:55", "15:00"), "14-22"),  # the first shift could not get home in time
        (ALL_DAY, ("13:00", "15:00", "13:45"), "14-22"),
        (ALL_DAY, ("13:55", "14:08"), "6-14"),  # the second could not get there in time
        (ALL_DAY, ("05:00", "07:00"), "22-6"),
        (TWO_SHIFTS, ("11:00", "17:00"), "8-12"),
        (TWO_SHIFTS, ("12:30", "13:00"), "8-12"),
        (TWO_SHIFTS, ("15:00", "15:30"), "16-20"),
        (TWO_SHIFTS, ("2026-03-04 23:00", "2026-03-04 23:30"), "16-20"),
    ],
)
def test_a_request_belongs_to_the_first_shift_that_can_serve_it(robots, times, name):
    spans = [calendar.shift_on(robots, shift.name, DAY) for shift in robots.shifts]
    owners = [
        span.name for span in spans if calendar.requests_in(SITE, robots, [order(*times)], span)
    ]
    assert owners == [name]


def test_a_dated_request_happens_once():
    once = [order("2026-03-04 09:00", "2026-03-06 09:00")]
    spans = [calendar.shift_on(TWO_SHIFTS, None, DAY + timedelta(days)) for days in (-1, 0, 1, 2)]
    assert [len(calendar.requests_in(SITE, TWO_SHIFTS, once, span)) for span in spans] == [
        0,
        1,
        0,
        0,
    ]


def test_an_id_that_falls_twice_in_a_shift_gets_its_day():
    twice = [order("2026-03-04 23:00", "23:30"), order("2026-03-05 01:00", "02:00")]
    problem = calendar.shift_problem(SITE, ALL_DAY, twice, calendar.shift_on(ALL_DAY, "22-6", DAY))
    assert [request.id for request in problem.requests] == ["1@2026-03-04", "1@2026-03-05"]


@pytest.mark.parametrize(("day", "length"), [(SPRING_EVE, 7), (AUTUMN_EVE, 9)])
def test_a_night_is_shorter_or_longer_when_the_clocks_change(day, length):
    span = calendar.shift_on(ALL_DAY, "22-6", day)
    assert span.end - span.start == length * HOUR
    assert hours(ALL_DAY, "22-6", day, "00:30", "05:00") == (2.5, length - 1)


def test_skipped_and_repeated_times_of_day():
    # London goes from 01:00 to 02:00 three hours into the shift, and in autumn repeats that hour.
    assert hours(ALL_DAY, "22-6", SPRING_EVE, "01:45", "02:15") == (3, 3.25)
    assert hours(ALL_DAY, "22-6", SPRING_EVE, "01:15", "01:45") == (3, 3.75)
    assert hours(ALL_DAY, "22-6", AUTUMN_EVE, "01:15", "01:45") == (3.25, 3.75)
    second_time = ("2026-10-25 01:15+00:00", "2026-10-25 01:45+00:00")
    assert hours(ALL_DAY, "22-6", AUTUMN_EVE, *second_time) == (4.25, 4.75)


@pytest.mark.parametrize(
    ("now", "times", "day"),
    [
        ("09:30", ("09:00", "10:00"), 4),
        ("10:20", ("09:00", "10:00"), 4),  # overdue, and so at risk, rather than a day late
        ("17:00", ("09:00", "10:00"), 5),
        ("23:50", ("00:10", "01:00"), 5),
        ("00:10", ("23:30", "00:30"), 3),
        ("01:00", ("00:00", "23:59"), 4),
    ],
)
def test_a_submitted_time_of_day_is_the_one_meant(now, times, day):
    due = calendar.request_at(SITE, ALL_DAY, order(*times), moment(f"2026-03-04 {now}"))
    assert due.day == date(2026, 3, day)
    assert due.request.earliest == moment(f"{due.day} {times[0]}")


def test_the_machines_zone_keeps_its_rules(monkeypatch):
    monkeypatch.setenv("TZ", "America/New_York")
    span = calendar.shift_on(replace(ALL_DAY, timezone=None), "22-6", date(2026, 3, 7))
    assert span.start == datetime(2026, 3, 8, 3, tzinfo=timezone.utc).timestamp()
    assert span.end - span.start == 7 * HOUR


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(*[st.integers(0, 23)] * 2), min_size=1, max_size=3, unique_by=lambda s: s[0]
    ),
    st.sampled_from([DAY, SPRING_EVE, AUTUMN_EVE]),
    st.times(),
    st.times(),
    st.none() | st.times(),
)
def test_each_days_request_belongs_to_exactly_one_shift(shifts, day, earliest, latest, ready):
    robots = fleet(*shifts)
    orders = [Order("1", "ward", 1, earliest, latest, "drug", ready=ready)]
    dues = [
        due
        for offset in range(-3, 5)
        for shift in robots.shifts
        for due in calendar.requests_in(
            SITE, robots, orders, calendar.shift_on(robots, shift.name, day + timedelta(offset))
        )
    ]
    for each in (day, day + timedelta(1)):
        (due,) = [due for due in dues if due.day == each]
        assert due.request.earliest <= due.request.latest
