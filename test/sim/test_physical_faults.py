"""What each fault does to a simulated body, whatever its navigator would make of it."""

import pytest

from amr_dispatch.model.geometry import pose_of
from amr_dispatch.robot.body import Goal
from amr_dispatch.sim.body import SimBody, SimLifts
from amr_dispatch.sim.faults import parse_fault
from amr_dispatch.sim.world import SimWorld
from support.clinic import FLEET, SITE, SPAN, START, Clinic, fault, key, order


def body_in(*faults, place="pharmacy"):
    world = SimWorld(SITE, FLEET, 0, faults=faults)
    body = SimBody(FLEET.robots[0], world, START, place, 0)
    return body, SimLifts("amr1", body, world), world


def drive(body, place="lobby_g", metres=100):
    goal = Goal(place, "G", pose_of(SITE, place), pose_of(SITE, "pharmacy"), "", metres, metres)
    return body.go_to(goal)


def test_a_goal_through_a_blocked_corridor_aborts_part_way_until_it_is_clear():
    body, _, _ = body_in(parse_fault("blocked:pharmacy/lobby_g@8:00+2", SPAN, FLEET, SITE))
    job = drive(body)
    body.advance(START + 60)
    assert (job.state, body.at.x, body.metres) == ("aborted", *[pytest.approx(49.5)] * 2)
    assert drive(body).state == "aborted"
    body.advance(START + 120)
    job = drive(body)
    body.advance(START + 171)
    assert (job.state, body.place) == ("succeeded", "lobby_g")


def test_a_blocked_corridor_leaves_the_others_open():
    body, _, _ = body_in(fault("blocked", "lobby_g/pharmacy", 0))
    job = drive(body, "clinic", 60)
    body.advance(START + 60)
    assert job.state == "succeeded"


def test_a_stall_puts_the_rest_of_a_move_off():
    body, _, _ = body_in(fault("stall", "amr1", 30, 330))
    job = drive(body)
    for seconds in (30, 330):
        body.advance(START + seconds)
        assert (job.state, body.at.x) == ("running", pytest.approx(30))
    assert body.wake_at == START + 400


def test_a_jammed_lift_takes_the_call_and_opens_only_afterwards():
    _, lifts, _ = body_in(fault("jammed", "A", 0, 600), place="lobby_g")
    for seconds, opens in ((0, False), (599, False), (600, True)):
        lifts.call("A", "G", START + seconds)
        view = lifts.view("A", START + seconds)
        assert (view.open, view.fault) == (opens, "")


def test_a_robot_moved_by_hand_leaves_its_lift_and_must_drive_back():
    body, lifts, world = body_in(place="lobby_g")
    lifts.call("A", "G", START)
    body.move_by_hand("clinic")
    assert world.lift_sessions == {}
    assert body.change_floor("1", pose_of(SITE, "lobby_1")).state == "aborted"
    drive(body, "pharmacy", metres=0)
    body.advance(START + 30)
    assert body.at.x == pytest.approx(-30)


def test_a_robot_that_loses_its_memory_forgets_its_cargo():
    clinic = Clinic([order("1")], [fault("memory", "amr1", 60, 70)])
    assert clinic.until(59).robots["amr1"].memory.cargo == (key("1"),)
    assert clinic.until(71).robots["amr1"].memory.cargo == ()
    assert clinic.request("1").state == "stranded"
