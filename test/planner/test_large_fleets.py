"""Fleets large enough for workers to share out, and searches that are short for their size."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from amr_dispatch.model.checker import check
from amr_dispatch.planner import solve
from amr_dispatch.planner.kernel.instance import Instance
from amr_dispatch.planner.kernel.plugs import PlugBook
from amr_dispatch.planner.kernel.search import Search
from amr_dispatch.planner.subproblem import Subproblem
from amr_dispatch.planner.vns import Steering
from amr_dispatch.planner.worker_pool import WorkerPool, score_of
from benchmarks.hospitals import generate
from support.random_problems import in_mid_shift, random_problem


@pytest.fixture
def divided_runs(monkeypatch):
    runs, run_divided = [], WorkerPool.run_divided

    def counted(*arguments):
        runs.append(arguments[1].__name__)
        run_divided(*arguments)

    monkeypatch.setattr(WorkerPool, "run_divided", counted)
    return runs


def _robot_of(fault):
    return re.split("[,:]", fault)[0]


@pytest.mark.parametrize("mid_shift", [False, True])
def test_workers_on_different_robots_never_share_a_plug_or_a_request(mid_shift, divided_runs):
    for seed in range(12):
        problem = random_problem(seed, requests=160, robots=40)
        problem = in_mid_shift(problem, seed) if mid_shift else problem
        first = check(problem, solve(problem, iterations=0, seed=seed))
        audit = check(problem, solve(problem, iterations=150, seed=seed, workers=2))
        # Only a robot that was stuck from the start may break a rule.
        stuck = {_robot_of(fault) for fault in first.faults if fault.startswith("amr")}
        assert [fault for fault in audit.faults if _robot_of(fault) not in stuck] == [], seed
    assert len(divided_runs) > 50


def test_requests_that_workers_leave_out_come_back_and_the_plan_repeats(divided_runs):
    problem = random_problem(7, requests=200, robots=40)
    plan = solve(problem, iterations=9000, workers=2)
    assert "anneal_penalised" in divided_runs
    assert check(problem, plan).valid and not plan.unserved and not plan.at_risk
    assert solve(problem, iterations=9000, workers=2) == plan


def test_the_gains_of_workers_on_different_robots_add_up():
    problem = generate(1000, seed=4).problem()
    subproblem = Subproblem(problem, problem.fleet.types["drug"])
    instance = Instance(subproblem)
    searches = [Search(instance, PlugBook(subproblem, []), 0, worker) for worker in range(2)]
    searches[0].begin({})
    searches[1].join(searches[0].best)
    before, gains = score_of(searches[0].best).cost, []

    def anneal(search):
        search.anneal(200, 0.0, 0.0)
        gains.append(before - score_of(search.solution).cost)

    with ThreadPoolExecutor(1) as threads:
        WorkerPool(searches, threads).run_divided(anneal)
    assert len(gains) == 2 and min(gains) > 0
    assert before - score_of(searches[0].best).cost == pytest.approx(sum(gains))


def test_a_short_search_goes_on_freeing_robots_as_routes_shorten(monkeypatch):
    fleets, cool = [], Steering._cool

    def noted(steering, until):
        cool(steering, until)
        fleets.append(steering._pool.best_search().hired())

    monkeypatch.setattr(Steering, "_cool", noted)
    problem = generate(1000, seed=4).problem()
    audit = check(problem, solve(problem, iterations=5000))
    assert audit.valid and audit.robots_used == fleets[-1] < fleets[0]
