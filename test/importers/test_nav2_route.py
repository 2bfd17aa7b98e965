import pytest

from amr_dispatch.formats import InputError
from support.foreign_maps import edge, imported, node, route_graph, ways


def test_names_floors_and_chargers_come_from_metadata_and_lifts_from_edges(tmp_path):
    graph = route_graph(
        node(0, 0, name="store", floor="G", is_charger=True),
        node(1, 9, floor="G", lift="A"),
        node(2, 9, floor=1),
        node(3, 9, floor=2),
        *(edge(0, 1), edge(1, 0), edge(1, 2), edge(3, 2)),
    )
    site, notes = imported(graph, tmp_path)
    assert list(site.floors) == ["G", "1", "2"]
    assert [(each.origin, each.length, each.one_way) for each in site.corridors] == [
        ("store", 9, False)
    ]
    assert [(each.name, each.stops) for each in site.lifts] == [
        ("A", ("node_1", "node_2", "node_3"))
    ]
    assert [charger.place for charger in site.chargers] == ["store"]
    assert "run both ways" in notes


@pytest.mark.parametrize(
    ("metadata", "limit"),
    [
        ({"abs_speed_limit": 1.5}, 1.5),
        ({"speed_limit": 40}, 0.4),
        ({"speed_limit": 0.85}, 0.85),
        ({"speed_limit": 100}, None),
        ({"speed_limit": 0}, None),
        ({"speed_limit": 80, "abs_speed_limit": 0.3}, 0.3),
    ],
)
def test_speed_limits(metadata, limit, tmp_path):
    site, _ = imported(route_graph(node(0, 0), node(1, 5), edge(0, 1, **metadata)), tmp_path)
    assert ways(site) == {("node_0", "node_1"): limit}


def test_loops_and_repeated_edges_are_noted(tmp_path):
    edges = (edge(0, 0), edge(0, 1), edge(0, 1, abs_speed_limit=0.2))
    site, notes = imported(route_graph(node(0, 0), node(1, 5), *edges), tmp_path)
    assert ways(site) == {("node_0", "node_1"): 0.2}
    assert "end where they start" in notes and "given twice" in notes


def in_frame(feature, frame):
    feature["properties"]["frame"] = frame
    return feature


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([node(0, 0), edge(0, 7)], "names node 7, which is not in the file"),
        ([node(0, 0), node(0, 1), edge(0, 0)], "repeats the node id 0"),
        ([node(0, 0)], "at least one node .* and one edge"),
        ([node(0, 0, floor=1), node(1, 1), edge(0, 1)], "has no `floor`"),
        ([node(0, float("nan")), edge(0, 0)], r"coordinates\[0\] is 'NaN'"),
        ([in_frame(node(0, 0), "map"), in_frame(node(1, 1), "dock"), edge(0, 1)], "frame 'dock'"),
    ],
)
def test_what_would_be_misread_is_refused(features, message, tmp_path):
    with pytest.raises(InputError, match=message):
        imported(route_graph(*features), tmp_path)


@pytest.mark.parametrize(
    ("on_node", "on_edge"),
    [({}, {"class": "stairs"}), ({"class": "Escalator"}, {}), ({"name": "stairwell_b"}, {})],
)
def test_stairs_are_no_lift(on_node, on_edge, tmp_path):
    nodes = node(0, 0, floor=1), node(1, 5, floor=1), node(2, 5, floor=2, **on_node)
    site, notes = imported(route_graph(*nodes, edge(0, 1), edge(1, 2, **on_edge)), tmp_path)
    assert site.lifts == () and "stairs" in notes
