"""Whatever was ordered is carried out or under an alert, and every answer is true."""

from dataclasses import replace
from datetime import time

import pytest

from amr_dispatch.dispatch.events import (
    Cancel,
    Close,
    Dismiss,
    Edit,
    Hold,
    Open,
    Pause,
    PlanFailed,
    Reissue,
    Release,
    Resume,
    Settle,
    Submit,
    Tick,
)
from amr_dispatch.dispatch.replanning.projection import project
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Closure
from amr_dispatch.sim.faults import Fault
from support.audited_scenes import Scene, request
from support.clinic import FLEET, SITE, START, Clinic, fault, fleet_of, key, order

HOUR = 3600
DAILY = Order("17", "ward_a", 1, time(13), time(14), "drug")
TOMORROWS = "17@2026-03-05"


class Office:
    """The dispatcher alone, so that days pass at no cost."""

    def __init__(self, orders, hour=0):
        self.service = DispatchService(SITE, FLEET, orders, Settings(), START + hour * HOUR)
        self.at(hour)

    def at(self, hour, event=None):
        return self.service.handle(event or Tick(), START + hour * HOUR).reply

    @property
    def states(self):
        return {key: each.state for key, each in self.service.state.requests.items()}

    @property
    def alerts(self):
        return self.service.state.alerts


def test_a_first_start_admits_every_open_window_and_names_the_closed_ones():
    rows = [
        order("since_yesterday", earliest=-23 * HOUR, latest=30 * HOUR),
        order("morning", earliest=3 * HOUR, latest=7 * HOUR),
        order("closed", latest=HOUR),
        order("last_year", earliest=-9000 * HOUR, latest=-8999 * HOUR),
        replace(DAILY, id="daily", earliest=time(9), latest=time(10)),
    ]
    office = Office(rows, hour=4.5)
    assert set(office.states) == {"since_yesterday@2026-03-03", key("morning")}
    text = office.alerts["rows_missed:"].text
    assert [name in text for name in (key("closed"), "last_year", key("daily"))] == [True] * 3


def test_a_window_that_outlasts_a_missed_shift_is_still_served():
    office = Office([order("long", earliest=5 * HOUR, latest=30 * HOUR)])
    office.at(24.5)
    assert key("long") in office.service.state.requests.open


def test_a_deadline_between_shifts_is_announced_before_it_passes():
    office = Office([order("dawn", earliest=22 * HOUR, latest=23 * HOUR)], hour=5)
    assert "at_risk:dawn@2026-03-05" in office.alerts


def test_a_request_that_no_search_will_place_is_announced_before_its_deadline():
    clinic = Clinic([]).until(10)
    clinic.call(Hold())
    clinic.call(Submit(order("1", latest=900)))
    assert clinic.until(100).alert("at_risk").request == key("1")


LIFTS = [Closure("lift", name) for name in "AB"]


@pytest.mark.parametrize(
    ("calls", "remedies"),
    [
        ([Close(each) for each in LIFTS], [Open(LIFTS[0])]),
        ([Pause("amr1")], [Resume("amr1")]),
        ([Hold()], [Release()]),
    ],
)
@pytest.mark.parametrize("cargo", ["collected", "cancelled"])
def test_cargo_that_cannot_get_home_has_an_alert(cargo, calls, remedies):
    direction = "collect" if cargo == "collected" else "deliver"
    clinic = Clinic([order("1", direction=direction)]).until(200)
    while clinic.request("1").state != "aboard":
        clinic.run_until(clinic.now + 5)
    if cargo == "cancelled":
        clinic.call(Cancel("1"))
    for call in calls:
        clinic.call(call)
    assert clinic.until(1000).alert("stuck").request == key("1")
    (view,) = clinic.snapshot().requests
    assert (view.at_risk, view.chance) == (True, None)
    clinic.call(remedies[0])
    assert (clinic.until(2200).request("1").is_open, clinic.alert("stuck")) == (False, None)


@pytest.mark.parametrize(("call", "handovers"), [(Reissue("1"), ["amr2"]), (Cancel("1"), [])])
def test_cargo_settled_as_returned_needs_attention_until_somebody_decides(call, handovers):
    clinic = Clinic([order("1")], [fault("robot", "amr1", 100)]).until(200)
    clinic.call(Settle("1", "returned"))
    clinic.service.restart(clinic.now)
    assert not clinic.until(300).alert("returned").dismissible
    assert clinic.snapshot().requests[0].at_risk
    assert not clinic.call(call).repeated
    assert (clinic.until(1000).handovers("1"), clinic.alert("returned")) == (handovers, None)


def test_a_return_that_nobody_decides_on_is_never_forgotten():
    clinic = Clinic([order("1")], [fault("robot", "amr1", 100)]).until(200)
    clinic.call(Settle("1", "returned"))
    clinic.service.handle(Tick(), START + 72 * HOUR)
    assert clinic.alert("returned").request == key("1")


@pytest.mark.parametrize("hour", [6.5, 15])
def test_the_same_words_after_their_window_are_refused_and_not_swallowed(hour):
    office = Office([])
    office.at(5.5, Submit(DAILY))
    assert office.at(5.6, Submit(DAILY)).repeated
    office.at(5.7, Cancel("17"))
    reply = office.at(hour, Submit(DAILY))
    assert not reply.ok
    assert "give the date" in reply.message
    assert office.at(25, Submit(DAILY)).request == TOMORROWS


@pytest.mark.parametrize("name", ["17", TOMORROWS])
def test_a_later_row_can_be_cancelled_and_a_repeat_hits_no_other_day(name):
    office = Office([DAILY])
    assert office.at(4.1, Cancel("17")).request == key("17")
    assert office.at(5, Cancel("17")).repeated
    reply = office.at(25, Cancel(name))
    assert (reply.request, reply.repeated) == (TOMORROWS, False)
    assert office.at(26, Cancel(name)).repeated
    office.at(29)
    assert office.states[TOMORROWS] == "cancelled"
    assert office.at(29, Cancel("17@2026-03-20")).ok
    assert office.at(49, Cancel("17")).request == "17@2026-03-06"
    assert not office.at(49, Cancel("17@2026-02-01")).ok


@pytest.mark.parametrize(("trouble", "words"), [("hold", "is held"), ("planner", "is down")])
def test_nothing_is_promised_while_nothing_can_go_out(trouble, words):
    clinic = Clinic([order("1", ready=900)]).until(10)
    if trouble == "hold":
        clinic.call(Hold())
        assert clinic.snapshot().requests[0].chance is None
    else:
        clinic._planner = lambda job: PlanFailed(job.number, "it crashed")
        clinic.call(Submit(order("2")))
    reply = clinic.until(20).call(Submit(order("new")))
    assert (reply.ok, reply.expected, reply.chance) == (True, None, 0)
    assert words in reply.message


@pytest.mark.parametrize("job", [False, True])
def test_a_robot_that_came_in_time_and_left_is_overdue_on_its_way_back(job):
    due = order("1", "clinic", 400, 450)
    if job:
        times = {"ready": due.earliest, "pickup_by": due.latest}
        due = replace(order("1"), origin="clinic", **times)
    clinic = Clinic([due], [fault("stall", "amr1", 401, 600)], fleet_of(100)).until(399)
    assert (clinic.request("1").at_origin or clinic.request("1").arrived) < START + 400
    clinic.add_fault(Fault("pushed", "amr1", clinic.now, to="pharmacy"))
    assert clinic.until(460).view("amr1").activity == "driving"
    assert clinic.alert("overdue").request == key("1")


def test_a_promise_that_runs_out_between_heartbeats_is_announced():
    due = [order("1", ready=20, latest=300)]
    clinic = Clinic(due, [fault("power", "amr1", 5)], fleet_of(100), silence_timeout=600)
    assert clinic.until(40).alert("at_risk") is None
    assert clinic.until(150).alert("at_risk").request == key("1")


def test_the_console_shows_a_robot_that_was_removed_while_it_stood_waiting():
    clinic = Clinic([order("1", earliest=600)], fleet=fleet_of(100)).until(500)
    assert clinic.view("amr1").way.holds
    clinic.silence("amr1")
    clinic.call(Pause("amr1", removed=True))
    assert clinic.view("amr1").way.holds == ()


def test_surplus_cargo_stays_named_through_a_restart_until_its_robot_is_heard():
    faults = [fault("robot", "amr1", 100), fault("power", "amr1", 150)]
    clinic = Clinic([order("1")], [*faults, fault("dispatcher", "", 160, 161)]).until(110)
    assert clinic.call(Reissue(key("1"), override=True)).ok
    assert clinic.until(170).alert("surplus").robot == "amr1"


def test_settling_as_delivered_what_was_cancelled_raises_an_alert():
    clinic = Clinic([order("r")], [fault("robot", "amr1", 150)], fleet_of(100)).until(100)
    assert clinic.call(Cancel("r")).ok
    assert clinic.until(200).call(Settle("r", "delivered")).ok
    assert clinic.alert("not_cancelled").request == key("r")


def test_a_robot_that_comes_back_with_what_was_settled_as_delivered_casts_doubt_on_it():
    clinic = Clinic([order("r")], [fault("power", "amr1", 60, 300)], fleet_of(100)).until(200)
    assert clinic.call(Settle("r", "delivered")).ok
    assert f"If {key('r')} is really aboard" in clinic.until(310).alert("surplus").text


def test_cargo_that_is_going_back_stays_at_risk_when_its_notice_is_dismissed():
    scene = Scene(request("ward_b"), staff=True, beat=60, attempts=1)
    scene.nobody_at("ward_b").until(lambda: scene.service.state.requests[key("r")].recall)
    assert scene.call(Dismiss(f"given_up:{key('r')}")).ok
    assert "going back to the depot" in scene.service.state.alerts[f"at_risk:{key('r')}"].text


def test_what_may_still_be_delivered_as_first_ordered_is_not_changed():
    clinic = Clinic([order("r")], [fault("radio", "amr1", 60)], fleet_of(100)).until(200)
    assert clinic.call(Reissue("r", override=True)).ok
    assert "cannot be edited" in clinic.call(Edit("r", order("r", "ward_b"))).message
    assert clinic.reload(orders=[order("r", "ward_b")]).ok
    assert clinic.request("r").request.place == "ward_a"
    assert key("r") in clinic.alert("rows_changed").text


def test_a_robot_that_is_overdue_on_its_leg_is_not_expected_at_any_moment():
    clinic = Clinic([order("r")], fleet=fleet_of(100)).until(100)
    state = clinic.service.state
    state.context.now = START + 331  # it was due at 231, and traffic control has no news of it
    clock = project(state.robots["amr1"], state.requests).start.clock
    assert clock.mean - START == pytest.approx(331 + 100, abs=10)


def test_cargo_that_a_robot_should_not_have_is_not_forgotten_with_its_memory():
    faults = [fault("power", "amr1", 60, 300), fault("memory", "amr1", 315, 320)]
    clinic = Clinic([order("r")], faults, fleet_of(100)).until(200)
    assert clinic.call(Reissue("r", override=True)).ok
    assert key("r") in clinic.until(1000).alert("surplus").text


def test_a_pickup_is_tried_again_before_its_own_deadline():
    job = request(origin="clinic", pickup_by=START + 1000)
    scene = Scene(job, staff=True, beat=60, retry_after=900).nobody_at("clinic")
    scene.until(lambda: scene.service.state.requests[key("r")].attempts)
    assert scene.service.state.requests[key("r")].retry_at == START + 880


def test_a_pickup_that_can_no_longer_be_tried_in_time_is_at_risk_at_once():
    job = request(origin="clinic", pickup_by=START + 710)
    scene = Scene(job, staff=True, beat=60, retry_after=900).nobody_at("clinic")
    scene.until(lambda: scene.service.state.requests[key("r")].attempts).wait(10)
    assert scene.now < START + 710
    assert any("picked up late" in each.text for each in scene.look().alerts)
