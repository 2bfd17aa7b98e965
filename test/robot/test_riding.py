"""Lift rides: the navigator over toy bodies and a toy lift."""

import math

import pytest

from amr_dispatch.model.messages import LeaseAsk, Resource
from amr_dispatch.model.site import Closure
from amr_dispatch.robot.lift_watch import REPEAT, LiftWatch, Notice
from amr_dispatch.robot.lifts import SimulatedLifts
from amr_dispatch.robot.tasks import Drive
from support.toy_robots import SITE, Building, Buttons, Cabin

CABIN = (23, 0)


def stage(robot):
    passage = robot.navigator.position.passage
    return passage and passage.stage


def bound_for_the_ward(until, **limits):
    building = Building(**limits)
    robot = building.add("lobby_g")
    robot.start(Drive("ward"))
    building.run_until(lambda: stage(robot) == until)
    return building, robot


def assert_lift_is_free(building):
    building.run(1)
    assert not any("lift A" in robot.holds for robot in building.robots)
    assert building.cabin.session is None


def test_a_ride_loads_the_map_and_then_sets_the_pose_in_its_frame():
    building = Building()
    robot = building.add("hall")
    assert robot.do(Drive("ward")).ok
    assert robot.body.goals == [(20, 0), CABIN, (50, 50), (40, 48.5)]
    [(call, floor, pose)] = robot.body.calls
    assert (call, floor) == ("change_floor", "1")
    # It came from the west and stopped short; the new frame is turned by a quarter.
    assert pose.x == pytest.approx(50, abs=0.05) and 52.7 < pose.y < 52.95
    assert pose.yaw == pytest.approx(math.pi / 2)
    assert_lift_is_free(building)


@pytest.mark.parametrize("wrong", ["lease", "session", "door", "floor"])
def test_it_enters_only_when_all_is_right(wrong):
    building = Building()
    robot, cabin = building.add("lobby_g"), building.cabin
    if wrong == "lease":
        building.control.answer_lease(LeaseAsk("r8", "m", 1, want=Resource("lift", "A")), 0)
    cabin.floor = cabin.destination = "2" if wrong == "floor" else "G"
    cabin.session = "a nurse" if wrong == "session" else None
    cabin.jammed = wrong == "door"
    if wrong == "floor":
        cabin.send = lambda floor, now: None
    robot.start(Drive("ward"))
    building.run(60)
    assert robot.body.goals == []


def test_it_turns_back_when_the_door_closes_as_it_enters():
    building, robot = bound_for_the_ward("entering")
    building.run(0.5)
    entry = robot.body.job
    building.cabin.jammed = True
    building.run(0.2)
    assert entry.state == "cancelled"
    building.run(5)
    building.cabin.jammed = False
    assert robot.finish().ok
    assert robot.body.goals.count(CABIN) == 2


def test_a_lift_that_never_comes_fails_the_leg_and_is_given_up():
    building = Building(lift_timeout=30)
    building.cabin.jammed = True
    reason = building.add("lobby_g").do(Drive("ward")).reason
    assert reason == (
        "lift A did not open at floor G within 30 s: it is at floor G with its door shut"
    )
    assert_lift_is_free(building)


def test_a_trapped_robot_is_broken_down_until_it_gets_out_by_itself():
    building, robot = bound_for_the_ward("riding", lift_timeout=30)
    building.cabin.jammed = True
    assert not robot.finish().ok
    building.run(100)
    assert robot.navigator.breakdown().startswith("stuck in lift A: lift A did not open at floor 1")
    assert "lift A" in robot.holds
    building.cabin.jammed = False
    building.run_until(lambda: not robot.navigator.breakdown())
    assert robot.navigator.whereabouts().place == "lobby_1"
    assert_lift_is_free(building)


def test_without_the_new_map_it_does_not_drive():
    building, robot = bound_for_the_ward("riding")
    robot.body.faults["change_floor"] = "there is no such file on the robot"
    assert "could not load the map of floor 1 in 3 tries" in robot.finish().reason
    building.run(60)
    assert robot.body.goals == [CABIN]
    assert "no such file" in robot.navigator.breakdown()


def test_a_ride_that_it_could_not_finish_is_not_begun():
    robot = Building().add()
    robot.body.maps = {"G"}
    assert "`floor_maps`" in robot.do(Drive("ward")).reason
    building = Building()
    building.lifts_for = lambda robot: None
    assert "`lifts`" in building.add().do(Drive("ward")).reason
    assert robot.body.goals == building.robots[0].body.goals == []


def test_in_a_fire_it_gets_out_where_the_lift_takes_it():
    building, robot = bound_for_the_ward("riding")
    building.run(1)
    building.cabin.fault = "in fire mode"
    building.cabin.send("2", building.now)
    assert robot.finish().reason == "no way leads from lobby_2 to ward; lift A is in fire mode"
    assert (robot.body.floor, stage(robot)) == ("2", None)
    assert_lift_is_free(building)


@pytest.mark.parametrize("how", ["closed", "offline"])
def test_a_lift_that_closes_while_it_waits_is_not_entered(how):
    building = Building()
    robot = building.add("lobby_g")
    robot.start(Drive("ward"))
    building.run(2)
    if how == "closed":
        building.close(Closure("lift", "A"))
    else:
        building.cabin.fault = "offline"
    assert robot.finish().reason.endswith(f"lift A is {how}")
    assert robot.body.goals == []
    assert_lift_is_free(building)


@pytest.mark.parametrize(("when", "place"), [("entering", "lobby_g"), ("riding", "lobby_1")])
def test_a_halt_takes_it_out_of_the_lift_to_a_spot(when, place):
    building, robot = bound_for_the_ward(when)
    building.run(3 if when == "entering" else 1)
    robot.navigator.halt(building.now)
    assert robot.finish().ok
    assert robot.holds == {f"spot at {place}"}
    assert_lift_is_free(building)


@pytest.mark.parametrize("when", ["entering", "riding", "leaving"])
def test_after_a_restart_it_leaves_the_lift_unasked(when):
    building, robot = bound_for_the_ward(when)
    building.run(2.5 if when == "entering" else 0.5)
    robot.restart()
    building.run_until(lambda: stage(robot) is None, within=30)
    assert robot.body.floor == robot.navigator.whereabouts().floor
    assert_lift_is_free(building)
    assert robot.do(Drive("ward")).ok


def test_two_robots_change_floors_in_opposite_directions():
    building = Building()
    up, down = building.add("lobby_g"), building.add("lobby_1")
    up.start(Drive("lobby_1"))
    down.start(Drive("lobby_g"))
    while not (up.outcome and down.outcome):
        assert building.now < 100
        assert not (stage(up) and stage(down))
        building.tick()
    assert up.outcome.ok and down.outcome.ok


def test_a_simulated_ride_takes_half_of_the_maps_time():
    lifts = SimulatedLifts(SITE)
    lifts.call("A", "G", 0)
    assert lifts.view("A", 0).open
    lifts.call("A", "1", 5)
    assert not lifts.view("A", 14.9).open
    assert (lifts.view("A", 15).floor, lifts.view("A", 15).open) == ("1", True)


@pytest.mark.parametrize("closed_by_us", [True, False])
def test_a_lift_at_fault_is_closed_and_only_our_own_closure_is_lifted(closed_by_us):
    cabin = Cabin()
    watch = LiftWatch(Buttons(cabin, "r1"), ["A"], ())
    assert watch.due(0) == []
    cabin.fault = "offline"
    close = Notice("A", "offline")
    assert [watch.due(now) for now in (1, 2, 1 + REPEAT)] == [[close], [], [close]]
    watch.answered(close, changed=closed_by_us)
    cabin.fault = ""
    assert watch.due(12) == [Notice("A", "")] * closed_by_us
    watch.answered(Notice("A", ""), changed=True)
    assert watch.due(100) == []
