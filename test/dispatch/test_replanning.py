"""What sets off a replan, what it may change, and the alerts that go with it."""

from dataclasses import replace
from datetime import time

import pytest

from amr_dispatch.dispatch.events import (
    Close,
    Hold,
    Open,
    Pause,
    PlanFailed,
    Release,
    Replan,
    Submit,
)
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Closure
from amr_dispatch.sim.world import Conditions
from support.clinic import SPAN, START, Clinic, fault, fleet_of, key, order

LIFTS = [Closure("lift", "A"), Closure("lift", "B")]
# One robot does both, but only just: it is back at 491 s, and at the clinic at 581 s.
TIGHT = [order("1", weight=10, latest=400), order("2", "clinic", weight=10, ready=450, latest=600)]


def test_a_late_robot_loses_its_next_trip_to_a_spare():
    assert Clinic(TIGHT).until(1500).handovers("2") == ["amr1"]
    slow = Clinic(TIGHT, conditions=Conditions(slowdown=1.3)).until(1500)
    assert "amr1 is running late" in slow.causes()
    assert (slow.handovers("2"), slow.request("2").late) == (["amr2"], False)


def test_without_replanning_it_is_late_but_not_in_silence():
    clinic = Clinic(TIGHT, conditions=Conditions(slowdown=1.3), replan=False, learn=False)
    assert clinic.until(500).alert("at_risk").request == key("2")
    assert clinic.until(620).alert("overdue").request == key("2")
    assert (clinic.until(1500).handovers("2"), clinic.snapshot().searches) == (["amr1"], 1)
    assert [alert.kind for alert in clinic.snapshot().alerts] == ["late"]


def test_the_lack_of_an_arrival_is_enough():
    clinic = Clinic(TIGHT, conditions=Conditions(slowdown=4), learn=False).until(400)
    assert clinic.reports("arrived", "deliver") == []
    assert clinic.request("2").robot == "amr2"


def test_a_sound_plan_is_kept_when_there_is_nothing_to_gain():
    clinic = Clinic([order("1"), order("2", "ward_b"), order("3", ready=900)]).until(100)
    before = clinic.view("amr1").command
    assert clinic.call(Replan("curious")).ok
    last = clinic.until(110).snapshot().replans[-1]
    assert (last.causes, last.adopted, clinic.view("amr1").command) == (("curious",), False, before)


def test_a_burst_is_merged_and_a_repair_comes_before_the_longer_search():
    clinic = Clinic([order("1")]).until(100)
    for number in range(10):
        clinic.call(Submit(order(f"n{number}", ready=1000)))
    efforts = [each.effort for each in clinic.until(110).snapshot().replans[1:]]
    assert efforts[-3:] == ["repair", "repair", "improve"]
    assert len(efforts) <= 4


def test_a_leg_and_a_handover_are_not_interrupted():
    clinic = Clinic([order("1")], fleet=fleet_of(100)).until(100)
    clinic.call(Submit(order("urgent", "clinic", latest=700, priority=1)))
    clinic.until(250).call(Replan())
    assert clinic.until(2000).request("1").handed_over == START + 291
    assert clinic.request("urgent").late is False


def test_a_plan_from_an_outdated_state_is_checked_again():
    """The search sees request 1 unloaded, and gives it away. Meanwhile it is loaded."""
    clinic = Clinic([order("1", ready=200, weight=10)], repair_time=60).until(150)
    honest = clinic._planner

    def to_the_other_robot(job):
        starts = tuple(each for each in job.problem.starts if each.name == "amr2")
        return honest(replace(job, problem=replace(job.problem, starts=starts), start=None))

    clinic._planner = to_the_other_robot
    clinic.call(Submit(order("2", ready=200)))
    clinic.until(211)
    assert (clinic.request("1").robot, clinic.request("2").robot) == ("amr1", "amr2")
    assert (clinic.until(2000).handovers("1"), clinic.handovers("2")) == (["amr1"], ["amr2"])


def test_a_closed_lift_is_avoided_even_in_mid_leg():
    clinic = Clinic([order("1")]).until(50)
    assert clinic.call(Close(LIFTS[0])).ok
    assert clinic.call(Close(LIFTS[0])).repeated
    assert "lift A is closed" in clinic.until(60).causes()
    assert clinic.until(500).request("1").arrived == START + 281


def test_a_ward_that_is_cut_off_is_served_when_a_way_opens():
    clinic = Clinic([order("aboard", weight=10), order("next", weight=10, ready=900)]).until(50)
    for lift in LIFTS:
        clinic.call(Close(lift))
    clinic.until(3000)
    assert [clinic.request(id).state for id in ("aboard", "next")] == ["aboard", "unserved"]
    assert (clinic.alert("stuck").request, clinic.alert("unserved").request) == (
        key("aboard"),
        key("next"),
    )
    clinic.call(Open(LIFTS[1]))
    assert [len(clinic.until(5000).handovers(id)) for id in ("aboard", "next")] == [1, 1]


def test_only_what_is_on_the_map_can_be_closed():
    clinic = Clinic([]).until(10)
    assert clinic.call(Close(Closure("corridor", "ward_b", "ward_a"))).ok
    assert "no lift C" in clinic.call(Close(Closure("lift", "C"))).message


def test_a_hold_takes_robots_out_of_lifts_and_survives_a_restart():
    orders = [order("1", latest=240), order("2", "clinic", ready=200, latest=2000, weight=10)]
    clinic = Clinic(orders, [fault("dispatcher", "", 300, 320)]).until(150)  # amr1 is in the lift
    clinic.call(Hold("fire alarm"))
    clinic.until(1000)
    assert (clinic.view("amr1").place, clinic.view("amr1").activity) == ("lobby_1", "idle")
    assert (clinic.snapshot().hold, len(clinic.reports("finished", "load"))) == ("fire alarm", 1)
    clinic.call(Release())
    assert [len(clinic.until(3000).handovers(id)) for id in "12"] == [1, 1]


def test_the_last_plan_runs_on_while_the_planner_is_down():
    clinic = Clinic([order("1"), order("2", ready=900)]).until(50)
    honest = clinic._planner
    clinic._planner = lambda job: PlanFailed(job.number, "it crashed")
    clinic.call(Submit(order("new")))
    assert (clinic.until(2000).request("2").state, clinic.request("new").state) == (
        "delivered",
        "waiting",
    )
    assert "it crashed" in clinic.alert("planner").text
    clinic._planner = honest
    assert (clinic.until(3000).request("new").state, clinic.alert("planner")) == ("delivered", None)


def test_each_shift_is_planned_unasked_and_daily_orders_recur():
    daily = Order("d", "ward_a", 1, time(13), time(14), "drug")
    clinic = Clinic([daily])
    assert not clinic.until(3 * 3600).snapshot().requests
    assert clinic.until(6 * 3600).request("d").state == "delivered"
    assert "shift late starts" in clinic.causes()
    clinic.service.restart(clinic.now)
    clinic.now = START + 28.5 * 3600
    clinic.handle(Replan())
    assert "d@2026-03-05" in clinic.service.state.requests.open


def test_work_open_at_a_shifts_end_carries_over():
    end = SPAN.end - START
    clinic = Clinic([order("1", ready=end - 1000, earliest=end - 900, latest=end - 600)])
    clinic.until(end - 900).call(Hold())
    clinic.until(end + 300).call(Release())
    assert (clinic.until(end + 900).handovers("1"), clinic.snapshot().shift) == (["amr1"], "late")


def test_a_shift_missed_whole_is_reported_and_not_sent_out():
    daily = Order("d", "ward_a", 1, time(13), time(14), "drug")
    clinic = Clinic([daily], [fault("dispatcher", "", 600, 9 * 3600)]).until(9.1 * 3600)
    assert (clinic.request("d").state, clinic.handovers("d")) == ("unserved", [])
    assert "while the dispatcher was not running" in clinic.alert("given_up").text


@pytest.mark.parametrize(("attempts", "state"), [(1, "returned"), (3, "delivered")])
def test_a_failed_stop_is_tried_again_or_brought_back(attempts, state):
    clinic = Clinic([order("1")], attempts=attempts).until(240)
    pilot = clinic.robots["amr1"].agent.pilot
    dwell, pilot._dwell = pilot._dwell, None  # now only a confirmation ends it, and nobody comes
    clinic.until(295)
    pilot._dwell = dwell
    assert clinic.request("1").state == "aboard"
    assert "nobody confirmed" in clinic.alert("stop_failed").text
    assert clinic.until(2000).request("1").state == state
    assert ("given_up" in clinic.alerts_raised()) == (state == "returned")


@pytest.mark.parametrize("call", [Pause("amr1"), Hold()])
def test_standing_at_the_ward_is_not_on_time_if_the_handover_may_not_begin(call):
    clinic = Clinic([order("1", latest=240), order("2", earliest=600, latest=700)]).until(400)
    assert clinic.request("2").arrived == START + 291
    clinic.call(call)
    assert clinic.until(720).alert("overdue").request == key("2")


def test_a_deadline_passes_even_if_no_heartbeat_renews_the_forecast():
    clinic = Clinic([order("1", latest=240)], silence_timeout=1000).until(100)
    clinic.silence("amr1")
    assert clinic.until(255).alert("overdue").request == key("1")


def test_a_robot_that_dies_at_the_door_makes_its_request_overdue():
    clinic = Clinic([order("1", latest=240)], [fault("power", "amr1", 235)])
    assert clinic.until(250).alert("overdue") is None
    assert clinic.until(280).alert("overdue").request == key("1")


def test_only_a_robot_that_drops_out_with_work_interrupts_a_repair():
    clinic = Clinic([order("1", ready=900)], fleet=fleet_of(100, 100, 100)).until(100)

    def job_after(call):
        return clinic.service.handle(call, clinic.now).job

    assert job_after(Replan("first")).effort == "repair"
    assert job_after(Submit(order("2"))) is None
    assert job_after(Pause("amr3")) is None
    job = job_after(Pause("amr1"))
    assert (job.effort, [start.name for start in job.problem.starts]) == ("repair", ["amr2"])
    assert {"first", "amr1 is paused"} <= set(clinic.service.state.planning.job_causes)
