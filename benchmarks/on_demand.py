"""How many robots does a day of unforeseen orders take? `python -m benchmarks.on_demand`

Days of 300 orders in the bundled hospital, where robots queue for two lifts. Our dispatcher is set
beside our own baseline, "most urgent job to the nearest free robot", which drives the same
simulated robots through the same dispatcher in place of the search.
"""

from __future__ import annotations

import argparse
from dataclasses import replace
from datetime import date
from typing import Any

from amr_dispatch.dispatch.events import PlanJob, PlanResult, Replan
from amr_dispatch.model.calendar import shift_on
from amr_dispatch.model.fleet import Robot
from amr_dispatch.model.messages import Report
from amr_dispatch.model.plan import Plan, Route, Stop
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.sim.shift import BudgetedPlanner, Scenario, ShiftRun
from amr_dispatch.sim.simulation import Simulation
from amr_dispatch.sim.totals import Totals
from benchmarks.order_days import example, order_day

_CHARGE_BELOW, _CHARGE_TO = 30.0, 60.0  # percent: the baseline's robots rest between these
_LOOK_EVERY = 60.0  # seconds, for a robot that has finished charging


class NearestFreeRobot(BudgetedPlanner):
    """One job at a time, by priority and then by deadline. A robot is free once it has arrived."""

    def __init__(self) -> None:
        super().__init__(0)
        self._resting: set[str] = set()

    def watch(self, simulation: Simulation) -> None:
        """Has the dispatcher ask again whenever a robot may have come free."""

        def ask() -> None:
            if any(r.state == "waiting" for r in simulation.service.state.requests.open.values()):
                simulation.call(Replan())

        def hear(message: object) -> None:
            if isinstance(message, Report) and message.action == "deliver":
                simulation.at(simulation.now + 1.0, ask)

        def look() -> None:
            ask()
            simulation.at(simulation.now + _LOOK_EVERY, look)

        simulation.on_sent.append(hear)
        simulation.at(simulation.now, look)

    def __call__(self, job: PlanJob) -> PlanResult:
        problem = job.problem
        routes = [r for r in (job.start or Plan()).routes if any(s.request for s in r.stops)]
        taken = {stop.request for route in routes for stop in route.stops}
        for start in problem.starts:
            if start.battery < _CHARGE_BELOW:
                self._resting.add(start.name)
            elif start.battery >= _CHARGE_TO:
                self._resting.discard(start.name)
        engaged = self._resting | {route.robot for route in routes}
        free = [start for start in problem.starts if start.name not in engaged]
        waiting = [request for request in problem.requests if request.id not in taken]
        for request in sorted(waiting, key=lambda each: (-each.priority, each.latest))[: len(free)]:
            nearest = min(free, key=lambda start: _reaches(problem, start, request))
            free.remove(nearest)
            routes.append(_lone_route(problem, nearest.name, request))
        return PlanResult(job.number, Plan(tuple(routes)), {})


def _reaches(problem: Problem, start: RobotStart, request: Request) -> float:
    kind = problem.fleet.types[request.type]
    leg = problem.travel(kind).leg(start.place, request.origin or kind.depot)
    return start.clock.mean + leg.mean


def _lone_route(problem: Problem, robot: str, request: Request) -> Route:
    depot = problem.fleet.types[request.type].depot
    fetch = Stop("load", depot, requests=(request.id,))
    if request.origin is not None:
        fetch = Stop("collect", request.origin, request.id)
    return Route(robot, (fetch, Stop("deliver", request.place, request.id), Stop("park", depot)))


def play(
    baseline: bool, robots: int, orders: int, seeds: list[int], iterations: int
) -> dict[str, Any]:
    site, fleet, _ = example()
    depot = site.places["pharmacy"]
    site = replace(site, places={**site.places, depot.name: replace(depot, spots=())})
    fleet = replace(fleet, robots=tuple(Robot(f"amr{n + 1}", "courier") for n in range(robots)))
    span = shift_on(fleet, None, date(2026, 3, 4))
    totals = Totals(fleet.on_time, span.end - span.start)
    for seed in seeds:
        scenario = Scenario(site, fleet, order_day(site, orders, seed), span, iterations=iterations)
        rule = NearestFreeRobot() if baseline else None
        run = ShiftRun(scenario, seed, rule)
        if rule is not None:
            rule.watch(run.simulation)
        totals.add(run.finish())
    return totals.data()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=300)
    parser.add_argument("--days", type=int, nargs="+", default=[11, 12, 13], help="their seeds")
    parser.add_argument("--iterations", type=int, default=500)
    parser.add_argument("--ours", type=int, nargs="*", default=[3, 4, 5], help="fleet sizes")
    parser.add_argument("--baseline", type=int, nargs="*", default=[4, 5, 6, 7], help="likewise")
    args = parser.parse_args()
    print(
        "| Rule | Robots | Delivered | On time | Stat on time | Stat, median | Stat, 95th ", end=""
    )
    print("| Rides too long | Flat | km a day | Minutes queuing a day |\n" + "|---" * 11 + "|")
    for name, sizes in (("Ours", args.ours), ("Baseline", args.baseline)):
        for robots in sizes:
            data = play(name == "Baseline", robots, args.orders, args.days, args.iterations)
            stat, days = data["order_to_arrival"]["stat"], data["runs"]
            print(
                f"| {name} | {robots} | {data['delivered']} of {data['requests']} "
                f"| {data['on_time'] / data['requests']:.1%} "
                f"| {stat['on_time'] / stat['requests']:.1%} | {stat['median'] / 60:.1f} min "
                f"| {stat['p95'] / 60:.1f} min | {data['rides_over']} | {data['flat_batteries']} "
                f"| {data['metres'] / days / 1000:.1f} | {data['waited'] / days / 60:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
