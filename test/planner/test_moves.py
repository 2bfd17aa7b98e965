"""What the kernel believes of its moves and its solutions is what the checker finds."""

import random
from itertools import chain

import pytest

from amr_dispatch.model.checker import measure
from amr_dispatch.model.plan import Plan
from amr_dispatch.planner.kernel.instance import Instance
from amr_dispatch.planner.kernel.plugs import PlugBook
from amr_dispatch.planner.kernel.search import Search
from amr_dispatch.planner.subproblem import KernelStop, Subproblem
from support.random_problems import in_mid_shift, random_problem, random_problem_with_rides

NEIGHBOURHOODS = ["Relocate", "Swap", "TwoOpt", "Tails", "Trips", "Reload", "Recharge"]


def searches(seeds, rides=False):
    """Begun on one type's part of random problems, half of them in mid-shift."""
    for seed in seeds:
        problem = random_problem(seed, requests=24, robots=5)
        if rides:
            problem = random_problem_with_rides(seed, requests=24, robots=5)
        elif seed % 2:
            problem = in_mid_shift(problem, seed)
        subproblem = Subproblem(problem, problem.fleet.type_of("amr0"))
        search = Search(Instance(subproblem), PlugBook(subproblem, []), seed, 0)
        search.begin({})
        yield subproblem, search


def recomputed(subproblem, search):
    """The checker's metres, with robots priced in metres, its lateness and its stat delay."""
    visits = [list(map(KernelStop._make, route)) for route in search.solution.visits()]
    audit = measure(subproblem.problem, Plan(tuple(subproblem.decode(visits))))
    working = {route.robot for route in audit.routes if any(s.stop.request for s in route.stops)}
    hired = sum(start.name in working and not start.in_use for start in subproblem.starts)
    return (
        audit.distance + hired * subproblem.robot_price,
        audit.rank.lateness,
        audit.rank.stat_delay,
    )


@pytest.mark.parametrize("kind", range(len(NEIGHBOURHOODS)), ids=NEIGHBOURHOODS)
def test_a_move_costs_what_it_predicts(kind):
    rng = random.Random(kind)
    made = changed = 0
    for subproblem, search in chain(searches(range(30)), searches(range(10), rides=True)):
        names = [type(each).__name__ for each in search.descent.neighbourhoods]
        assert names == NEIGHBOURHOODS
        cost = recomputed(subproblem, search)[0]
        for _ in range(60 if names[kind] == "Recharge" else 15):
            request = rng.randrange(len(subproblem.requests))
            predicted = search.descent.force(kind, request, rng.randrange(16))
            if predicted is not None:
                before, cost = cost, recomputed(subproblem, search)[0]
                assert cost - before == pytest.approx(predicted, abs=1e-6)
                made += 1
                changed += abs(predicted) > 1e-6
    assert made >= 20 and changed >= 10


@pytest.mark.parametrize(
    "step",
    [
        lambda search: search.anneal(7, 200.0, 100.0),
        lambda search: search.anneal_penalised(7, 200.0, 200.0, 0.01),
        lambda search: search.dismiss_robot() and search.eliminate(7),
        lambda search: search.descend(3),
    ],
    ids=["anneal", "anneal_penalised", "eliminate", "descend"],
)
@pytest.mark.parametrize("rides", [False, True])
def test_the_running_score_equals_a_recomputation_after_shakes(step, rides):
    for subproblem, search in searches(range(0, 60, 2), rides):
        for _ in range(5):
            step(search)
            score = search.solution.score
            assert (score["cost"], score["lateness"], score["stat_delay"]) == pytest.approx(
                recomputed(subproblem, search), abs=1e-5
            )
            placed = [
                v[0] for r in search.solution.visits() for v in r if v[0] < len(subproblem.requests)
            ]
            assert len(set(placed)) == len(placed) == len(subproblem.requests) - score["unserved"]
