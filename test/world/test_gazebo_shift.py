"""Whole shifts with real Gazebo, real Nav2 and the dispatcher. They take minutes."""

import itertools
import math
import re

import pytest
from sensor_msgs.msg import BatteryState

from amr_dispatch.formats import read_hospital
from amr_dispatch.msg import Arrival
from amr_dispatch.world import Layout
from amr_dispatch.world.gazebo import HARMONIC
from amr_dispatch.world.sdf import world_sdf
from support.gazebo import launched, need_gazebo, position, seconds
from support.single_lanes import SCENES, write_scene
from support.worlds import CONFIG, Walls

LAUNCH_FILE = CONFIG.parent / "launch" / "gazebo.launch.py"
FILES = {"map": "map.yaml", "fleet": "fleet.yaml", "requests": "requests.csv"}
# More than robots close in on each other between two poses, so that no touch goes unseen.
MARGIN = 0.05


class Shift:
    """Runs until everything is delivered and all robots are home."""

    def __init__(self, site_folder, scratch):
        need_gazebo()
        from amr_dispatch.ros.agent.bringup import missing_packages

        if missing := missing_packages():
            pytest.skip(f"Nav2 is not installed: {', '.join(missing)}")
        files = {key: site_folder / name for key, name in FILES.items()}
        self.site, self.fleet, self.orders = read_hospital(*files.values())
        self.layout = Layout(self.site)
        robots = [robot.name for robot in self.fleet.robots]
        files["params_file"] = scratch / "params.yaml"
        files["params_file"].write_text("/**: {ros__parameters: {console.enabled: false}}")
        arguments = [f"{key}:={path}" for key, path in files.items()]
        with launched(LAUNCH_FILE, scratch, robots, *arguments) as self.world:
            self._reports = {r: self.world.record(Arrival, f"/{r}/arrival") for r in robots}
            self.world.until(lambda: any(self._reports.values()), "a robot to start", 240)
            self.world.until(self._is_over, "the end of the shift", 1200)

    def finished(self, robot, *actions):
        once = {each.number: each for each in list(self._reports[robot])}
        stops = [once[number] for number in sorted(once)]
        return [each for each in stops if each.event == "finished" and each.action in actions]

    def _delivered(self):
        stops = [stop for robot in self._reports for stop in self.finished(robot, "deliver")]
        return sorted(each.split("@")[0] for stop in stops for each in stop.requests)

    def _is_over(self):
        reports = [each for heard in self._reports.values() for each in list(heard)]
        assert [each.reason for each in reports if each.event == "failed"] == []
        work = [self.finished(robot, "deliver", "park") for robot in self._reports]
        at_home = all(stops[-1].action == "park" for stops in work if stops)
        return at_home and len(self._delivered()) >= len(self.orders)

    def check_deliveries(self):
        """Each is made once, by a robot that Gazebo shows to be there."""
        assert self._delivered() == sorted(order.id for order in self.orders)
        wanted_at = {order.id: self.site.places[order.place] for order in self.orders}
        for robot, track in self.world.tracks.items():
            assert self.finished(robot, "deliver"), f"{robot} did no work"
            for stop in self.finished(robot, "deliver"):
                place = wanted_at[stop.requests[0].split("@")[0]]
                _, truth = min((abs(seconds(t) - stop.stamp.sec + 1), position(t)) for t in track)
                spots = [self.layout.floors[place.floor].to_world(spot) for spot in place.spots]
                assert min(math.dist(truth, (spot.x, spot.y)) for spot in spots) < 0.5

    def clearances(self):
        """The least gaps between a robot and a wall, and between two robots."""
        radius = self.layout.dimensions.robot_radius
        walls = Walls(world_sdf(self.layout, self.fleet, HARMONIC))
        tracks = [{seconds(t): position(t) for t in each} for each in self.world.tracks.values()]
        to_wall = min(walls.distance(*at) for track in tracks for at in track.values()) - radius
        apart = min(
            math.dist(one[t], other[t]) - 2 * radius
            for one, other in itertools.combinations(tracks, 2)
            for t in one.keys() & other.keys()
        )
        print(
            f"{max(tracks[0]):.0f} s; at least {to_wall:.2f} m from a wall and {apart:.2f} m apart"
        )
        return to_wall, apart


def test_two_robots_deliver_and_charge_without_touching_anything(tmp_path):
    shift = Shift(CONFIG / "small_site", tmp_path)
    shift.check_deliveries()
    assert min(shift.clearances()) > MARGIN

    set_out = shift.finished("amr2", "load")[0].stamp.sec
    charging = [
        each.percentage
        for each in shift.world.batteries["amr2"]
        if each.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
        and seconds(each) < set_out
    ]
    assert charging[0] < 0.2, "it starts below its minimum"
    assert charging[-1] == pytest.approx(0.5, abs=0.05), "and charges to `resume`"


HEAD_ON = {
    "map.yaml": """
places:
  west: {x: 0, y: 0, spots: [{x: 0, y: 0}, {x: -1.5, y: 0}]}
  east: {x: 9, y: 0, spots: [{x: 9, y: 0, yaw: 3.14}, {x: 10.5, y: 0, yaw: 3.14}]}
corridors: [{from: west, to: east}]
""",
    "fleet.yaml": """
on_time: 0.95
shifts: [{name: day, start: "08:00", end: "09:00"}]
robot_types:
  west: {depot: west, capacity: 1, speed: 0.4, load_time: 25}
  east: {depot: east, capacity: 1, speed: 0.4, load_time: 25}
robots: [{name: amr1, type: west}, {name: amr2, type: east}]
""",
    "requests.csv": """id,place,weight,earliest,latest,type
1,east,1,08:00,08:02,west
2,west,1,08:00,08:02,east
""",
}


def test_robots_that_meet_head_on_pass_each_other(tmp_path):
    for name, text in HEAD_ON.items():
        (tmp_path / name).write_text(text)
    shift = Shift(tmp_path, tmp_path)
    shift.check_deliveries()
    to_wall, apart = shift.clearances()
    assert to_wall > MARGIN and MARGIN < apart < 1


@pytest.mark.parametrize("scene", SCENES)
def test_robots_take_turns_in_single_lanes(scene, tmp_path):
    write_scene(scene, tmp_path)
    shift = Shift(tmp_path, tmp_path)
    shift.check_deliveries()
    to_wall, apart = shift.clearances()
    assert to_wall > MARGIN / 2 and apart > MARGIN  # a wall stands still
    assert re.search(r"Waiting for .*: held by amr", shift.world.launch.output)
