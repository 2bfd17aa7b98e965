"""Robots that misbehave. The tests speak for amr1 themselves."""

import math
import random
from dataclasses import replace

import pytest

from amr_dispatch.dispatch.events import Cancel, Pause, Reissue, Resume, Settle
from amr_dispatch.model.messages import BatteryReading, LeaseAsk, LoadAsk, Report, Resource, Status
from support.clinic import SITE, START, Clinic, fleet_of, key, order


def last_status(clinic):
    return [each for each in clinic.sent if isinstance(each, Status) and each.robot == "amr1"][-1]


def repeat(clinic, status, until):
    clinic.silence("amr1")
    while clinic.now < START + until:
        clinic.run_until(clinic.now + 10)
        clinic.handle(replace(status, stamp=clinic.now))


def test_a_robot_that_never_accepts_its_goal_blocks_nothing():
    clinic = Clinic([order("1", ready=600)]).until(0.5)
    repeat(clinic, last_status(clinic), until=1200)
    assert (clinic.view("amr1").condition, clinic.handovers("1")) == ("deaf", ["amr2"])
    assert clinic.alert("robot_deaf").robot == "amr1"


def test_a_robot_that_makes_no_progress_blocks_nothing():
    clinic = Clinic([order("1", weight=10), order("2", weight=10, ready=4000)]).until(100)
    status = last_status(clinic)
    repeat(clinic, status, until=1300)
    assert clinic.view("amr1").condition == "ready"
    repeat(clinic, status, until=1400)  # twice the leg's 200 s, and 900 s more
    assert clinic.alert("robot_stalled").robot == "amr1"
    assert (clinic.request("1").state, clinic.request("2").robot) == ("aboard", "amr2")
    assert not clinic.call(Resume("amr1")).repeated
    assert clinic.view("amr1").condition == "ready"


def test_a_robot_that_stands_idle_with_work_is_told_again():
    clinic = Clinic([order("1", ready=3000)]).until(20)
    before = clinic.view("amr1").command
    repeat(clinic, replace(last_status(clinic), activity="idle", stop=0), until=100)
    after = clinic.view("amr1").command
    assert (after.id, after.revision, after.stops) == (before.id, 2, before.stops)


def test_times_from_another_epoch_are_refused_and_named():
    clinic = Clinic([order("1")]).until(100)
    clinic.silence("amr1")
    record = clinic.service.state.robots["amr1"].record
    done = ("finished", record.pending[0].id, "deliver", "ward_a", (key("1"),))
    clinic.until(110).handle(Report("amr1", record.memory, record.last_report + 1, 291.0, *done))
    assert "use_sim_time" in clinic.until(120).alert("clock").remedy
    assert clinic.request("1").state == "aboard"


@pytest.mark.parametrize(
    "changes", [{"place": "moon"}, {"origin": "moon"}, {"since": math.nan}, {"robot": "stranger"}]
)
def test_bad_telemetry_is_reported_and_ignored(changes):
    clinic = Clinic([order("1")]).until(100)
    clinic.handle(replace(last_status(clinic), stamp=clinic.now, cargo=(), **changes))
    assert clinic.alert("bad_telemetry") is not None
    assert clinic.until(300).request("1").state == "delivered"


def test_a_report_that_overtakes_another_waits_for_it():
    clinic = Clinic([order("1")]).until(100)
    clinic.silence("amr1")
    clinic.until(400)
    clinic.handle(clinic.reports("finished", "deliver")[0])
    assert clinic.until(450).request("1").state == "aboard"
    clinic.handle(arrival := clinic.reports("arrived", "deliver")[0])
    clinic.until(500)  # so old a report waits for a heartbeat, or for the robot to fall silent
    assert (clinic.request("1").state, clinic.request("1").arrived) == ("delivered", arrival.stamp)


def test_a_load_permit_is_the_same_however_often_it_is_asked():
    clinic = Clinic([order("1")]).until(10)
    ask = next(each for each in clinic.sent if isinstance(each, LoadAsk))
    assert clinic.handle(ask).requests == (key("1"),)
    assert not clinic.until(100).handle(ask).granted


def test_a_new_journal_learns_from_the_robots_what_is_already_aboard():
    status = last_status(Clinic([order("1")]).until(100))
    fresh = Clinic([order("1")], fleet=fleet_of(100, 100))
    fresh.silence("amr1")
    fresh.silence("amr2")
    fresh.until(100).handle(replace(status, stamp=fresh.now, sequence=41))
    assert (fresh.until(120).request("1").state, fresh.request("1").robot) == ("aboard", "amr1")
    assert fresh.view("amr1").command.sequence > 41


def test_a_lease_outlives_replans_and_restarts_until_the_robot_is_removed():
    clinic = Clinic([order("1")]).until(5)
    lift = Resource("lift", "A")
    assert clinic.handle(LeaseAsk("amr1", "m", 1, (), lift)).held
    clinic.call(Pause("amr1"))
    clinic.service.restart(clinic.until(20).now)
    assert clinic.handle(LeaseAsk("amr2", "m", 1, (), lift)).reason == "held by amr1"
    clinic.call(Pause("amr1", removed=True))
    assert clinic.handle(LeaseAsk("amr2", "m", 2, (), lift)).held


def test_a_delivery_without_a_load_permit_is_neither_believed_nor_repeated():
    clinic = Clinic([order("1", ready=600)]).until(100)
    clinic.silence("amr2")
    memory = clinic.service.state.robots["amr2"].record.memory
    clinic.handle(
        Report("amr2", memory, 1, clinic.now, "finished", 9, "deliver", "ward_a", (key("1"),))
    )
    assert (clinic.until(2000).request("1").state, clinic.handovers("1")) == ("stranded", [])
    assert "never had a permit" in clinic.alert("stranded").text


@pytest.mark.parametrize("seed", range(12))
def test_scrambled_messages_and_calls_never_raise_or_lose_a_request(seed):
    luck = random.Random(seed)
    orders = [
        order(str(n), luck.choice(["ward_a", "clinic"]), weight=4, ready=200 * n, direction=way)
        for n, way in enumerate(["deliver", "collect"] * 3)
    ]
    clinic, keys = Clinic(orders, fleet=fleet_of(100, 25)), [key(each.id) for each in orders]

    def scrambled(message):
        record = clinic.service.state.robots[message.robot].record
        some = tuple(luck.choices([*keys, "other"], k=luck.randint(0, 3)))
        choices = {
            "robot": ["amr1", "amr2"],
            "memory": [record.memory] * 9 + [str(luck.random())],
            "number": [record.last_report + 1],
            "last_report": [record.last_report, record.last_report + 2],
            "stop": [0, *(each.id for each in record.schedule)],
            "event": ["arrived", "finished", "failed"],
            "action": ["load", "deliver", "collect", "charge", "park"],
            "activity": ["idle", "driving", "waiting", "handover", "charging", "failed"],
            "value": [0.0, 0.11, 1.0],
            **dict.fromkeys(["place", "origin"], tuple(SITE.places)),
            **dict.fromkeys(["requests", "cargo", "handling"], (some,)),
            **dict.fromkeys(["stamp", "began", "since"], (clinic.now, 0.0, clinic.now + 500)),
        }
        names = [name for name in choices if hasattr(message, name) and luck.random() < 0.5]
        return replace(message, **{name: luck.choice(choices[name]) for name in names})

    for moment in range(20, 2400, 20):
        clinic.until(moment)
        for kind in (Report, Status, BatteryReading, LoadAsk):
            examples = [each for each in clinic.sent if isinstance(each, kind)][-20:]
            if examples and luck.random() < 0.4:
                clinic.handle(scrambled(luck.choice(examples)))
        some = luck.choice(keys)
        calls = [Reissue(some, recovered=True), Reissue(some, override=True), Resume("amr1")]
        calls += [Cancel(some), Settle(some, "returned"), Pause("amr1")] * (moment % 200 == 0)
        clinic.call(luck.choice(calls))
        views = clinic.snapshot().requests
        assert [each.record.key for each in views] == keys
        for robot in clinic.snapshot().robots:
            aboard = [v.record for v in views if v.record.state == "aboard"]
            assert set(robot.cargo) == {each.key for each in aboard if each.robot == robot.name}


@pytest.mark.parametrize("trouble", ["silent", "stalled"])
def test_a_restart_does_not_clear_a_robot_that_is_out_of_touch(trouble):
    clinic = Clinic([order("1", weight=10), order("2", weight=10, ready=4000)]).until(100)
    status = last_status(clinic)
    repeat(clinic, status, until=1400 if trouble == "stalled" else 110)
    before = clinic.until(1401).snapshot().alerts
    assert {f"robot_{trouble}", "unconfirmed"} <= {alert.kind for alert in before}

    clinic.service.restart(clinic.now)
    assert clinic.until(1425).snapshot().alerts == before
    assert (clinic.view("amr1").condition, clinic.request("2").robot) == (trouble, "amr2")
    clinic.handle(replace(status, stamp=clinic.now, since=clinic.now))
    assert (clinic.view("amr1").condition, clinic.alert("unconfirmed")) == ("ready", None)
