"""The navigator against action servers that misbehave as Nav2's do, over real DDS.

The navigator's clock is the test's: it is moved on only once the fault is in place, so a busy
machine cannot make a time-out fire by itself.
"""

import pytest

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.battery import Gauge
from amr_dispatch.robot.body import Goal
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Position
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.tasks import Dock, Drive, Undock
from amr_dispatch.robot.way import Way
from amr_dispatch.ros.agent.settings import LiftSettings, Nav2Names
from support.toy_robots import SITE, control_of, exchange

HALL = (10, -1.5)
LIMITS = Limits(
    retry_delay=0.1,
    answer_timeout=100,
    standstill_timeout=1000,
    nav2_timeout=1000,
    lift_timeout=1000,
)


class Rig:
    def __init__(self, graph, scripted, place="depot", **server):
        from rclpy.node import Node

        from amr_dispatch.ros.agent.nav2 import Nav2
        from amr_dispatch.ros.agent.rmf_lifts import RmfLifts

        self.graph, self.skipped, self.outcome = graph, 0.0, None
        spot = SITE.places[place].spots[0]
        self.nav2 = graph.add(scripted.ScriptedNav2(graph.namespace, spot.x, spot.y, **server))
        self.node = graph.add(Node("agent"))
        names = Nav2Names(nav2_namespace=graph.namespace)
        self.body = Nav2(self.node, names, {"1": "/maps/1.yaml"}, Gauge("r1", 1), 1.0)
        topics = LiftSettings("rmf", names.full("lift_requests"), names.full("lift_states"))
        self.lifts = RmfLifts(self.node, {"A"}, {"G": "L0", "1": "L1"}, topics, inside="")
        self.control, way = control_of(SITE), Way("r1", "memory", 0, simulated=False)
        self.navigator = Navigator(
            "r1", SITE, 1.0, Position(place), way, self.body, self.lifts, None, LIMITS
        )
        self.navigator.find_itself((), 0)
        self.node.create_timer(0.02, self._tick)

    @property
    def now(self):
        return self.node.get_clock().now().nanoseconds / 1e9 + self.skipped

    def start(self, task):
        self.outcome = None
        self.navigator.start(task, self.now)

    def do(self, task):
        self.start(task)
        return self.finish()

    def finish(self):
        return self.graph.spin_until(lambda: self.outcome)

    def skip_until(self, condition, stride):
        """Lets time fly, with a moment between the jumps for messages to pass."""

        def jump():
            self.graph.spin(0.15)
            if not (met := condition()):
                self.skipped += stride
            return met

        self.graph.spin_until(jump)

    def await_goals(self, count):
        self.graph.spin_until(lambda: len(self.nav2.goals) >= count)

    def _tick(self):
        floor = SITE.places[self.navigator.position.place].floor
        self.body.tend(self.now, floor, at_home=floor == "G")
        self.lifts.repeat_calls(self.now)
        self.navigator.tend(self.now)
        self.outcome = self.navigator.outcome
        exchange(self.control, {"r1": self.navigator}, self.now)


@pytest.fixture
def make_rig(graph, scripted):
    return lambda *place, **server: Rig(graph, scripted, *place, **server)


@pytest.fixture
def rig(make_rig):
    return make_rig()


def test_the_abort_of_a_goal_that_we_replaced_is_not_taken_for_a_failure(rig, caplog):
    assert rig.do(Drive("lobby_g")).ok
    assert rig.nav2.goals == [(10, 0), (20, -1.5)]
    rig.nav2.script.append("stall")
    rig.start(Drive("depot"))
    rig.await_goals(3)
    rig.nav2.x, rig.nav2.y = 10.5, 0  # near enough to have passed, with the goal still running
    assert rig.finish().ok
    assert rig.nav2.endings[-2:] == ["abort", "succeed"]
    assert "failed" not in caplog.text


def test_an_inactive_navigator_gets_no_goal(rig):
    rig.nav2.active = False
    rig.graph.spin_until(rig.body._lifecycle._client.service_is_ready)
    rig.start(Drive("hall"))
    rig.graph.spin(1)
    assert (rig.nav2.rejected, rig.nav2.goals) == (0, [])
    rig.nav2.active = True
    assert rig.finish().ok


def test_rejections_use_up_no_tries_but_have_a_limit(make_rig):
    rig = make_rig(lifecycle=False)
    rig.nav2.active = False
    rig.start(Drive("hall"))
    rig.skip_until(lambda: rig.nav2.rejected > LIMITS.goal_attempts, stride=1)
    rig.nav2.active = True
    assert rig.finish().ok
    rig.nav2.active = False
    rig.start(Drive("depot"))
    rig.skip_until(lambda: rig.outcome, stride=90)
    assert not rig.outcome.ok
    assert "for 1000 s" in rig.outcome.reason


def test_aborts_are_tried_again_and_then_told_in_words(rig):
    rig.nav2.script.extend([105, 0, "drive", 204, 204, 204])
    assert rig.do(Drive("hall")).ok
    assert rig.do(Drive("depot")).reason == (
        "could not reach depot in 3 tries: the goal is outside the robot's map (Nav2 code 204)"
    )
    assert len(rig.nav2.goals) == 6


def test_a_goal_that_someone_else_preempts_or_cancels_is_sent_again(rig):
    rig.nav2.script.extend(["stall", "stall"])
    rig.start(Drive("hall"))
    rig.await_goals(1)
    rig.nav2.abort()
    rig.await_goals(2)
    rig.body.cancel_every_goal()
    assert rig.finish().ok
    assert rig.nav2.endings == ["abort", "canceled", "succeed"]


def test_success_far_from_the_goal_is_not_arrival(make_rig):
    rig = make_rig("hall")
    rig.nav2.script.extend(["lie"] * 3)
    rig.start(Drive("lobby_g"))
    rig.skip_until(lambda: rig.outcome, stride=1)
    assert "Nav2 reported success, but the robot is not there (10.0 m away)" in rig.outcome.reason


def test_a_robot_that_stands_still_has_its_goal_cancelled_before_the_next(rig, caplog):
    rig.nav2.script.append("stall")
    rig.start(Drive("hall"))
    rig.await_goals(1)
    heard = []

    def fresh_feedback():  # or else the silence, and not the standstill, would end the goal
        heard.append(rig.body.localiser._stamp)
        rig.graph.spin_until(lambda: rig.body.localiser._stamp != heard[-1] or rig.nav2.endings)
        return rig.nav2.endings

    rig.skip_until(fresh_feedback, stride=90)
    assert rig.finish().ok
    assert rig.nav2.endings == ["canceled", "succeed"]
    assert "the robot did not move for 1000 s" in caplog.text


def test_a_goal_that_hangs_and_ignores_its_cancellation_blocks_nothing(rig, caplog):
    rig.nav2.script.append("hang")
    rig.start(Drive("hall"))
    rig.await_goals(1)
    rig.skip_until(lambda: len(rig.nav2.goals) == 2, stride=40)
    assert rig.finish().ok
    assert "Nav2 was silent for 100 s" in caplog.text


def test_a_goal_that_is_lost_in_a_restart_is_sent_to_the_new_server(rig, scripted):
    rig.nav2.script.append("stall")
    rig.start(Drive("hall"))
    rig.await_goals(1)
    rig.graph.remove(rig.nav2)
    rig.graph.spin_until(lambda: not rig.body.active())
    rig.nav2 = rig.graph.add(scripted.ScriptedNav2(rig.graph.namespace, 0, 0))
    rig.graph.spin_until(rig.body.active)
    rig.skip_until(lambda: rig.nav2.goals, stride=40)
    assert rig.finish().ok
    assert rig.nav2.goals == [HALL]


def test_a_parked_robots_latched_pose_is_heard_but_an_old_one_does_not_win(make_rig, graph):
    from amr_dispatch.ros.agent.localiser import Localiser

    rig = make_rig()
    rig.nav2.x, rig.nav2.y = 1, 2
    rig.nav2.localise(1, 2, age=3600)
    late = Localiser(rig.node, Nav2Names(nav2_namespace=graph.namespace))
    assert graph.spin_until(lambda: late.pose) == Pose(1, 2)
    assert rig.do(Drive("hall")).ok
    rig.nav2.localise(3, 4, age=60)
    graph.spin_until(lambda: late.reported == Pose(3, 4))
    graph.spin(0.2)
    assert distance(rig.body.pose(), Pose(*HALL)) == pytest.approx(0.2, abs=0.05)


def test_docking_is_judged_by_its_status_and_not_by_its_success_field(make_rig):
    rig = make_rig(docking=True)
    rig.graph.spin_until(rig.body.can_dock)
    rig.nav2.dock_script.extend([903, 905, 906, 905])
    assert rig.do(Dock("depot")).reason.endswith("charging did not begin (Nav2 code 906)")
    rig.nav2.calls.clear()
    assert rig.do(Dock("depot")).ok
    assert rig.body.pose() == Pose(-3, 0)
    assert rig.do(Undock()).ok
    assert rig.nav2.calls == [("dock", (-3, 0)), ("dock", (-3, 0)), ("undock",)]


def test_a_robot_that_the_docking_server_does_not_think_docked_drives(make_rig, caplog):
    rig = make_rig(docking=True)
    rig.graph.spin_until(rig.body.can_dock)
    assert rig.do(Dock("depot")).ok
    rig.nav2.docked = False  # the server has restarted
    assert rig.do(Drive("hall")).ok
    assert rig.nav2.calls.count(("undock",)) == 1
    assert "not to be docked" in caplog.text


def test_a_robot_that_the_docking_server_thinks_docked_already_charges(make_rig):
    rig = make_rig(docking=True)
    rig.graph.spin_until(rig.body.can_dock)
    rig.nav2.docked = True
    assert rig.do(Dock("depot")).ok


def test_without_a_dock_detector_the_robot_drives_onto_its_dock(make_rig):
    rig = make_rig(docking=True)
    rig.graph.spin_until(rig.body.can_dock)
    rig.nav2.detector = False
    assert rig.do(Dock("depot")).ok
    assert rig.nav2.goals[-1] == (-3, 0)
    assert rig.do(Drive("hall")).ok
    by_name = rig.body.dock("depot_1")
    rig.graph.spin_until(lambda: by_name.state == "aborted")
    assert "give the charger `docks`" in by_name.reason


def test_time_outs_inside_nav2_fail_no_robot_that_gets_on(rig):
    rig.nav2.script.extend(["busy"] * 10)
    assert rig.do(Drive("hall")).ok
    assert len(rig.nav2.goals) > LIMITS.goal_attempts


def test_a_speed_limit_lasts_as_long_as_its_goal_and_never_speeds_the_robot_up(rig):
    rig.graph.spin_until(rig.body.active)
    for limit, sent in [(0.3, 0.3), (5.0, 1.0)]:
        rig.nav2.script.append("stall")
        goals = len(rig.nav2.goals)
        job = rig.body.go_to(Goal("hall", "G", Pose(10, 0), Pose(0, 0), speed_limit=limit))
        rig.await_goals(goals + 1)
        rig.graph.spin_until(lambda sent=sent: rig.nav2.speed_limit == sent)
    job.cancel()
    rig.graph.spin_until(lambda: rig.nav2.speed_limit == 0)


def test_a_floor_change_ends_when_the_pose_agrees_and_the_old_obstacles_are_gone(rig):
    rig.graph.spin_until(rig.body.active)
    rig.nav2.poses_to_miss = 1
    change = rig.body.change_floor("1", Pose(50, 53))
    rig.graph.spin_until(lambda: change.state != "running")
    assert (change.state, rig.nav2.x, rig.nav2.uncleared) == ("succeeded", 50, set())

    rig.nav2.poses_to_miss = 100
    change = rig.body.change_floor("1", Pose(30, 53))
    rig.skip_until(lambda: change.state != "running", stride=1)
    assert "does not take the pose, and stays 20.0 m away" in change.reason


@pytest.mark.parametrize("has_pose", [True, False])
def test_a_map_server_that_restarts_upstairs_gets_its_map_and_pose_back(make_rig, has_pose):
    rig = make_rig("ward")
    rig.graph.spin_until(lambda: rig.body.fault() or rig.body.active())
    if rig.body.fault():  # Nav2 is on its launch map, and the agent remembers no pose
        assert "give the robot its pose on floor 1" in rig.body.fault()
        rig.nav2.localise(40, 48.5)
    rig.skip_until(lambda: rig.body.rest == Pose(40, 48.5), stride=1)
    rig.nav2.restart_localisation(has_pose=has_pose)
    rig.graph.spin_until(lambda: not rig.body.active())
    assert rig.body.pose() == Pose(40, 48.5)
    assert rig.do(Drive("lobby_1")).ok
    assert (rig.nav2.map, rig.nav2.uncleared) == ("/maps/1.yaml", set())
    assert ("initialpose", 40, 48) in rig.nav2.calls
    assert rig.nav2.plans_from_a_stale_pose == 0


def test_a_restarted_lift_adapter_is_not_given_old_calls(rig, scripted):
    rig.lifts.call("A", "1", rig.now)
    rig.lifts.dismiss("A", rig.now)
    rig.graph.spin(3.2)
    lift = rig.graph.add(scripted.ScriptedLift(rig.graph.namespace, "L0"))
    rig.lifts.call("A", "G", rig.now)
    rig.graph.spin_until(lambda: len(lift.requests) > 1)  # repeated, though nobody asks again
    assert set(lift.requests) == {(1, "L0")}


def test_a_ride_in_an_rmf_lift(make_rig, scripted):
    rig = make_rig("lobby_g")
    lift = rig.graph.add(scripted.ScriptedLift(rig.graph.namespace, "L1"))
    lift.session, lift.ends_to_lose = "a porter", 1
    rig.start(Drive("lobby_1"))
    rig.graph.spin_until(lambda: len(lift.requests) >= 2)
    assert (23, 0) not in rig.nav2.goals
    lift.session = ""
    rig.graph.spin_until(lambda: (23, 0) in rig.nav2.goals)
    assert (lift.floor, lift.moving) == ("L0", False)
    assert rig.finish().ok
    assert rig.nav2.calls == [("load_map", "/maps/1.yaml"), ("initialpose", 50, 53)]
    assert (rig.nav2.plans_from_a_stale_pose, rig.nav2.uncleared) == (0, set())
    rig.graph.spin_until(lambda: lift.session == "")
    assert list(dict.fromkeys(lift.requests)) == [(1, "L0"), (1, "L1"), (0, "L1")]


def test_a_map_that_does_not_load_is_named(rig):
    rig.nav2.map_result = 1
    rig.graph.spin_until(rig.body.active)
    call = rig.body.change_floor("1", Pose(0, 0))
    rig.graph.spin_until(lambda: call.state == "aborted")
    assert call.reason == "/maps/1.yaml: there is no such file on the robot"


def test_a_lifts_modes_are_faults_and_old_news_is_none(rig, scripted):
    lift = rig.graph.add(scripted.ScriptedLift(rig.graph.namespace, "L0"))

    def fault():
        view = rig.lifts.view("A", rig.now)
        return view and view.fault

    for lift.mode, words in [
        (3, "in fire mode"),
        (4, "offline"),
        (5, "in emergency mode"),
        (2, ""),
    ]:
        rig.graph.spin_until(lambda words=words: fault() == words)
    assert rig.lifts.view("A", rig.now + 10) is None
