"""The pilot in a simulated body, with the tests as its dispatcher."""

import json

from amr_dispatch.model.codec import decode, encode
from amr_dispatch.model.messages import (
    Command,
    GoalStop,
    LoadAsk,
    LoadReply,
    Report,
    Status,
)
from amr_dispatch.model.ways import WayAsk
from amr_dispatch.robot.memory import Memory
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.sim.robot import SimulatedRobot
from amr_dispatch.sim.world import SimWorld
from amr_dispatch.traffic.control import Conditions, TrafficControl
from support.clinic import FLEET, SITE

LOAD = GoalStop(1, "load", "pharmacy", requests=("a@day", "b@day"), duration=10)
TO_A = GoalStop(2, "deliver", "clinic", requests=("a@day",), duration=10)
TO_B = GoalStop(3, "deliver", "lobby_g", requests=("b@day",), duration=10)
PARK = GoalStop(4, "park", "pharmacy")


class Bench:
    def __init__(self, timed=True, memory=None):
        world, settings = SimWorld(SITE, FLEET, 0), PilotSettings(handover_timeout=100)
        self.robot = SimulatedRobot(
            "amr1", world, 0, settings, memory or Memory("m", "pharmacy"), timed
        )
        self.pilot, self.control = self.robot.agent.pilot, TrafficControl(SITE, FLEET, 0)
        self.now, self.sent = 0, []

    def command(self, sequence, *stops, **more):
        self.pilot.hear(Command("amr1", sequence, "trip", sequence, self.now, stops, **more))
        return self

    def until(self, moment, grant=LOAD.requests):
        while self.now < moment:
            self.now += 1
            for message in self.robot.step(self.now):
                self.sent.append(message)
                if isinstance(message, LoadAsk):
                    self.pilot.hear(LoadReply("amr1", message.stop, grant is not None, grant or ()))
                elif isinstance(message, WayAsk):
                    self.control.hear(message, self.now)
            if news := self.control.advance(self.now, Conditions()).grants.get("amr1"):
                self.robot.hear(news)
        return self

    def ended(self):
        reports = (each for each in self.sent if isinstance(each, Report))
        return [(each.event, each.stop) for each in reports if each.event != "arrived"]

    def status(self):
        return [each for each in self.sent if isinstance(each, Status)][-1]


def test_it_finishes_a_trip_with_no_word_after_the_load_permit():
    bench = Bench().command(1, LOAD, TO_A, TO_B, PARK).until(400)
    assert bench.ended() == [("finished", stop) for stop in (1, 2, 3, 4)]
    assert (bench.status().place, bench.status().cargo) == ("pharmacy", ())


def test_it_loads_nothing_without_a_permit_and_only_what_that_names():
    bench = Bench().command(1, LOAD, TO_A, TO_B, PARK).until(50, grant=None)
    assert (bench.ended(), bench.status().activity) == ([], "waiting")
    assert bench.until(400, grant=("b@day",)).ended() == [("finished", stop) for stop in (1, 3, 4)]


def test_an_old_or_repeated_command_changes_nothing():
    bench = Bench().command(5, LOAD, TO_A, PARK).until(300)
    assert len(bench.command(5, LOAD, TO_A, PARK).command(4, TO_B).until(600).ended()) == 3


def test_a_revision_written_before_its_reports_arrived_repeats_no_stop():
    bench = Bench().command(1, LOAD, TO_A, TO_B, PARK).until(100)
    bench.command(2, LOAD, TO_B, TO_A, PARK).until(600)
    assert bench.ended() == [("finished", stop) for stop in (1, 2, 3, 4)]


def test_a_new_command_waits_for_the_leg_under_way():
    bench = Bench().command(1, LOAD, TO_A, TO_B).until(30).command(2, TO_B, TO_A).until(60)
    assert (bench.status().activity, bench.status().place) == ("driving", "clinic")
    assert [stop for _, stop in bench.until(600).ended()] == [1, 3, 2]


def test_the_heartbeat_carries_reports_until_they_are_acknowledged():
    bench = Bench().command(1, LOAD, TO_A).until(100)
    assert [each.number for each in bench.status().reports] == [1, 2, 3, 4]
    assert len(bench.command(2, memory="other", acknowledged=3).until(102).status().reports) == 4
    assert len(bench.command(3, memory="m", acknowledged=3).until(104).status().reports) == 1


def test_a_confirmation_ends_a_handover_and_names_the_recipient():
    bench = Bench(timed=False).command(1, LOAD, TO_A)
    assert not bench.pilot.confirm("early").ok
    assert bench.until(50).pilot.confirm("pharmacist").ok
    assert not bench.until(150).pilot.confirm("nurse", "b").ok
    assert bench.pilot.confirm("nurse", "a").ok
    last = bench.until(151).status().reports[-1]
    assert (last.event, last.confirmed, last.recipient) == ("finished", True, "nurse")


def test_a_confirmation_of_the_load_does_not_end_the_delivery():
    bench = Bench(timed=False).command(1, LOAD, TO_A, PARK).until(5)
    assert bench.pilot.confirm("pharmacist", "a@day#1").ok
    assert bench.until(90).status().activity == "handover"
    assert "has ended" in bench.pilot.confirm("pharmacist", "a@day#1").reason
    assert bench.until(95).status().cargo == LOAD.requests
    assert bench.pilot.confirm("nurse", "a@day#2").ok


def test_if_nobody_comes_the_cargo_stays_aboard():
    bench = Bench(timed=False).command(1, LOAD, TO_A, PARK)
    bench.until(10).pilot.confirm("pharmacist")
    assert bench.until(400).ended() == [("finished", 1), ("failed", 2), ("finished", 4)]
    assert bench.status().cargo == LOAD.requests


def test_after_a_restart_it_asks_for_its_command_and_repeats_nothing():
    stored = json.dumps(encode(Bench().command(7, LOAD, TO_A, TO_B).until(100).pilot.memory))
    bench = Bench(memory=decode(Memory, json.loads(stored))).command(6, TO_B).until(5)
    assert (bench.status().cargo, bench.status().sequence, bench.status().activity) == (
        ("b@day",),
        6,
        "idle",
    )
    assert bench.command(7, LOAD, TO_A, TO_B).until(400).ended() == [("finished", 3)]
