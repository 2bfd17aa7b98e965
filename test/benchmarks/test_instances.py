"""The readers must pose the problems that the best known values answer."""

import pytest

from amr_dispatch.model.checker import check
from amr_dispatch.model.plan import Plan, Route, Stop
from benchmarks import instances
from benchmarks.instances import DEPOT, BestKnown
from benchmarks.planner import Result, audited, summarise
from support.public_data import DATA

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="$AMR_DISPATCH_DATA names no folder")

ELECTRIC = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 500.0 0.0
S1 f 30.0 0.0 0.0 0.0 500.0 0.0
C1 c 40.0 0.0 5.0 0.0 100.0 10.0

Q Vehicle fuel tank capacity /50.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /1.0/
g inverse refueling rate /2.0/
v average Velocity /1.0/
"""


def published_plan(path):
    routes = []
    for line in path.read_text().splitlines():
        if line.startswith("Route"):
            stops = []
            for trip in map(str.split, line.partition(":")[2].split(" 0 ")):
                stops += [Stop("load", DEPOT, requests=tuple(trip))]
                stops += [Stop("deliver", id, id) for id in trip]
            routes.append(Route(f"v{len(routes) + 1}", (*stops, Stop("park", DEPOT))))
    return Plan(tuple(routes))


@needs_data
def test_published_multitrip_solutions_pass_the_checker_at_their_cost():
    suite = list(instances.multitrip(DATA))
    assert len(suite) == 18
    for instance in suite:
        audit = check(instance.read(), published_plan(DATA / "multitrip" / f"{instance.name}.sol"))
        assert audit.faults == ()
        assert audit.cost == pytest.approx(instance.best.distance)


@needs_data
def test_solomon_is_single_trip_with_unrounded_distances():
    problem = next(instances.solomon(DATA)).read()
    kind = problem.fleet.types["vehicle"]
    assert (len(problem.requests), problem.end, kind.capacity, kind.max_trips) == (
        100,
        1236,
        200,
        1,
    )
    assert problem.travel(kind).leg(DEPOT, "1").distance == pytest.approx(349**0.5)


@pytest.mark.parametrize(("seconds", "valid"), [(60.0, True), (59.0, False)])
def test_electric_units_become_percent_an_hour(tmp_path, seconds, valid):
    # 80 units of driving on a tank of 50 need 30 more, at 2 s each.
    (tmp_path / "tiny.txt").write_text(ELECTRIC)
    stops = (
        Stop("load", DEPOT, requests=("C1",)),
        Stop("deliver", "C1", "C1"),
        Stop("charge", "S1", duration=seconds),
        Stop("park", DEPOT),
    )
    problem = instances.read_electric(tmp_path / "tiny.txt")
    failure, *_ = audited(problem, Plan((Route("v1", stops),)))
    assert ("battery" not in failure) == valid


def test_a_plan_that_leaves_work_out_is_a_failure(tmp_path):
    (tmp_path / "tiny.txt").write_text(ELECTRIC)
    problem = instances.read_electric(tmp_path / "tiny.txt")
    assert audited(problem, Plan(unserved={"C1": "none"}))[0].startswith("1 requests missed")


def test_the_summary_compares_distance_only_at_equal_robots():
    results = [
        Result("a", "vns", 1, 1.0, 1.0, "", robots=2, distance=102.0),
        Result("b", "vns", 1, 1.0, 1.0, "", robots=3, distance=50.0),
        Result("c", "vns", 1, 1.0, 1.0, "no plan"),
    ]
    assert summarise(results, dict.fromkeys("abc", BestKnown(2, 100.0))) == (
        "3 runs, 1 failed; 5 robots against 4 (+25.00%); best known robot count on 1; "
        "mean distance gap 2.00% at equal robots; worst 2.00%; best known matched or beaten on 0"
    )
