"""The ward is 5 minutes away and a handover takes 10, so a robot serves one in a short window."""

import json

import pytest

from amr_dispatch.cli.main import main
from amr_dispatch.planner.sizing import with_more_demand
from benchmarks.hospitals import generate

MAP = """version: 1
places: {store: {floor: 0}, ward: {floor: 0}}
corridors: [{from: store, to: ward, length: 300}]
"""
# A ride takes all of the 5 minutes, and the lift holds one robot.
TOWER = """version: 1
places: {store: {floor: 0, x: 0, y: 0}, ward: {floor: 1, x: 0, y: 0, spots: SPOTS}}
lifts: [{name: A, stops: [store, ward], time: 300}]
"""
FLEET = """version: 1
on_time: 0.95
timezone: UTC
shifts: [{name: early, start: "06:00", end: "14:00"}, {name: late, start: "14:00", end: "22:00"}]
robot_types:
  drug: {depot: store, capacity: 20, speed: 1, service: {time: 600}, cost: COST}
  meal: {depot: store, capacity: 20, speed: 1, service: {time: 600}, cost: COST}
robots: [{name: only, type: drug}]
"""


def tower(spots):
    return TOWER.replace("SPOTS", str([{"x": x, "y": 2} for x in range(spots)]))


def at_once(count, hour, type="drug", day="", weight=1):
    window = f"{day} {hour}:00,{day} {hour}:05"
    return [f"{type}{day}-{hour}-{n},ward,{weight},{window},{type}" for n in range(count)]


@pytest.fixture
def size(tmp_path, capsys):
    def run(rows, *options, cost="{per_shift: 30, per_metre: 0.01}", map=MAP):
        texts = {
            "map.yaml": map,
            "fleet.yaml": FLEET.replace("COST", cost),
            "requests.csv": "\n".join(["id,place,weight,earliest,latest,type", *rows]),
        }
        arguments = ["size", "--iterations", "100", *options]
        for name, text in texts.items():
            (tmp_path / name).write_text(text)
            arguments += [f"--{name.split('.')[0]}", str(tmp_path / name)]
        status = main(arguments)
        out = capsys.readouterr().out
        return status, json.loads(out)["types"] if "--json" in options else out

    return run


def test_each_type_needs_what_its_busiest_shift_does_whatever_the_file_lists(size):
    rows = at_once(2, 10) + at_once(3, 16) + at_once(1, 12, "meal")
    status, (drug, meal) = size(rows, "--json")
    assert (status, drug["needed"], meal["needed"]) == (0, 3, 1)
    assert [shift["needed"] for shift in drug["shifts"]] == [2, 3]
    assert drug["needed_with_more_demand"] == 4
    assert (drug["simulated"]["confirmed"], drug["simulated"]["on_time"]) == (True, 1.0)
    table = {each.pop("robots"): list(each.values()) for each in drug["options"]}
    # Each robot costs 30 in each of two shifts, and each trip 6. More demand is 3 + 4 requests.
    assert table == {
        2: pytest.approx([120 + 4 * 6, 4 / 5, 2 / 5, 4 / 7]),
        3: pytest.approx([180 + 5 * 6, 1, 4 / 5, 6 / 7]),
        4: pytest.approx([240 + 5 * 6, 1, 1, 1]),
        5: pytest.approx([300 + 5 * 6, 1, 1, 1]),
    }


def test_a_need_above_the_first_guess_is_found_even_if_robots_are_free(size):
    _, (drug, _) = size(at_once(9, 10), "--json", cost="{per_shift: 0, per_metre: 0}")
    assert drug["needed"] == 9


def test_every_dated_day_counts_unless_narrowed(size):
    rows = at_once(1, 10, day="2026-03-04") + at_once(2, 16, day="2026-03-06")
    assert "shift is 'late' on 2026-03-06" in size(rows)[1]
    assert size(rows, "--json")[1][0]["needed"] == 2
    assert size(rows, "--json", "--date", "2026-03-04")[1][0]["needed"] == 1
    assert size(rows, "--json", "--shift", "early")[1][0]["needed"] == 1


def test_a_request_that_no_robot_can_carry_is_named_and_buys_none(size):
    status, text = size(at_once(1, 10) + at_once(1, 11, weight=35))
    assert status == 1
    assert "drug: 1 robot for 2 requests" in text
    assert "more robots do not help 1 request: drug-11-0" in text
    assert "meal: no requests" in text


def test_a_lift_is_named_as_the_limit_where_more_robots_do_not_help(size):
    rows = [f"{n},ward,20,06:00,06:07,drug" for n in range(2)]
    status, text = size(rows, map=tower(spots=4))
    assert status == 1 and "drug: 2 robots" in text and "50.0% on time" in text
    assert "Lift A is the limit, not the fleet: with another beside it, 100.0%" in text
    assert "min for lift A" in text


def test_a_lift_is_not_blamed_for_a_ward_with_too_little_room(size):
    rows = [f"{n},ward,20,06:00,06:12,drug" for n in range(2)]
    status, (drug, _) = size(rows, "--json", map=tower(spots=1))
    assert (status, drug["simulated"]["confirmed"]) == (1, False)
    assert not drug["simulated"]["limiting_lifts"]


def test_a_robot_is_added_where_the_plans_fleet_fails_in_a_simulation(size):
    # A plan lets one robot leave at 06:00 sharp. Under a dispatcher it waits for the first search.
    rows = ["a,ward,1,06:00,06:15:01,drug", "b,ward,1,06:00,06:15:01,drug"]
    status, text = size(rows)
    assert status == 0 and "drug: 2 robots" in text and "Plans need only 1" in text


def test_more_demand_is_a_fifth_spread_through_the_shift():
    problem = generate(100, 1).problem()
    grown = with_more_demand(problem)
    middle = sorted(request.latest for request in problem.requests)[49]
    assert len(grown.by_id) == 120
    assert sum(request.latest <= middle for request in grown.requests[100:]) == 10
