"""Orders, stops, floors, charging and faults, against a scripted vehicle."""

from datetime import time

import pytest

from amr_dispatch.dispatch.events import Hold, Release, Submit
from amr_dispatch.model.request import Order
from support.scripted_vehicle import QUIRKS
from support.vehicle_site import VehicleSite


def on_its_way(folder, **options):
    site = VehicleSite(folder, **options)
    site.run_until(lambda: site.vehicle.x > 3)
    return site


def test_a_leg_is_one_order_that_names_the_maps_points(tmp_path):
    site = VehicleSite(tmp_path)
    site.finish()
    out = [each for each in site.orders if each["orderId"] == site.orders[0]["orderId"]]
    nodes = {node["sequenceId"]: node for order in out for node in order["nodes"]}
    assert [each["orderUpdateId"] for each in out] == list(range(len(out)))
    assert list(nodes) == list(range(0, 2 * len(nodes), 2))
    named = [each["nodeId"] for each in nodes.values() if "waiting" not in each["nodeId"]]
    assert named == ["depot.spot1", "depot", "hall", "lobby", "N7"]
    assert site.orders[-1]["nodes"][-1]["nodePosition"]["theta"] == pytest.approx(-0.283, abs=1e-3)
    assert not site.instant("cancelOrder") and not site.alerts


@pytest.mark.parametrize("quirk", QUIRKS)
def test_a_quirk_costs_no_delivery_through_a_restart_of_either_end(quirk, tmp_path):
    site = VehicleSite(tmp_path, ("ward", "icu"), quirks=(quirk,))
    site.vehicle.battery = 10
    site.run_until(lambda: site.vehicle.x > 3)
    site.restart_server()
    site.run_until(lambda: site.vehicle.x > 14)
    site.vehicle.reboot()
    site.finish()
    assert site.vehicle.battery > 20
    assert not {"stop_failed", "robot_failed", "stranded", "double_dose"} & set(site.alerts)


@pytest.mark.parametrize("seed", range(3))
def test_a_third_of_the_messages_may_be_lost(seed, tmp_path):
    site = VehicleSite(tmp_path, ("ward", "icu"), loss=0.33, seed=seed)
    site.finish(1500)
    assert site.orders[-1]["headerId"] >= len(site.orders), "no order was lost"


def test_a_floor_change_ends_the_order_in_the_cabin_and_begins_anew(tmp_path):
    site = VehicleSite(tmp_path, ("icu",), keys="maps: {1: upper}")
    site.run_until(lambda: site.vehicle.map == "upper")
    before = site.orders[-1]
    assert before["nodes"][-1]["nodeId"] == "lobby.A"
    (sent,) = site.instant("initPosition")
    given = {each["key"]: each["value"] for each in sent["actionParameters"]}
    assert given == {"x": 23, "y": 0, "theta": 0, "mapId": "upper", "lastNodeId": "upstairs.A"}
    site.run_until(lambda: site.orders[-1] is not before)
    assert site.orders[-1]["orderId"] != before["orderId"]
    assert site.orders[-1]["nodes"][0]["nodeId"] == "upstairs.A"
    site.finish()


def test_it_charges_on_its_dock_and_stops_before_it_drives(tmp_path):
    site = VehicleSite(tmp_path)
    site.vehicle.battery = 10
    site.run_until(lambda: site.vehicle.charging)
    assert site.vehicle.last[0] == "depot.dock1"
    site.finish()
    assert len(site.instant("stopCharging")) == 1 and site.vehicle.battery >= 59


def test_a_vehicle_found_charging_is_told_to_stop_first(tmp_path):
    site = VehicleSite(tmp_path)
    site.vehicle.charging = True
    site.finish()
    assert not any("refuses" in each for each in site.entries)


def test_a_charge_that_does_not_start_fails_in_words(tmp_path):
    site = VehicleSite(tmp_path)
    site.vehicle.battery, site.vehicle.failing = 10, {"startCharging"}
    site.run_until(lambda: "stop_failed" in site.alerts)
    assert "startCharging failed" in site.alerts["stop_failed"]


def test_a_hold_stops_it_short_and_a_release_sends_it_on(tmp_path):
    site = on_its_way(tmp_path)
    site.handle(Hold("fire"))
    site.run(120)
    assert not site.vehicle.busy and site.vehicle.y < 10
    assert site.states == {"r1": "aboard"}
    site.handle(Release())
    site.finish()


def test_a_cancellation_that_is_ignored_is_not_sent_for_ever(tmp_path):
    site = VehicleSite(tmp_path, quirks=("ignores_idle_cancel",))
    site.vehicle._take_order = lambda order: None
    site.run_until(lambda: "stop_failed" in site.alerts)
    assert "ignores its order" in site.alerts["stop_failed"]
    sends = [each["actionId"] for each in site.instant("cancelOrder")]
    assert sends and max(map(sends.count, sends)) <= 5
    del site.vehicle._take_order
    site.finish()


@pytest.mark.parametrize("quirks", [(), ("gives_no_references",)])
def test_a_rejection_is_told_in_the_vehicles_words_and_an_old_one_is_not(quirks, tmp_path):
    site = VehicleSite(tmp_path, quirks=quirks)
    vehicle = site.vehicle
    vehicle._take_order = lambda order: vehicle._refuse("noRouteError", "no path", order)
    site.run_until(lambda: "stop_failed" in site.alerts)
    assert "no path (noRouteError)" in site.alerts["stop_failed"]
    site.run_until(lambda: not site.agent.vehicle.stopping)

    def lose_one(order):
        del vehicle._take_order
        lost.append(order)

    lost, vehicle._take_order = [], lose_one
    site.run_until(lambda: vehicle.order)
    assert vehicle.order == lost[0]["orderId"]


def test_out_of_reach_it_finishes_its_base_and_is_silent_and_not_failed(tmp_path):
    site = on_its_way(tmp_path)
    site.cut = True
    site.run(200)
    assert site.robot.condition == "silent" and site.states == {"r1": "aboard"}
    site.cut = False
    site.finish()
    assert not site.instant("cancelOrder") and "stop_failed" not in site.alerts


def test_connection_broken_counts_only_until_the_next_state(tmp_path):
    site = on_its_way(tmp_path)
    site.agent.receive("connection", b'{"connectionState": "CONNECTIONBROKEN"}')
    assert not site.agent.vehicle.in_touch
    site.finish()


FATAL = {"errorType": "motor", "errorLevel": "FATAL", "errorDescription": "left drive is hot"}
LOST = {"x": 0, "y": 0, "theta": 0, "mapId": "G", "positionInitialized": False}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"operatingMode": "MANUAL"}, "in MANUAL mode"),
        ({"errors": [FATAL]}, "left drive is hot (motor)"),
        ({"safetyState": {"eStop": "MANUAL", "fieldViolation": False}}, "emergency stop"),
        ({"agvPosition": LOST}, "does not know where it is"),
        ({"agvPosition": LOST | {"positionInitialized": True, "mapId": "x"}}, "on map 'x'"),
    ],
)
def test_a_fault_is_told_in_words_and_work_goes_on_once_it_is_mended(fields, words, tmp_path):
    site = on_its_way(tmp_path)
    site.vehicle.set(**fields)
    site.run(60)
    assert words in site.alerts["robot_failed"]
    assert not site.vehicle.busy and site.states == {"r1": "stranded"}
    site.vehicle.fields.clear()
    site.vehicle.report()
    site.finish()


def test_a_pause_keeps_the_order_and_is_a_fault_only_when_it_lasts(tmp_path):
    site = on_its_way(tmp_path)
    site.vehicle.set(paused=True)
    site.handle(Submit(Order("r2", "ward", 1.0, time(8), time(11), "drug")))
    site.run(100)
    assert site.robot.condition == "ready"
    site.run(30)
    assert "paused" in site.alerts["robot_failed"] and not site.instant("cancelOrder")
    site.vehicle.set(paused=False)
    site.finish()


def test_a_person_in_the_protective_field_at_a_handover_is_no_fault(tmp_path):
    site = VehicleSite(tmp_path, timed=False, timeout=600)
    site.run_until(lambda: site.robot.activity == "handover")
    site.vehicle.set(safetyState={"eStop": "NONE", "fieldViolation": True})
    site.run(150)
    assert (site.robot.condition, site.robot.activity) == ("ready", "handover")


def test_a_handover_can_be_confirmed_while_the_vehicle_is_out_of_reach(tmp_path):
    site = VehicleSite(tmp_path, timed=False)
    site.run_until(lambda: site.robot.activity == "handover")
    assert site.agent.confirm("pharmacy", "r1", site.now).ok
    site.run_until(lambda: (site.robot.activity, site.robot.place) == ("handover", "ward"))
    site.cut = True
    site.run(50)
    assert site.agent.confirm("nurse", "r1", site.now).ok
    site.step()
    assert site.states == {"r1": "delivered"}


def test_a_vehicle_taken_to_another_floor_by_hand_drives_on_from_there(tmp_path):
    site = on_its_way(tmp_path)
    site.vehicle.set(operatingMode="MANUAL")
    site.run(60)
    site.vehicle.x, site.vehicle.y, site.vehicle.map = 10, 0, "1"
    site.vehicle.set(operatingMode="AUTOMATIC")
    site.finish()
    assert len(site.instant("initPosition")) == 1


def test_traffic_control_learns_of_another_floor_even_at_the_same_x_and_y(tmp_path):
    site = VehicleSite(tmp_path, x=10)
    site.handle(Hold("cleaning"))
    site.run(10)
    assert site.robot.way.holds == ("junction hall",)
    site.vehicle.map = "1"
    site.vehicle.report()
    site.run(10)
    assert site.robot.way.holds == ("junction icu",)


@pytest.mark.parametrize(
    ("keys", "version", "aliases"),
    [
        ("", "2.0.0", True),
        ("", "2.0", True),
        ("aliases: false", "2.0.0", False),
        ("version: 2.1.0", "2.1.0", False),
        ("version: 2.1.0, aliases: true", "2.1.0", True),
    ],
)
def test_it_is_sent_its_own_version_and_the_spellings_of_that(keys, version, aliases, tmp_path):
    site = on_its_way(tmp_path, keys=keys, version=version)
    position = site.orders[0]["nodes"][0]["nodePosition"]
    instant = [message for topic, message in site.vehicle.received if topic != "order"][-1]
    assert position["allowedDeviationXY"] > 0
    assert ("allowedDeviationXy" in position) == aliases
    assert ("instantActions" in instant) == ("actionName" in instant["actions"][0]) == aliases
