from dataclasses import MISSING, fields, replace
from pathlib import Path

import pytest
import yaml

from amr_dispatch.dispatch.snapshot import RobotView, Snapshot
from amr_dispatch.formats import read_hospital
from amr_dispatch.model.plan import Stop
from amr_dispatch.model.site import Closure, Pose
from amr_dispatch.model.timing import TimedStop
from support.consoles import queue_at_a_lane

pytest.importorskip("rclpy", reason="needs ROS 2")

from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from amr_dispatch.ros.dispatcher.markers import FRAME, build_markers

SITE, FLEET, _ = read_hospital()


def partly(kind, **given):
    """Fields that markers do not read are None."""
    return kind(**{each.name: None for each in fields(kind) if each.default is MISSING} | given)


def markers(*stops, site=SITE, closed=(), **changes):
    robot = partly(
        RobotView,
        name="amr1",
        type="drug",
        condition="ready",
        activity="idle",
        place="pharmacy",
        battery=41.6,
        cargo=(),
        stops=tuple(TimedStop(stop, *[None] * (len(TimedStop._fields) - 1)) for stop in stops),
    )
    snapshot = partly(Snapshot, closed=closed, robots=(replace(robot, **changes),))
    return drawn(site, FLEET, snapshot)


def drawn(site, fleet, snapshot):
    sent = serialize_message(build_markers(site, fleet, snapshot))
    heard = deserialize_message(sent, MarkerArray).markers
    by_key = {(marker.ns, marker.id): marker for marker in heard}
    assert len(by_key) == len(heard), "RViz refuses a repeated namespace and id"
    return by_key


def trip(ward):
    return Stop("load", "pharmacy", requests=(ward,)), Stop("deliver", ward, ward)


def test_the_graph_is_drawn_with_its_floors_stacked():
    found = markers()
    assert len(found["corridors", 0].points) == 2 * len(SITE.corridors)
    assert len({point.z for point in found["places", 0].points}) == len(SITE.floors)
    assert "ward_11" in {marker.text for marker in found.values()}
    assert found["closed", 0].action == found["routes", 0].action == Marker.DELETE


def test_a_robot_stands_at_its_pose_and_its_trouble_is_in_words():
    found = markers(pose=Pose(3, 4), floor="2", condition="silent")
    position = found["robots", 0].pose.position
    assert (position.x, position.y) == (3, 4)
    assert position.z > markers()["robots", 0].pose.position.z
    assert found["robot names", 0].text == "amr1\nsilent\n42%"


def test_a_route_shows_the_next_trip_and_avoids_a_closed_lift():
    def lifts_taken(found):
        points = found["routes", 0].points
        return [a.x for a, b in zip(points[::2], points[1::2], strict=True) if a.z != b.z]

    stops = (*trip("ward_11"), *trip("ward_46"))
    assert lifts_taken(markers(*stops)) == [-18, -18]
    found = markers(*stops, closed=(Closure("lift", "A"),))
    assert lifts_taken(found) == [18, 18]
    assert {point.x for point in found["closed", 0].points} == {-18}


def test_lanes_doors_holders_and_waits_are_drawn():
    backend, waiting, holder = queue_at_a_lane()
    site = backend.site
    found = drawn(site, backend.fleet, backend.snapshot())
    assert len(found["single lanes", 0].points) == 2 * sum(e.single_lane for e in site.corridors)
    assert (found["doors", 0].action, found["door names", 0].text) == (Marker.ADD, "ward")

    names = [each.name for each in backend.fleet.robots]
    body, other = (found["robots", names.index(each.name)] for each in (waiting, holder))
    held = found["held", 0], found["held", 1]
    assert all(len(each.colors) == len(each.points) > 0 for each in held)
    assert other.color in held[0].colors
    label = found["robot names", names.index(waiting.name)].text
    assert label.endswith(f"waits for {waiting.way.awaited}\nbehind {holder.name}")
    ends = [(each.x, each.y) for each in found["waits", 0].points]
    assert ends == [(each.pose.position.x, each.pose.position.y) for each in (body, other)]


def test_a_map_without_coordinates_draws_nothing():
    places = {name: replace(place, pose=None) for name, place in SITE.places.items()}
    found = markers(*trip("ward_11"), site=replace(SITE, places=places))
    assert {marker.action for marker in found.values()} == {Marker.DELETE}


def test_the_rviz_configuration_looks_at_these_markers():
    config = yaml.safe_load((Path(__file__).parents[2] / "config" / "hospital.rviz").read_text())
    manager = config["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == FRAME
    assert manager["Displays"][0]["Topic"]["Value"] == "dispatcher/markers"
