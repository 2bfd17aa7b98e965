"""No single reading, and no single failure, is believed."""

from dataclasses import replace
from itertools import pairwise

import pytest

from amr_dispatch.model.messages import BatteryReading, Report
from amr_dispatch.sim.faults import Fault
from support.clinic import BATTERY, START, Clinic, fleet_of, key, order


def misread(clinic, percent, start, end):
    clinic.add_fault(Fault("gauge", "amr1", START + start, START + end, reading=percent))


@pytest.mark.parametrize("percent", [0, 3, 100])
@pytest.mark.parametrize("start", [200, 480])
def test_a_passing_jump_changes_no_plan(percent, start):
    orders = [order(str(n), weight=10, latest=400 + 500 * n) for n in range(2)]
    clinic = Clinic(orders, fleet=fleet_of(50))
    misread(clinic, percent, start, start + 35)
    assert clinic.until(start + 30).view("amr1").battery == pytest.approx(46, abs=3)
    assert "a jump" in clinic.alert("battery_reading").text
    assert [clinic.until(900).request(id).late for id in "01"] == [False, False]
    assert clinic.alert("battery_reading") is None


def test_a_drop_that_lasts_is_believed_and_no_trip_begins_meanwhile():
    clinic = Clinic([order("1", ready=600)], fleet=fleet_of(100)).until(590)
    clinic.robots["amr1"].body.level = 12
    assert clinic.until(700).request("1").state == "planned"
    assert clinic.until(2000).reports("finished", "charge")[0].stamp <= clinic.request("1").loaded


def test_a_reading_that_never_falls_is_not_believed():
    fleet = fleet_of(100, battery=replace(BATTERY, drain_moving=360))
    clinic = Clinic([order("1")], fleet=fleet, learn=False)
    misread(clinic, 100, 0, 9000)
    assert clinic.until(480).view("amr1").battery == pytest.approx(61, abs=2)
    assert "however much it is used" in clinic.alert("battery_reading").text


@pytest.mark.parametrize(
    ("reading", "level"),
    [
        (BatteryReading("amr1", 0.0, present=False), 100),
        (BatteryReading("amr1", 0.03, charge_share=0.5), 100),
        (BatteryReading("amr1", 0.5, present=False, charge_share=0.55), 50),
    ],
)
def test_a_reading_is_judged_against_the_rest_of_its_message(reading, level):
    clinic = Clinic([])
    clinic.handle(reading)
    assert clinic.view("amr1").battery == level


def block(clinic, action, until):
    """Speaks for amr1, which fails each such stop 20 s after it is told. Gives the failures."""
    clinic.silence("amr1")
    failures, robot = [], clinic.service.state.robots["amr1"]
    beat = next(
        each
        for each in reversed(clinic.sent)
        if getattr(each, "activity", None) and each.robot == "amr1"
    )
    beat = replace(beat, cargo=clinic.view("amr1").cargo)
    while clinic.now < START + until:
        stop = next((each for each in robot.record.pending[:1] if each.action == action), None)
        clinic.run_until(clinic.now + 20)
        if stop is not None:
            head = ("amr1", robot.record.memory, robot.record.last_report + 1, clinic.now)
            clinic.handle(Report(*head, "failed", stop.id, action, stop.place, stop.requests))
            failures.append(clinic.now - START)
        numbers = {
            "sequence": robot.record.command.sequence,
            "last_report": robot.record.last_report,
        }
        at_rest = {"activity": "idle", "place": "lobby_1", "origin": "", "stop": 0, "reports": ()}
        clinic.handle(replace(beat, stamp=clinic.now, since=clinic.now, **numbers, **at_rest))
    return failures


def test_a_blocked_way_is_tried_at_intervals_for_as_long_as_that_can_help():
    clinic = Clinic([order("1", latest=3000)], fleet=fleet_of(100)).until(200)
    failures = block(clinic, "deliver", until=2700)
    assert len(failures) == 5
    assert all(550 <= later - earlier <= 620 for earlier, later in pairwise(failures))
    assert not clinic.request("1").recall
    assert block(clinic, "deliver", until=3200)[0] < 2900
    assert clinic.alert("given_up").request == key("1")


def test_a_robot_that_gets_through_at_the_last_try_hands_over_at_once():
    clinic = Clinic([order("1", latest=700)], fleet=fleet_of(100)).until(200)
    block(clinic, "deliver", until=240)
    assert clinic.view("amr1").command.stops == ()
    block(clinic, "none", until=560)
    assert clinic.view("amr1").command.stops[0].not_before <= START


def test_a_robot_is_not_benched_by_a_few_minutes_of_a_blocked_way_home():
    clinic = Clinic([order("bin", direction="collect")], fleet=fleet_of(100)).until(300)
    assert len(block(clinic, "park", until=900)) == 2
    assert clinic.view("amr1").condition == "ready"
    block(clinic, "park", until=1200)
    assert (clinic.view("amr1").condition, clinic.request("bin").state) == ("benched", "stranded")
