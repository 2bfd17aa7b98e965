"""The real navigator and lease table over toy bodies and a toy lift, in simulated time."""

import math
from dataclasses import dataclass, replace

from amr_dispatch.model.geometry import distance, spots_of
from amr_dispatch.model.site import Charger, Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.robot.claims import Claims
from amr_dispatch.robot.lifts import LiftView
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Position
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.waiting import Clock
from amr_dispatch.traffic.leases import LeaseTable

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
        self.goals, self.calls = [], []
        self.blocked = set()  # of (x, y); a goal there is aborted 4 m short
        self.is_active, self.docking, self.maps = True, False, {"G", "1", "2"}
        self.faults = {}  # by call: why it is aborted

    def move(self):
        job = self.job
        if job.state != "running":
            return
        job.signs_of_life += 1
        left = distance(self.at, job.target)
        if (job.target.x, job.target.y) in self.blocked and left < 4:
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
        self.goals.append((pose.x, pose.y))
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
        self._boot(Position(place), 0)
        self.navigator.claim_spot_underfoot(0)

    def start(self, task):
        self.outcome = None
        self.navigator.start(task, self.building.now)

    def do(self, task):
        self.start(task)
        return self.finish()

    def finish(self):
        self.building.run_until(lambda: self.outcome)
        return self.outcome

    def restart(self):
        leases = self.claims.leases
        self.body.job.cancel()
        self._boot(replace(self.navigator.position), self.claims.number)
        for lease in leases:
            self.claims.claim(lease.resource, lease.slot)
        self.navigator.review_leases()

    def _boot(self, position, last_ask):
        building, clock = self.building, Clock()
        self.claims = Claims(self.name, clock, building.limits)
        self.claims.number = last_ask
        lifts = building.lifts_for(self.name)
        self.navigator = Navigator(
            building.site, 1.0, position, self.body, lifts, self.claims, clock, building.limits
        )


class Building:
    def __init__(self, site=SITE, **limits):
        self.site, self.limits = site, Limits(**limits)
        self.table, self.cabin = LeaseTable(site), Cabin()
        self.robots, self.now, self.dispatcher_answers = [], 0.0, True

    def lifts_for(self, robot):
        return Buttons(self.cabin, robot)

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
            if robot.claims.unsettled and self.dispatcher_answers:
                robot.claims.hear(self.table.answer(robot.claims.ask(robot.name, "memory")))
        # Announcements take a tick, so that two robots can bid for one slot.
        for robot in self.robots:
            others = (each for each in self.robots if each is not robot)
            robot.claims.others = {each.name: each.claims.announced for each in others}
        self._check_that_no_two_are_sent_to_one_pose()

    def _check_that_no_two_are_sent_to_one_pose(self):
        on_the_way = {(place.pose.x, place.pose.y) for place in self.site.places.values()}
        sent = [
            (robot.body.floor, robot.body.goals[-1])
            for robot in self.robots
            if robot.body.job.state == "running" and robot.body.goals[-1] not in on_the_way
        ]
        assert len(sent) == len(set(sent))
