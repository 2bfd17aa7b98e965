import pytest

from amr_dispatch.formats import InputError
from amr_dispatch.model.site import Door, Pose
from amr_dispatch.model.travel import travel_on
from support.foreign_maps import building, imported, lane, nav_graph, ways


def test_a_building_keeps_names_floors_lifts_chargers_directions_and_limits(tmp_path):
    site, notes = imported(building(), tmp_path)
    assert (site.name, list(site.floors)) == ("Annex", ["G", "Roof"])
    assert {name: place.pose for name, place in site.places.items()} == {
        "store": Pose(0, 0),
        "lobby": Pose(10, 0),
        "A_G": Pose(10, -4),
        "A_Roof": Pose(10, -4),
        "landing": Pose(10, 0),
        "ward": Pose(5, 0),
    }
    assert [(lift.name, lift.stops) for lift in site.lifts] == [("A", ("A_G", "A_Roof"))]
    assert [charger.place for charger in site.chargers] == ["store"]
    assert ways(site)["lobby", "store"] == ways(site)["store", "lobby"] == 0.4
    assert ("landing", "ward") in ways(site) and ("ward", "landing") not in ways(site)
    assert travel_on(site, 1.0).leg("store", "ward").distance == 23
    for expected in ("took graph 0", "'cupboard'", "a ride takes 50 s", "map at: 'ward'"):
        assert expected in notes


def test_robots_wait_for_a_lift_outside_its_cabin(tmp_path):
    site, _ = imported(building(), tmp_path)
    assert site.places["A_G"].spots == (Pose(8.5, 0),)
    assert site.lifts[0].cabins["A_G"] == Pose(10, -4)


def test_another_graph_can_be_chosen(tmp_path):
    site, notes = imported(building(), tmp_path, graph=2)
    assert set(site.places) == {"store", "cupboard"}
    assert "fewer than two floors: 'A'" in notes
    with pytest.raises(InputError, match=r"no lanes in graph 1.*0 \(4 lanes\), 2 \(1 lanes?\)"):
        imported(building(), tmp_path, graph=1)


def test_a_lift_does_not_stop_where_it_has_no_door(tmp_path):
    data = building()
    del data["lifts"]["A"]["level_doors"]["Roof"]
    assert imported(data, tmp_path)[0].lifts == ()


def test_a_drawing_without_a_scale_is_called_out(tmp_path):
    data = building()
    del data["levels"]["G"]["measurements"]
    site, notes = imported(data, tmp_path)
    assert site.places["lobby"].pose == Pose(100, 0)
    assert "every distance may be wrong" in notes


def test_a_level_without_fiducials_takes_its_own_scale_and_its_marked_cabin(tmp_path):
    data = building()
    roof = data["levels"]["Roof"]
    roof["fiducials"], roof["measurements"] = [], [[1, 2, {"distance": [3, 5]}]]
    roof["vertices"][0].append({"lift_cabin": [1, "A"]})
    site, notes = imported(data, tmp_path)
    assert travel_on(site, 1.0).leg("store", "ward").distance == pytest.approx(23)
    assert "assumed its own measurements" in notes


@pytest.mark.parametrize(
    ("system", "start", "end", "metres"),
    [
        ("cartesian_meters", (1, 2), (4, 6), (3, 4)),
        # At 60 degrees north a degree is 55,800 m of longitude and 111,412 m of latitude.
        ("wgs84", (10, 60), (10.001, 60.001), (55.8, 111.412)),
        # At the equator a pixel is 156,543 m east, and the ellipsoid makes it 155,495 m north.
        ("web_mercator", (128, 128), (128.001, 127.999), (156.543, 155.495)),
    ],
)
def test_other_coordinate_systems_give_metres(system, start, end, metres, tmp_path):
    level = {"vertices": [[*start, 0, "a"], [*end, 0, "b"]], "lanes": [lane(0, 1)]}
    site, _ = imported({"coordinate_system": system, "levels": {"L1": level}}, tmp_path)
    a, b = (place.pose for place in site.places.values())
    assert (b.x - a.x, b.y - a.y) == pytest.approx(metres, abs=0.002)


def test_shared_names_are_told_apart_and_never_take_another_waypoints(tmp_path):
    data = building()
    data["levels"]["Roof"]["vertices"][1][3] = "lobby"
    data["levels"]["Roof"]["vertices"][2][3] = "lobby_G"
    site, notes = imported(data, tmp_path)
    assert {name for name in site.places if "lobby" in name} == {
        "lobby_G",
        "lobby_G_2",
        "lobby_Roof",
    }
    assert site.places["lobby_G"].pose == Pose(5, 0)
    assert "shared a name: 'lobby_G_2', 'lobby_Roof'" in notes


def test_a_nav_graphs_floors_are_ordered_as_lift_buttons_are(tmp_path):
    site, notes = imported(nav_graph(["B1", "B2", "G", "L10", "L2"]), tmp_path)
    assert list(site.floors) == ["B2", "B1", "G", "L2", "L10"]
    assert site.lifts[0].stops == ("A_B2", "A_B1", "A_G", "A_L2", "A_L10")
    assert "bottom to top" in notes


def test_each_direction_keeps_its_own_speed_limit(tmp_path):
    found = ways(imported(nav_graph(), tmp_path)[0])
    assert (found["ward L1", "A_L1"], found["A_L1", "ward L1"]) == (0.5, None)


@pytest.mark.parametrize("index", [4, -1])
def test_a_lane_to_no_vertex_is_refused_with_its_place_in_the_file(index, tmp_path):
    data = building()
    data["levels"]["G"]["lanes"][1][1] = index
    with pytest.raises(
        InputError, match=rf"line \d+: levels.G.lanes\[1\]\[1\] names vertex {index}"
    ):
        imported(data, tmp_path)


def test_a_door_goes_on_the_lanes_that_cross_it(tmp_path):
    data = building()
    ground = data["levels"]["G"]
    ground["vertices"] += [[50, -10, 0, ""], [50, 10, 0, ""], [50, 30, 0, ""]]
    ground["doors"] = [[4, 5, {"name": [1, "fire"]}], [5, 6, {"name": [1, "closet"]}]]
    site, notes = imported(data, tmp_path)
    assert site.doors == (Door("fire", "store", "lobby", 8.0),)
    assert "on no lane: 'closet'" in notes and "8 s for each of the doors: 'fire'" in notes


def test_mutex_groups_become_single_lanes(tmp_path):
    data = building()
    data["levels"]["G"]["lanes"][0][2]["mutex"] = [1, "hall"]
    data["levels"]["Roof"]["vertices"][2].append({"mutex": [1, "bay"]})
    site, notes = imported(data, tmp_path)
    narrow = {(each.origin, each.destination) for each in site.corridors if each.single_lane}
    assert narrow == {("store", "lobby"), ("landing", "ward")}
    assert "'hall', 'bay'" in notes and "can pass in every other corridor" in notes
