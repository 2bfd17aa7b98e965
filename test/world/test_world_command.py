from xml.etree import ElementTree

import pytest

from amr_dispatch.cli.main import main
from amr_dispatch.model.site import Pose
from support.worlds import CONFIG, Occupancy

SITE = CONFIG / "small_site"


def test_it_writes_a_map_a_floor_and_a_world_for_each_gazebo(tmp_path, capsys):
    files = ["--map", str(SITE / "map.yaml"), "--fleet", str(SITE / "fleet.yaml")]
    assert main(["world", *files, "--output", str(tmp_path), "--lidar"]) == 0
    assert f"floor G: {tmp_path / 'floor_G.yaml'}" in capsys.readouterr().out
    ground, upper = Occupancy(tmp_path / "floor_G.yaml"), Occupancy(tmp_path / "floor_1.yaml")
    assert not ground.free[ground.cell(Pose(2.5, 2))]  # the middle of the loop
    assert ground.free[ground.cell(Pose(2.5, 4))] and not upper.free[upper.cell(Pose(2, 4))]
    for name, prefix in (("harmonic", "gz-sim-"), ("fortress", "ignition-gazebo-")):
        world = ElementTree.parse(tmp_path / f"{name}.sdf").find("world")
        assert all(each.get("filename").startswith(prefix) for each in world.iter("plugin"))
        assert world.find("model[@name='amr2']/link/sensor[@type='gpu_lidar']") is not None
        assert sum(each.get("name").startswith("charger") for each in world.iter("model")) == 2


def test_a_map_alone_gives_a_world_without_robots_or_sensors(tmp_path):
    assert main(["world", "--map", str(SITE / "map.yaml"), "--output", str(tmp_path)]) == 0
    text = (tmp_path / "harmonic.sdf").read_text()
    assert "wall_0" in text and "DiffDrive" not in text and "Sensors" not in text


TWO_PLACES = "places: {a: {x: 0, y: 0}, b: {x: 9000, y: 9000}}\ncorridors: [{from: a, to: b}]"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("places: {a: {x: 0, y: 0}, b: {}}", [], "no coordinates for 'b'"),
        (TWO_PLACES, [], "coordinates are in metres"),
        (TWO_PLACES, ["--corridor-width", "0.5"], "Give 0.8 to 50"),
        (TWO_PLACES, ["--lane-width", "3"], "single lanes' width is 3 m"),
        (TWO_PLACES, ["--robot-radius", "25"], "radius is 25 m"),
        ("places: {a: {x: 0, y: 0}}", ["--output", "map.yaml"], "cannot be written"),
    ],
)
def test_bad_input_is_explained_and_nothing_is_written(
    text, options, message, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.yaml").write_text(text)
    assert main(["world", "--map", "map.yaml", *options]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["map.yaml"]
