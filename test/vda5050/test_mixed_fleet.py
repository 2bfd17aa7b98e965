"""The ROS node runs one shift with vda-5050-lib's vehicles and a robot on ROS, in real time."""

import time
from itertools import groupby

import pytest
from rclpy.qos import QoSProfile, ReliabilityPolicy

from amr_dispatch import msg
from amr_dispatch.ros import convert, qos
from benchmarks.rig import Rig
from benchmarks.vehicle_rig import MISSING, VehicleRig
from support import stand_in_interfaces
from support.served import Api
from support.vehicle_shift import (
    MAP,
    NEAREST,
    NOTHING_TO_TUNE,
    in_the_lane,
    nearest_approach,
    trace,
    vehicle,
    write_files,
)

pytestmark = pytest.mark.skipif(bool(MISSING), reason=MISSING)


def add_building(ros):
    """Lift A and a door, on Open-RMF's topics. Gives the lift, and what the door is asked."""
    ros.environment |= stand_in_interfaces.provide()
    from rmf_door_msgs.msg import DoorRequest, DoorState

    from support.scripted_nav2 import ScriptedLift

    lift = ScriptedLift("/", "G", context=ros.node.context)
    ros.node.executor.add_node(lift)
    asked = ros.watch("/door_requests", DoorRequest, qos.RELIABLE)
    states = ros.node.create_publisher(DoorState, "/door_states", 10)

    def report():
        if asked:
            states.publish(DoorState(door_name="D", current_mode=asked[-1].requested_mode))

    ros.node.create_timer(0.1, report)
    return lift, asked


def watch_on_ros(ros, robot):
    """For each heartbeat: whether it is in the lane, its stamp, and when we heard it."""
    statuses = []

    def keep(status):
        inside = in_the_lane({"mapId": status.floor, "x": status.x, "y": status.y})
        statuses.append((inside, convert.from_time(status.stamp), time.time()))

    every_one = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
    ros.node.create_subscription(msg.RobotStatus, f"{robot}/status", keep, every_one)
    return statuses


def test_vehicles_and_a_robot_on_ros_share_a_lane_and_a_vehicle_calls_a_lift_and_a_door(tmp_path):
    requests = {"a": ("icu", "amr1"), "b": ("north", "amr2"), "c": ("south", "amr3")}
    write_files(tmp_path, {"amr1": "", "amr2": "", "amr3": None}, requests)
    (tmp_path / "map.yaml").write_text(MAP + "doors: [{name: D, from: hall, to: lobby, time: 1}]")
    files = {name: next(tmp_path.glob(f"{name}.*")) for name in ("map", "fleet", "requests")}
    with VehicleRig(tmp_path) as rig:
        rig.start_broker()
        rig.start_vehicles([vehicle("amr1"), vehicle("amr2")])
        with Rig(tmp_path, {**files, "use_sim_time": False, "broker": rig.address}) as ros:
            lift, door = add_building(ros)
            statuses = watch_on_ros(ros, "amr3")
            ros.start("sim_fleet", {"silence_timeout": 0.2})  # for a heartbeat every 50 ms
            own = {"handover": "timed", "lifts": "rmf", "doors": "rmf", "console.enabled": True}
            dispatcher = ros.start("dispatcher", {**NOTHING_TO_TUNE, **own, "console.port": 0})
            api = Api(dispatcher)
            wanted = dict.fromkeys(requests, "delivered")
            ros.wait_for(lambda: api.states() == wanted, "every delivery", 240)
            assert dispatcher.interrupt() == 0
        positions = trace(rig, "position")

    in_lane = [each for each in positions if in_the_lane(each["position"])]
    stays = [list(run) for inside, run in groupby(statuses, lambda each: each[0]) if inside]
    assert stays and {each["serial"] for each in in_lane} == {"amr1", "amr2"}
    for stay in stays:
        # On a busy machine a simulated robot's stamps run behind, and our hearing of them too.
        entered, left = stay[0][2], stay[-1][1]
        assert not [each for each in in_lane if entered < each["time"] / 1000 < left]
    assert nearest_approach(positions) > NEAREST
    assert {"G", "1"} <= {floor for _, floor in lift.requests}
    assert {each.requester_id for each in door} == {"/dispatcher/amr1"}
    assert "Traceback" not in dispatcher.output
