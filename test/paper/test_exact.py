"""The exact method against brute force, known optima and cases worked out on paper."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pytest

from amr_dispatch.model.checker import check
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Battery
from amr_dispatch.model.plan import Route
from amr_dispatch.model.site import Charger, DistanceTable
from amr_dispatch.planner import exact
from amr_dispatch.planner.exact.proof import optimal_routes
from amr_dispatch.planner.paper.budget import Budget
from amr_dispatch.planner.paper.case import split_by_type
from amr_dispatch.planner.paper.frame import finished_plan
from amr_dispatch.planner.paper.plugs import Plugs
from benchmarks.instances import electric_small
from benchmarks.paper_tables.cases import changi, with_distances, with_variances
from benchmarks.paper_tables.random_cases import random_case
from benchmarks.paper_tables.runs import paper_order
from support.brute_force import best_rank
from support.public_data import DATA
from support.tiny_problems import PLACES, corridor, hurried, request

ONE_PERCENT_IN_TEN_SECONDS = 360.0


def unaided(problem):
    """The proof with no plan to beat, so that no heuristic can hide a fault in it."""
    budget = Budget(0.0, 0.0, 0, time.monotonic, lambda: False, lambda share, cost: None)
    cases, reasons = split_by_type(problem, "exact")
    routes = [
        Route(route.robot, tuple(each.stop for each in route.stops))
        for case in cases
        for route in optimal_routes(case, [], Plugs(problem), budget)
    ]
    audit = check(problem, finished_plan(problem, routes, reasons))
    assert audit.faults == ()
    return audit


def charges(audit):
    stops = [each.stop for route in audit.routes for each in route.stops]
    return [(stop.place, round(stop.duration, 2)) for stop in stops if stop.action == "charge"]


@pytest.mark.parametrize("seed", range(24))
def test_it_equals_brute_force(seed):
    problem = hurried(
        random_case(seed, 4, batteries=False, shortcuts=True), [1.0, 0.2, 0.1][seed % 3]
    )
    problem = replace(problem, site=replace(problem.site, chargers=()))
    assert paper_order(unaided(problem).rank) == best_rank(problem, order=paper_order)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6])  # cases in which charging pays
def test_no_charging_that_brute_force_tries_is_better(seed):
    problem = hurried(random_case(seed, 3), 0.5)
    battery = Battery(60.0, 15.0, 200.0, minimum=0.0)
    types = {name: replace(kind, battery=battery) for name, kind in problem.fleet.types.items()}
    problem = replace(
        problem,
        site=replace(problem.site, chargers=(Charger(["pharmacy", "dock"][seed % 2], 9),)),
        fleet=replace(problem.fleet, types=types),
        starts=tuple(replace(start, battery=12.0) for start in problem.starts[:2]),
    )
    found = best_rank(problem, durations=(200, 1000), order=paper_order)
    assert paper_order(unaided(problem).rank) <= found < best_rank(problem, order=paper_order)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_to_beat_changes_nothing(seed):
    problem = random_case(seed, 7, batteries=False)
    aided = check(problem, exact.search(problem, iterations=1))
    assert paper_order(aided.rank) == paper_order(unaided(problem).rank)


@pytest.mark.parametrize(
    ("variances", "distances", "robots", "cost"),
    [(1, 1, 2, 71.9), (100, 1, 2, 71.9), (10, 2, 2, 83.8), (10, 4, 4, 167.2), (10, 8, 4, 214.4)],
)
def test_the_optima_of_the_twelve_request_case(variances, distances, robots, cost):
    audit = unaided(with_distances(with_variances(changi("changi-12"), variances), distances))
    assert (audit.robots_used, audit.at_risk) == (robots, ())
    assert audit.cost == pytest.approx(cost)


def test_fifteen_requests_with_wide_windows_are_within_reach():
    problem = changi("changi-64")
    problem = replace(problem, requests=problem.requests[:15])
    audit = check(problem, exact.search(problem, iterations=1))
    assert (audit.valid, audit.robots_used, audit.distance) == (True, 1, 1378)


def test_it_finds_the_published_optima_with_partial_charging():
    if not (DATA / "evrptw").is_dir():
        pytest.skip("the electric instances are not in $AMR_DISPATCH_DATA")
    smallest = [each for each in electric_small(DATA) if each.name.endswith("C5")]
    assert len(smallest) == 12
    for instance in smallest:
        audit = unaided(instance.read())
        assert (audit.robots_used, audit.distance) == pytest.approx(instance.best, abs=0.011)


def test_waiting_keeps_the_order_of_means_and_of_variances():
    """Dominance rests on this."""
    means, variances = np.linspace(-30, 30, 41), np.linspace(0, 100, 21)
    waited = np.array([[Normal(m, v).wait_until(0.0) for v in variances] for m in means])
    assert np.diff(waited, axis=0).min() >= -1e-9
    assert np.diff(waited, axis=1).min() >= -1e-9


def test_it_charges_only_as_much_as_the_deadline_allows_and_the_way_needs():
    # To e and back takes 100%, and it has 30%. The deadline leaves 250 s to charge on the way out,
    # so it needs the charger at c both ways.
    rate = ONE_PERCENT_IN_TEN_SECONDS
    battery = Battery(rate, 0.0, rate)
    problem = corridor([request("1", "e", latest=950)], [30], [("c", 1)], battery=battery)
    audit = unaided(problem)
    assert (audit.at_risk, audit.distance) == ((), 1000)
    (_, out), (_, back) = charges(audit)
    assert 400 <= out <= 450
    assert out + back == pytest.approx(700, abs=0.02)


def test_a_second_robot_is_proved_necessary_when_charging_takes_too_long():
    # Each trip takes all of a robot's 40%; between them there is time to regain only 30%.
    rate = ONE_PERCENT_IN_TEN_SECONDS
    requests = [request("1", "b", 20, latest=200), request("2", "b", 20, latest=900)]
    problem = corridor(requests, [40, 40], [("depot", 2)], battery=Battery(rate, 0.0, rate))
    assert unaided(problem).robots_used == 2
    later = replace(problem, requests=(requests[0], replace(requests[1], latest=1000)))
    assert charges(unaided(later)) == [("depot", 400)]


def test_a_full_robot_stays_on_the_plug_when_waiting_elsewhere_would_drain_it():
    battery = Battery(36.0, 100.0, 100.0)
    problem = corridor([request("1", "a", earliest=7200)], [100], [("depot", 1)], battery=battery)
    # Of 7,100 s of waiting, the 98% that driving leaves covers 3,528.
    assert charges(unaided(problem)) == [("depot", 7100 - 3528)]


def test_a_way_past_a_charger_is_taken_where_the_table_makes_it_shorter():
    problem = corridor([request("1", "e")], chargers=[("b", 1)])
    metres = problem.site.table.metres.copy()
    metres[0, 5] = 900.0
    problem = replace(problem, site=replace(problem.site, table=DistanceTable(PLACES, metres)))
    assert unaided(problem).distance == 1000


def test_a_bound_that_the_plugs_forbid_is_not_called_optimal():
    # With a plug each, both would be on time.
    battery = Battery(36.0, 0.0, 360.0, minimum=10.0, resume=20.0)
    requests = [request(id, "b", 20, latest=400) for id in "12"]
    problem = corridor(requests, [5, 5], [("depot", 1)], battery=battery)
    with pytest.raises(exact.NotProved, match="a better plan may exist") as failure:
        exact.search(problem, iterations=1)
    assert check(problem, failure.value.plan).valid
    assert len(failure.value.plan.at_risk) == 1


def test_past_its_reach_it_says_so():
    with pytest.raises(exact.NotProved, match=r"64 requests of type drug .* 15") as failure:
        exact.search(changi("changi-64"))
    assert failure.value.plan is None


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"time_limit": 50, "clock": itertools.count().__next__}, "ran out of time"),
        ({"interrupted": lambda: True}, "interrupted"),
    ],
)
def test_an_unfinished_proof_is_no_proof(limit, reason):
    problem = changi("changi-12")
    with pytest.raises(exact.NotProved, match=reason) as failure:
        exact.search(problem, **limit)
    assert check(problem, failure.value.plan).valid
