"""The operator's night: one alert for each cause, one action for all of it, and looking ahead."""

from dataclasses import replace

import pytest

from amr_dispatch.formats import Hospital, read_hospital
from amr_dispatch.journal.store import Journal
from amr_dispatch.model.site import Door
from support.consoles import SteppedBackend, queue_at_a_lane, small_site

ORDER = {"id": "rx1", "place": "lab", "weight": 1, "earliest": "08:00", "latest": "08:40"}
LIFT = {"kind": "lift", "name": "A"}


def incidents(api):
    """Also checks that each alert is in exactly one, and that their requests are in order."""
    state = api.get("state")
    gathered = [key for each in state["incidents"] for key in each["alerts"]]
    assert sorted(gathered) == sorted(each["key"] for each in state["alerts"])
    deadlines = {each["key"]: each["latest"] for each in state["requests"]}
    for each in state["incidents"]:
        due = [deadlines[key] for key in each["requests"]]
        assert due == sorted(due)
    return state["incidents"]


def urgent(api):
    return [each for each in incidents(api) if each["severity"] == "error"]


def ids(keys):
    return sorted(key.partition("@")[0] for key in keys)


def broken_down(**options):
    backend = SteppedBackend(small_site(), ["amr1@08:01"], **options)
    backend.run_for(90)
    return backend


def test_a_breakdown_is_one_incident_and_one_call_reissues_its_cargo(connect):
    api = connect(broken_down())
    stranded = [each["key"] for each in api.get("requests?state=stranded")["requests"]]
    (found,) = urgent(api)
    assert (found["cause"], found["robot"]) == ("robot", "amr1")
    assert sorted(found["requests"]) == sorted(stranded)
    assert found["text"].endswith(f"{len(stranded)} requests are aboard.")

    assert len(api.post("bulk/reissue", {"keys": stranded}, 409)["faults"]) == len(stranded)
    answer = api.post("bulk/reissue", {"keys": ["none", *stranded], "recovered": True}, 409)
    assert answer["message"] == f"{len(stranded)} requests reissued, 1 refused"
    assert api.post("bulk/reissue", {"keys": stranded, "recovered": True})["repeated"]
    assert [each["requests"] for each in incidents(api) if each["cause"] == "robot"] == [[]]


def test_a_breakdown_in_a_lane_is_one_incident_with_the_requests_stuck_behind_it(connect):
    backend, waiting, holder = queue_at_a_lane()
    api = connect(backend)
    backend.fail(holder.name)
    backend.run_for(240)
    (found,) = urgent(api)
    assert (found["robot"], ids(found["requests"])) == (holder.name, ["5", "6"])
    assert found["text"].startswith(f"{holder.name} has failed")
    assert found["text"].endswith(f"holds up {waiting.name}. 2 requests are held up.")


def test_a_robots_route_is_by_the_lift_that_it_was_booked(connect):
    site, fleet, orders = read_hospital()
    wanted = replace(orders[0], place="ward_41", weight=fleet.types[orders[0].type].capacity)
    orders = [replace(wanted, id=id, earliest=None, ready=None, priority=2) for id in "ab"]
    backend = SteppedBackend(Hospital(site, fleet, orders), iterations=5)
    (robot,) = backend.run_until(
        lambda now: [each for each in now.robots if "lobby_b_g" in each.way.places], most=600
    )
    (shown,) = (e for e in connect(backend).get("state")["robots"] if e["name"] == robot.name)
    there = shown["route"][: shown["route"].index("ward_41")]
    assert "lobby_b_g" in there
    assert "lobby_a_g" not in there


def test_a_door_that_stays_shut_is_one_incident_with_the_requests_beyond_it(connect):
    site, fleet, orders = small_site()
    site = replace(site, doors=(Door("ward", "lobby_1", "ward_1", 5.0),))
    backend = SteppedBackend(Hospital(site, fleet, orders[:2]), ["door:ward@08:00"])
    backend.run_until(lambda snapshot: snapshot.closed)
    backend.run_for(10)
    (found,) = urgent(connect(backend))
    assert (found["cause"], ids(found["requests"])) == ("closure", ["1", "2"])
    assert found["text"].startswith("Door ward did not let a robot through. 2 requests are cut off")


def test_the_pharmacy_cannot_override_in_bulk_either(staff):
    clients = staff(broken_down())
    keys = clients["viewer"].get("state")["incidents"][0]["requests"]
    clients["pharmacy"].post("bulk/reissue", {"keys": keys, "override": True, "reason": "x"}, 403)
    clients["operator"].post("bulk/reissue", {"keys": keys, "override": True}, 400)
    assert len(clients["viewer"].get("requests?state=stranded")["requests"]) == len(keys)


def test_closing_both_lifts_is_foretold_and_makes_one_incident(connect):
    backend = SteppedBackend(read_hospital(), iterations=5)
    backend.run_for(60)
    api = connect(backend)
    floors = {each["name"]: each["floor"] for each in api.get("site")["places"]}
    api.post("closures/close", LIFT)
    backend.run_for(10)
    requests = [each for each in api.get("requests")["requests"] if not each["at_risk"]]
    upstairs = [each["key"] for each in requests if floors[each["place"]] != "G"]
    journalled = len(backend.entries)

    impact = api.get("impact/closure?kind=lift&name=B")
    assert sorted(impact["unserved"]) == sorted(upstairs)
    assert len(backend.entries) == journalled

    api.post("closures/close", {"kind": "lift", "name": "B"})
    backend.run_for(30)
    (found,) = incidents(api)
    assert len(found["alerts"]) >= len(upstairs) > 30
    assert set(found["requests"]) >= set(impact["late"])
    assert (found["cause"], found["text"][-15:]) == ("closure", "lift A, lift B.")


def test_a_hold_makes_late_what_falls_due_before_its_end(connect):
    backend = SteppedBackend(small_site()._replace(orders=()))
    api = connect(backend)
    for id, latest in {"soon": "08:10", "later": "08:25", "last": "08:55"}.items():
        api.post("requests", ORDER | {"id": id, "ready": "08:03", "latest": latest}, 201)
    backend.run_for(10)
    late = [ids(api.get(f"impact/hold?minutes={each}")["late"]) for each in (1, 15, 30)]
    assert late == [[], ["soon"], ["later", "soon"]]
    for query in ("hold?minutes=0", "hold?minutes=soon", "closure?kind=lift&name=Z", "closure"):
        api.get(f"impact/{query}", 400)

    api.post("fleet/hold")
    backend.run_for(15 * 60)
    (found,) = incidents(api)
    assert (found["cause"], found["severity"]) == ("hold", "error")
    assert "soon" in ids(found["requests"])
    api.post("fleet/release")
    backend.run_for(2400)
    assert [api.get(f"requests/{id}")["late"] for id in ("soon", "later")] == [True, False]


def test_an_acknowledgement_outlasts_a_restart_but_not_a_newly_hit_request(connect, tmp_path):
    journal = Journal(tmp_path / "journal.db")
    backend = SteppedBackend(small_site()._replace(orders=()), journal=journal)
    api = connect(backend)
    api.post("closures/close", LIFT)
    api.post("requests", ORDER | {"place": "ward_1", "latest": "08:02"}, 201)
    backend.run_for(10)
    (found,) = urgent(api)
    assert found["unacknowledged"]
    api.post("bulk/acknowledge", {"keys": found["alerts"]}, Operator="desk")

    backend.simulation.service.restart(backend.simulation.now)
    backend.run_for(180)
    (found,) = urgent(api)
    assert any(key.startswith("overdue") for key in found["alerts"])
    assert (found["unacknowledged"], found["acknowledged_by"]) == (False, "desk at 127.0.0.1")
    assert journal.load()["alerts"]["unserved:rx1@2027-03-01"].acknowledged_by

    api.post("requests", ORDER | {"id": "rx2", "place": "ward_2"}, 201)
    backend.run_for(10)
    assert [each["unacknowledged"] for each in urgent(api)] == [True]
    journal.close()


@pytest.mark.parametrize("planned_for", [0, 20])
def test_an_edited_order_goes_to_its_new_place_and_a_repeat_does_not_undo_it(connect, planned_for):
    """With no time between the calls, the search for the first order is still under way."""
    backend = SteppedBackend(small_site()._replace(orders=()))
    api, order = connect(backend), ORDER | {"ready": "08:02"}
    backend.run_for(0.25)  # so that the order's own times are not whole seconds
    del order["earliest"]
    api.post("requests", order, 201)
    if planned_for:
        backend.run_for(planned_for)
    changes = {"place": "emergency", "latest": "08:30", "priority": "stat"}
    said = api.post("requests/rx1/edit", changes)["message"]
    assert said.endswith(
        "edited: place from lab to emergency, latest from 2027-03-01 08:40 to 2027-03-01 08:30, "
        "priority from 0 to 2"
    )
    assert api.post("requests/rx1/edit", changes)["repeated"]
    assert api.post("requests", order)["repeated"]
    backend.run_for(600)
    stops = [stop for robot in api.get("state")["robots"] for stop in robot["stops"]]
    assert [each["place"] for each in stops if each["action"] == "deliver"] == ["emergency"]
    assert "delivered" in api.post("requests/rx1/edit", {"place": "lab"}, 409)["message"]


def test_a_bad_edit_changes_nothing(staff, backend):
    clients = staff(backend)
    ward = clients["ward"]
    ward.post("requests", ORDER | {"place": "ward_1", "ready": "08:20"}, 201)
    before = ward.get("requests/rx1")
    ward.post("requests/rx1/edit", {"place": "ward_2"}, 403)
    clients["pharmacy"].post("requests/rx1/edit", {"weight": 99}, 409)
    for changes in ({"id": "rx2"}, {"place": "moon"}, {"latest": "soon"}):
        clients["pharmacy"].post("requests/rx1/edit", changes, 400)
    assert ward.get("requests/rx1") == before
    backend.run_until(lambda _: ward.get("requests/1")["state"] == "aboard")
    assert "aboard" in ward.post("requests/1/edit", {"weight": 1}, 409)["message"]


def test_receipt_is_acknowledged_once_after_a_timed_handover(staff, backend):
    ward = staff(backend)["ward"]
    ward.post("requests/1/receipt", {}, 409)
    backend.run_for(900)
    before = ward.get("requests/1")
    assert (before["state"], before["confirmed"], before["acknowledged"]) == (
        "delivered",
        False,
        None,
    )
    ward.post("requests/1/receipt", {})
    after = ward.get("requests/1")
    assert after == before | {
        "acknowledged": ward.get("state")["now"],
        "acknowledged_by": "ward nurse",
    }
    assert ward.post("requests/1/receipt", {})["repeated"]
    assert "ward nurse" in ward.post("requests/1/receipt", {"recipient": "another"}, 409)["message"]
