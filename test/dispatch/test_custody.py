"""Nothing is lost or delivered twice, whatever happens to the robot that carries it."""

from dataclasses import replace
from typing import get_args

import pytest

from amr_dispatch.dispatch.events import Cancel, Dismiss, Pause, Reissue, Resume, Settle, Submit
from amr_dispatch.dispatch.requests.custody import TRANSITIONS, RequestState
from amr_dispatch.model.messages import LoadAsk, Status
from amr_dispatch.sim.world import Conditions
from support.clinic import START, Clinic, fault, fleet_of, key, order


def test_a_delivery_leaves_its_chain_of_custody():
    clinic = Clinic([order("1")])
    assert [clinic.until(t).request("1").state for t in (0, 100, 300)] == [
        "waiting",
        "aboard",
        "delivered",
    ]
    done = clinic.request("1")
    assert [moment - START for moment in (done.loaded, done.arrived, done.handed_over)] == [
        31,
        231,
        291,
    ]
    assert (done.robot, done.late, done.confirmed) == ("amr1", False, False)


def test_a_collection_is_delivered_when_it_reaches_the_depot():
    clinic = Clinic([order("bin", direction="collect", latest=240)])
    assert clinic.until(400).request("bin").state == "aboard"
    assert (clinic.until(500).request("bin").state, clinic.request("bin").late) == (
        "delivered",
        False,
    )
    assert not clinic.alerts_raised()


def test_the_table_holds_every_state_and_is_enforced():
    assert set(TRANSITIONS) == set(get_args(RequestState))
    clinic = Clinic([order("1")]).until(300)
    with pytest.raises(AssertionError, match="cannot go from delivered to waiting"):
        clinic.service.state.requests.move(key("1"), "waiting")


def test_cancelling_before_loading_takes_it_off_the_trip():
    clinic = Clinic([order("1", ready=600), order("2", ready=600)]).until(100)
    assert clinic.call(Cancel("1")).ok
    assert clinic.until(2000).request("1").state == "cancelled"
    assert [each.requests for each in clinic.reports("finished", "load")] == [(key("2"),)]


def test_cancelling_after_pickup_means_a_return():
    clinic = Clinic([order("1")]).until(100)
    assert "will bring" in clinic.call(Cancel("1")).message
    assert clinic.call(Cancel("1")).repeated
    assert clinic.until(300).request("1").state == "aboard"
    assert (clinic.until(500).request("1").state, clinic.handovers("1")) == ("returned", [])
    assert clinic.robots["amr1"].memory.cargo == ()


def test_a_cancellation_that_comes_too_late_raises_an_alert():
    clinic = Clinic([order("1")]).until(250)
    assert "unless the handover" in clinic.call(Cancel("1")).message
    assert clinic.until(300).request("1").state == "delivered"
    assert clinic.call(Dismiss(clinic.alert("not_cancelled").key)).ok
    assert clinic.alert("not_cancelled") is None
    assert not clinic.call(Cancel("1")).ok


def test_a_failed_robot_strands_its_cargo_and_only_an_operator_reissues_it():
    orders = [order("1", latest=1000), order("later", ready=1500)]
    clinic = Clinic(orders, [fault("robot", "amr1", 100)]).until(3000)
    assert clinic.handovers("later") == ["amr2"]
    assert clinic.request("1").state == "stranded"
    assert "Request 1 for ward_a is stranded on amr1" in clinic.alert("stranded").text
    assert not clinic.call(Dismiss(clinic.alert("stranded").key)).ok
    assert "double dose" in clinic.call(Reissue("1")).message

    assert clinic.call(Reissue("1", recovered=True, by="pharmacist")).ok
    assert clinic.until(3100).call(Reissue("1", recovered=True)).repeated
    assert clinic.until(4000).handovers("1") == ["amr2"]
    assert [(r.robot, r.outcome, r.by) for r in clinic.request("1").earlier] == [
        ("amr1", "recovered", "pharmacist")
    ]
    assert clinic.alert("stranded") is None


def test_a_robot_that_recovers_delivers_what_it_still_has():
    clinic = Clinic([order("1")], [fault("robot", "amr1", 100, 500)])
    assert clinic.until(400).request("1").state == "stranded"
    assert clinic.until(1200).handovers("1") == ["amr1"]


def test_silence_is_not_failure():
    clinic = Clinic([order("1")], [fault("radio", "amr1", 100, 1000)]).until(900)
    (view,) = clinic.snapshot().requests
    assert (view.record.state, view.unconfirmed) == ("aboard", True)
    assert clinic.alert("unconfirmed").request == key("1")
    assert not clinic.call(Reissue("1")).ok
    done = clinic.until(1100).request("1")
    assert (done.state, clinic.handovers("1")) == ("delivered", ["amr1"])
    assert done.handed_over == clinic.reports("finished", "deliver")[0].stamp < START + 400
    assert clinic.snapshot().alerts == ()


def test_a_vanished_robot_loses_its_unloaded_work_and_cannot_take_it_back():
    clinic = Clinic([order("1", ready=600)], [fault("radio", "amr1", 100, 2000)]).until(3000)
    assert "amr1 is silent" in clinic.causes()
    assert any(isinstance(each, LoadAsk) and each.robot == "amr1" for each in clinic.sent)
    assert [each.robot for each in clinic.reports("finished", "load")] == ["amr2"]
    assert clinic.handovers("1") == ["amr2"]


def test_an_override_warns_is_journalled_and_a_double_dose_is_told():
    clinic = Clinic([order("1")], [fault("radio", "amr1", 100, 2000)]).until(200)
    assert "double dose" in clinic.call(Reissue("1", override=True, by="doctor")).message
    assert any((e.severity, e.by) == ("warning", "doctor") for e in clinic.entries)
    assert clinic.until(2100).handovers("1") == ["amr1", "amr2"]
    assert "by amr2 and again by amr1" in clinic.alert("double_dose").text


def test_the_second_dose_is_brought_back_if_the_first_is_reported_in_time():
    clinic = Clinic([order("1")], [fault("radio", "amr1", 100, 350)]).until(250)
    clinic.call(Reissue("1", override=True))
    assert clinic.until(340).request("1").robot == "amr2"
    assert (clinic.until(2000).handovers("1"), clinic.request("1").robot) == (["amr1"], "amr1")
    assert clinic.robots["amr2"].memory.cargo == ()


def test_an_unconfirmed_delivery_of_recovered_cargo_is_not_believed():
    clinic = Clinic([order("1")], [fault("radio", "amr1", 100, 350)]).until(250)
    clinic.call(Reissue("1", recovered=True))
    assert clinic.until(400).alert("disputed") is not None
    assert (clinic.until(2000).request("1").state, clinic.request("1").robot) == (
        "delivered",
        "amr2",
    )


@pytest.mark.parametrize("outcome", ["delivered", "returned"])
def test_an_operator_can_settle_without_the_robot(outcome):
    clinic = Clinic([order("1")], [fault("power", "amr1", 100)]).until(50)
    assert "at work" in clinic.call(Settle("1", outcome)).message
    assert clinic.until(200).call(Settle("1", outcome)).ok
    assert clinic.call(Settle("1", outcome)).repeated
    assert (clinic.request("1").state, clinic.alert("unconfirmed")) == (outcome, None)


def test_a_robot_that_restarts_knows_what_it_carries():
    clinic = Clinic([order("1"), order("2", "ward_b")], [fault("power", "amr1", 300, 400)])
    assert (clinic.until(1500).handovers("1"), clinic.handovers("2")) == (["amr1"], ["amr1"])


@pytest.mark.parametrize("changes", [{"memory": "new", "last_report": 0, "reports": ()}, {}])
def test_cargo_that_a_robot_no_longer_admits_to_is_stranded(changes):
    clinic = Clinic([order("1")]).until(100)
    last = [each for each in clinic.sent if isinstance(each, Status) and each.robot == "amr1"][-1]
    clinic.handle(replace(last, stamp=clinic.now, cargo=(), **changes))
    assert clinic.request("1").state == "stranded"


def test_cargo_stays_aboard_a_paused_robot_while_its_other_work_moves():
    clinic = Clinic([order("1", weight=10), order("2", ready=1000, weight=10)]).until(100)
    clinic.call(Pause("amr1"))
    assert clinic.call(Pause("amr1")).repeated
    assert (clinic.until(2000).request("1").state, clinic.handovers("2")) == ("aboard", ["amr2"])
    assert clinic.view("amr1").place == "ward_a"  # the leg under way was finished
    clinic.call(Resume("amr1"))
    assert clinic.until(2200).handovers("1") == ["amr1"]


def test_lost_repeated_and_reordered_messages_change_nothing():
    orders = [order(str(n), weight=4, ready=300 * n) for n in range(6)]
    radio = Conditions(drop=0.3, repeat=0.5, delay=25)
    clinic = Clinic(orders, conditions=radio, silence_timeout=120, accept_timeout=200).until(7000)
    assert [len(clinic.handovers(each.id)) for each in orders] == [1] * 6
    before = dict(clinic.service.state.requests)
    assert {each.state for each in before.values()} == {"delivered"}
    for message in [each for each in reversed(clinic.sent) if not isinstance(each, Status)]:
        clinic.handle(message)
    assert dict(clinic.service.state.requests) == before


def test_a_submission_is_quoted_and_a_repeat_makes_no_second_order():
    clinic = Clinic([], fleet=fleet_of(100)).until(100)
    reply = clinic.call(Submit(order("new", latest=400)))
    assert (reply.ok, reply.request, reply.expected, reply.chance) == (
        True,
        key("new"),
        START + 330,
        1,
    )
    assert clinic.call(Submit(order("new", latest=400))).repeated
    assert "other details" in clinic.call(Submit(order("new", "ward_b"))).message
    assert clinic.until(1000).call(Submit(order("new", latest=400))).repeated
    assert clinic.until(2000).handovers("new") == ["amr1"]
    assert clinic.request("new").arrived == pytest.approx(reply.expected, abs=1)


def test_a_quote_admits_that_the_only_robot_is_away():
    clinic = Clinic([order("1")], fleet=fleet_of(100)).until(100)
    reply = clinic.call(Submit(order("new", "clinic", latest=400)))
    assert (reply.expected, reply.chance) == (START + 491 + 30 + 60, 0)


def test_a_submission_for_a_later_shift_waits_for_it():
    clinic = Clinic([]).until(100)
    reply = clinic.call(Submit(order("new", earliest=20000, latest=21000)))
    assert (reply.expected, clinic.until(1000).request("new").state) == (START + 20000, "waiting")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (Submit(order("x", weight=11)), "over the capacity of 10 kg"),
        (Submit(order("x", earliest=-2e5, latest=-1e5)), "more than a day ago"),
        (Submit(order("x", "moon")), "no place 'moon'"),
        (Cancel("x"), "no request 'x'"),
        (Pause("x"), "no robot 'x'"),
    ],
)
def test_a_refusal_gives_its_reason(call, words):
    reply = Clinic([]).until(10).call(call)
    assert not reply.ok
    assert words in reply.message
