import math

from amr_dispatch.robot.tasks import Drive
from support.foreign_maps import imported, nav_graph
from support.toy_robots import Building


def test_a_robot_keeps_an_open_rmf_lift_until_it_is_out_of_the_cabin(tmp_path):
    site, _ = imported(nav_graph(["G", "1"]), tmp_path)
    building = Building(site)
    robot = building.add("ward G")
    robot.start(Drive("ward 1"))
    building.run_until(lambda: robot.navigator.position.place == "A_1")
    building.run_until(lambda: "lift A" not in robot.holds)
    pose, cabin = robot.body.pose(), site.lifts[0].cabins["A_1"]
    assert math.hypot(pose.x - cabin.x, pose.y - cabin.y) > 2.5
    assert robot.finish().ok
