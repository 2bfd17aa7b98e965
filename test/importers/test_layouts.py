"""LIF layouts and openTCS plant models."""

import math
from xml.etree import ElementTree

import pytest

from amr_dispatch.formats import InputError
from amr_dispatch.model.site import Door, Place, Pose
from support.foreign_maps import imported, lif, public, reimported, ways
from support.small_files import changed, write

PLANT = """<?xml version="1.0" encoding="UTF-8"?>
<model name="Annex">
  <point name="P1" positionX="0" positionY="0" vehicleOrientationAngle="90"/>
  <point name="P2" positionX="3000" positionY="4000" vehicleOrientationAngle="NaN"/>
  <point name="P3" xPosition="3000" yPosition="9000"/>
  <path name="a" sourcePoint="P1" destinationPoint="P2" length="7000" maxVelocity="500"
        maxReverseVelocity="500"><peripheralOperation locationName="Fire" name="Open"/></path>
  <path name="b" sourcePoint="P2" destinationPoint="P3" length="1" maxVelocity="0"
        maxReverseVelocity="900"/>
  <path name="c" sourcePoint="P1" destinationPoint="P3" maxVelocity="900" locked="true"/>
  <locationType name="Plug"><allowedOperation name="CHARGE"/></locationType>
  <location name="Dock" type="Plug"><link point="P1"/></location>
  <location name="Shelf" type="Store"/>
  <block name="Narrow" type="SINGLE_VEHICLE_ONLY"><member name="b"/></block>
</model>
"""


def test_a_lif_layout_keeps_stations_chargers_floors_and_directions(tmp_path):
    site, notes = imported(lif(), tmp_path, vehicle_type="cart")
    assert list(site.floors) == ["G", "L1"]
    assert site.places["Ward 1"] == Place("Ward 1", "L1", Pose(9, 0, 1.5), node_id="n7")
    assert ways(site) == dict.fromkeys(
        [("hall", "dock"), ("landing", "Ward 1"), ("Ward 1", "landing")], 0.8
    )
    assert [lift.stops for lift in site.lifts] == [("hall", "landing")]
    assert [charger.place for charger in site.chargers] == ["dock"]
    assert "dropped the actions: 'beep'" in notes and "two robots can pass" in notes


def test_vehicle_types_are_joined_unless_one_is_chosen(tmp_path):
    site, notes = imported(lif(), tmp_path)
    assert ("dock", "hall") in ways(site) and "--vehicle-type takes one of: 'cart', 'tug'" in notes
    with pytest.raises(InputError, match="Did you mean 'cart'"):
        imported(lif(), tmp_path, vehicle_type="carts")


def test_lif_2_is_read_with_its_renamed_keys_and_a_curve_counts_by_its_length(tmp_path):
    def allowed(**more):
        return [{"mobileRobotTypes": [{"manufacturer": "Acme", "seriesName": "X"}], **more}]

    def node(id, x, y, **more):
        position = {"nodeId": id, "nodePosition": {"x": x, "y": y}}
        return position | {"mobileRobotTypeNodeProperties": allowed(**more)}

    corners = [{"x": 10, "y": 0}, {"x": 10, "y": 10, "weight": 0.5**0.5}, {"x": 0, "y": 10}]
    arc = {"degree": 2, "knotVector": [0, 0, 0, 1, 1, 1], "controlPoints": corners}
    way = allowed(maximumSpeed=0.4, trajectory=arc, requiredActions=[{"actionType": "beep"}])
    layout = {
        "nodes": [
            node("a", 10, 0, feasibleActions=[{"actionType": "startCharging"}]),
            node("b", 0, 10),
        ],
        "edges": [{"startNodeId": "a", "endNodeId": "b", "mobileRobotTypeEdgeProperties": way}],
    }
    site, notes = imported({"origins": [{"layouts": [layout]}]}, tmp_path, vehicle_type="Acme.X")
    assert ways(site) == {("a", "b"): 0.4} and site.chargers[0].place == "a"
    assert site.corridors[0].length == pytest.approx(math.pi * 10 / 2, abs=0.01)
    assert "which the file requires: 'beep'" in notes


def test_a_node_keeps_its_id_when_a_station_elsewhere_has_the_same_name(tmp_path):
    data = lif()
    data["layouts"][0]["stations"][0]["stationName"] = "dock"
    site, _ = imported(data, tmp_path)
    ids = {place.node_id or name for name, place in site.places.items()}
    assert ids == {"dock", "hall", "landing", "n7"}


def test_a_plant_model_takes_its_vehicles_map_and_names_blocks_of_several_lanes(tmp_path):
    vehicle = '<vehicle name="V"><property name="vda5050:mapId" value="annex"/></vehicle><block'
    text = changed(changed(PLANT, "<block", vehicle), "<member", '<member name="a"/><member')
    site, notes = reimported(write(tmp_path, "plant.xml", text), tmp_path)
    assert list(site.floors) == ["annex"] and "cross or touch in: 'Narrow'" in notes


def test_a_plant_model_keeps_stations_chargers_directions_doors_and_blocks(tmp_path):
    site, notes = reimported(write(tmp_path, "plant.xml", PLANT), tmp_path)
    assert site.places["Dock"] == Place("Dock", "1", Pose(0, 0, 1.57), node_id="P1")
    assert ways(site) == {("Dock", "P2"): 0.5, ("P2", "Dock"): 0.5, ("P3", "P2"): 0.9}
    assert [(each.length, each.single_lane) for each in site.corridors] == [(7, False), (5, True)]
    assert site.doors == (Door("Fire", "Dock", "P2", 8),)
    assert [charger.place for charger in site.chargers] == ["Dock"]
    assert "no speed: 'c'" in notes and "no point: 'Shelf'" in notes


def test_a_path_to_no_point_is_refused_with_its_line(tmp_path):
    path = write(tmp_path, "plant.xml", changed(PLANT, 'Point="P3"', 'Point="P9"'))
    with pytest.raises(InputError, match=r"line 8: .*names the point 'P9'"):
        reimported(path, tmp_path)


def test_the_opentcs_demo_imports_whole(tmp_path):
    path = public("layouts/Demo-01.xml")
    site, _ = reimported(path, tmp_path)
    model = ElementTree.parse(path)
    id_of = {name: place.node_id or name for name, place in site.places.items()}
    assert set(id_of.values()) == {point.get("name") for point in model.iter("point")}
    assert {(id_of[a], id_of[b]) for a, b in ways(site)} == {
        (each.get("sourcePoint"), each.get("destinationPoint")) for each in model.iter("path")
    }
    linked = {each.get("name") for each in model.findall("location[link]")}
    assert linked <= set(site.places) and len(site.chargers) == 4


def test_the_lif_sample_imports_whole(tmp_path):
    site, _ = reimported(public("layouts/example.lif.json"), tmp_path)
    assert list(site.places) == ["Station A", "station-002", "node-003"]
    assert ways(site) == {("Station A", "station-002"): 1.5, ("station-002", "Station A"): 2.0}
