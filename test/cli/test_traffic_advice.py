"""What `check`, `plan` and `simulate` say of a building that is too tight for its fleet."""

import json

from amr_dispatch.cli.main import main
from benchmarks.tower import tower

MAP = """
version: 1
single_lane: true
floors: [G]
places:
  pharmacy: {floor: G, x: 0, y: 0, spots: [{x: -2, y: 1}, {x: -2, y: -1}]}
  hall: {floor: G, x: 20, y: 0}
  ward: {floor: G, x: 40, y: 0}
corridors:
  - {from: pharmacy, to: hall}
  - {from: hall, to: ward}
"""
FLEET = """
version: 1
shifts: [{name: day, start: "08:00", end: "16:00"}]
robot_types:
  drug: {depot: pharmacy, capacity: 10, speed: 1.0}
robots: [{name: a, type: drug}, {name: b, type: drug}, {name: c, type: drug}]
"""
REQUESTS = "id,place,weight,earliest,latest\n1,hall,1,09:00,10:00\n"


def options(files):
    return [f"--{each.stem}={each}" for each in files]


def test_check_says_where_a_spot_would_help(tmp_path, capsys):
    files = {"map.yaml": MAP, "fleet.yaml": FLEET, "requests.csv": REQUESTS}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert main(["check", "--json", *options(tmp_path / name for name in files)]) == 0
    trap, depot, hall = json.loads(capsys.readouterr().out)["warnings"]
    assert "can trap each other" in trap["problem"] and "best at 'hall'" in trap["remedy"]
    assert "3 robots and a spot for only 2" in depot["problem"]
    assert "hands over at 'hall' blocks a single lane" in hall["problem"]


def test_plan_warns_of_one_lift_and_not_of_three(tmp_path, capsys):
    for lifts in (1, 3):
        files = tower(lifts, requests=240).write(tmp_path / str(lifts))
        main(["plan", "--iterations=20", *options(files)])
        assert ("of what lift" in capsys.readouterr().err) == (lifts == 1)


def test_simulate_names_the_place_that_costs_the_most_waiting(tmp_path, capsys):
    files = tower(1, requests=120).write(tmp_path)
    main(["simulate", "--json", "--no-replan", "--iterations=20", *options(files)])
    data = json.loads(capsys.readouterr().out)
    (place, seconds), *_ = data["waited_at"].items()
    assert (place, data["collisions"]) == ("lift A", 0)
    assert 60 < seconds <= data["waited"]
