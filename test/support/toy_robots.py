"""The real navigator and traffic control over toy bodies and a toy lift, in simulated time."""

import math
from dataclasses import dataclass, replace

from amr_dispatch.model.fleet import Fleet, RobotType
from amr_dispatch.model.fleet import Robot as Listed
from amr_dispatch.model.geometry import distance, spots_of
from amr_dispatch.model.site import Charger, Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.robot.floor_plan import leases_of
from amr_dispatch.robot.lifts import LiftView
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Position
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.way import Way
from amr_dispatch.traffic.control import Conditions, TrafficControl

TICK = 0.1


def _place(name, floor, x, y, spots=1):
    beside = tuple(Pose(x + 1.5 * number, y - 1.5) for number in range(spots))
    return name, Place(name, floor, Pose(x, y), beside)


# depot - hall - lobby_g, with a one-way loop depot -> lab -> store -> hall. The first floor's
# frame is turned by a quarter and shifted, as the maps of real floors are.
SITE = Site(
    "toy",
    {"G": 0, "1": 1, "2": 2},
    dict(
        [
            _place("depot", "G", 0, 0, spots=4),
            _place("hall", "G", 10, 0),
            _place("lobby_g", "G", 20, 0),
            _place("lab", "G", 0, 10),
            _place("store", "G", 10, 10),
            _place("lobby_1", "1", 50, 50),
            _place("ward", "1", 40, 50),
            _place("lobby_2", "2", 20, 0),
        ]
    ),
    (
        Corridor("depot", "hall", 10),
        Corridor("hall", "lobby_g", 10),
        Corridor("depot", "lab", 10, one_way=True),
        Corridor("lab", "store", 10, one_way=True),
        Corridor("store", "hall", 10, one_way=True),
        Corridor("lobby_1", "ward", 10),
    ),
    (
        Lift(
            "A",
            ("lobby_g", "lobby_1", "lobby_2"),
            Ride(20),
            {"lobby_g": Pose(23, 0), "lobby_1": Pose(50, 53, math.pi / 2), "lobby_2": Pose(23, 0)},
        ),
    ),
    (Charger("depot", 1, (Pose(-3, 0),)),),
)


@dataclass
class Job:
    target: Pose | None = None
    state: str = "running"
    reason: str = ""
    signs_of_life: int = 0

    def cancel(self):
        self.state = "cancelled"


class Body:
    """Drives straight at 1 m/s, and stops 0.2 m short as Nav2 does."""

    name = "Nav2"

    def __init__(self, pose):
        self.at, self.floor, self.job = pose, "G", Job(state="succeeded")
        self.goals, self.waiting_points, self.calls = [], [], []
        self.blocked = set()  # of (x, y); a move towards one is aborted 1.2 m short
        self.is_active, self.docking, self.maps = True, False, {"G", "1", "2"}
        self.faults = {}  # by call: why it is aborted

    def move(self):
        job = self.job
        if job.state != "running":
            return
        job.signs_of_life += 1
        left = distance(self.at, job.target)
        obstacles = (Pose(*each) for each in self.blocked)
        if any(distance(self.at, e) < 1.2 and distance(job.target, e) < left for e in obstacles):
            job.state, job.reason = "aborted", "the way stayed blocked"
        elif left <= 0.2:
            job.state, self.at = "succeeded", replace(self.at, yaw=job.target.yaw)
        else:
            east, north = job.target.x - self.at.x, job.target.y - self.at.y
            self.at = Pose(self.at.x + east * TICK / left, self.at.y + north * TICK / left)

    def active(self):
        return self.is_active

    def pose(self):
        return self.at

    def fault(self):
        return ""

    def look_ahead(self, goals):
        pass

    def go_to(self, goal):
        pose = goal.pose
        if self.job.state == "running":
            self.job.state = "aborted"
        waits = goal.part.startswith("waiting")
        (self.waiting_points if waits else self.goals).append((pose.x, pose.y))
        self.goal = goal
        self.job = Job(pose)
        return self.job

    def can_dock(self):
        return self.docking

    def dock(self, dock):
        if isinstance(dock, Pose) and "dock" not in self.faults:
            self.at = dock
        return self._call("dock", dock)

    def undock(self):
        return self._call("undock")

    def has_map(self, floor):
        return floor in self.maps

    def change_floor(self, floor, pose):
        if "change_floor" not in self.faults:
            self.floor, self.at = floor, pose
        return self._call("change_floor", floor, pose)

    def battery(self, now):
        return None

    def _call(self, name, *details):
        self.calls.append((name, *details))
        fault = self.faults.get(name, "")
        return Job(state="aborted" if fault else "succeeded", reason=fault)


class Cabin:
    """One lift for all robots. It serves whoever calls it first, and takes 5 s to any floor."""

    def __init__(self):
        self.floor = self.destination = "2"
        self.arrives, self.session, self.fault, self.jammed = 0.0, None, "", False

    def send(self, floor, now):
        if floor != self.destination:
            self.destination, self.arrives = floor, now + 5

    def is_open(self, now):
        if now >= self.arrives:
            self.floor = self.destination
        return now >= self.arrives and not self.jammed


class Buttons:
    def __init__(self, cabin, robot):
        self.cabin, self.robot = cabin, robot

    def call(self, lift, floor, now):
        self.cabin.session = self.cabin.session or self.robot
        if self.cabin.session == self.robot and not self.cabin.fault:
            self.cabin.send(floor, now)

    def dismiss(self, lift, now):
        if self.cabin.session == self.robot:
            self.cabin.session = None

    def view(self, lift, now):
        cabin = self.cabin
        is_open = cabin.is_open(now)
        return LiftView(cabin.floor, is_open, cabin.session == self.robot, cabin.fault)


class Robot:
    def __init__(self, building, name, place, slot):
        self.building, self.name = building, name
        self.body = Body(spots_of(building.site, place)[slot])
        self.body.floor = building.site.places[place].floor
        self.outcome = None
        self._boot(Position(place), 0, (), slot)

    def start(self, task):
        self.outcome = None
        self.navigator.start(task, self.building.now)

    def do(self, task):
        self.start(task)
        return self.finish()

    def finish(self):
        self.building.run_until(lambda: self.outcome)
        return self.outcome

    @property
    def holds(self):
        """What traffic control has granted it, in words."""
        visits = self.building.control.table.granted[self.name]
        return {str(section) for visit in visits for section in visit.hop.sections}

    def restart(self):
        self.body.job.cancel()
        self._boot(
            replace(self.navigator.position), self.way.number, leases_of(self.way.path), None
        )

    def _boot(self, position, last_ask, leases, slot):
        building, self.way = self.building, Way(self.name, "memory", last_ask, simulated=False)
        parts = (
            self.way,
            self.body,
            building.lifts_for(self.name),
            building.doors,
            building.limits,
        )
        self.navigator = Navigator(self.name, building.site, 1.0, position, *parts)
        self.navigator.find_itself(leases, slot)


def control_of(site):
    robots = tuple(Listed(f"r{number}", "toy") for number in range(1, 9))
    kind = RobotType("toy", next(iter(site.places)), 1, 1.0)
    return TrafficControl(site, Fleet(0.95, (), {"toy": kind}, robots), 0.0)


def exchange(control, navigators, now, conditions=None):
    """Carries each navigator's ask, and the grants that follow. Gives the ways that have failed."""
    for navigator in navigators.values():
        navigator.stay(None, 0.0, busy=navigator.position.docked and navigator.outcome is not None)
        if ask := navigator.way.ask(navigator.remaining, now, retry=2.0):
            assert control is None or control.hear(ask, now)
    news = control and control.advance(now, conditions or Conditions())
    for name in navigators.keys() & (news.grants if news else ()):
        navigators[name].way.hear(news.grants[name])
    return news.failed if news else []


class Building:
    def __init__(self, site=SITE, **limits):
        self.site, self.limits = site, Limits(**limits)
        self.control, self.cabin, self.doors = control_of(site), Cabin(), None
        self.robots, self.now, self.dispatcher_answers = [], 0.0, True
        self.conditions, self.failed = Conditions(), []

    def lifts_for(self, robot):
        return Buttons(self.cabin, robot)

    def close(self, *closures):
        self.conditions = replace(self.conditions, closed=frozenset(closures))
        for robot in self.robots:
            robot.navigator.avoid(frozenset(closures))

    def add(self, place="depot", slot=0):
        self.robots.append(Robot(self, f"r{len(self.robots) + 1}", place, slot))
        self.tick()
        return self.robots[-1]

    def run_until(self, condition, within=3000):
        deadline = self.now + within
        while not condition():
            assert self.now < deadline, "it never happened"
            self.tick()

    def run(self, seconds):
        deadline = self.now + seconds
        self.run_until(lambda: self.now >= deadline)

    def tick(self):
        self.now += TICK
        for robot in self.robots:
            robot.body.move()
            robot.navigator.tend(self.now)
            robot.outcome = robot.navigator.outcome
        navigators = {robot.name: robot.navigator for robot in self.robots}
        control = self.control if self.dispatcher_answers else None
        self.failed += exchange(control, navigators, self.now, self.conditions)
        # Announcements take a tick, so that two robots can bid for one slot.
        announced = {name: each.self_grant.announced for name, each in navigators.items()}
        for navigator in navigators.values():
            navigator.self_grant.others = announced
        self._check_that_no_two_are_sent_to_one_pose()

    def _check_that_no_two_are_sent_to_one_pose(self):
        bound = [robot.body.goal for robot in self.robots if robot.body.job.state == "running"]
        sent = [
            (goal.place, goal.part) for goal in bound if goal.part[:4] in ("spot", "dock", "cabi")
        ]
        assert len(sent) == len(set(sent))
