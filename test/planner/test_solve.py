"""How `solve` is started and stopped, and how well it does on known cases."""

import itertools
from datetime import date
from pathlib import Path

import pytest

from amr_dispatch.formats import read_hospital
from amr_dispatch.model.calendar import shift_on, shift_problem
from amr_dispatch.model.checker import check
from amr_dispatch.planner import solve
from benchmarks.hospitals import generate

EXAMPLES = Path(__file__).parents[2] / "config" / "examples"


@pytest.fixture(scope="module")
def problem():
    return generate(90, seed=1, types=2, collections=0.2, urgent=0.1).problem()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("case", "iterations", "cost"),
    [
        ("changi-12", 10_000, 71.90),
        ("changi-64", 40_000, 101.46),
        ("changi-64-strict", 15_000, 131.46),
    ],
)
def test_the_changi_cases_reach_their_reference_costs(case, iterations, cost, seed):
    files = (str(EXAMPLES / case / name) for name in ("map.yaml", "fleet.yaml", "requests.csv"))
    hospital = read_hospital(*files)
    shift = shift_on(hospital.fleet, None, date(2025, 1, 6))
    changi = shift_problem(hospital.site, hospital.fleet, hospital.orders, shift)
    plan = solve(changi, iterations=iterations, seed=seed)
    audit = check(changi, plan)
    assert (audit.faults, plan.at_risk, plan.overtime, plan.unserved) == ((), (), (), {})
    assert round(audit.cost, 2) <= cost


@pytest.mark.parametrize("workers", [1, 3])
def test_a_seed_and_an_iteration_count_repeat_exactly(problem, workers):
    def run(seed, tick):
        clock = itertools.count(0.0, tick).__next__
        return solve(problem, iterations=2500, seed=seed, workers=workers, clock=clock)

    plan = run(1, 0.0)
    assert check(problem, plan).valid
    assert run(1, 100.0) == plan
    assert run(2, 0.0) != plan


def test_searching_improves_on_the_first_plan(problem):
    first, searched = (check(problem, solve(problem, iterations=count)) for count in (0, 2000))
    assert searched.distance < 0.85 * first.distance
    assert searched.robots_used <= first.robots_used


def test_a_failed_try_at_fewer_robots_does_not_end_with_more():
    # Three robots are enough here and two are far too few, so the last try leaves much to place.
    hospital = generate(200, seed=1).problem()
    for seed in range(3):
        assert check(hospital, solve(hospital, iterations=6000, seed=seed)).robots_used == 3


def test_it_stops_at_the_time_limit_of_the_clock_that_it_is_given(problem):
    ticks = itertools.count(50.0, 0.01)
    plan = solve(problem, time_limit=10.0, clock=ticks.__next__)
    assert next(ticks) == pytest.approx(60.0, abs=0.3)
    assert check(problem, plan).valid


@pytest.mark.parametrize("calls", [0, 3, 12, 40])
def test_an_interrupted_search_gives_a_whole_plan(problem, calls):
    asked = itertools.count()
    plan = solve(problem, iterations=10**9, interrupted=lambda: next(asked) >= calls)
    assert next(asked) == calls + 1
    assert check(problem, plan).valid
    assert not plan.unserved


def test_progress_rises_to_one_and_ends_with_the_plans_cost(problem):
    reports = []
    plan = solve(problem, iterations=2000, progress=lambda *report: reports.append(report))
    shares, costs = zip(*reports, strict=True)
    assert len(shares) > 10 and list(shares) == sorted(shares) and shares[-1] == 1.0
    assert costs[0] > costs[-1] == check(problem, plan).cost
    assert costs[-2] <= costs[-1] + 1e-6  # a long wait is moved to the depot after the search
    assert plan == solve(problem, iterations=2000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "guess"}, "no method 'guess': use one of vns, paper"),
        ({"workers": 0}, "0 workers"),
        ({"iterations": -1}, "-1 iterations"),
        ({"time_limit": float("nan")}, "nan s"),
    ],
)
def test_impossible_settings_are_refused(problem, settings, message):
    with pytest.raises(ValueError, match=message):
        solve(problem, **settings)
