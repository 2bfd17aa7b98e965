"""Trips finished in two hours under traffic control: `python -m benchmarks.throughput`.

The building has five floors of single lanes, four lifts and ample spots. Robots go from one random
ward to the next, and stall for five minutes now and then. The same fleet is also run in an empty
building, and under our own baseline, which locks each whole route before a robot sets out.
"""

from __future__ import annotations

import argparse
import itertools
import math
import random
import statistics
from dataclasses import replace

from amr_dispatch.model.messages import GoalStop
from amr_dispatch.model.site import Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.model.ways import Grant, WayAsk, Waypoint
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.world import SimWorld
from amr_dispatch.traffic.control import Conditions, News
from amr_dispatch.traffic.graph import Section, graph_of
from amr_dispatch.traffic.routing import Search, cheapest_way, meets
from benchmarks.crowd import Control, Crowd
from benchmarks.mazes import fleet_at

_HOURS, _HANDOVER = 2.0, 60.0
_STALLS_AN_HOUR, _STALL = 0.3, 300.0  # for each robot; about 0.2% of its moves
_FLOORS, _COLUMNS, _PITCH = 5, 8, 15.0


def building(robots: int) -> Site:
    """Each floor is a ring of two rows of wards with one more crossing, and a lift a corner."""
    places, corridors = {}, []
    for floor, column, row in itertools.product(range(_FLOORS), range(_COLUMNS), (0, 1)):
        name, x, y, side = f"{floor}_{column}_{row}", column * _PITCH, row * _PITCH, 2 * row - 1
        spots = tuple(Pose(x + east, y + 2 * side) for east in (-2, -1, 1, 2))
        places[name] = Place(name, str(floor), Pose(x, y), spots)
        if column:
            corridors.append(
                Corridor(f"{floor}_{column - 1}_{row}", name, _PITCH, single_lane=True)
            )
        if row and column in (0, _COLUMNS // 2, _COLUMNS - 1):
            corridors.append(Corridor(f"{floor}_{column}_0", name, _PITCH, single_lane=True))
    lifts = []
    for column, row in itertools.product((0, _COLUMNS - 1), (0, 1)):
        stops = tuple(f"{floor}_{column}_{row}" for floor in range(_FLOORS))
        cabin = Pose(column * _PITCH + (2.5 if column else -2.5), row * _PITCH)
        lifts.append(Lift(f"L{len(lifts) + 1}", stops, Ride(25, 2), dict.fromkeys(stops, cabin)))
    spots = tuple(Pose(40.0 + n % 10, -12.0 - n // 10) for n in range(robots))
    places["depot"] = Place("depot", "0", Pose(3 * _PITCH, -10), spots)
    corridors.append(Corridor("depot", "0_3_0", 10, single_lane=True))
    floors = {str(floor): floor for floor in range(_FLOORS)}
    return Site("rings", floors, places, tuple(corridors), tuple(lifts))


class WholeRoutes:
    """Grants a route only when all of it is free, and frees it behind the robot.

    The longest waiting goes first, on any free route.
    """

    def __init__(self, site: Site) -> None:
        self._graph = graph_of(site, 1.0)
        self._asks: dict[str, WayAsk] = {}
        self._paths: dict[str, tuple[Waypoint, ...]] = {}
        self._unanswered: set[str] = set()
        self._failed: dict[str, frozenset[Section]] = {}  # what was held at the last try

    def hear(self, ask: WayAsk, now: float) -> bool:
        old = self._asks.get(ask.robot)
        if old is None or old.destination != ask.destination:
            self._asks.pop(ask.robot, None)
            self._failed.pop(ask.robot, None)
        same_leg = old is not None and old.leg == ask.leg
        self._paths[ask.robot] = (
            self._paths[ask.robot][ask.first - old.first :] if old and same_leg else ask.path
        )
        self._asks[ask.robot] = ask
        self._unanswered.add(ask.robot)
        return True

    def advance(self, now: float, conditions: Conditions) -> News:
        held = self._held()
        for name, ask in self._asks.items():
            wanted, end = ask.destination, self._paths[name][-1]
            if wanted is None or wanted.is_met_by(end, False):
                continue
            if name in self._failed and self._failed[name] <= held:
                continue
            refused: set[Section] = set()

            def toll(
                section: Section, refused: set[Section] = refused, held: frozenset[Section] = held
            ) -> float:
                refused.update([section] if section in held else [])
                return math.inf if section in held else 0.0

            search = Search(
                name,
                self._graph,
                frozenset(),
                frozenset(),
                meets(wanted, frozenset()),
                wanted.place,
            )
            way = cheapest_way(search, self._graph.node(end), toll)
            if way is None:
                self._failed[name] = frozenset(refused)
            else:
                self._paths[name] += tuple(hop.waypoint for move in way for hop in move.hops)
                self._unanswered.add(name)
                held = self._held()
        asks, self._unanswered = [self._asks[name] for name in sorted(self._unanswered)], set()
        return News(
            {
                a.robot: Grant(a.robot, a.memory, a.number, a.leg, a.first, self._paths[a.robot])
                for a in asks
            }
        )

    def _held(self) -> frozenset[Section]:
        nodes = (self._graph.node(each) for path in self._paths.values() for each in path)
        return frozenset(section for node in nodes for section in node.sections)


def trips(
    site: Site, names: list[str], robots: int, seed: int, control: Control | None = None
) -> int:
    """Of those robots of the fleet, which get the same stops and stalls under every rule."""
    fleet = fleet_at("depot", robots)
    fleet = replace(fleet, robots=tuple(each for each in fleet.robots if each.name in names))
    wards, ids, faults = sorted(site.places.keys() - {"depot"}), itertools.count(1), []
    for name in names:
        rng, moment = random.Random(f"{seed} {name}"), 0.0
        while (moment := moment + 3600 * rng.expovariate(_STALLS_AN_HOUR)) < 3600 * _HOURS:
            faults.append(Fault("stall", name, moment, moment + _STALL))

    def errand(name: str, finished: int) -> GoalStop:
        place = random.Random(f"{seed} {name} {finished}").choice(wards)
        return GoalStop(next(ids), "park", place, duration=_HANDOVER)

    crowd = Crowd(SimWorld(site, fleet, seed, faults=faults), errand, control)
    crowd.run(3600 * _HOURS)
    if collisions := crowd.collisions():
        raise AssertionError(collisions[0])
    return crowd.finished.total()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, nargs="+", default=[10, 30, 100])
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    print("| Robots | Empty building | Traffic control | Whole routes | Control to whole routes |")
    for robots in args.robots:
        site, names, rows = building(robots), [f"r{n + 1}" for n in range(robots)], []
        for seed in range(args.seeds):
            alone = sum(trips(site, [name], robots, seed) for name in names)
            locked = trips(site, names, robots, seed, WholeRoutes(site))
            rows.append((alone, trips(site, names, robots, seed), locked))
        empty, ours, theirs = map(statistics.fmean, zip(*rows, strict=True))
        print(
            f"| {robots} | {empty:.0f} | {ours:.0f} | {theirs:.0f} | {ours / theirs:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
