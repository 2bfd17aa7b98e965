"""Seeded crowds in cramped buildings: `python -m benchmarks.mazes --maps 1000`.

Each map is a random tree of corridors on up to three floors, with loops, one-way lanes, doors,
lifts and few spots. Robots stall, lose radio and power, and traffic control restarts. Some robots
go idle wherever they are, and the rest get new stops until the slowest has made three, so that one
which is kept waiting shows.
"""

from __future__ import annotations

import argparse
import itertools
import logging
import random
import sys
from collections import Counter
from dataclasses import replace
from datetime import time

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Fleet, Robot, RobotType, Shift
from amr_dispatch.model.messages import GoalStop
from amr_dispatch.model.site import Charger, Corridor, Door, Lift, Place, Pose, Ride, Site
from amr_dispatch.sim.faults import Fault, FaultKind
from amr_dispatch.sim.world import Conditions, SimWorld
from amr_dispatch.traffic.survey import traps
from benchmarks.crowd import Crowd

STOPS = 3
_LIMIT = 12 * 3600.0
_OFF_LANE = 1.5  # metres along each axis, from a place to its spots


def fleet_at(depot: str, robots: int) -> Fleet:
    kind = RobotType("any", depot, 1.0, 1.0)
    names = tuple(Robot(f"r{number + 1}", "any") for number in range(robots))
    return Fleet(0.95, (Shift("day", time(0), time(23)),), {"any": kind}, names, "UTC")


def maze(rng: random.Random, robots: int) -> Site:
    """The depot is at a corner of the ground floor, with just enough spots."""
    floors, narrow, spotted = (
        rng.randint(1, 3),
        rng.choice((1, 1, 0.7, 0.4)),
        rng.choice((0, 0.2, 0.5)),
    )
    columns, rows = rng.randint(2, 5), rng.randint(1, 4)
    xs, ys = (
        list(itertools.accumulate(rng.choices((4, 6, 10, 20), k=n - 1), initial=0))
        for n in (columns, rows)
    )
    cells = list(itertools.product(range(columns), range(rows)))
    places: dict[str, Place] = {}
    corridors: list[Corridor] = []
    for floor in map(str, range(floors)):
        for column, row in cells:
            x, y = xs[column], ys[row]
            corners = [(-1, 1), (1, -1), (-1, -1)][: rng.randint(1, 3) * (rng.random() < spotted)]
            spots = tuple(
                Pose(x + east * _OFF_LANE, y + north * _OFF_LANE) for east, north in corners
            )
            name = f"{floor}_{column}_{row}"
            places[name] = Place(name, floor, Pose(x, y), spots)
        corridors += _corridors(rng, floor, cells, places, narrow)
    corridors[0] = replace(corridors[0], single_lane=True)
    depot = "0_0_0"
    spots = tuple(Pose(-_OFF_LANE - n % 6, -_OFF_LANE - n // 6) for n in range(robots))
    places[depot] = replace(places[depot], spots=spots)
    lifts = []
    for number, (column, row) in enumerate(
        rng.sample(cells, rng.randint(1, 2)) if floors > 1 else ()
    ):
        stops = tuple(f"{floor}_{column}_{row}" for floor in range(floors))
        cabin = Pose(xs[column] + _OFF_LANE, ys[row] + _OFF_LANE)
        lifts.append(Lift(f"L{number}", stops, Ride(20, 2, 25), dict.fromkeys(stops, cabin)))
    doors = [
        Door(f"D{n}", c.origin, c.destination, 4)
        for n, c in enumerate(corridors)
        if rng.random() < 0.08
    ]
    docks = rng.choice(((), (Pose(-_OFF_LANE, _OFF_LANE), Pose(_OFF_LANE, -_OFF_LANE))))
    levels = {str(floor): floor for floor in range(floors)}
    chargers = (Charger(depot, 2, docks),)
    return Site(
        "maze",
        levels,
        places,
        tuple(corridors),
        tuple(lifts),
        chargers,
        Normal(3, 9),
        doors=tuple(doors),
    )


def _corridors(
    rng: random.Random,
    floor: str,
    cells: list[tuple[int, int]],
    places: dict[str, Place],
    narrow: float,
) -> list[Corridor]:
    """A spanning tree, and then loops, which alone may be one-way."""
    pairs = [
        (a, b)
        for a, b in itertools.combinations(cells, 2)
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1
    ]
    rng.shuffle(pairs)
    group, loops, corridors = {cell: cell for cell in cells}, rng.choice((0, 0.3, 0.7)), []
    for pair in pairs:
        one, other = group[pair[0]], group[pair[1]]
        if one != other or rng.random() < loops:
            start, end = (places[f"{floor}_{column}_{row}"] for column, row in rng.sample(pair, 2))
            assert start.pose and end.pose
            length = abs(start.pose.x - end.pose.x) + abs(start.pose.y - end.pose.y)
            one_way = one == other and rng.random() < 0.4
            corridors.append(
                Corridor(start.name, end.name, length, one_way, None, rng.random() < narrow)
            )
            group = {cell: one if root == other else root for cell, root in group.items()}
    return corridors


def crowd_of(seed: int, most_robots: int = 30) -> tuple[Crowd, dict[str, int]]:
    """A crowd on a map that `check` accepts, and the stops that each robot has to make."""
    rng = random.Random(seed)
    fleet = fleet_at("0_0_0", rng.randint(2, rng.choice((6, 12, most_robots))))
    while any(traps(site := maze(rng, len(fleet.robots)), fleet)):
        pass
    names = [robot.name for robot in fleet.robots]
    kinds: tuple[FaultKind, ...] = ("stall", "radio", "power", "dispatcher")
    faults = []
    for kind in rng.choices(kinds, k=rng.randint(2, 4 + len(names) // 2)):
        start = rng.uniform(1, 60 * len(names))
        name = "" if kind == "dispatcher" else rng.choice(names)
        faults.append(Fault(kind, name, start, start + rng.choice((5, 30, 200))))
    lossy = rng.choice((0, 0.1, 0.3))
    conditions = Conditions(rng.uniform(0.9, 1.3), True, lossy, lossy, rng.choice((0.1, 2, 8)))
    owed = {name: rng.choice((1, 2, STOPS, STOPS, STOPS, STOPS)) for name in names}
    ids = itertools.count(1)

    def errand(name: str, finished: int) -> GoalStop | None:
        if finished == owed[name] < STOPS:
            return None
        own = random.Random(f"{seed} {name} {finished}")
        if own.random() < 0.1:
            return GoalStop(next(ids), "charge", "0_0_0", duration=30, target=100)
        return GoalStop(
            next(ids), "park", own.choice(list(site.places)), duration=own.uniform(0, 30)
        )

    return Crowd(SimWorld(site, fleet, seed, conditions, faults), errand), owed


def play(seed: int, most_robots: int = 30) -> tuple[Crowd, bool]:
    crowd, owed = crowd_of(seed, most_robots)
    done = False
    while not done and crowd.now < _LIMIT:
        crowd.run(crowd.now + 60)
        done = all(crowd.finished[name] >= stops for name, stops in owed.items())
    return crowd, done


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    logging.disable(logging.ERROR)
    counts: Counter[str] = Counter()
    longest = 0.0
    for seed in range(args.first, args.first + args.maps):
        crowd, done = play(seed)
        collisions = crowd.collisions()
        if collisions or not done:
            print(f"seed {seed}: {'finished' if done else 'stuck'}, {collisions[:2]}", flush=True)
        counts.update(
            robots=len(crowd.robots),
            stops=crowd.finished.total(),
            failed_stops=len(crowd.failures),
            collisions=len(collisions),
            stuck=not done,
        )
        longest = max(longest, crowd.longest_leg)
    print(f"{args.maps} maps:", dict(counts), f"longest leg {longest / 60:.0f} min")
    return int(bool(counts["collisions"] or counts["stuck"]))


if __name__ == "__main__":
    sys.exit(main())
