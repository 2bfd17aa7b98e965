"""Single lanes, doors and VDA 5050 addresses."""

import pytest

from amr_dispatch.model.fleet import Vda5050
from amr_dispatch.model.travel import travel_on
from support.small_files import FLEET, MAP, assert_one_fault, changed, refusal, site_and_fleet


def test_a_corridor_overrides_the_maps_lane_width(tmp_path):
    assert not any(each.single_lane for each in site_and_fleet(tmp_path)[0].corridors)
    text = changed(MAP, "to: ward_1", "to: ward_1, single_lane: false") + "single_lane: true\n"
    site, _ = site_and_fleet(tmp_path, text)
    assert [each.single_lane for each in site.corridors] == [True, False, True, True]


def test_a_door_adds_its_time_both_ways(tmp_path):
    doors = "doors: [{name: icu, from: ward_1, to: pharmacy, time: 8}]"
    travel = travel_on(site_and_fleet(tmp_path, MAP + doors)[0], 1.0)
    assert travel.leg("pharmacy", "ward_1").mean == travel.leg("ward_1", "pharmacy").mean == 68


@pytest.mark.parametrize(
    ("doors", "words"),
    [
        ("{name: d, from: ward_1, to: ward_2}", "is on no corridor"),
        ("{name: d, from: ward1, to: pharmacy}", "Did you mean 'ward_1'"),
        ("{name: d, from: ward_1, to: pharmacy}, {name: d, to: ward_1, from: pharmacy}", "twice"),
    ],
)
def test_a_bad_door_is_refused(doors, words, tmp_path):
    assert_one_fault(refusal(site_and_fleet, tmp_path, f"{MAP}doors: [{doors}]"), 19, words)


def vehicles(second):
    text = changed(FLEET, "battery: 100", "vda5050: {manufacturer: acme, serial: 007}")
    return changed(text, "battery: 80", f"vda5050: {{manufacturer: acme, {second}}}")


def test_a_vehicle_keeps_its_serial_as_typed(tmp_path):
    _, fleet = site_and_fleet(tmp_path, fleet=vehicles("serial: b, version: 2.1, interface: x"))
    assert [robot.vda5050 for robot in fleet.robots] == [
        Vda5050("acme", "007", "2.0.0", "uagv"),
        Vda5050("acme", "b", "2.1.0", "x"),
    ]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("serial: 007", "are the same vehicle"),
        ("serial: a/b", "MQTT topic"),
        ("serial: b, version: 3.0.0", "not supported"),
        ("version: 2.0.0", "has no serial"),
    ],
)
def test_a_bad_vehicle_is_refused(second, words, tmp_path):
    assert_one_fault(refusal(site_and_fleet, tmp_path, fleet=vehicles(second)), 16, words)
