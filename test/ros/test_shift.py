"""Whole shifts: the dispatcher and the simulated fleet as processes, over real DDS."""

import os
import re
import shutil
import signal

import pytest
from rosgraph_msgs.msg import Clock

from amr_dispatch import msg, srv
from amr_dispatch.journal.store import JournalReader
from amr_dispatch.ros import qos
from benchmarks.crashes import crash_repeatedly
from benchmarks.rig import executable
from support.scene import key

needs_ros2 = pytest.mark.skipif(
    shutil.which("ros2") is None, reason="needs ROS 2's own ros2 command and launch system"
)


def files_of(rig, form):
    return [form.format(name, rig.parameters[name]) for name in ("map", "fleet", "requests")]


def test_the_demo_delivers_the_bundled_shift(rig):
    demo = rig.run(executable("demo"), "--speed", "2000")
    assert demo.wait(900) == 0
    *_, figures, last = demo.output.splitlines()
    on_time = int(last.removeprefix("delivered 64 of 64, ").removesuffix(" on time"))
    assert on_time >= 0.95 * 64
    _, charges, battery = (int(each.split()[-1].rstrip("%")) for each in figures.split(", "))
    assert charges >= 1
    assert battery >= 15
    assert "console at http://127.0.0.1:" in demo.output
    assert "silent" not in demo.output


def test_the_demo_ends_quietly_on_ctrl_c(rig):
    demo = rig.run(executable("demo"), "--speed", "1", "--stay", *files_of(rig, "--{}={}"))
    rig.wait_for(lambda: "0 of 2 delivered" in demo.output)
    assert demo.interrupt() == 130
    assert demo.output.splitlines()[-1] == "delivered 0 of 2, 0 on time"


def test_a_frozen_dispatcher_slows_the_clock_and_injected_faults_reach_it(rig):
    rig.parameters |= {"speed": 1000, "faults": "lift:A@08:20+5,radio:amr2@08:30+5"}
    clock = rig.watch("/clock", Clock, qos.NEWEST)
    dispatcher = rig.start("dispatcher")
    rig.start("sim_fleet")
    rig.wait_for(lambda: clock and clock[-1].clock.sec > 300)

    os.kill(dispatcher.pid, signal.SIGSTOP)
    frozen = len(clock)
    rig.wait_for(lambda: len(clock) > frozen + 120)
    # At full speed, each step would be 4 s.
    assert clock[frozen + 120].clock.sec - clock[frozen + 20].clock.sec < 30
    os.kill(dispatcher.pid, signal.SIGCONT)

    rig.wait_for(lambda: clock[-1].clock.sec > 2400)
    assert re.search(r"08:2\S+ lift A is closed.* lift A is open", dispatcher.output, re.DOTALL)
    silences = [line for line in dispatcher.output.splitlines() if " is silent" in line]
    assert silences
    assert all("amr2" in line and " 08:3" in line for line in silences)


def test_acknowledged_requests_survive_kill_9_and_the_shift_completes(tmp_path):
    outcome = crash_repeatedly(tmp_path, crashes=4, seed=1)
    assert outcome.acknowledged >= 2
    assert outcome.kills_with_cargo_aboard >= 1
    assert outcome.faults == []


def test_a_simulated_run_with_a_journal_resumes_with_its_cargo_and_confirms_it(rig):
    journal = rig.folder / "journal.sqlite"
    rig.parameters |= {"journal": journal, "speed": 20, "wait_for_confirmation": True}
    statuses = [
        rig.watch(f"{name}/status", msg.RobotStatus, qos.NEWEST) for name in ("amr1", "amr2")
    ]

    def confirm(request):
        asked = srv.ConfirmHandover.Request(request=request, recipient="the nurse")
        return any(rig.call(f"{r}/confirm_handover", asked).accepted for r in ("amr1", "amr2"))

    def custody():
        reader = JournalReader(journal)
        found = next(each for each in reader.requests() if each.key == key("first"))
        reader.close()
        return found

    nodes = rig.start("dispatcher"), rig.start("sim_fleet")
    rig.wait_for(lambda: confirm("first"), "the loading")
    rig.wait_for(lambda: any(heard and heard[-1].cargo for heard in statuses))
    assert [each.interrupt() for each in nodes] == [0, 0]

    rig.start("dispatcher")
    rig.start("sim_fleet", {"speed": 100})
    rig.wait_for(lambda: confirm("first"), "the handover")
    rig.wait_for(lambda: custody().state == "delivered")
    assert (custody().recipient, custody().confirmed) == ("the nurse", True)


@needs_ros2
def test_ros2_launch_runs_it_and_ros2_service_call_replans(rig):
    launch = rig.run("ros2", "launch", "amr_dispatch", "hospital.launch.py")
    plans = rig.watch("dispatcher/plan", msg.Plan)
    rig.wait_for(lambda: plans, "the first plan")
    assert sum(stop.action == "deliver" for stop in plans[0].stops) == 64

    call = rig.run("ros2", "service", "call", "/dispatcher/replan", "amr_dispatch/srv/Replan")
    assert call.wait(120) == 0
    assert "accepted=True" in call.output
    rig.wait_for(lambda: len(plans) > 1, "a second plan")

    assert launch.interrupt() == 0
    assert launch.output.count("process has finished cleanly") == 2


@needs_ros2
def test_ros2_launch_passes_its_arguments_on_and_ends_on_a_refusal(rig):
    start = ["ros2", "launch", "amr_dispatch", "hospital.launch.py", *files_of(rig, "{}:={}")]
    params = rig.folder / "params.yaml"
    params.write_text("/**: {ros__parameters: {search_time: 0.1, console.enabled: false}}")
    more = ["namespace:=north", "start_time:=10:30", "speed:=50", f"params_file:={params}"]
    launch = rig.run(*start, *more)
    plans = rig.watch("north/dispatcher/plan", msg.Plan)
    rig.wait_for(lambda: plans and "shift late starts" in plans[0].reason)
    launch.interrupt()
    assert "console at" not in launch.output

    refused = rig.run(*start, "robots:=none", "map:=nowhere.yaml")
    refused.wait(120)
    assert "error: nowhere.yaml" in refused.output


@needs_ros2
@pytest.mark.parametrize("robots", ["sim", "nav2", "none"])
def test_ros2_launch_fails_on_a_refused_map(rig, robots):
    start = ["ros2", "launch", "amr_dispatch", "hospital.launch.py", f"robots:={robots}"]
    refused = rig.run(*start, "map:=nowhere.yaml")
    assert refused.wait(120) != 0
    assert "nowhere.yaml" in refused.output


@needs_ros2
def test_ros2_launch_starts_an_agent_a_robot_and_restarts_a_killed_dispatcher(rig):
    start = ["ros2", "launch", "amr_dispatch", "hospital.launch.py", *files_of(rig, "{}:={}")]
    launch = rig.run(*start, "robots:=nav2")
    rig.wait_for(lambda: rig.call("dispatcher/hold_fleet", srv.HoldFleet.Request()).accepted)
    assert len(re.findall(r"robot_agent-\d+\]: process started", launch.output)) == 2

    os.kill(
        int(re.search(r"dispatcher-1\]: process started with pid \[(\d+)", launch.output)[1]), 9
    )

    rig.wait_for(lambda: launch.output.count("journal at") == 2, "a second dispatcher")
    goals = rig.watch("amr1/trip", msg.TripGoal)
    assert rig.wait_for(lambda: goals)[-1].hold
