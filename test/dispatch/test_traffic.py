"""Traffic control inside the dispatcher: what is stored, forecast, learnt and announced."""

from dataclasses import replace

import pytest

from amr_dispatch.dispatch.events import Open, Pause, Submit
from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.replanning.waits import ON_FLOORS, UsualWaits
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.messages import LeaseAsk, Resource
from amr_dispatch.model.site import Closure, Door, Place, Pose, Ride
from amr_dispatch.model.ways import WayAsk, Waypoint
from support.clinic import SITE, START, Clinic, fault, fleet_of, key, order

A, B = SITE.lifts
ONE_LIFT = replace(SITE, lifts=(A,))
LANES = replace(SITE, corridors=tuple(replace(each, single_lane=True) for each in SITE.corridors))
# Neither robot can carry both, or make two trips in time.
TWO_TRIPS = [order("1", weight=8, latest=400), order("2", weight=8, latest=400)]


def arrivals(clinic):
    return sorted(round(clinic.request(id).arrived - START) for id in "12")


def test_the_second_robot_takes_the_lift_that_gets_it_there_first():
    for ride, second in ((70, 251), (140, 281)):  # behind the first in lift A, it would be 281
        site = replace(SITE, lifts=(A, replace(B, ride=Ride(ride))))
        assert arrivals(Clinic(TWO_TRIPS, site=site).until(600)) == [231, second]


def test_the_forecast_allows_for_the_queue_before_the_robot_reaches_it():
    site = replace(SITE, lifts=(replace(A, ride=Ride(150)),))
    orders = [order(id, weight=8, latest=400) for id in "12"]
    clinic = Clinic(orders, site=site).until(60)
    first, second = sorted(each.expected - START for each in clinic.snapshot().requests)
    assert (first, second) == (pytest.approx(331, abs=3), pytest.approx(481, abs=6))
    assert (
        clinic.alert("at_risk").request
        == max(clinic.snapshot().requests, key=lambda each: each.expected).record.key
    )


def test_it_shows_and_journals_who_waits_for_whom():
    clinic = Clinic(TWO_TRIPS, site=ONE_LIFT).until(150)
    rider, other = sorted(clinic.snapshot().robots, key=lambda each: each.way.awaited)
    assert "lift A" in rider.way.holds
    assert (other.way.awaited, other.way.behind) == ("lift A", (rider.name,))
    [wait] = [each for each in clinic.until(600).entries if each.kind == "wait"]
    assert (wait.subject, wait.place) == (other.name, "lift A")
    assert wait.seconds == pytest.approx(52, abs=3)


def test_waits_are_kept_out_of_the_learnt_times_and_are_learnt_apart():
    orders = [
        order(f"{n}{side}", weight=8, earliest=900 * n + 240, latest=900 * n + 400)
        for n in range(8)
        for side in "ab"
    ]
    clinic = Clinic(orders, site=ONE_LIFT, fleet=fleet_of(100, 100, battery=None)).until(7500)
    assert sum(each.kind == "wait" for each in clinic.entries) >= 6
    for estimate in clinic.snapshot().estimates:
        assert estimate.factor == pytest.approx(1, abs=0.03)
    ride = clinic.service.state.context.learning.site.lifts[0].ride
    assert 55 < ride.time < 80 and ride.variance > 100


def test_a_usual_wait_fades_when_the_queue_has_gone():
    waits = UsualWaits(Table({}), SITE)
    for seconds in [40] * 60:
        waits.hear(ON_FLOORS, seconds)
    assert waits.added_to(SITE).leg.mean == pytest.approx(38, abs=5)
    for seconds in [0] * 100:
        waits.hear(ON_FLOORS, seconds)
    assert waits.added_to(SITE).leg == SITE.leg


def test_a_lift_that_does_not_come_is_set_aside_for_a_while():
    clinic = Clinic([order("1")], [fault("jammed", "A", 0)]).until(700)
    assert clinic.handovers("1") and not clinic.reports("failed", "deliver")
    assert clinic.alert("way").text == "A robot could not get through lift A."
    assert clinic.snapshot().closed == (Closure("lift", "A"),)
    assert (clinic.until(1100).alert("way"), clinic.snapshot().closed) == (None, ())


def test_a_door_that_does_not_open_is_closed_to_the_planner():
    site = replace(SITE, doors=(Door("icu", "ward_a", "ward_b", 8),))
    clinic = Clinic([order("1", "ward_b")], [fault("door", "icu", 0, 400)], site=site).until(400)
    corridor = Closure("corridor", "ward_a", "ward_b")
    assert "Door icu" in clinic.alert("door").text
    assert clinic.snapshot().closed == (corridor,)
    assert any(each.request == key("1") for each in clinic.snapshot().alerts)
    assert clinic.call(Open(corridor)).ok
    assert clinic.until(2000).handovers("1") == ["amr1"]
    assert clinic.alert("door") is None


def test_grants_outlive_the_dispatcher(tmp_path):
    journal, down = Journal(tmp_path / "journal.sqlite"), fault("dispatcher", "", 60, 100)
    clinic = Clinic(TWO_TRIPS, [down], site=LANES, journal=journal).until(59)
    before = {each.name: each.way.holds for each in clinic.snapshot().robots}
    assert ("lane lobby_g to pharmacy",) in before.values()
    for name in before:
        clinic.world.add(fault("radio", name, 59, 120))
    for each in clinic.until(110).snapshot().robots:
        assert each.way.holds[: len(before[each.name])] == before[each.name]
    assert all(clinic.until(1500).handovers(id) for id in "12")


def test_the_alert_names_who_is_stuck_behind_a_dead_robot():
    clinic = Clinic([order("1")], [fault("power", "amr1", 60)], site=LANES).until(100)
    assert clinic.call(Submit(order("2"))).ok
    assert clinic.until(500).alert("jam").text == (
        "amr1 blocks lane lobby_g to pharmacy, and holds up amr2."
    )
    clinic.robots["amr1"].body.move_by_hand("clinic")
    assert clinic.call(Pause("amr1", removed=True)).ok
    assert (clinic.until(1000).handovers("2"), clinic.alert("jam")) == (["amr2"], None)


def test_robots_share_too_few_spots_and_then_come_to_rest():
    depot = Place("pharmacy", "G", Pose(0, 0), (Pose(0, 2),))
    site = replace(SITE, places={**SITE.places, "pharmacy": depot})
    orders = [order(id, "clinic", weight=8, latest=600, direction="collect") for id in "123"]
    clinic = Clinic(orders, site=site, fleet=fleet_of(100, 100, 100, battery=None)).until(2000)
    assert [clinic.request(id).state for id in "123"] == ["delivered"] * 3
    metres = [each.body.metres for each in clinic.robots.values()]
    assert [each.body.metres for each in clinic.until(4000).robots.values()] == metres
    assert {each.condition for each in clinic.snapshot().robots} == {"ready"}


def test_a_lease_and_a_grant_never_give_out_the_same_lift():
    clinic = Clinic([order("1")], site=ONE_LIFT)
    clinic.silence("amr2")

    def ask(number, want=None):
        return clinic.handle(LeaseAsk("amr2", "m", number, (), want))

    lift = Resource("lift", "A")
    assert ask(1, lift).held
    assert clinic.until(200).view("amr1").way.behind == ("amr2",)
    ask(2)
    clinic.until(210)
    assert (ask(3, lift).held, ask(4, lift).reason) == ((), "held by amr1")
    clinic.until(300)
    assert ask(5, lift).held


def test_an_ask_that_names_what_the_map_lacks_is_reported_and_changes_nothing():
    clinic = Clinic([], site=LANES).until(10)
    before = clinic.view("amr1").way
    clinic.handle(WayAsk("amr1", "other", 99, 1, 0, (Waypoint("spot", "clinic", slot=7),)))
    assert clinic.alert("bad_telemetry").robot == "amr1"
    assert clinic.view("amr1").way == before
