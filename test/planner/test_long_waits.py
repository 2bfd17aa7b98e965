"""The search knows what it costs to wait at the depot, and not at a ward."""

import pytest

from amr_dispatch.model.checker import check
from amr_dispatch.planner import solve
from benchmarks.hospitals import generate


@pytest.mark.parametrize("seed", range(3))
def test_finishing_a_slack_shift_adds_nothing_to_the_cost_that_the_search_saw(seed):
    problem, costs = generate(12, seed, batteries=False).problem(), []
    plan = solve(problem, iterations=300, progress=lambda _, cost: costs.append(cost))
    assert check(problem, plan).cost == pytest.approx(costs[-2])
