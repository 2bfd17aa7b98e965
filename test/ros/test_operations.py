"""Diagnostics, bad input and the planner's process, on the running dispatcher."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from amr_dispatch import msg, srv
from amr_dispatch.ros import qos
from support.scene import key


def planner_pid(scene, saying=""):
    values = scene.diagnosis("planner", saying).values
    return next(int(each.value) for each in values if each.key == "pid")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_diagnostics_name_silent_and_incompatible_topics_and_bad_telemetry(rig, stage):
    scene = stage(robots=("amr1",))
    scene.diagnosis("amr1", "ready, idle")
    assert scene.diagnosis("amr2", "amr2/status is silent").level == DiagnosticStatus.WARN

    careless = rig.node.create_publisher(msg.Arrival, "amr2/arrival", qos.NEWEST)
    status = scene.diagnosis("amr2", "/amr2/arrival: node rig has incompatible QoS")
    assert status.level == DiagnosticStatus.ERROR
    rig.node.destroy_publisher(careless)
    rig.node.create_publisher(String, "amr2/status", 1)
    scene.diagnosis("amr2", "uses the type std_msgs/msg/String; use amr_dispatch/msg/RobotStatus")

    robot = scene.robots["amr1"]
    robot.become("dancing")
    scene.diagnosis("amr1", "activity is 'dancing'")
    robot.become("idle")
    robot.battery = 87.0
    scene.diagnosis("amr1", "battery_scale")
    assert scene.call("replan", srv.Replan).accepted


def test_a_killed_planner_is_restarted_and_dies_with_the_dispatcher(rig, stage):
    scene = stage(repair_time=60)
    carrier, _ = scene.carrier_of("first")
    goal, first_pid = carrier.command, planner_pid(scene)

    # Stopped first, so that the search is sure to be under way when it dies.
    os.kill(first_pid, signal.SIGSTOP)
    assert scene.call("replan", srv.Replan).accepted
    scene.diagnosis("planner", "searching")
    assert scene.call("cancel_request", srv.CancelRequest, request="second").accepted
    os.kill(first_pid, signal.SIGKILL)

    rig.wait_for(lambda: "was killed by signal 9" in scene.dispatcher.output)
    assert carrier.command.id == goal.id
    assert carrier.work == [key("first")]
    second_pid = rig.wait_for(
        lambda: (pid := planner_pid(scene, "restarts=1")) != first_pid and pid
    )
    assert is_running(second_pid)

    scene.dispatcher.kill()
    rig.wait_for(lambda: not is_running(second_pid), "the planner to die")


@pytest.mark.parametrize(
    ("node", "parameters", "words"),
    [
        ("dispatcher", {"map": "nowhere.yaml"}, "nowhere.yaml"),
        ("dispatcher", {"search_time": -1}, "search_time is -1.0; give 0.01 to 600"),
        ("dispatcher", {"learn": "perhaps"}, "learn is 'perhaps'; give true or false"),
        ("dispatcher", {"battery_scale.amr1": 50}, "amr1 is 50.0; give 1 or 100"),
        ("dispatcher", {"journal": "map.yaml"}, "journal is damaged"),
        ("sim_fleet", {"start_time": "dawn"}, "start_time is 'dawn'"),
        ("sim_fleet", {"faults": "amr7@08:30"}, "parameter faults: there is no robot 'amr7'"),
    ],
)
def test_bad_input_is_a_clean_refusal(rig, node, parameters, words):
    program = rig.start(node, parameters)
    assert program.wait(120) == 2
    assert words in program.output


def data_ports(pid, domain):
    """The UDP ports on which a process takes user data: RTPS gives each participant an odd one."""
    held = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):  # closed meanwhile
            held.add(os.readlink(descriptor))
    sockets = [line.split() for line in Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:]]
    ports = {
        int(each[1].partition(":")[2], 16) for each in sockets if f"socket:[{each[9]}]" in held
    }
    return ports.intersection(range(7411 + 250 * domain, 7511 + 250 * domain, 2))


def test_on_the_wall_clock_there_is_a_journal_and_a_second_dispatcher_is_refused(rig):
    first = rig.start("dispatcher", {"use_sim_time": False})
    rig.wait_for(lambda: rig.call("dispatcher/hold_fleet", srv.HoldFleet.Request()).accepted)
    assert (rig.folder / "ros_home/amr_dispatch/journal.sqlite").is_file()

    second = rig.start("dispatcher", {"use_sim_time": False})
    assert second.wait(120) == 2
    assert "another dispatcher has this journal" in second.output

    # A port in shared memory would outlive the kill, and swallow what neighbours go on sending.
    [own_port] = data_ports(first.pid, int(rig.environment["ROS_DOMAIN_ID"]))
    assert f"fastrtps_port{own_port}" not in Path(f"/proc/{first.pid}/maps").read_text()
    first.kill()
    rig.start("dispatcher", {"use_sim_time": False})
    goals = rig.watch("amr1/trip", msg.TripGoal)
    assert rig.wait_for(lambda: goals)[-1].hold
