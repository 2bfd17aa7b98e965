"""Traffic under real Nav2, with lasers and AMCL. These take minutes, and skip without it."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from amr_dispatch import msg
from amr_dispatch.formats import config_folder, read_hospital
from amr_dispatch.model.geometry import distance
from amr_dispatch.ros import qos
from amr_dispatch.world import Dimensions, Layout, write_maps
from benchmarks.rig import Rig
from support import real_nav2
from support.single_lanes import NORTHERN_LIMIT, write_scene

SERVERS = real_nav2.LOCALISATION | {
    name: real_nav2.NAVIGATION[name]
    for name in ("planner_server", "controller_server", "bt_navigator")
}


def start_nav2(rig, robot, occupancy_map, pose):
    """With the settings of config/nav2, but in real time."""
    folder = config_folder() / "nav2"
    settings = {
        "use_sim_time": False,
        "yaml_filename": str(occupancy_map),
        "default_nav_to_pose_bt_xml": str(folder / "navigate.xml"),
        "set_initial_pose": True,
        "initial_pose": {"x": pose.x, "y": pose.y, "yaw": pose.yaw},
    }
    beneath = [folder / "params.yaml", folder / "laser.yaml"]
    parameters = {"/**": {"ros__parameters": settings}}
    real_nav2.start_servers(rig, SERVERS, parameters, "lifecycle_manager", robot, beneath)


@pytest.mark.parametrize(("scene", "width"), [("head_on", 1.0), ("junction", 1.2)])
def test_robots_that_must_cross_all_deliver_and_come_home(scene, width, tmp_path):
    real_nav2.need_nav2(*SERVERS.values())
    from support.laser_robots import Building

    files = write_scene(scene, tmp_path)
    site, fleet, orders = read_hospital(*files.values())
    layout = Layout(site, Dimensions(lane_width=width))
    maps = write_maps(site, tmp_path, layout.dimensions)
    parameters = {**files, "use_sim_time": False, "handover": "timed", "search_time": 1.0}
    with Rig(tmp_path, parameters) as rig:
        rig.environment["TZ"] = real_nav2.zone_of_morning()
        areas = {name: floor.area for name, floor in layout.floors.items()}
        building = Building(rig.node, areas, radius=layout.dimensions.robot_radius)
        arrivals, agents = {}, []
        for name, (floor, pose) in layout.starts(fleet).items():
            building.add(name, f"/{name}", floor, pose, battery=None)
            start_nav2(rig, name, maps[floor], pose)
            arrivals[name] = rig.watch(f"/{name}/arrival", msg.Arrival, qos.RELIABLE)
            own = {"robot": name, "nav2_namespace": f"/{name}", "dispatcher_namespace": "/"}
            agents.append(rig.start("robot_agent", own))
        rig.wait_for(lambda: all("Ready at" in each.output for each in agents), "the agents")
        rig.start("dispatcher")

        def has_finished(name, action):
            events = {each.event for heard in arrivals.values() for each in list(heard)}
            assert "failed" not in events, "\n".join(each.output for each in agents)
            reports = [(each.event, each.action) for each in arrivals[name]]
            return ("finished", action) in reports

        def is_near_a_spot(name, place):
            pose = building.robots[name].pose
            return min(distance(pose, spot) for spot in site.places[place].spots) < 0.6

        def is_home(name):
            return has_finished(name, "park") and is_near_a_spot(name, fleet.type_of(name).depot)

        rig.wait_for(lambda: all(map(is_home, arrivals)), "all to be home", 600)

    for (name, robot), order in zip(building.robots.items(), orders, strict=True):
        assert has_finished(name, "deliver")
        [track] = robot.track.values()
        spots = site.places[order.place].spots
        assert min(distance(pose, spot) for _, pose, _ in track for spot in spots) < 0.6
        assert robot.bumps == 0
        if name == "amr3":
            in_the_north = [speed for _, pose, speed in track if 1.5 < pose.y < 2.5]
            assert max(in_the_north) == pytest.approx(NORTHERN_LIMIT, abs=0.01)
            assert max(speed for _, _, speed in track) > NORTHERN_LIMIT + 0.1
    assert any("held by amr" in each.output for each in agents)
    print(f"at least {building.least_gap:.2f} m apart")
    assert building.least_gap > 0.2
