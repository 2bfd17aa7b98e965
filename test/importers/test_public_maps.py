"""Open-RMF's clinic and office, and Nav2's route graphs."""

import json
import math

import pytest
import yaml

from support.foreign_maps import public, reimported, ways


def place_at(site, floor, x, y):
    (name,) = (
        name
        for name, place in site.places.items()
        if place.floor == floor and math.hypot(place.pose.x - x, place.pose.y - y) < 0.05
    )
    return name


@pytest.mark.parametrize("source", ["building", "nav graph"])
@pytest.mark.parametrize(("name", "graph"), [("clinic", 0), ("clinic", 1), ("office", 0)])
def test_it_matches_the_nav_graph_that_open_rmf_generates(name, graph, source, tmp_path):
    answer = public(f"rmf/nav_graphs/{name}/{graph}.yaml")
    path = public(f"rmf/{name}.building.yaml") if source == "building" else answer
    site, _ = reimported(path, tmp_path, graph)

    doors = set()
    places, lanes, lifts, chargers = [], {}, {}, set()
    for floor, level in yaml.safe_load(answer.read_text())["levels"].items():
        ours = [place_at(site, floor, x, y) for x, y, _ in level["vertices"]]
        places += ours
        for place, (_, _, params) in zip(ours, level["vertices"], strict=True):
            assert params["name"] in ("", place)
            if "lift" in params:
                lifts.setdefault(params["lift"], set()).add(place)
            if params.get("is_charger"):
                chargers.add(place)
        lanes |= {(ours[a], ours[b]): params.get("speed_limit") for a, b, params in level["lanes"]}
        doors |= {
            (params["door_name"], frozenset((ours[a], ours[b])))
            for a, b, params in level["lanes"]
            if "door_name" in params
        }
    assert {(d.name, frozenset((d.origin, d.destination))) for d in site.doors} == doors
    assert sorted(site.places) == sorted(places)
    assert ways(site) == lanes
    assert {lift.name: set(lift.stops) for lift in site.lifts} == lifts
    assert {charger.place for charger in site.chargers} == chargers


@pytest.mark.parametrize("name", ["depot", "sample", "warehouse"])
def test_a_nav2_graph_imports_whole(name, tmp_path):
    path = public(f"nav2_route/{name}_graph.geojson")
    site, _ = reimported(path, tmp_path)
    nodes, edges = {}, set()
    for feature in json.loads(path.read_text())["features"]:
        properties = feature["properties"]
        if feature["geometry"]["type"] == "Point":
            nodes[f"node_{properties['id']}"] = feature["geometry"]["coordinates"]
        else:
            edges.add((f"node_{properties['startid']}", f"node_{properties['endid']}"))
    assert set(site.places) == set(nodes)
    for place in site.places.values():
        assert [place.pose.x, place.pose.y] == pytest.approx(nodes[place.name], abs=0.001)
    assert set(ways(site)) == edges
