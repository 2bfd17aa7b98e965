"""What we write reads back equal, and agrees with the shipped schemas."""

import csv
import io
import json
import math
import unicodedata
from dataclasses import replace
from datetime import datetime, time, timedelta, timezone

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from amr_dispatch import formats
from amr_dispatch.formats.schema import load_schema
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Battery, Fleet, Robot, RobotType, Shift, Vda5050
from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.problem import Problem
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import (
    Charger,
    Corridor,
    DistanceTable,
    Door,
    Lift,
    Place,
    Pose,
    Ride,
    Site,
)
from support.small_files import write

TRICKY = [
    *("no", "010", "7:30", "null", "~", "<<", "*a", "1e3", "0o7", "a: b", "#1", "Total", "id"),
    *("=1+1", '="a"', "'=1", "-1", "@a", 'a"b', "a,b;c", "a\nb", "a\tb", "\x1b[31m", "\ufeffa"),
]
names = st.sampled_from(TRICKY) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0\r"), min_size=1, max_size=8
).map(lambda text: unicodedata.normalize("NFC", text).strip()).filter(bool)
amounts = st.floats(0, 1e6) | st.sampled_from([1.25, 1.125, 1250.0, 1e-7])
positives = st.floats(0.01, 1e3)
poses = st.builds(Pose, *[st.floats(-1e4, 1e4)] * 3)
rides = st.builds(Ride, amounts, amounts, amounts)
normals = st.builds(Normal, amounts, amounts)
quickly = settings(max_examples=40)


def distinct(strategy, least=1, most=4):
    return st.lists(strategy, min_size=least, max_size=most, unique=True)


def some(strategy):
    return st.lists(strategy, max_size=3).map(tuple)


@st.composite
def sites(draw):
    floors = draw(distinct(names))
    places = {
        name: Place(name, draw(st.sampled_from(floors)), draw(st.none() | poses), draw(some(poses)))
        for name in draw(distinct(names, least=2))
    }
    place = st.sampled_from(list(places))
    chargers = tuple(
        Charger(name, len(docks := draw(some(poses))) or 2, docks)
        for name in draw(distinct(place, least=0))
    )
    levels = {floor: level for level, floor in enumerate(floors)}
    site = Site(draw(names), levels, places, chargers=chargers, leg=draw(normals))
    if draw(st.booleans()):
        cell = amounts | st.just(math.inf)
        metres = np.array([[0 if a == b else draw(cell) for a in places] for b in places])
        return replace(site, table=DistanceTable(tuple(places), metres), floor_change=draw(rides))
    corridors = tuple(
        Corridor(
            *ends,
            draw(amounts),
            draw(st.booleans()),
            draw(st.none() | positives),
            draw(st.booleans()),
        )
        for ends in draw(some(distinct(place, 2, 2)))
    )
    lifts = tuple(
        Lift(name, stops := tuple(draw(distinct(place, 2))), draw(rides), {stops[0]: draw(poses)})
        for name in draw(distinct(names, least=0))
    )
    doors = tuple(Door(draw(names), c.origin, c.destination, draw(amounts)) for c in corridors[:1])
    return replace(site, corridors=corridors, lifts=lifts, doors=doors)


@st.composite
def fleets(draw):
    batteries = st.builds(
        Battery, amounts, amounts, positives, st.floats(0, 50), st.floats(50, 100)
    )
    types = {
        name: draw(
            st.builds(
                RobotType,
                *(st.just(name), names, positives, positives, normals, amounts, amounts, amounts),
                *(st.none() | batteries, st.none() | st.integers(1, 9)),
            )
        )
        for name in draw(distinct(names))
    }
    starts = draw(distinct(st.times(max_value=time(23, 59)), most=3))
    shifts = zip(draw(distinct(names, 3, 3)), starts, reversed(starts), strict=False)
    robots = tuple(
        Robot(
            name,
            draw(st.sampled_from(list(types))),
            draw(st.floats(0, 100)),
            draw(st.sampled_from([None, Vda5050("010", name, "2.1.0")])),
        )
        for name in draw(distinct(st.sampled_from(["no", "null", "amr_1", "y", "_a"])))
    )
    return Fleet(
        draw(st.floats(0.5, 0.9999)),
        tuple(Shift(*each) for each in shifts),
        types,
        robots,
        draw(st.sampled_from([None, "Asia/Singapore"])),
        draw(st.sampled_from(["normal", "cautious"])),
    )


@st.composite
def order_lists(draw):
    zones = st.sampled_from([None, timezone(timedelta(hours=-4, minutes=-30))])
    orders = []
    for id in draw(distinct(names, least=0)):
        dates = st.datetimes(
            datetime(2026, 4, 1), datetime(2026, 10, 1), timezones=st.just(draw(zones))
        )
        moments = st.lists(draw(st.sampled_from([st.times(), dates])), min_size=3, max_size=3)
        ready, earliest, latest = sorted(draw(moments))
        order = Order(id, "café", draw(amounts), earliest, latest, "drug")
        optional = {
            "service": amounts,
            "ready": st.just(ready),
            "priority": st.integers(-9, 9),
            "direction": st.just("collect"),
        }
        orders.append(replace(order, **draw(st.fixed_dictionaries({}, optional=optional))))
    return tuple(orders)


stops = st.one_of(
    st.builds(Stop, st.just("load"), names, requests=some(names), not_before=st.none() | amounts),
    st.builds(Stop, st.sampled_from(["deliver", "collect"]), names, names),
    st.builds(Stop, st.just("charge"), st.just("pharmacy"), duration=amounts),
    st.builds(Stop, st.just("park"), names),
)
plans = st.builds(
    Plan,
    some(st.builds(Route, st.just("amr1") | names, some(stops))),
    some(names),
    st.dictionaries(names, st.text(), max_size=2),
    some(names),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips")


def validate(data, kind):
    jsonschema.Draft7Validator(load_schema(kind)).validate(data)


def contents(site):
    return vars(site) | {"table": site.table and (site.table.places, site.table.metres.tolist())}


@quickly
@given(sites())
def test_a_map_reads_back(folder, site):
    text = formats.dump_map(site)
    if site.table:
        write(folder, "distances.csv", formats.dump_distance_table(site.table))
    assert contents(formats.read_map(write(folder, "map.yaml", text))) == contents(site)
    # Other programs must see the names as text too.
    assert list(yaml.safe_load(text)["places"]) == list(site.places)
    validate(yaml.safe_load(text), "map")


@quickly
@given(fleets())
def test_a_fleet_reads_back(folder, fleet):
    text = formats.dump_fleet(fleet)
    assert formats.read_fleet(write(folder, "fleet.yaml", text), None) == fleet
    validate(yaml.safe_load(text), "fleet")


@quickly
@given(order_lists())
def test_orders_read_back_and_hold_no_formula(read, orders):
    text = formats.dump_orders(orders)
    assert read(text) == orders
    ids = [row[0] for row in csv.reader(io.StringIO(text, newline=""))]
    assert not [id for id in ids if id.startswith(tuple("=+-@\t\r"))]


@quickly
@given(plans)
def test_a_plan_reads_back(folder, small, plan):
    text = formats.dump_plan(Problem.whole_shift(*small, (), 3600.0), plan)
    assert formats.read_plan(write(folder, "plan.json", text)).plan == plan
    validate(json.loads(text), "plan")


@given(st.text() | st.sampled_from(TRICKY))
def test_printable_text_is_one_line_without_controls(text):
    shown = formats.printable(text)
    assert not [each for each in shown if unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp")]
    assert shown == text or not text.isprintable()
