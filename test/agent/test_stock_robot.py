"""The ten-minute guide, read from docs/robots.md and carried out on a robot with stock Nav2.

It has nav2_bringup's parameters, the stock behaviour tree, AMCL, drifting odometry and a laser.
This takes minutes, and skips without Nav2.
"""

import math
import re
import shutil
import textwrap
import time
from contextlib import closing
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy", reason="needs ROS 2")

from amr_dispatch import msg
from amr_dispatch.formats import read_map
from amr_dispatch.journal.store import JournalReader
from amr_dispatch.model.geometry import carried, distance
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.localiser import Localiser
from amr_dispatch.ros.agent.settings import Nav2Names
from amr_dispatch.world import Layout, write_maps
from benchmarks.rig import Rig
from support import real_nav2, stand_in_interfaces

MANUAL = (Path(__file__).parents[2] / "docs" / "robots.md").read_text()
GUIDE = MANUAL.partition("## Connect your robot in ten minutes")[2].partition("\n### ")[0]
BLOCKS = [textwrap.dedent(each) for each in re.findall(r"```\w+\n(.*?) *```", GUIDE, re.DOTALL)]
# The building as it really is. The first floor's frame is turned and shifted.
BUILDING = """
floors: [G, 1]
places:
  pharmacy: {floor: G, x: 0, y: 0, spots: [{x: -0.5, y: 1.3}]}
  lobby_g: {floor: G, x: 6, y: 0}
  lobby_1: {floor: 1, x: 20, y: 10, yaw: 3.14}
  ward: {floor: 1, x: 15, y: 10, yaw: 3.14}
corridors: [{from: pharmacy, to: lobby_g}, {from: lobby_1, to: ward}]
lifts:
  - name: A
    stops: [lobby_g, lobby_1]
    cabins: {lobby_g: {x: 8.5, y: 0}, lobby_1: {x: 20, y: 12.5, yaw: 1.5708}}
chargers: [{place: pharmacy, docks: [{x: -1.5, y: -1.3, yaw: 3.14}]}]
"""


def commands(block):
    lines = block.replace("\\\n", "").splitlines()
    return [line.partition("  #")[0].strip() for line in lines]


class Ward:
    """The robot, the lift, and the person who follows the guide."""

    def __init__(self, rig):
        from support.laser_robots import Building
        from support.scripted_nav2 import ScriptedLift

        self.rig = rig
        (rig.folder / "building.yaml").write_text(BUILDING)
        site = self.site = read_map(rig.folder / "building.yaml")
        self.maps = {}
        for floor, path in write_maps(site, rig.folder / "maps").items():
            name = "ground.yaml" if floor == "G" else "first.yaml"
            self.maps[floor] = shutil.copy(path, path.with_name(name))
        areas = {name: floor.area for name, floor in Layout(site).floors.items()}
        # Pillars that the maps do not show.
        areas["G"] -= shapely.box(2.8, 0.9, 3.2, 1.3)
        areas["1"] -= shapely.box(17, 8.7, 17.4, 9.1)
        self.dock = site.chargers[0].docks[0]
        self.cabins = dict(zip(areas, site.lifts[0].cabins.values(), strict=True))
        building = Building(rig.node, areas, [("G", self.dock)])
        self.robot = building.add("amr1", "", "G", site.places["pharmacy"].pose, battery=0.15)
        self.rviz = Localiser(rig.node, Nav2Names())
        self.lift = ScriptedLift("/", "G", context=rig.node.context)
        rig.node.executor.add_node(self.lift)
        self.rides = 0
        rig.node.create_timer(0.1, self._carry_in_lift)
        rig.environment["TZ"] = real_nav2.zone_of_morning()

    def start_localisation(self):
        self.parameters = real_nav2.stock_parameters(self.maps["G"])
        servers = real_nav2.LOCALISATION
        self.localisation = real_nav2.start_servers(self.rig, servers, self.parameters, "locate")

    def start_navigation(self):
        real_nav2.start_servers(self.rig, real_nav2.NAVIGATION, self.parameters, "navigate")

    def put(self, floor, pose):
        """Stands in for driving there by hand."""
        self.robot.carry(floor, pose)
        self.set_pose(pose)

    def set_pose(self, pose):
        def agrees():
            self.rviz.set(pose)
            time.sleep(0.5)
            return distance(self.rviz.reported, pose) < 0.2

        self.rig.wait_for(agrees, "AMCL to take the pose")

    def local(self, text):
        return text.replace("/opt/maps", str(self.rig.folder / "maps"))

    def start(self, command):
        return self.rig.run("bash", "-c", f"exec {self.local(command)}")

    def run(self, command):
        program = self.start(command)
        assert program.wait(120) == 0, program.output
        return program.output

    def _carry_in_lift(self):
        floor, robot = self.lift.floor, self.robot
        if self.lift.moving and robot.floor != floor:
            cabin = self.cabins[robot.floor]
            if distance(robot.pose, cabin) < 0.7:
                robot.carry(floor, carried(robot.pose, cabin, self.cabins[floor]))
                self.rides += 1


def record_the_map(ward, downstairs, upstairs):
    places, cabins = ward.site.places, ward.cabins
    pharmacy = places["pharmacy"]
    ground = [pharmacy.pose, pharmacy.spots[0], ward.dock, places["lobby_g"].pose, cabins["G"]]
    for pose, command in zip(ground, commands(downstairs), strict=True):
        ward.put("G", pose)
        ward.run(command)
    load_map, *rest = commands(upstairs)
    assert "result=0" in ward.run(load_map)
    first = [cabins["1"], places["lobby_1"].pose, places["ward"].pose]
    for pose, command in zip(first, rest, strict=True):
        ward.put("1", pose)
        output = ward.run(command)
    assert "not complete" not in output
    ward.run(load_map.replace("first", "ground"))
    ward.put("G", pharmacy.spots[0])


def test_a_stock_robot_completes_the_guide_and_outlives_a_restart_upstairs(tmp_path):
    real_nav2.need_nav2(*real_nav2.STOCK_PACKAGES)
    downstairs, upstairs, fleet, requests, params, checks, launching, confirming = BLOCKS
    with Rig(tmp_path) as rig:
        rig.environment |= stand_in_interfaces.provide()
        ward = Ward(rig)
        robot = ward.robot
        ward.start_localisation()
        record_the_map(ward, downstairs, upstairs)
        ward.start_navigation()
        files = {"fleet.yaml": fleet, "requests.csv": requests, "params.yaml": params}
        for name, text in files.items():
            (tmp_path / name).write_text(ward.local(text))
        _, battery = map(ward.run, commands(checks))
        ward.run("ros2 daemon stop")  # `ros2 topic echo` started it, and it would outlive the test
        assert re.search(r"^0\.\d", battery, re.MULTILINE)
        robot.battery = 0.15  # it charged while its dock was recorded

        statuses = rig.watch("/amr1/status", msg.RobotStatus, qos.RELIABLE)
        arrivals = rig.watch("/amr1/arrival", msg.Arrival, qos.RELIABLE)
        launch = ward.start(*commands(launching))

        def until(activity, place):
            def is_there():
                assert launch.poll() is None, launch.output
                return statuses and (statuses[-1].activity, statuses[-1].place) == (activity, place)

            rig.wait_for(is_there, f"{activity} at {place}", 400)

        until("charging", "pharmacy")
        until("handover", "pharmacy")
        assert robot.battery >= 0.3
        assert distance(robot.pose, ward.site.places["pharmacy"].spots[0]) < 0.6
        assert "accepted=True" in ward.run(*commands(confirming))
        until("handover", "ward")
        assert robot.floor == "1"
        assert distance(robot.pose, ward.site.places["ward"].pose) < 0.6

        for program in reversed(ward.localisation):
            program.end()
        ward.start_localisation()
        rig.wait_for(lambda: "putting it back on floor 1" in launch.output, "the floor's map")
        assert "accepted=True" in ward.run(*commands(confirming))
        rig.wait_for(lambda: ward.rides == 2, "the ride down", 400)
        rig.wait_for(lambda: math.hypot(robot.pose.x, robot.pose.y) < 2, "the way home", 400)

    assert "Ready at pharmacy, carrying nothing" in launch.output
    assert "Traceback" not in launch.output
    assert [each.reason for each in arrivals if each.event == "failed"] == []
    assert (robot.bumps, ward.lift.lapses) == (0, 0)
    [journal] = (tmp_path / "ros_home").rglob("*.sqlite")
    with closing(JournalReader(journal)) as reader:
        [done] = [each for each in reader.requests() if each.state == "delivered"]
    assert (done.id, done.recipient) == ("first", "badge 4711")
