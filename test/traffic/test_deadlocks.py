"""Layouts in which other fleets' users met deadlocks, and seeded crowds in cramped buildings."""

import itertools
import math
from dataclasses import replace

import pytest

from amr_dispatch.model.fleet import Robot
from amr_dispatch.model.messages import GoalStop
from amr_dispatch.model.site import Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.sim.collisions import Fix, find_collisions
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.world import SimWorld
from amr_dispatch.traffic.control import Conditions
from amr_dispatch.traffic.survey import traps
from benchmarks.crowd import Crowd
from benchmarks.mazes import fleet_at, play
from benchmarks.throughput import WholeRoutes


def lanes(ways, lifts=(), **places):
    """Places are (x, y, spots), or (x, y, spots, floor). `ways` are pairs of one-letter names."""
    made = {
        name: Place(
            name,
            "".join(floor) or "G",
            Pose(x, y),
            tuple(Pose(x + 2 + n, y + 2) for n in range(spots)),
        )
        for name, (x, y, spots, *floor) in places.items()
    }
    corridors = tuple(
        Corridor(a, b, math.dist(places[a][:2], places[b][:2]), single_lane=True)
        for a, b in ways.split()
    )
    return Site("lanes", {"G": 0, "1": 1}, made, corridors, lifts)


def crowd_on(site, *journeys, faults=(), control=None, handover=5):
    """Each journey is a robot's start and then its stops."""
    fleet = fleet_at("", len(journeys))
    kind = fleet.types["any"]
    fleet = replace(
        fleet,
        types={start: replace(kind, name=start, depot=start) for start, *_ in journeys},
        robots=tuple(Robot(f"r{n}", each[0]) for n, each in enumerate(journeys, 1)),
    )
    stops, ids = {f"r{n}": each[1:] for n, each in enumerate(journeys, 1)}, itertools.count(1)

    def errand(name, finished):
        left = stops[name][finished:]
        return GoalStop(next(ids), "park", left[0], duration=handover) if left else None

    world = SimWorld(site, fleet, 0, faults=faults)
    world.roomy = frozenset()
    crowd = Crowd(world, errand, control)
    crowd.stops = stops
    return crowd


def all_arrive(crowd, within=600):
    done = crowd.run(
        within, lambda: all(crowd.finished[n] == len(s) for n, s in crowd.stops.items())
    )
    assert (done, crowd.collisions(), crowd.failures) == (True, [], [])
    return crowd


LINE = lanes("AB BC", A=(0, 0, 2), B=(20, 0, 0), C=(40, 0, 2))
CROSS = lanes("NX SX EX WX", X=(0, 0, 0), N=(0, 20, 1), S=(0, -20, 1), E=(20, 0, 1), W=(-20, 0, 1))


def test_head_on_in_one_lane():
    all_arrive(crowd_on(lanes("AB", A=(0, 0, 2), B=(30, 0, 1)), "AB", "BA"))


def test_an_idle_robot_in_the_middle_of_the_line():
    crowd = all_arrive(crowd_on(LINE, "AC", "B"))
    assert crowd.robots["r2"].body.place in "AC"


def test_two_robots_swap_their_only_spots():
    site = lanes("AB BC BD", A=(0, 0, 1), B=(20, 0, 0), C=(40, 0, 1), D=(20, 20, 0))
    all_arrive(crowd_on(site, "AC", "CA"))


def test_two_robots_are_bound_for_one_dead_end():
    site = lanes("AB BC", A=(0, 0, 2), B=(20, 0, 0), C=(40, 0, 0))
    all_arrive(crowd_on(site, "AC", "AC"))


def test_a_new_goal_in_mid_lane_with_another_robot_following():
    site = lanes("AB BC CD", A=(0, 0, 2), B=(20, 0, 0), C=(40, 0, 0), D=(60, 0, 1))
    crowd = crowd_on(site, "AD", "AD")
    crowd.run(32)
    assert 22 < crowd.robots["r1"].body.at.x < 38 and 2 < crowd.robots["r2"].body.at.x < 20
    crowd.robots["r1"].agent.navigator.halt(crowd.now)
    crowd.stops["r1"] = "A"
    crowd.send_on("r1")
    all_arrive(crowd)


def test_one_robot_has_the_lift_and_another_the_lane_to_it():
    lift = Lift("L", ("B", "C"), Ride(30), dict.fromkeys("BC", Pose(23, 0)))
    site = lanes("AB CD", (lift,), A=(0, 0, 2), B=(20, 0, 0), C=(20, 0, 0, "1"), D=(0, 0, 2, "1"))
    all_arrive(crowd_on(site, "AD", "CA"))


def test_a_rider_keeps_the_lobby_of_a_lift_that_has_no_cabin():
    places = {"A": (0, 0, 2), "B": (20, 0, 0), "E": (40, 0, 1), "C": (20, 0, 1, "1")}
    all_arrive(crowd_on(lanes("AB BE", (Lift("L", ("B", "C"), Ride(90)),), **places), "AC", "AE"))


def test_nobody_is_sent_to_the_home_spot_of_a_robot_that_has_not_been_heard_yet():
    all_arrive(crowd_on(LINE, "A", "CA", faults=[Fault("radio", "r1", 0, 50)]))


def test_robots_cross_at_a_junction():
    all_arrive(crowd_on(CROSS, "NS", "EW", "SN"))


def test_without_control_the_same_robots_collide():
    class FreeForAll(WholeRoutes):
        def _held(self):
            return frozenset()

    crowd = crowd_on(CROSS, "NS", "EW", control=FreeForAll(CROSS))
    crowd.run(100)
    assert [each.where for each in crowd.collisions()] == ["junction X"]
    crowd = crowd_on(LINE, "AB", "CA", "AB", control=FreeForAll(LINE))
    crowd.run(100)
    assert {each.where for each in crowd.collisions()} >= {"lane A to B", "spot 1 at B"}


def test_a_robot_alone_never_stops_on_its_way():
    crowd = all_arrive(crowd_on(LINE, "AC", handover=0))
    assert crowd.now == pytest.approx(40)


RING = lanes("AB BC CD DE EA", A=(0, 0, 3), B=(30, 0, 0), C=(60, 0, 2), D=(60, 25, 0), E=(0, 25, 0))


def test_it_goes_round_a_robot_that_has_stalled():
    crowd = crowd_on(RING, "AC", "AC", faults=[Fault("stall", "r1", 10, 2000)])
    assert crowd.run(400, lambda: crowd.finished["r2"])
    assert crowd.collisions() == []


def test_it_goes_round_a_blocked_lane_with_another_robot_behind_it():
    crowd = all_arrive(crowd_on(RING, "AC", "AC", faults=[Fault("blocked", "B/C", 0)]), within=900)
    assert crowd.robots["r1"].body.metres > 150


def test_nobody_passes_a_dead_robot_and_those_behind_it_say_so():
    crowd = crowd_on(LINE, "AC", "AC", faults=[Fault("power", "r1", 30)])
    crowd.run(600)
    assert (crowd.finished.total(), crowd.collisions()) == (0, [])
    assert crowd.control.awaited_by("r2") == ("lane B to C", ("r1",))
    crowd.robots["r1"].body.move_by_hand("C", Pose(50, 50))
    crowd.control.remove("r1", crowd.now)
    assert crowd.run(700, lambda: crowd.finished["r2"])


def test_without_a_dispatcher_no_robot_enters_a_single_lane():
    crowd = crowd_on(LINE, "AC", faults=[Fault("dispatcher", "", 0, 300)])
    crowd.run(299)
    assert crowd.robots["r1"].body.metres == 0
    all_arrive(crowd)


def test_a_paused_robot_is_not_moved():
    crowd = crowd_on(LINE, "AC", "B")
    crowd.conditions = Conditions(fixed={"r2"})
    crowd.run(300)
    assert crowd.robots["r2"].body.metres == 0
    crowd.conditions = Conditions()
    all_arrive(crowd)


@pytest.mark.parametrize(("urgent", "place_in_line"), [((), 3), (("r4",), 1)])
def test_stat_cargo_overtakes_the_queue_for_a_lift(urgent, place_in_line):
    lift = Lift("L", ("A", "B"), Ride(60), dict.fromkeys("AB", Pose(-3, 0)))
    crowd = crowd_on(lanes("", (lift,), A=(0, 0, 4), B=(0, 0, 4, "1")), *["AB"] * 4)
    crowd.conditions = Conditions(urgent=urgent)
    assert list(all_arrive(crowd).finished).index("r4") == place_in_line


def test_a_map_with_no_room_to_stand_aside_is_warned_of():
    site = lanes("AB BC", A=(0, 0, 2), B=(20, 0, 0), C=(40, 0, 0))
    assert list(traps(site, fleet_at("A", 2))) == []
    [(problem, remedy)] = traps(site, fleet_at("A", 3))
    assert "room for only 3" in problem and "best at 'B'" in remedy


@pytest.mark.parametrize("seed", range(20))
def test_a_crowd_in_a_maze_never_collides_or_jams(seed):
    crowd, done = play(seed, most_robots=14)
    assert (done, crowd.collisions()) == (True, [])


def test_a_robot_that_restarts_in_a_lift_keeps_the_lift_and_both_its_lobbies():
    lift = Lift("L", ("B", "C"), Ride(30), dict.fromkeys("BC", Pose(23, 0)))
    site = lanes("AB CD", (lift,), A=(0, 0, 2), B=(20, 0, 0), C=(20, 0, 0, "1"), D=(0, 0, 2, "1"))
    crowd = crowd_on(site, "AD", "AD", faults=[Fault("power", "r1", 30, 35)])
    crowd.run(40)
    held = {str(each) for visit in crowd.control.table.granted["r1"] for each in visit.hop.sections}
    assert held == {"lift L", "junction B", "junction C"}
    all_arrive(crowd)


@pytest.mark.parametrize(("moment", "held"), [(20.5, "junction B"), (21.3, "lane B to C")])
def test_a_robot_that_restarts_near_a_junction_holds_what_it_stands_in(moment, held):
    crowd = crowd_on(LINE, "AC", faults=[Fault("power", "r1", moment, 60)])
    crowd.at(50, lambda: setattr(crowd, "conditions", Conditions(absent={"r1"})))
    crowd.run(70)
    [visit] = crowd.control.table.granted["r1"]
    assert list(map(str, visit.hop.sections)) == [held]


def test_a_body_that_steps_aside_for_an_instant_has_made_room():
    def track(*fixes):
        return [Fix(moment, "G", Pose(x, y)) for moment, x, y in fixes]

    crosses = track((0, 20, -2), (5, 20, -2), (5, 20, 0), (5, 20, -2), (9, 20, -2))
    steps_aside = track((0, 20, 0), (5, 20, 0), (5, 20, 2), (5, 20, 0), (9, 20, 0))
    stays = track((0, 20, 0), (5, 20, 0), (9, 20, 0))
    assert find_collisions(LINE, {"r1": steps_aside, "r2": crosses}) == []
    [collision] = find_collisions(LINE, {"r1": stays, "r2": crosses})
    assert collision.where == "junction B"


def test_a_robot_changes_lifts_where_the_one_that_it_needs_is_out_of_reach_on_its_floor():
    places = {"S": (-20, 0, 1), "A": (0, 0, 0), "B": (20, 0, 0), "T": (40, 0, 1, "2")}
    places |= {"C": (0, 0, 0, "1"), "D": (20, 0, 0, "1"), "E": (20, 0, 0, "2")}
    lifts = (Lift("low", ("A", "C"), Ride(20)), Lift("high", ("B", "D", "E"), Ride(20)))
    site = lanes("SA BA CD ET", lifts, **places)
    corridors = (replace(each, one_way=each.origin == "B") for each in site.corridors)
    site = replace(site, floors={"G": 0, "1": 1, "2": 2}, corridors=tuple(corridors))
    all_arrive(crowd_on(site, "ST"))
