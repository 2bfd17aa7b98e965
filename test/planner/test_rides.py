"""Jobs from place to place, ride limits and stat requests."""

import random
from dataclasses import replace

import pytest

from amr_dispatch.model.checker import check
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.plan import Plan, Route
from amr_dispatch.model.problem import Carried, RobotStart
from amr_dispatch.planner import solve
from benchmarks.promise import promises_kept, with_rides
from support.brute_force import best_rank, rounded
from support.random_problems import random_problem_with_rides
from support.tiny_problems import corridor, request, small_mixed_problem


def planned(problem, iterations=300):
    plan = solve(problem, iterations=iterations)
    audit = check(problem, plan)
    assert audit.faults == ()
    return plan, audit


def story(route):
    return [f"{stop.action} {stop.request or stop.place}" for stop in route.stops]


def test_a_job_rides_with_depot_cargo():
    plan, audit = planned(
        corridor([request("job", "c", origin="a"), request("dose", "b", latest=300.0)])
    )
    assert story(plan.routes[0]) == [
        "load depot",
        "collect job",
        "deliver dose",
        "deliver job",
        "park depot",
    ]
    assert audit.distance == 600


def test_a_job_stays_aboard_past_the_depot():
    job = request("job", "c", origin="a", pickup_by=100.0, earliest=400.0)
    dose = request("dose", "b", ready=150.0, latest=400.0)
    plan, _ = planned(corridor([job, dose], levels=[100.0]))
    assert story(plan.routes[0])[:4] == ["collect job", "load depot", "deliver dose", "deliver job"]


def test_jobs_share_a_robot_only_within_its_capacity():
    for weight, metres in ((10.0, 800), (11.0, 1000)):
        jobs = [request("x", "c", weight, origin="a"), request("y", "d", weight, origin="b")]
        assert planned(corridor(jobs))[1].distance == metres


def test_a_ride_limit_forbids_the_cheaper_order():
    for limit, at_first in ((500.0, ["a", "b", "c"]), (499.0, None)):
        requests = [
            request("job", "c", origin="a", max_ride=limit),
            request("x", "b", latest=600.0),
        ]
        plan, audit = planned(corridor(requests, levels=[100.0], service=Normal(300.0)))
        places = [stop.place for stop in plan.routes[0].stops[1:4]]
        assert (places == ["a", "b", "c"]) == bool(at_first) and audit.at_risk == ()


@pytest.mark.parametrize(
    ("limited", "begins"),
    [
        (request("x", "c", earliest=900.0, origin="a", pickup_by=700.0, max_ride=250.0), 650.0),
        (request("x", "c", earliest=900.0, max_ride=310.0), 590.0),
    ],
    ids=["job", "depot load"],
)
def test_cargo_is_not_fetched_so_early_that_its_ride_runs_over(limited, begins):
    plan, audit = planned(corridor([limited]))
    held = next(stop for stop in plan.routes[0].stops if "x" in (stop.request, *stop.requests))
    assert (held.not_before, audit.at_risk) == (pytest.approx(begins), ())


def test_a_collection_with_a_ride_limit_goes_home_first():
    specimen = request("specimen", "a", latest=100.0, direction="collect")
    for limit, metres in ((None, 1000), (300.0, 1200)):
        requests = [replace(specimen, max_ride=limit), request("far", "e")]
        _, audit = planned(corridor(requests, levels=[100.0]))
        assert (audit.distance, audit.at_risk) == (metres, ())


def test_a_ride_that_cannot_keep_its_limit_is_made_and_declared():
    plan, audit = planned(corridor([request("job", "e", origin="a", max_ride=350.0)]))
    assert (plan.at_risk, audit.rank.lateness) == (("job",), 50)


def test_a_ride_under_way_is_finished_in_time():
    job, other = (
        request("job", "a", origin="e", max_ride=500.0),
        request("other", "d", latest=800.0),
    )
    for since, first in ((0.0, "other"), (-200.0, "job")):
        carried = (Carried(job, since),)
        start = RobotStart("amr1", "c", 100.0, cargo=("job", "other"), carried=carried)
        plan, _ = planned(replace(corridor([job, other]), starts=(start,)))
        assert (plan.routes[0].stops[0].request, plan.at_risk) == (first, ())


def test_a_collection_under_way_is_brought_home_in_time():
    specimen = request("specimen", "b", direction="collect", max_ride=250.0)
    carried = (Carried(specimen, 0.0),)
    start = RobotStart("amr1", "b", 100.0, cargo=("x",), returning=1.0, carried=carried)
    plan, _ = planned(replace(corridor([request("x", "c")]), starts=(start,)))
    assert (story(plan.routes[0]), plan.at_risk) == (["load depot", "deliver x", "park depot"], ())


@pytest.mark.parametrize("iterations", [0, 300])
def test_a_stat_request_that_must_be_late_still_goes_before_low_work(iterations):
    low = [request(f"low{n}", "a", latest=700.0, priority=-1) for n in range(6)]
    stat = request("stat", "e", latest=60.0, priority=2)
    plan, _ = planned(corridor([*low, stat], levels=[100.0], service=Normal(100.0)), iterations)
    assert plan.routes[0].stops[1].request == "stat"


def test_an_idle_robot_is_called_out_to_bring_a_stat_request_a_minute_sooner():
    for service, robots in ((59.0, 1), (60.0, 2)):
        stats = [request(id, "b", priority=2) for id in "xy"]
        assert planned(corridor(stats, service=Normal(service)))[1].robots_used == robots


def test_a_repair_puts_a_new_stat_request_first():
    routine = [request(f"r{n}", "abc"[n % 3]) for n in range(6)]
    before, _ = planned(corridor(routine, service=Normal(240.0)))
    problem = corridor([*routine, request("stat", "d", priority=2)], service=Normal(240.0))
    audit = check(problem, solve(problem, iterations=0, start=before))
    assert audit.valid and audit.rank.stat_delay == 0


@pytest.mark.parametrize(
    "later",
    [
        request("later", "c", earliest=8000.0),
        request("later", "c", earliest=8000.0, origin="a"),
        request("later", "c", origin="b", ready=8000.0),
        request("later", "c", earliest=8000.0, direction="collect"),
    ],
    ids=["delivery", "job due later", "job ready later", "collection"],
)
def test_a_robot_waits_for_hours_at_its_depot_and_empty(later):
    _, audit = planned(corridor([request("now", "b", latest=300.0), later]))
    stops = audit.routes[0].stops
    assert max(each.begin - each.arrival.mean for each in stops if each.stop.request) < 200
    first = next(each for each in stops if "later" in (each.stop.request, *each.stop.requests))
    assert first.begin > 7000 and audit.rank.long_waits == 0


def test_a_job_that_must_be_fetched_early_waits_at_the_depot():
    plan, _ = planned(corridor([request("job", "c", earliest=8000.0, origin="b", pickup_by=300.0)]))
    assert story(plan.routes[0]) == ["collect job", "load depot", "deliver job", "park depot"]
    assert plan.routes[0].stops[1].not_before > 7000


@pytest.mark.parametrize("seed", range(12))
def test_small_mixed_cases_equal_brute_force(seed):
    problem = small_mixed_problem(seed)
    assert rounded(planned(problem, 2000)[1].rank) == best_rank(problem)


@pytest.mark.parametrize(("rule", "skew"), [("normal", False), ("cautious", True)])
def test_ride_limits_promised_at_95_percent_hold_in_sampled_runs(rule, skew):
    problem = with_rides(60, seed=4)
    problem = replace(problem, fleet=replace(problem.fleet, promise=rule))
    shares = promises_kept(problem, planned(problem, 1000)[0], 10_000, skew).rides
    assert len(shares) == 60 and 0.94 <= min(shares.values()) < 1.0


def test_a_large_plan_with_rides_is_valid():
    problem = with_rides(400, seed=1)
    plan, _ = planned(problem, 500)
    assert not plan.unserved and not plan.at_risk


def test_plans_with_rides_are_valid_and_say_what_is_at_risk():
    for seed in range(120):
        problem = random_problem_with_rides(seed)
        if seed % 2:  # a robot with cargo and a flat battery may be beyond help
            starts = tuple(replace(each, battery=100.0) for each in problem.starts)
            problem = replace(problem, starts=starts)
        plan = solve(problem, iterations=seed % 3 * 100, seed=seed)
        assert check(problem, plan).faults == (), seed


def test_a_scrambled_start_with_jobs_is_repaired():
    for seed in range(0, 80, 2):
        rng = random.Random(seed)
        problem = random_problem_with_rides(seed)
        routes = (
            Route(route.robot, tuple(rng.choices(route.stops, k=len(route.stops))))
            for route in solve(problem, iterations=0).routes
        )
        assert check(problem, solve(problem, iterations=0, start=Plan(tuple(routes)))).valid, seed


@pytest.mark.parametrize("method", ["paper", "tabu", "exact"])
def test_the_other_methods_refuse_in_words(method):
    for more, words in (({"origin": "a"}, "an origin"), ({"max_ride": 900.0}, "a max_ride")):
        with pytest.raises(ValueError, match=f"request x has {words}; use the vns method"):
            solve(corridor([request("x", "b", **more)]), method=method)
