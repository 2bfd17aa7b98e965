"""What `paper`, `tabu` and `exact` all promise."""

import itertools
from dataclasses import replace

import pytest

from amr_dispatch.model.checker import check, measure
from amr_dispatch.model.fleet import Battery
from amr_dispatch.model.plan import Plan, Route
from amr_dispatch.planner import exact, paper, tabu
from benchmarks.hospitals import generate
from benchmarks.paper_tables.cases import changi
from benchmarks.paper_tables.random_cases import random_case
from benchmarks.paper_tables.runs import paper_order
from support.tiny_problems import corridor, hurried, request

heuristics = pytest.mark.parametrize("method", [paper, tabu], ids=["paper", "tabu"])
methods = pytest.mark.parametrize("method", [paper, tabu, exact], ids=["paper", "tabu", "exact"])


def audited(method, problem, iterations=20):
    plan = method.search(problem, iterations=iterations)
    audit = check(problem, plan)
    assert audit.faults == ()
    assert (plan.at_risk, plan.overtime) == (audit.at_risk, audit.overtime)
    return plan, audit


@heuristics
def test_random_cases_get_valid_plans(method):
    seen = set()
    for seed in range(60):
        problem = hurried(random_case(seed, 14), [1.0, 0.3][seed % 2])
        if seed % 3 == 0:
            low = tuple(replace(start, battery=9.0) for start in problem.starts)
            problem = replace(problem, starts=low)
        plan, _ = audited(method, problem, 4)
        stops = [stop for route in plan.routes for stop in route.stops]
        seen |= {stop.action for stop in stops}
        seen |= {"queue" for stop in stops if stop.action == "charge" and stop.not_before}
        seen |= {name for name in ("at_risk", "unserved", "overtime") if getattr(plan, name)}
    assert seen >= {"collect", "charge", "queue", "at_risk", "unserved", "overtime"}


@heuristics
def test_a_hospital_with_lifts_and_three_types_is_all_served(method):
    problem = generate(60, seed=1, types=3, collections=0.2, urgent=0.1).problem()
    plan, _ = audited(method, problem, 10)
    assert not plan.unserved


@pytest.mark.parametrize(("method", "iterations"), [(paper, 2000), (tabu, 200)])
def test_one_of_ten_runs_finds_the_twelve_request_optimum(method, iterations):
    problem = changi("changi-12")
    audits = (
        check(problem, method.search(problem, iterations=iterations, seed=s)) for s in range(10)
    )
    assert (2, 1190, ()) in ((each.robots_used, each.distance, each.at_risk) for each in audits)


@pytest.mark.parametrize(("method", "iterations"), [(paper, 500), (tabu, 30)])
def test_metres_fall_however_much_the_robots_cost(method, iterations):
    problem = changi("changi-64")
    dear = replace(problem.fleet.types["drug"], per_shift=10_000.0)
    problem = replace(problem, fleet=replace(problem.fleet, types={"drug": dear}))
    start, end = (audited(method, problem, each)[1] for each in (0, iterations))
    assert end.robots_used <= start.robots_used
    assert end.distance < start.distance


@methods
def test_no_requests_need_no_robots(method):
    assert method.search(corridor([]), iterations=5) == Plan()


@methods
def test_the_higher_priority_keeps_its_promise(method):
    # One robot, and each request fills it: the far one can be on time, or both the near ones.
    requests = [
        request("near1", "a", 20, latest=300),
        request("near2", "a", 20, latest=300),
        request("urgent", "c", 20, latest=300, priority=1),
    ]
    plan, _ = audited(method, corridor(requests, levels=[100]), 100)
    assert set(plan.at_risk) == {"near1", "near2"}


@methods
def test_what_cannot_be_served_is_left_out_with_its_reason(method):
    requests = [request("heavy", "a", 35), request("1", "a", 20), request("2", "b", 20)]
    plan, _ = audited(method, corridor(requests, levels=[100], max_trips=1), 50)
    assert set(plan.unserved) == {"heavy", "2"}
    assert "35 kg" in plan.unserved["heavy"]
    assert "trips" in plan.unserved["2"]


@methods
def test_two_flat_robots_take_turns_on_one_plug(method):
    # Each must charge from 5% to 20% first, which takes 150 s, and both are needed.
    battery = Battery(36.0, 0.0, 360.0, minimum=10.0, resume=20.0)
    requests = [request(id, "b", 20, earliest=500, latest=600) for id in "12"]
    plan, audit = audited(method, corridor(requests, [5, 5], [("depot", 1)], battery=battery))
    begins = sorted(route.stops[0].begin for route in audit.routes)
    assert begins == pytest.approx([0, 150], abs=0.01)
    assert not plan.at_risk


@methods
def test_a_robot_waits_at_the_depot_and_not_in_the_ward(method):
    problem = corridor([request("1", "b", earliest=5000)], leg_variance=100.0)
    _, audit = audited(method, problem)
    assert audit.routes[0].stops[1].arrival.mean == 5000 - 9 * 10


def test_holding_loads_changes_no_rank():
    held = 0
    for seed in range(30):
        problem = random_case(seed, 10)
        plan = paper.search(problem, iterations=3)
        eager = tuple(
            Route(
                route.robot,
                tuple(
                    replace(stop, not_before=None) if stop.action == "load" else stop
                    for stop in route.stops
                ),
            )
            for route in plan.routes
        )
        held += eager != plan.routes
        unheld = measure(problem, replace(plan, routes=eager))
        assert paper_order(unheld.rank) == paper_order(check(problem, plan).rank)
    assert held > 15


@methods
def test_iterations_repeat_whatever_the_clock_says(method):
    problem = random_case(3, 8)
    racing = itertools.count(step=1000.0)
    first = method.search(problem, iterations=30, seed=7, time_limit=0.0, clock=racing.__next__)
    assert first == method.search(problem, iterations=30, seed=7)


@heuristics
def test_the_time_limit_is_shared_between_types(method):
    problem = generate(30, seed=1, types=2).problem()
    ticks, reports = itertools.count(), []
    plan = method.search(
        problem, time_limit=500, clock=ticks.__next__, progress=lambda *each: reports.append(each)
    )
    assert 500 <= next(ticks) <= 510
    shares = [share for share, _ in reports]
    assert shares == sorted(shares)
    assert reports[-1] == pytest.approx((1.0, check(problem, plan).cost))


@heuristics
def test_an_interrupted_search_still_serves_everything(method):
    problem = changi("changi-64")
    plan = method.search(problem, interrupted=lambda: True)
    assert check(problem, plan).valid
    assert not plan.unserved


@methods
def test_a_robot_in_mid_shift_is_refused(method):
    problem = corridor([request("1", "a")])
    underway = replace(problem.starts[0], place="b", cargo=("1",), in_use=True)
    with pytest.raises(ValueError, match="whole shifts only, and amr1 has begun"):
        method.search(replace(problem, starts=(underway,)))
