"""Place-to-place jobs, ride limits, stat orders and quotes, in the live dispatcher."""

from dataclasses import replace
from datetime import datetime, timezone

import pytest

from amr_dispatch.dispatch.events import Cancel, Hold, Release, Submit
from amr_dispatch.journal.store import Journal
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.sim.robot import SimulatedRobot
from support.clinic import START, Clinic, fault, fleet_of, key, order


def when(seconds):
    return datetime.fromtimestamp(START + seconds, timezone.utc)


def job(id="blood", **more):
    """Alone, a robot is at the clinic by 61 s, leaves at 121 s and reaches ward_a at 381 s."""
    return order(id, **{"origin": "clinic", **more})


def attended(orders, **settings):
    """One robot, whose handovers wait for somebody to confirm them."""
    clinic = Clinic(orders, fleet=fleet_of(100), **settings)
    pilot = PilotSettings(heartbeat=10.0, handover_timeout=100.0)
    clinic.robots["amr1"] = SimulatedRobot("amr1", clinic.world, START, pilot, dwell=False)
    return clinic


def confirm(clinic, name):
    assert clinic.robots["amr1"].agent.confirm(name).ok
    clinic.until(clinic.now - START + 11)


def test_a_job_goes_from_its_origin_to_its_place_and_both_handovers_are_confirmed():
    clinic = attended([job(max_ride=600)]).until(120)
    assert clinic.view("amr1").place == "clinic"
    confirm(clinic, "Ann")
    assert (clinic.request("blood").state, clinic.request("blood").arrived) == ("aboard", None)
    confirm(clinic.until(clinic.request("blood").loaded - START + 270), "Bo")
    done = clinic.request("blood")
    assert (done.state, done.sender, done.recipient, done.late) == ("delivered", "Ann", "Bo", False)
    assert done.at_origin < done.loaded < done.arrived < done.handed_over
    assert done.ride == pytest.approx(260, abs=2)
    assert not clinic.alerts_raised()


def test_a_job_rides_with_depot_cargo_and_stays_aboard_past_the_depot():
    clinic = Clinic(
        [job(pickup_by=when(100)), order("dose", ready=150, latest=600)], fleet=fleet_of(100)
    )
    assert set(clinic.until(300).view("amr1").cargo) == {key("blood"), key("dose")}
    clinic.until(900)
    assert clinic.handovers("blood") == clinic.handovers("dose") == ["amr1"]


def test_a_pickup_where_nobody_comes_is_tried_again_and_then_given_up():
    clinic = attended([job()], attempts=2, retry_after=300.0).until(250)
    assert "Nobody handed over" in clinic.alert("not_picked_up").text
    assert clinic.request("blood").state in ("waiting", "planned")
    clinic.until(2000)
    first, second = clinic.reports("failed", "collect")
    assert second.began >= first.stamp + 300
    assert (clinic.request("blood").state, clinic.view("amr1").cargo) == ("unserved", ())
    assert clinic.alert("given_up") and not clinic.reports("arrived", "deliver")


def test_a_job_cancelled_before_its_pickup_is_not_fetched():
    clinic = Clinic([job(ready=600)]).until(20)
    assert clinic.call(Cancel("blood")).ok
    assert clinic.until(1500).request("blood").state == "cancelled"
    assert not clinic.reports("finished", "collect")


def test_a_job_cancelled_in_mid_ride_is_brought_to_the_depot_and_somebody_is_told():
    clinic = Clinic([job()]).until(200)
    assert clinic.call(Cancel("blood")).ok
    assert "from clinic" in clinic.alert("recalled").text
    assert clinic.until(1000).request("blood").state == "returned"
    assert not clinic.handovers("blood") and not clinic.alert("recalled")
    assert "is at pharmacy" in clinic.alert("at_depot").text


@pytest.mark.parametrize("cargo", [job(), order("blood"), order("blood", direction="collect")])
def test_a_ride_that_runs_over_is_foretold_flagged_and_still_delivered(cargo):
    clinic = Clinic([replace(cargo, max_ride=400.0)])
    while clinic.until(clinic.now - START + 10).request("blood").loaded is None:
        pass
    loaded = clinic.request("blood").loaded - START
    clinic.call(Hold("fire drill"))
    assert "ride limit" in clinic.until(loaded + 390).alert("at_risk").text
    assert not clinic.alert("ride_over")
    assert clinic.until(loaded + 420).alert("ride_over").severity == "error"
    clinic.call(Release())
    done = clinic.until(loaded + 1200).request("blood")
    assert (done.state, done.ride > 420, clinic.alert("ride_over")) == ("delivered", True, None)
    assert "over its limit of 6.7 min" in clinic.alert("rode_too_long").text


def test_a_pickup_is_held_back_so_that_the_ride_keeps_its_limit():
    done = Clinic([job(earliest=3000, max_ride=400)]).until(3600).request("blood")
    assert done.state == "delivered" and done.ride <= 400 and done.loaded >= START + 2600


def test_a_late_pickup_is_never_silent():
    clinic = Clinic([job(origin="ward_b", pickup_by=when(100))]).until(50)
    assert "picked up late" in clinic.alert("at_risk").text
    assert "not been picked up" in clinic.until(150).alert("overdue").text
    assert "at ward_b" in clinic.until(900).alert("late").text
    assert clinic.request("blood").state == "delivered"


def test_a_job_outlives_a_restart_in_mid_ride(tmp_path):
    journal = Journal(tmp_path / "journal.sqlite")
    clinic = Clinic([job(max_ride=600)], [fault("dispatcher", "", 150, 200)], journal=journal)
    done = clinic.until(900).request("blood")
    assert (done.state, done.request.origin) == ("delivered", "clinic")
    assert len(clinic.handovers("blood")) == 1
    assert (done.loaded - START, done.ride) == (121, done.arrived - done.loaded)


def test_a_job_moves_to_another_robot_until_it_is_picked_up():
    clinic = Clinic([job(origin="ward_b")], [fault("robot", "amr1", 30)]).until(20)
    assert clinic.request("blood").robot == "amr1"
    assert clinic.until(1500).handovers("blood") == ["amr2"]


@pytest.mark.parametrize("origin", [None, "clinic"])
def test_a_stat_order_calls_out_an_idle_robot_and_comes_as_quoted(origin):
    clinic = Clinic([order(str(n), "ward_b") for n in range(5)]).until(100)
    reply = clinic.call(Submit(order("stat", priority=2, origin=origin)))
    assert reply.expected - clinic.now == pytest.approx(380 if origin else 230, abs=1)
    assert clinic.until(900).request("stat").arrived == pytest.approx(reply.expected, abs=10)
    assert clinic.request("stat").robot != clinic.request("0").robot


def test_a_stat_order_that_cannot_be_on_time_still_goes_before_low_work():
    low = [order(str(n), "clinic", weight=10, latest=300 + 220 * n, priority=-1) for n in range(6)]
    clinic = Clinic(low, fleet=fleet_of(100)).until(50)
    clinic.call(Submit(order("stat", latest=100, priority=2)))
    delivered = [each.requests[0] for each in clinic.until(900).reports("finished", "deliver")]
    assert delivered[:2] == [key("0"), key("stat")]


@pytest.mark.parametrize(("slack", "kept"), [(600.0, True), (86400.0, False)])
def test_a_quote_is_not_given_up_to_save_metres(slack, kept):
    # Waiting for the later order to the same ward would save a whole trip.
    clinic = Clinic([order("later", ready=5000)], fleet=fleet_of(100), quote_slack=slack).until(50)
    reply = clinic.call(Submit(order("now")))
    done = clinic.until(6000).request("now")
    assert done.quoted == reply.expected == pytest.approx(START + 280)
    assert (done.arrived <= done.quoted + 600) == kept


def test_the_longer_search_ends_even_under_an_unbroken_stream_of_orders():
    clinic = Clinic([], search_time=5.0).until(10)
    for number in range(14):
        clinic.call(Submit(order(str(number), ready=3000), quote=False))
        clinic.until(11 + number)
    assert "improve" in [
        each.effort for each in clinic.snapshot().replans if each.stamp > START + 10
    ]


def test_a_robot_that_waits_for_later_work_keeps_charge_for_a_stat_order():
    clinic = Clinic([order("later", "clinic", ready=3000, latest=3200)], fleet=fleet_of(27))
    assert clinic.until(1200).view("amr1").battery > 50
    assert clinic.until(3400).request("later").late is False
