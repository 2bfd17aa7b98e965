"""One tall tower, where the lifts are the limit: `python -m benchmarks.tower`.

Twelve floors, lifts side by side that take 80 s a ride, and 480 requests in four rounds with
windows of 30 to 45 minutes. The first plan is played out without replanning.
"""

from __future__ import annotations

import argparse
import random
from datetime import date, time
from pathlib import Path

from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Fleet, Robot, RobotType, Shift
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Corridor, Lift, Place, Pose, Ride, Site
from amr_dispatch.sim.shift import BudgetedPlanner, Scenario, ShiftRun
from amr_dispatch.sim.totals import Totals
from benchmarks.hospitals import Hospital

_FLOORS, _ROBOTS, _ROUNDS = 12, 20, (8 * 60 + 30, 10 * 60 + 30, 12 * 60 + 30, 14 * 60 + 30)


def tower(lifts: int, requests: int = 480, seed: int = 0) -> Hospital:
    def place(name: str, floor: int, x: float, y: float, spots: int) -> tuple[str, Place]:
        beside = tuple(Pose(x + n % 5 - 2, y - 2 - n // 5) for n in range(spots))
        return name, Place(name, str(floor), Pose(x, y), beside)

    places = dict([place("pharmacy", 0, 0, -30, _ROBOTS)])
    places.update(place(f"lobby_{floor}", floor, 0, 0, 3) for floor in range(_FLOORS + 1))
    corridors, wards = [Corridor("pharmacy", "lobby_0", 30)], []
    for floor in range(1, _FLOORS + 1):
        for wing, x in (("west", -30), ("east", 30)):
            wards.append(f"{wing}_{floor}")
            places.update([place(wards[-1], floor, x, 0, 2)])
            corridors.append(Corridor(f"lobby_{floor}", wards[-1], 30))
    stops = tuple(f"lobby_{floor}" for floor in range(_FLOORS + 1))
    shafts = tuple(
        Lift(chr(65 + n), stops, Ride(80, 0, 400), dict.fromkeys(stops, Pose(3.0 * n - 3, 3)))
        for n in range(lifts)
    )
    floors = {str(floor): floor for floor in range(_FLOORS + 1)}
    site = Site("Tower", floors, places, tuple(corridors), shafts, leg=Normal(6, 40))
    kind = RobotType("drug", "pharmacy", 20, 1.0, Normal(180, 900), 120, 30, 0.01)
    robots = tuple(Robot(f"amr{n + 1}", "drug") for n in range(_ROBOTS))
    fleet = Fleet(0.95, (Shift("day", time(8), time(17)),), {"drug": kind}, robots, "UTC")
    rng, orders = random.Random(seed), []
    for number in range(requests):
        opens = _ROUNDS[number % len(_ROUNDS)] + rng.randint(0, 30)
        window = (time(*divmod(minute, 60)) for minute in (opens, opens + rng.randint(30, 45)))
        orders.append(
            Order(f"r{number + 1}", rng.choice(wards), rng.randint(1, 5), *window, "drug")
        )
    return Hospital(site, fleet, tuple(orders))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lifts", type=int, nargs="+", default=[3, 1])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--write", type=Path, metavar="FOLDER", help="only write the first one's files"
    )
    args = parser.parse_args()
    if args.write:
        return print(*tower(args.lifts[0]).write(args.write), sep="\n")
    print("| Lifts | Robots | On time | Waited, hours a shift |")
    for lifts in args.lifts:
        hospital = tower(lifts)
        span, settings = (
            shift_on(hospital.fleet, None, date(2026, 3, 4)),
            Settings(replan=False, learn=False),
        )
        scenario = Scenario(
            hospital.site, hospital.fleet, hospital.orders, span, settings=settings, heartbeat=900.0
        )
        planner, totals = BudgetedPlanner(scenario.iterations), Totals(0.95, span.end - span.start)
        for seed in range(args.runs):
            totals.add(ShiftRun(scenario, seed, planner).finish())
        data = totals.data()
        used, share = (
            sum(each["trips"] > 0 for each in data["robots"]),
            data["on_time"] / data["requests"],
        )
        print(
            f"| {lifts} | {used} | {share:.1%} | {data['waited'] / args.runs / 3600:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
