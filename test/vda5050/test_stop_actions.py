"""A vehicle's own actions at a handover run once, whatever fails meanwhile."""

import json

import pytest

from amr_dispatch.formats import dump_fleet
from amr_dispatch.robot.store import StoreError
from amr_dispatch.vda5050.store import VehicleStore
from support.small_files import FLEET, assert_one_fault, changed, refusal, site_and_fleet
from support.vehicle_site import PICK_AND_DROP, VehicleSite

PICK, DROP = ("pick", {"loadId": "r1"}), ("drop", {"stationName": "ward", "height": 0.5})


def at_the_ward(folder, keys=PICK_AND_DROP, **options):
    site = VehicleSite(folder, keys=keys, **options)
    site.run_until(lambda: site.vehicle.y > 9)
    return site


def test_each_action_runs_once_and_the_handover_waits_for_it(tmp_path):
    site = at_the_ward(tmp_path)
    site.run_until(lambda: site.states["r1"] == "delivered")
    assert "RUNNING" not in site.vehicle.actions.values()
    site.finish()
    assert site.vehicle.ran == [PICK, DROP] and not site.instant("cancelOrder")


@pytest.mark.parametrize("steps", [*range(8), 12, 17, 18, 19])
def test_the_server_may_restart_at_any_moment(steps, tmp_path):
    site = at_the_ward(tmp_path)
    for _ in range(steps):
        site.step()
    site.cut = steps % 2 == 1  # its last messages went with it
    site.step()
    site.restart_server()
    site.cut = False
    site.run_until(lambda: site.states["r1"] == "delivered", 120)
    assert site.vehicle.ran == [PICK, DROP]


@pytest.mark.parametrize("steps", range(7))
def test_a_vehicle_that_restarts_unseen_is_never_sent_the_action_again(steps, tmp_path):
    site = at_the_ward(tmp_path)
    for _ in range(steps):
        site.step()
    site.cut = True
    site.run(10)
    site.vehicle.reboot()
    site.cut = False
    site.run(100)
    if site.states["r1"] != "delivered":
        assert "has forgotten its actions" in site.alerts["handover_unclear"]
        assert site.agent.confirm("nurse", "r1", site.now).ok
        site.run(5)
    assert site.states["r1"] == "delivered" and site.vehicle.ran.count(DROP) <= 1


def test_an_unclear_handover_outlasts_its_timeout_and_a_restart(tmp_path):
    site = at_the_ward(tmp_path)
    site.run_until(lambda: DROP in site.vehicle.ran)
    site.vehicle.reboot()
    site.run(90)
    site.restart_server()
    site.run(60)
    assert site.states == {"r1": "aboard"} and "handover_unclear" in site.alerts
    assert site.agent.confirm("nurse", "r1", site.now).ok
    site.finish()
    assert site.vehicle.ran == [PICK, DROP] and "handover_unclear" not in site.alerts


def test_a_failed_action_fails_the_stop_and_the_vehicle_stays(tmp_path):
    site = VehicleSite(tmp_path, keys=PICK_AND_DROP)
    site.vehicle.failing = {"pick"}
    site.run_until(lambda: "stop_failed" in site.alerts)
    assert "action failed" in site.alerts["stop_failed"]
    site.run(100)
    assert site.vehicle.metres == 0 and site.robot.cargo == ()
    assert site.vehicle.ran == [PICK] * 3 and "action failed" in site.alerts["given_up"]


def test_a_failure_beside_a_success_needs_a_person(tmp_path):
    site = at_the_ward(tmp_path, "actions: {deliver: [{type: drop}, {type: beep}]}")
    site.vehicle.failing = {"beep"}
    site.run(100)
    assert [kind for kind, _ in site.vehicle.ran] == ["drop", "beep"]
    assert "action failed" in site.alerts["handover_unclear"]


def test_after_its_action_a_confirmed_handover_never_gives_up(tmp_path):
    site = VehicleSite(tmp_path, keys=PICK_AND_DROP, timed=False)
    site.run(90)
    assert site.vehicle.ran == [PICK] and site.robot.activity == "handover"


def test_an_action_that_never_ends_is_cancelled(tmp_path, monkeypatch):
    monkeypatch.setattr("support.scripted_vehicle.ACTION_TIME", 1e9)
    site = VehicleSite(tmp_path, keys=PICK_AND_DROP)
    site.run_until(lambda: "stop_failed" in site.alerts)
    assert len(site.instant("cancelOrder")) == 1


def test_nothing_runs_that_could_not_be_stored(tmp_path):
    site = VehicleSite(tmp_path, keys=PICK_AND_DROP)
    obstacle = tmp_path / "vehicles" / "amr1.actions.json.new"
    obstacle.mkdir()
    site.run(60)
    assert site.robot.activity == "handover" and site.vehicle.ran == []
    obstacle.rmdir()
    site.finish()


def test_the_stored_form_is_kept_and_others_are_refused(tmp_path):
    site, _ = site_and_fleet(tmp_path)
    run = {"stop": 3, "kind": "load", "place": "pharmacy", "requests": ["a@2030-01-07"]}
    run |= {"order": "o", "count": 1, "state": "running", "reason": ""}
    file = tmp_path / "amr1.actions.json"
    for text, words in ("{", "is damaged"), ('{"version": 2}', "has version 2"):
        file.write_text(text)
        with pytest.raises(StoreError, match=words):
            VehicleStore(tmp_path, "amr1", site)
    file.write_text(json.dumps({"version": 1, "runs": [run]}))
    assert VehicleStore(tmp_path, "amr1", site).runs[0].action_ids == ["o-0"]


def with_keys(keys):
    return changed(FLEET, "battery: 80", f"vda5050: {{manufacturer: a, serial: b, {keys}}}")


def test_a_parameter_has_the_type_of_its_spelling(tmp_path):
    given = '{a: 1, b: 0.5, c: true, d: "1", e: no, f: [1, x], g: "1e3"}'
    keys = f"aliases: false, actions: {{park: [{{type: drop, parameters: {given}}}]}}"
    _, fleet = site_and_fleet(tmp_path, fleet=with_keys(keys))
    _, again = site_and_fleet(tmp_path, fleet=dump_fleet(fleet))
    (action,) = fleet.robots[-1].vda5050.actions["park"]
    wanted = '{"a": 1, "b": 0.5, "c": true, "d": "1", "e": "no", "f": [1, "x"], "g": "1e3"}'
    assert json.dumps(action.parameters) == wanted and again == fleet


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("maps: {roof: r}", "not on the map"),
        ("actions: {unload: [{type: drop}]}", "unknown key"),
        ("actions: {load: [{type: pick, parameters: {a: {b: 1}}}]}", "is a mapping"),
        ("actions: {load: [{type: pick, parameters: {a: 1e999}}]}", "out of range"),
    ],
)
def test_bad_keys_are_refused(keys, words, tmp_path):
    assert_one_fault(refusal(site_and_fleet, tmp_path, fleet=with_keys(keys)), 16, words)
