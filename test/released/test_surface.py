"""A program written against a release keeps working. Additions pass; see record.py."""

import json
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pytest
from released import runs, surface


def released(part):
    for path in sorted(Path(__file__).parent.glob("*/surface.jsonl")):
        facts = defaultdict(dict)
        for line in path.read_text().splitlines():
            kind, name, fact = json.loads(line)
            facts[kind][name] = fact
        assert facts[part]
        yield facts[part]


def breaches(part, present):
    return [each for facts in released(part) for each in surface.breaches(facts, present)]


@pytest.mark.parametrize("find", surface.OFFLINE)
def test_what_was_released_is_still_there(find):
    assert breaches(find.__name__, find()) == []


def test_the_nodes_still_have_their_routes_parameters_topics_and_services(tmp_path):
    with runs.shift_in(tmp_path) as rig:
        api = surface.start_nodes(rig)
        assert breaches("routes", surface.routes(api)) == []
        assert breaches("parameters", surface.parameters(rig)) == []
        with suppress(TimeoutError):
            rig.wait_for(lambda: not breaches("graph", surface.graph(rig)), patience=30.0)
        assert breaches("graph", surface.graph(rig)) == []


def test_the_manuals_python_example_of_the_first_release_runs():
    from datetime import date

    from amr_dispatch.formats import read_hospital
    from amr_dispatch.model.calendar import shift_on, shift_problem
    from amr_dispatch.model.checker import check
    from amr_dispatch.planner import solve

    hospital = read_hospital()
    shift = shift_on(hospital.fleet, "day", date(2030, 1, 31))
    problem = shift_problem(hospital.site, hospital.fleet, hospital.orders, shift)
    plan = solve(problem, iterations=1000, seed=1)
    audit = check(problem, plan)
    assert (audit.valid, audit.cost > 0, plan.at_risk, dict(plan.unserved)) == (True, True, (), {})
    stops = [(r.robot, s.action, s.place, s.request) for r in plan.routes for s in r.stops]
    assert len({request for _, action, _, request in stops if action == "deliver"}) == 64


def test_a_breach_is_noticed_and_an_addition_is_not():
    old = {"f": 1, "f choices": ["a"], "f requires": ["x", "y"], "f range": [1, 5]}
    grown = {"f": 1, "g": 2, "f choices": ["a", "b"], "f requires": ["x"], "f range": [0, 9]}
    broken = {"f choices": ["b"], "f requires": ["x", "z"], "f range": [2, 5]}
    assert surface.breaches(old, grown) == []
    assert len(surface.breaches(old, broken)) == 4
