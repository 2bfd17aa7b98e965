"""Real Nav2 on its loopback simulator. These take minutes, and skip without it."""

import math
from contextlib import closing
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2")

from sensor_msgs.msg import BatteryState

from amr_dispatch import msg, srv
from amr_dispatch.formats import read_map
from amr_dispatch.journal.store import JournalReader
from amr_dispatch.ros import qos
from amr_dispatch.world import write_maps
from benchmarks.rig import Rig
from support.real_nav2 import need_nav2

ROOT = Path(__file__).parents[2]
SITE = ROOT / "config" / "small_site"
ROBOTS = ("amr1", "amr2")
DOCKING = """
/**:
  ros__parameters:
    use_sim_time: true
    console.enabled: false
    search_time: 1.0
    bond_heartbeat_period: 0.0
/**/docking_manager:
  ros__parameters: {autostart: true, bond_timeout: 0.0, node_names: [docking_server]}
/**/docking_server:
  ros__parameters:
    controller_frequency: 10.0
    controller.use_collision_detection: false
    dock_plugins: [plug]
    plug:
      plugin: opennav_docking::SimpleChargingDock
      docking_threshold: 0.15
      use_external_detection_pose: false
      use_battery_status: false
"""


def write_site_with_an_annex(folder):
    """The dispatcher's map has the annex, and the robots' maps do not."""
    write_maps(read_map(SITE / "map.yaml"), folder)
    site = yaml.safe_load((SITE / "map.yaml").read_text())
    site["places"]["annex"] = {"floor": "G", "x": 0, "y": 12}
    site["corridors"].append({"from": "lab", "to": "annex"})
    (folder / "map.yaml").write_text(yaml.safe_dump(site))
    requests = (SITE / "requests.csv").read_text() + "9,annex,1,08:00,08:20\n"
    (folder / "requests.csv").write_text(requests)
    parameters = {
        "journal": str(folder / "journal.sqlite"),
        "console.enabled": False,
        "search_time": 1.0,
        "attempts": 1,
    }
    (folder / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    names = {
        "map": "map.yaml",
        "requests": "requests.csv",
        "params_file": "params.yaml",
        "maps": "",
    }
    return {argument: folder / name for argument, name in names.items()}


def test_two_robots_complete_a_shift(tmp_path):
    need_nav2("nav2_loopback_sim")
    arguments = write_site_with_an_annex(tmp_path)
    with Rig(tmp_path) as rig:
        statuses = {r: rig.watch(f"/{r}/status", msg.RobotStatus, qos.RELIABLE) for r in ROBOTS}
        arrivals = {r: rig.watch(f"/{r}/arrival", msg.Arrival, qos.RELIABLE) for r in ROBOTS}
        readings = rig.watch("/amr2/battery_state", BatteryState, qos.NEWEST)
        given = (f"{name}:={value}" for name, value in arguments.items())
        launch = rig.run("ros2", "launch", "amr_dispatch", "loopback.launch.py", *given)

        def until(condition, what):
            rig.wait_for(lambda: launch.poll() is not None or condition(), what, 1200)
            assert launch.poll() is None, launch.output

        def latest():
            return [heard[-1] for heard in statuses.values() if heard]

        def reports(event, action):
            heard = (each for robot in ROBOTS for each in arrivals[robot])
            return [each for each in heard if (each.event, each.action) == (event, action)]

        def delivered():
            return [key for each in reports("finished", "deliver") for key in each.requests]

        def is_home(status):
            return (status.place, status.activity) == ("pharmacy", "idle") and not status.cargo

        until(lambda: any(s.cargo and s.activity == "driving" for s in latest()), "a trip")
        assert rig.call("/dispatcher/replan", srv.Replan.Request(reason="in mid-trip")).accepted
        until(lambda: len(delivered()) >= 8, "eight deliveries")
        until(lambda: reports("failed", "deliver"), "the annex to fail")
        cancellation = srv.CancelRequest.Request(request="9")  # or it is tried until its deadline
        assert rig.call("/dispatcher/cancel_request", cancellation).accepted
        until(lambda: all(map(is_home, latest())), "both robots to be home and empty")

    assert sorted(key.partition("@")[0] for key in delivered()) == list("12345678")
    assert all(any(each.action == "deliver" for each in arrivals[robot]) for robot in ROBOTS)
    assert {each.floor for robot in ROBOTS for each in statuses[robot]} == {"G", "1"}
    assert any(each.activity == "charging" for each in statuses["amr2"])
    assert max(each.percentage for each in readings) > readings[0].percentage + 0.2
    [failure] = reports("failed", "deliver")
    assert failure.place == "annex"
    assert "the goal is outside the robot's map (Nav2 code 204)" in failure.reason

    places = read_map(arguments["map"]).places
    for status in (each for robot in ROBOTS for each in statuses[robot]):
        if status.activity == "handover":
            spots = places[status.place].spots
            assert min(math.hypot(status.x - at.x, status.y - at.y) for at in spots) <= 0.5
    with closing(JournalReader(tmp_path / "journal.sqlite")) as journal:
        states = {each.id: each.state for each in journal.requests()}
        assert any("in mid-trip" in entry.text for entry in journal.history())
    assert states.pop("9") == "returned"
    assert set(states.values()) == {"delivered"}
    assert "Traceback" not in launch.output


def test_a_robot_charges_through_the_docking_server(tmp_path):
    need_nav2("nav2_loopback_sim", "opennav_docking")
    fleet = yaml.safe_load((SITE / "fleet.yaml").read_text())
    fleet["robots"] = [{"name": "amr1", "type": "courier", "battery": 10}]
    files = {
        "fleet": yaml.safe_dump(fleet),
        "requests": "id,place,weight,earliest,latest\n1,lobby_g,1,08:00,08:30\n",
        "params_file": DOCKING,
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    options = ["--ros-args", "--params-file", str(tmp_path / "params_file"), "-r", "__ns:=/amr1"]
    with Rig(tmp_path) as rig:
        arrivals = rig.watch("/amr1/arrival", msg.Arrival, qos.RELIABLE)
        readings = rig.watch("/amr1/battery_state", BatteryState, qos.NEWEST)
        own_tf = ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
        server = rig.run("ros2", "run", "opennav_docking", "opennav_docking", *options, *own_tf)
        manager = ["nav2_lifecycle_manager", "lifecycle_manager"]
        rig.run("ros2", "run", *manager, *options, "-r", "__node:=docking_manager")
        given = (f"{name}:={tmp_path / name}" for name in files)
        rig.run("ros2", "launch", "amr_dispatch", "loopback.launch.py", *given)

        def events():
            return [(each.event, each.action) for each in arrivals]

        rig.wait_for(lambda: ("finished", "deliver") in events(), "the delivery", 300)

    assert all(event != "failed" for event, _ in events())
    assert max(reading.percentage for reading in readings) >= 0.45
    assert "Robot is charging!" in server.output
    assert "Robot has undocked!" in server.output
