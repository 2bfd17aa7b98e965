"""The map, the fleet and the requests file change under stored state."""

from dataclasses import replace

import pytest

from amr_dispatch.dispatch.events import Reissue, Submit, Tick
from amr_dispatch.dispatch.replanning import search
from amr_dispatch.dispatch.robots import reports, top_up
from amr_dispatch.journal.service import DispatchService
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.digest import digest
from amr_dispatch.model.messages import MapReport
from amr_dispatch.model.site import Charger
from amr_dispatch.sim.world import Conditions
from support.clinic import DRUG, FLEET, SITE, Clinic, fleet_of, key, order

WITHOUT_WARD_B = replace(
    SITE,
    places={name: place for name, place in SITE.places.items() if name != "ward_b"},
    corridors=SITE.corridors[:-1],
)
ONLY_AMR2 = replace(FLEET, robots=FLEET.robots[1:])
MEALS = replace(
    FLEET,
    types={"drug": DRUG, "meal": replace(DRUG, name="meal")},
    robots=(replace(FLEET.robots[0], type="meal"), FLEET.robots[1]),
)


def undone(clinic):
    """Lets a simulation go on after an error in the core, and collects the errors."""
    errors, handle = [], clinic.service.handle

    def quietly(event, now):
        output = handle(event, now)
        errors.extend(output.errors)
        return replace(output, errors=[])

    clinic.service.handle = quietly
    return errors


@pytest.mark.parametrize("how", ["reload", "restart"])
@pytest.mark.parametrize(
    ("site", "fleet"),
    [(SITE, ONLY_AMR2), (SITE, MEALS), (replace(SITE, chargers=(Charger("clinic", 2),)), FLEET)],
)
def test_work_goes_on_when_a_robot_or_a_charger_is_gone(tmp_path, how, site, fleet):
    journal = Journal(tmp_path / "journal")
    fleet_before = fleet_of(40, 40)
    clinic = Clinic([order("1", ready=900)], fleet=fleet_before, journal=journal).until(100)
    assert clinic.request("1").robot == "amr1"
    if how == "reload":
        assert clinic.reload(site, fleet).ok
    else:
        clinic.service = DispatchService(
            site, fleet, clinic.orders, clinic.settings, clinic.now, journal
        )
    errors = undone(clinic)
    if site is not SITE:
        clinic.give_robots(site)
    assert clinic.until(2500).request("1").state == "delivered"
    assert (errors, set(journal.load()["robots"])) == ([], {each.name for each in fleet.robots})
    assert fleet is FLEET or clinic.handovers("1") == ["amr2"]
    journal.close()


@pytest.mark.parametrize(
    ("site", "fleet", "words"),
    [
        (WITHOUT_WARD_B, FLEET, "needs the place ward_b"),
        (replace(SITE, corridors=SITE.corridors[:-1], lifts=()), FLEET, "needs a way"),
        (SITE, ONLY_AMR2, "needs the robot amr1"),
        (SITE, MEALS, "of type drug"),
    ],
)
def test_a_change_that_would_orphan_cargo_is_refused_and_names_it(site, fleet, words):
    clinic = Clinic([order("1", "ward_b")]).until(20 if "way" not in words else 100)
    reply = clinic.reload(site, fleet, [order("new")])
    assert not reply.ok
    assert words in reply.message
    assert key("1") in reply.message
    assert (clinic.until(600).handovers("1"), len(clinic.snapshot().requests)) == (["amr1"], 1)


def test_a_request_for_a_ward_that_is_gone_is_given_up_and_stops_nothing():
    clinic = Clinic([]).until(10)
    clinic.call(Submit(order("1", "ward_b", ready=900)))
    assert clinic.until(100).reload(WITHOUT_WARD_B, orders=[order("new")]).ok
    assert "place ward_b" in clinic.alert("given_up").text
    assert "ward_b, which is gone" in clinic.call(Reissue("1")).message
    assert clinic.until(1000).request("new").state == "delivered"


def test_edited_rows_change_what_is_not_loaded_and_name_the_rest():
    rows = [
        order("aboard", weight=10, latest=300),
        order("later", ready=900),
        order("gone", ready=900),
    ]
    clinic = Clinic(rows).until(100)
    assert clinic.reload().ok
    assert clinic.snapshot().alerts == ()
    assert clinic.reload(orders=[replace(each, place="clinic") for each in rows[:2]]).ok
    assert key("aboard") in clinic.alert("rows_changed").text
    assert key("gone") in clinic.alert("rows_removed").text
    places = {e.requests[0]: e.place for e in clinic.until(2500).reports("finished", "deliver")}
    assert places == {key("aboard"): "ward_a", key("later"): "clinic", key("gone"): "ward_a"}


def test_a_reload_that_cannot_be_journalled_changes_nothing(tmp_path):
    journal = Journal(tmp_path / "journal")
    clinic = Clinic([], journal=journal).until(10)
    journal._db.execute("PRAGMA query_only = 1")
    assert not clinic.reload(WITHOUT_WARD_B).ok
    assert clinic.service.state.context.site is SITE
    journal.close()


def test_what_was_learnt_of_a_value_is_dropped_when_the_value_is_edited():
    clinic = Clinic([order("1")], conditions=Conditions(slowdown=1.2)).until(400)
    clinic.reload(fleet=fleet_of(100, 100, speed=0.8))
    kinds = {each.kind for each in clinic.snapshot().estimates}
    assert ("travel" in kinds, "service" in kinds) == (False, True)


def test_a_robot_with_another_map_is_not_sent_out_until_it_has_ours():
    clinic = Clinic([order("1", ready=15)], fleet=fleet_of(100)).until(5)
    memory = clinic.robots["amr1"].memory.name
    clinic.handle(MapReport("amr1", memory, digest(WITHOUT_WARD_B)))
    assert clinic.until(300).alert("robot_wrong_map").robot == "amr1"
    assert clinic.reports("finished", "load") == []
    clinic.handle(MapReport("amr1", memory, digest(replace(SITE, name="a copy"))))
    assert clinic.until(700).handovers("1") == ["amr1"]


def test_an_event_that_raises_is_undone_and_dispatch_goes_on(tmp_path, monkeypatch):
    journal = Journal(tmp_path / "journal")
    clinic = Clinic([order("1"), order("2", "clinic", ready=900)], journal=journal).until(280)
    errors, hand_over = undone(clinic), reports.Reports._hand_over

    def half_way(self, key, report, **details):
        hand_over(self, key, report, **details)
        assert report.robot != "amr1"

    monkeypatch.setattr(reports.Reports, "_hand_over", half_way)
    assert clinic.until(1500).handovers("2") == ["amr2"]
    assert journal.load()["requests"][key("1")].state == "aboard"
    assert errors
    assert "AssertionError" in clinic.alert("internal").text
    assert clinic.alert("unconfirmed").request == key("1")
    monkeypatch.undo()
    assert clinic.until(1600).request("1").state == "delivered"
    journal.close()


def test_a_call_that_raises_is_refused_and_leaves_nothing_behind(monkeypatch):
    clinic = Clinic([]).until(10)
    undone(clinic)
    monkeypatch.setattr("amr_dispatch.dispatch.requests.calls.quote", lambda *_: 1 / 0)
    assert not clinic.call(Submit(order("1"))).ok
    clinic.handle(Tick())
    assert clinic.snapshot().requests == ()


def test_a_step_that_always_raises_stops_no_other(monkeypatch):
    monkeypatch.setattr(top_up, "share_plugs", lambda *_: 1 / 0)
    clinic = Clinic([order("1")])
    undone(clinic)
    assert clinic.until(400).request("1").state == "delivered"
    assert "sharing the plugs" in clinic.alert("internal").text


def test_a_request_on_which_the_planner_raises_stops_no_other(monkeypatch):
    solve = search.solve

    def choking(problem, **options):
        assert key("2") not in problem.by_id
        return solve(problem, **options)

    monkeypatch.setattr(search, "solve", choking)
    clinic = Clinic([order(id) for id in "123"]).until(600)
    states = [clinic.request(id).state for id in "123"]
    assert states == ["delivered", "unserved", "delivered"]
    assert "the planner cannot take it" in clinic.alert("unserved").text
