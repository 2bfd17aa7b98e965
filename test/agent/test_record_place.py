"""`record_place` beside a scripted localiser. test_stock_robot.py runs it as the guide does."""

import subprocess

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from amr_dispatch.formats import dump_map, read_map, read_yaml
from amr_dispatch.formats.yaml_tree import dump_yaml
from amr_dispatch.model.site import Pose
from amr_dispatch.ros.agent.record_place import parser, record
from amr_dispatch.server.parameters import CannotStart
from benchmarks.rig import executable


def recorded(site, *commands):
    for x, command in enumerate(commands):
        record(site, parser().parse_args(command.split()), Pose(3.0 * x, 0.004, 1.5708))
    return site


def test_a_map_of_two_floors_is_recorded_and_can_be_added_to(tmp_path):
    path = tmp_path / "map.yaml"
    ground = [
        "store --floor G",
        "store --spot",
        "store --dock",
        "store --dock",
        "hall --from store",
    ]
    upstairs = ["hall --cabin A", "top --cabin A", "top --floor 1"]
    path.write_text(dump_yaml(recorded({}, *ground, *upstairs)))
    path.write_text(dump_map(read_map(path)))
    path.write_text(dump_yaml(recorded(read_yaml(path), "ward --from top", "hall --from store")))
    site = read_map(path)
    assert list(site.floors) == ["G", "1"]
    assert site.places["store"].spots == (Pose(3, 0, 1.57),)
    assert (site.places["ward"].floor, site.places["hall"].pose.x) == ("1", 3)
    assert (site.chargers[0].plugs, len(site.corridors)) == (2, 2)
    assert site.lifts[0].cabins == {"hall": Pose(15, 0, 1.57), "top": Pose(18, 0, 1.57)}


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("ward", "give --floor"),
        ("stoer --spot", "'store'"),
        ("ward --from nowhere", "no place 'nowhere'"),
        ("store --from store", "another place"),
        ("store --dock --floor 2", "for a place itself"),
    ],
)
def test_what_cannot_be_recorded_is_refused_in_words(command, complaint):
    with pytest.raises(CannotStart, match=complaint):
        recorded({}, "store --floor 0", command)


def test_the_program_records_the_pose_of_now_and_loses_no_comment(graph, scripted, tmp_path):
    def run(*options):
        command = [executable("record_place"), "ward", "--floor", "0", *options]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as program:
            graph.spin_until(lambda: program.poll() is not None)
            return program.returncode, program.stderr.read()

    nav2 = graph.add(scripted.ScriptedNav2(graph.namespace, 4.2, 1))
    nav2.localise(4, 1)
    before = "places: {store: {floor: 0, x: 0, y: 0}}  # by the door\n"
    (tmp_path / "map.yaml").write_text(before)
    status, errors = run("--timeout", "0.2")
    assert (status, (tmp_path / "map.yaml").read_text()) == (2, before)
    assert "no pose came on /amcl_pose" in errors
    assert run("--from", "store", "--nav2-namespace", graph.namespace, "--timeout", "50")[0] == 0
    assert read_map(tmp_path / "map.yaml").places["ward"].pose == Pose(4.2, 1)
    assert (tmp_path / "map.yaml.bak").read_text() == before
