"""Small maps in Open-RMF's and Nav2's formats, and a way to import them."""

import json

import pytest
import yaml

from amr_dispatch.formats.importers import import_map
from amr_dispatch.formats.map_file import dump_map, read_map
from support.public_data import DATA


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public map {name} is not under $AMR_DISPATCH_DATA")
    return DATA / name


def reimported(path, folder, graph=None, vehicle_type=None):
    """The site as our own reader sees what was printed, and the notes as one text."""
    site, notes = import_map(path, graph, vehicle_type)
    (folder / "imported.yaml").write_text(dump_map(site), encoding="utf-8")
    read = read_map(folder / "imported.yaml")
    for part in ("name", "places", "corridors", "lifts", "chargers", "doors"):
        assert getattr(read, part) == getattr(site, part)
    assert list(read.floors) == list(site.floors)
    return read, "\n".join(notes)


def imported(data, folder, graph=None, vehicle_type=None):
    path = folder / "foreign.map"
    is_json = isinstance(data, dict) and ("features" in data or "layouts" in data)
    path.write_text(json.dumps(data) if is_json else yaml.safe_dump(data, sort_keys=False))
    return reimported(path, folder, graph, vehicle_type)


def ways(site):
    """Each direction that can be driven, with its speed limit."""
    found = {(each.origin, each.destination): each.speed_limit for each in site.corridors}
    back = [each for each in site.corridors if not each.one_way]
    return found | {(each.destination, each.origin): each.speed_limit for each in back}


def lane(start, end, both=True, graph=0, limit=0):
    params = {"bidirectional": [4, both], "graph_idx": [2, graph], "speed_limit": [3, limit]}
    return [start, end, params]


def building():
    """At 0.1 m a pixel. The upper drawing is twice as large, a quarter turned, and shifted."""
    ground = {
        "elevation": 0,
        "fiducials": [[0, 0, 1], [100, 0, 2]],
        "measurements": [[0, 1, {"distance": [3, 10]}]],
        "vertices": [
            [0, 0, 0, "store", {"is_charger": [4, True]}],
            [100, 0, 0, "lobby", {"is_charger": [4, False]}],
            [100, 40, 0, ""],
            [0, 50, 0, "cupboard"],
        ],
        "lanes": [lane(0, 1, limit=0.4), lane(1, 2), lane(0, 3, graph=2)],
    }
    upper = {
        "elevation": 4,
        "fiducials": [[500, 10, 1], [500, 210, 2]],
        "vertices": [[420, 210, 0, ""], [500, 210, 0, "landing"], [500, 110, 0, "ward"]],
        "lanes": [lane(0, 1), lane(1, 2, both=False)],
    }
    lift = {"x": 100, "y": 40, "yaw": 0, "width": 2, "depth": 2}
    return {
        "name": "Annex",
        "reference_level_name": "G",
        "levels": {"Roof": upper, "G": ground},
        "lifts": {"A": lift | {"level_doors": {"G": ["door"], "Roof": ["door"]}}},
    }


def nav_graph(floors=("L1", "L2")):
    def level(floor):
        return {
            "vertices": [[0, 0, {"name": f"ward {floor}"}], [5, 0, {"name": "", "lift": "A"}]],
            "lanes": [[0, 1, {"speed_limit": 0.5}], [1, 0, {}]],
        }

    return {"building_name": "Annex", "levels": {floor: level(floor) for floor in floors}}


def node(number, x, y=0, **metadata):
    return {
        "properties": {"id": number, "metadata": metadata},
        "geometry": {"type": "Point", "coordinates": [x, y]},
    }


def edge(start, end, **metadata):
    return {
        "properties": {"id": 99, "startid": start, "endid": end, "metadata": metadata},
        "geometry": {"type": "MultiLineString"},
    }


def route_graph(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def lif():
    """Two floors. Only a tug may go from dock to hall."""

    def node(id, x, floor, *actions):
        ours = {"vehicleTypeId": "cart", "actions": [{"actionType": each} for each in actions]}
        return {
            "nodeId": id,
            "mapId": floor,
            "nodePosition": {"x": x, "y": 0},
            "vehicleTypeNodeProperties": [ours | {"theta": 1.5}, {"vehicleTypeId": "tug"}],
        }

    def edge(start, end, kind="cart"):
        allowed = [{"vehicleTypeId": kind, "maxSpeed": 0.8}]
        return {"startNodeId": start, "endNodeId": end, "vehicleTypeEdgeProperties": allowed}

    ground = {
        "nodes": [node("dock", 0, "G", "startCharging"), node("hall", 5, "G", "beep")],
        "edges": [edge("hall", "dock"), edge("dock", "hall", "tug"), edge("hall", "landing")],
    }
    upper = {
        "nodes": [node("landing", 5, "L1"), node("n7", 9, "L1")],
        "edges": [edge("landing", "n7"), edge("n7", "landing")],
        "stations": [{"stationId": "s", "stationName": "Ward 1", "interactionNodeIds": ["n7"]}],
    }
    return {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [upper, ground]}
