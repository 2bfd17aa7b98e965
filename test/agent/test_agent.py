"""The whole agent between the real dispatcher and a scripted Nav2, over real DDS."""

import json
import subprocess
import sys
import time
from contextlib import closing
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from amr_dispatch import msg, srv
from amr_dispatch.formats import read_map
from amr_dispatch.journal.store import JournalReader
from amr_dispatch.ros import qos
from amr_dispatch.ros.agent.node import AgentNode
from amr_dispatch.server.parameters import CannotStart

CONFIG = Path(__file__).parents[2] / "config"
MAP = CONFIG / "small_site" / "map.yaml"
FLEET = """
version: 1
on_time: 0.95
timezone: UTC
shifts: [{{name: now, start: "{start:%H:%M}", end: "{end:%H:%M}"}}]
robot_types:
  courier: {{depot: pharmacy, capacity: 10, speed: 1, service: {{time: 1, variance: 1}}}}
robots: [{{name: amr1, type: courier}}]
"""


class Ward:
    """One robot with one request, on the wall clock."""

    def __init__(self, graph, scripted, folder):
        self.graph, self.folder, self.dispatcher = graph, folder, None
        now = datetime.now(timezone.utc)
        start, end = now - timedelta(minutes=2), now + timedelta(hours=2)
        (folder / "fleet.yaml").write_text(FLEET.format(start=start, end=end))
        (folder / "requests.csv").write_text(
            "id,place,weight,earliest,latest\n"
            f"insulin,emergency,1,{start:%Y-%m-%d %H:%M},{end:%Y-%m-%d %H:%M}\n"
        )
        self.files = {"map": str(MAP), "fleet": str(folder / "fleet.yaml")}
        self.home = f"{graph.namespace}/amr1"
        self.nav2 = graph.add(scripted.ScriptedNav2(f"{graph.namespace}/base", -1.5, 0.7))
        self.observer = graph.add(Node("observer", namespace=self.home))
        self.statuses = self.record(msg.RobotStatus, "status", qos.RELIABLE)
        self._confirm = self.observer.create_client(srv.ConfirmHandover, "confirm_handover")

    def record(self, kind, topic, profile):
        heard = []
        self.observer.create_subscription(kind, topic, heard.append, profile)
        return heard

    def start_agent(self, handoff=None, **parameters):
        given = {
            **self.files,
            "nav2_namespace": self.nav2.get_namespace(),
            "memory_folder": str(self.folder),
            **parameters,
        }
        overrides = [Parameter(name, value=value) for name, value in given.items()]
        self.agent = self.graph.add(
            AgentNode(handoff, namespace=self.home, parameter_overrides=overrides)
        )

    def restart_agent(self, **parameters):
        self.graph.remove(self.agent)
        self.start_agent(**parameters)

    def start_dispatcher(self):
        given = {
            **self.files,
            "requests": self.folder / "requests.csv",
            "journal": self.folder / "journal.sqlite",
            "search_time": 0.2,
            "silence_timeout": 600,
            "console.enabled": "false",
        }
        program = "from amr_dispatch.ros.dispatcher import main; main()"
        options = [word for name in given for word in ("-p", f"{name}:={given[name]}")]
        namespace = ["-r", f"__ns:={self.graph.namespace}"]
        self.dispatcher = subprocess.Popen(
            [sys.executable, "-c", program, "--ros-args", *namespace, *options], cwd=self.folder
        )

    def stop_dispatcher(self):
        if self.dispatcher is not None:
            self.dispatcher.terminate()
            self.dispatcher.wait()

    def until_status(self, **fields):
        def matches():
            last = self.statuses[-1] if self.statuses else None
            return last and all(getattr(last, name) == fields[name] for name in fields) and last

        self.statuses.clear()
        return self.graph.spin_until(matches, 120)

    def confirm(self, recipient):
        self.graph.spin_until(self._confirm.service_is_ready)
        answer = self._confirm.call_async(srv.ConfirmHandover.Request(recipient=recipient))
        self.graph.spin_until(answer.done)
        return answer.result()

    def load(self):
        """Leaves the robot standing at the depot, with its cargo aboard."""
        self.nav2.script.append("stall")
        self.until_status(activity="handover", place="pharmacy")
        assert self.confirm("pharmacist").accepted
        self.graph.spin_until(lambda: self.nav2.goals)
        return list(self.until_status(activity="driving").cargo)

    def until_journal(self, find):
        def look():
            self.graph.spin(0.2)
            with closing(JournalReader(self.folder / "journal.sqlite")) as journal:
                return find(journal)

        return self.graph.spin_until(look, 120)


@pytest.fixture
def ward(graph, scripted, tmp_path):
    ward = Ward(graph, scripted, tmp_path)
    yield ward
    ward.stop_dispatcher()


def test_a_delivery_outlives_a_restart_of_the_agent_and_the_end_of_the_dispatcher(ward):
    ward.start_dispatcher()
    ward.start_agent()
    [cargo] = ward.load()
    assert not ward.confirm("too early").accepted

    ward.nav2.script.append("stall")
    ward.restart_agent(answer_timeout=2.0, goal_attempts=100, retry_delay=0.1)
    assert list(ward.until_status(activity="driving").cargo) == [cargo]
    ward.graph.spin_until(lambda: len(ward.nav2.goals) == 2)
    assert ward.nav2.endings == ["canceled"]  # the goal that the first agent left behind

    ward.stop_dispatcher()
    ward.nav2.abort()
    ward.until_status(activity="handover", place="emergency")
    assert ward.confirm("Nurse 4711").accepted
    assert list(ward.until_status(activity="idle", place="pharmacy").cargo) == []
    assert (0, 4) in ward.nav2.goals  # home by the one-way loop

    ward.start_dispatcher()
    [done] = ward.until_journal(lambda j: [c for c in j.requests() if c.state == "delivered"])
    assert (done.key, done.recipient, done.confirmed) == (cargo, "Nurse 4711", True)


def test_an_agent_takes_up_a_new_map_on_the_way_and_a_set_clock_ends_no_handover(ward, monkeypatch):
    ahead = 0
    monkeypatch.setattr(AgentNode, "_shown_time", lambda _: time.time() + ahead)
    ours, theirs = ward.folder / "ours.yaml", ward.folder / "theirs.yaml"
    for path in (ours, theirs):
        path.write_text(MAP.read_text())
    ward.files["map"] = str(theirs)
    ward.start_dispatcher()
    ward.start_agent(map=str(ours))
    maps = ward.record(msg.MapDigest, f"{ward.graph.namespace}/maps", qos.LATCHED_BY_ALL)
    cargo = ward.load()

    theirs.write_text(
        MAP.read_text().replace("places:", "places:\n  shop: {floor: G, x: 50, y: 50}")
    )
    reload = ward.observer.create_client(Trigger, f"{ward.graph.namespace}/dispatcher/reload")
    ward.graph.spin_until(reload.service_is_ready)
    answer = reload.call_async(Trigger.Request())
    assert ward.graph.spin_until(answer.result).success
    ward.until_status(activity="driving")
    assert ward.agent.handoff() is None
    ours.write_text(theirs.read_text())
    ward.restart_agent(map=str(ours), handoff=ward.graph.spin_until(ward.agent.handoff))
    assert list(ward.until_status(activity="handover", place="emergency").cargo) == cargo
    assert len({each.digest for each in maps}) == 2

    for ahead in (3000, -3000):
        ward.graph.spin_until(lambda: abs(ward.until_status().stamp.sec - time.time() - ahead) < 60)  # noqa: B023
        assert ward.statuses[-1].activity == "handover"
    assert ward.confirm("nurse").accepted
    [done] = ward.until_journal(lambda j: [c for c in j.requests() if c.state == "delivered"])
    assert done.handed_over == pytest.approx(time.time(), abs=120)


def test_if_nobody_comes_the_cargo_stays_aboard_and_an_alert_is_raised(ward):
    ward.start_dispatcher()
    ward.start_agent()
    cargo = ward.load()
    arrivals = ward.record(msg.Arrival, "arrival", qos.RELIABLE)
    ward.restart_agent(handover_timeout=0.5)
    ward.until_journal(
        lambda j: any(e.kind == "alert" and "nobody confirmed" in e.text for e in j.history())
    )
    assert list(ward.until_status().cargo) == cargo
    assert not any(each.event == "finished" and each.action == "deliver" for each in arrivals)


def test_a_timed_handover_is_recorded_as_unconfirmed(ward):
    ward.start_dispatcher()
    ward.start_agent(handover="timed")
    ward.until_status(activity="handover", place="emergency")
    [done] = ward.until_journal(lambda j: [c for c in j.requests() if c.state == "delivered"])
    assert (done.recipient, done.confirmed) == ("", False)


def test_a_lift_in_fire_mode_is_closed_until_it_is_back_even_across_a_restart(ward, scripted):
    trips = ward.record(msg.TripGoal, "trip", qos.LATCHED)
    lift = ward.graph.add(scripted.ScriptedLift(ward.graph.namespace, "G"))
    rmf = {"lifts": "rmf", "lift_state_topic": f"{ward.graph.namespace}/lift_states"}
    lift.mode = 3
    ward.start_dispatcher()
    ward.start_agent(**rmf)
    ward.graph.spin_until(lambda: trips and [each.name for each in trips[-1].closed] == ["A"], 120)
    memory = ward.folder / "amr1.json"
    ward.graph.spin_until(lambda: memory.exists() and '["A"]' in memory.read_text())
    ward.restart_agent(**rmf)
    lift.mode = 2
    ward.graph.spin_until(lambda: not trips[-1].closed)


def test_it_is_silent_until_nav2_is_active_and_passes_the_battery_on(ward):
    readings = ward.record(BatteryState, "battery_state", qos.NEWEST)
    ward.nav2.active, ward.nav2.percentage = False, 86.5
    ward.start_agent(**{"battery_scale.amr1": 100, "set_initial_pose": True})
    ward.graph.spin_until(lambda: len(readings) > 5)
    assert (ward.statuses, readings[-1].percentage) == ([], 86.5)
    ward.nav2.active = True
    status = ward.until_status(activity="idle")
    assert (status.floor, status.x, status.y) == ("G", -1.5, 0.7)


def test_a_robot_that_reboots_upstairs_is_put_back_on_that_floor(ward, scripted):
    maps = {"floor_maps.G": scripted.LAUNCH_MAP, "floor_maps.1": "/maps/1.yaml"}
    ward.start_agent(**maps)
    ward.until_status(activity="idle")
    ward.graph.remove(ward.agent)
    memory = ward.folder / "amr1.json"
    stored = json.loads(memory.read_text())
    assert stored["state"]["position"]["rest"] == {"x": -1.5, "y": 0.7, "yaw": 0}
    at = read_map(MAP).places["ward_1"].spots[0]
    stored["state"]["position"] |= {"place": "ward_1", "rest": {"x": at.x, "y": at.y, "yaw": 0}}
    memory.write_text(json.dumps(stored))

    ward.start_agent(**maps)
    status = ward.until_status(floor="1")
    assert (ward.nav2.map, ward.nav2.x, status.x) == ("/maps/1.yaml", at.x, at.x)

    # Only the agent restarts, and someone has moved the robot: the measured pose stands.
    ward.nav2.x = at.x + 3
    ward.restart_agent(**maps)
    ward.graph.spin_until(ward.agent._nav2.active)
    assert (ward.nav2.x, ward.agent._nav2.pose().x) == (at.x + 3, at.x + 3)


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"robot": "amr2"}, "'amr2', not in the fleet"),
        ({"battery_scale.amr1": 10}, "give 1 or 100"),
        ({"lifts": "otis"}, "give one of rmf, simulated, none"),
        ({"floor_maps.G": "package://maps/g.yaml"}, "give an absolute path"),
        ({"goal_attempts": 0}, "give 1 to 100"),
        ({"navigate_action": "go there"}, "go there"),
        ({"map": str(CONFIG / "examples/changi-12/map.yaml")}, "distance table"),
    ],
)
def test_settings_that_cannot_work_are_refused_in_words(ward, parameters, complaint):
    with pytest.raises(CannotStart, match=complaint):
        ward.start_agent(**parameters)


@pytest.mark.parametrize("package", ["nav2_msgs", "rmf_lift_msgs"])
def test_without_a_drivers_package_the_program_names_it(package, interfaces, monkeypatch, tmp_path):
    for name, value in interfaces.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    program = f"""
import sys
sys.modules[{package!r}] = None
from amr_dispatch.ros.agent.node import main
sys.exit(main())"""
    files = ["-p", f"map:={MAP}", "-p", f"fleet:={MAP.with_name('fleet.yaml')}"]
    options = ["-r", "__ns:=/amr1", "-p", "lifts:=rmf", "-p", f"memory_folder:={tmp_path}", *files]
    run = subprocess.run(
        [sys.executable, "-c", program, "--ros-args", *options],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        timeout=120,
    )
    assert run.returncode == 2
    assert f"install ros-jazzy-{package.replace('_', '-')}" in run.stderr
    assert "Traceback" not in run.stderr
