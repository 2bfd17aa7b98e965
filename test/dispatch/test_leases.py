"""The dispatcher's lease table, asked by the robots' own lease holders."""

import json
import random

import pytest

from amr_dispatch.model.messages import Lease, LeaseAsk, Resource
from amr_dispatch.model.site import Charger, Closure, Lift, Place, Pose, Site
from amr_dispatch.traffic.leases import PATIENCE, LeaseTable
from support.lease_holder import LeaseHolder

PLACES = {name: Place(name, "G", Pose(0, 0)) for name in ("a", "b", "c")}
PLACES["depot"] = Place("depot", "G", Pose(0, 0), (Pose(0, 1), Pose(0, 2)))
SITE = Site("", {"G": 0}, PLACES, lifts=(Lift("L", ("a", "b")),), chargers=(Charger("depot"),))
A, B, C, DEPOT = (Resource("spot", name) for name in PLACES)
DOCK, LIFT = Resource("dock", "depot"), Resource("lift", "L")


class Robots:
    def __init__(self):
        self.table = LeaseTable(SITE)
        self.holders = {}

    def __getitem__(self, robot):
        return self.holders.setdefault(robot, LeaseHolder())

    def sync(self, robot, closed=()):
        self[robot].hear(self.table.answer(self[robot].ask(robot, "memory"), closed))

    def want(self, robot, resource, closed=()):
        self[robot].want(resource)
        self.sync(robot, closed)
        return self[robot].want(resource)

    def release(self, robot, resource):
        self[robot].release(resource)
        self.sync(robot)


@pytest.fixture
def robots():
    return Robots()


def test_each_robot_gets_a_slot_of_its_own_until_none_is_left(robots):
    assert [robots.want(robot, DEPOT) for robot in ("r1", "r2", "r3")] == [0, 1, None]
    assert robots["r3"].refusal == "held by r1, r2"
    robots.release("r1", DEPOT)
    assert robots.want("r3", DEPOT) == 0


def test_the_longest_waiting_goes_first(robots):
    for robot in ("r1", "r2", "r3"):
        robots.want(robot, LIFT)
    robots.release("r1", LIFT)
    assert robots.table.waiting(LIFT) == ("r2", "r3")
    assert robots.want("r3", LIFT) is None
    assert robots["r3"].refusal == "r2 asked first"
    assert robots.want("r2", LIFT) == 0


def test_a_robot_that_fell_silent_in_the_queue_is_passed(robots):
    for robot in ("r1", "r2"):
        robots.want(robot, LIFT)
    robots.release("r1", LIFT)
    assert [robots.want("r3", LIFT) for _ in range(PATIENCE)] == [None] * (PATIENCE - 1) + [0]


@pytest.mark.parametrize("ring", [(A, B), (A, B, C), (A, DOCK), (A, LIFT)])
def test_robots_that_want_each_others_places_all_get_them(robots, ring):
    moves = {f"r{i}": (here, ring[(i + 1) % len(ring)]) for i, here in enumerate(ring)}
    for robot, (here, _) in moves.items():
        robots.want(robot, here)
    for _ in range(2 + len(ring)):
        for robot, (here, there) in moves.items():
            if robots.want(robot, there) is not None:
                robots.release(robot, here)
    for robot, (_, there) in moves.items():
        assert robots.table.holders(there) == (robot,)


def test_a_silent_robot_keeps_the_spot_that_it_stands_on(robots):
    robots.want("r1", A)
    robots.want("r2", B)
    robots.want("r2", A)
    assert [robots.want("r1", B) for _ in range(20)] == [None] * 20


def test_a_lift_is_never_taken_from_its_holder(robots):
    robots.want("r1", LIFT)
    robots.want("r2", A)
    for _ in range(10):
        assert robots.want("r2", LIFT) is None
        robots.want("r1", A)


@pytest.mark.parametrize(
    ("resource", "closure"), [(LIFT, Closure("lift", "L")), (DOCK, Closure("charger", "depot"))]
)
def test_what_is_closed_is_kept_but_not_granted(robots, resource, closure):
    assert robots.want("r1", resource, {closure}) is None
    assert robots["r1"].refusal == f"{closure} is closed"
    assert robots.want("r1", resource) == 0
    assert robots.want("r1", resource, {closure}) == 0


def test_what_the_map_lacks_is_refused_by_name(robots):
    assert robots.want("r1", Resource("dock", "a")) is None
    assert robots["r1"].refusal == "the dispatcher's map has no dock at a"


def test_a_robot_names_the_spot_that_it_woke_on():
    table = LeaseTable(SITE)
    claim = (Lease(DEPOT, 1),)
    assert table.answer(LeaseAsk("r1", "m", 1, claim)).held == claim
    assert table.answer(LeaseAsk("r2", "m", 1, claim)).held == ()
    assert table.answer(LeaseAsk("r2", "m", 2, (Lease(DEPOT, 2),))).held == ()


def test_late_asks_change_nothing():
    table = LeaseTable(SITE)
    table.answer(LeaseAsk("r1", "old", 7, want=A))
    table.answer(LeaseAsk("r1", "new", 2, want=LIFT))
    for late in (LeaseAsk("r1", "new", 1), LeaseAsk("r1", "old", 8)):
        assert table.answer(late).held == (Lease(LIFT, 0),)
    assert table.holders(A) == ()


def test_a_restart_keeps_holders_and_queues(robots):
    for robot in ("r1", "r2"):
        robots.want(robot, LIFT)
    table = LeaseTable(SITE, json.loads(json.dumps(robots.table.stored())))
    table.answer(LeaseAsk("r1", "memory", 0))
    assert (table.holders(LIFT), table.waiting(LIFT)) == (("r1",), ("r2",))
    table.release_all("r1")
    assert table.holders(LIFT) == ()


@pytest.mark.parametrize("seed", range(6))
def test_a_crowd_on_a_bad_network_keeps_moving_and_never_shares_a_goal(robots, seed):
    rng = random.Random(seed)
    names = ["r1", "r2", "r3", "r4", "r5"]
    resources = [A, B, C, DEPOT, DOCK, LIFT]
    goal = {robot: rng.choice(resources) for robot in names}
    arrivals = dict.fromkeys(names, 0)
    in_flight = []
    for _ in range(4000):
        robot = rng.choice(names)
        holder = robots[robot]
        if holder.want(goal[robot]) is not None:
            for left in set(holder.held) - {goal[robot]}:
                holder.release(left)
            if rng.random() < 0.3:
                arrivals[robot] += 1
                holder.release(LIFT)
                goal[robot] = rng.choice([each for each in resources if each != goal[robot]])
        in_flight += [holder.ask(robot, "memory")] * rng.choice([0, 1, 1, 1, 2])
        rng.shuffle(in_flight)
        while len(in_flight) > 3:
            message = in_flight.pop()
            if isinstance(message, LeaseAsk):
                in_flight.insert(0, robots.table.answer(message))
            else:
                robots[message.robot].hear(message)
        lift_holders = [name for name in names if LIFT in robots[name].held]
        assert len(lift_holders) <= 1
        sent_to = [(goal[name], robots[name].held.get(goal[name])) for name in names]
        sent_to = [lease for lease in sent_to if lease[1] is not None]
        assert len(sent_to) == len(set(sent_to))
    assert min(arrivals.values()) >= 10
