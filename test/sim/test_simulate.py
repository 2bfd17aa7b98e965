import json
import random
import re
import statistics
from dataclasses import replace

import pytest

from amr_dispatch.cli.main import main
from amr_dispatch.formats import InputError, dump_fleet, dump_map, dump_orders
from amr_dispatch.model.clock import Normal
from amr_dispatch.sim.faults import Fault, parse_fault
from amr_dispatch.sim.world import Conditions, SimWorld
from support.clinic import FLEET, SITE, SPAN, START, order


@pytest.fixture
def simulate(tmp_path, capsys):
    texts = {
        "map": ("map.yaml", dump_map(replace(SITE, leg=Normal(5, 100)))),
        "fleet": ("fleet.yaml", dump_fleet(FLEET)),
        "requests": ("r.csv", dump_orders([order("1", latest=290), order("2", ready=900)])),
    }
    files = []
    for option, (name, text) in texts.items():
        (tmp_path / name).write_text(text)
        files += [f"--{option}", str(tmp_path / name)]

    def run(*options):
        status = main(["simulate", *files, "--date", "2026-03-04", "--iterations", "20", *options])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in options else out + err

    return run


def test_totals_add_up_over_runs_and_a_seed_repeats(simulate):
    options = ("--json", "--runs", "3", "--slowdown", "1.3", "--lossy", "0.1")
    status, totals = simulate(*options)
    assert (status, totals["requests"], totals["delivered"], totals["on_time"]) == (0, 6, 6, 3)
    assert simulate(*options)[1] == totals
    assert simulate(*options, "--seed", "1")[1]["max_lateness"] != totals["max_lateness"]


def test_a_failed_robot_strands_its_cargo_and_replanning_saves_the_rest(simulate):
    status, totals = simulate("--json", "--fail", "amr1@08:02")
    assert (status, totals["stranded"], totals["delivered"]) == (1, 1, 1)
    _, rigid = simulate("--json", "--fail", "amr1@08:02", "--no-replan")
    assert (rigid["replans"], rigid["delivered"], rigid["unfinished"]) == (0, 0, 1)


def test_the_report_is_in_words(simulate):
    assert "Delivered        2 of 2 (100.0%)" in simulate()[1]


def test_a_misspelt_fault_is_bad_input(simulate):
    status, text = simulate("--fail", "amr3@09:00")
    assert (status, "no robot 'amr3'" in text) == (2, True)


def test_faults_are_read():
    assert parse_fault("lift:A@8:30+5", SPAN, FLEET, SITE) == Fault(
        "lift", "A", START + 1800, START + 2100
    )
    for text in ("amr1", "amr1@25:00", "amr1@13:00", "charger:clinic@09:00"):
        with pytest.raises(InputError):
            parse_fault(text, SPAN, FLEET, SITE)


@pytest.mark.parametrize("variance", [400, 20000])
def test_skewed_times_keep_the_stated_mean_and_variance(variance):
    world, luck = SimWorld(SITE, FLEET, 0, Conditions(slowdown=2)), random.Random(0)
    times = [world.duration(luck, 100, variance) / 2 for _ in range(40_000)]
    assert statistics.fmean(times) == pytest.approx(100, rel=0.03)
    assert statistics.pvariance(times) == pytest.approx(variance, rel=0.08)
    assert 0 <= min(times) <= statistics.median(times) < 96


def test_it_says_what_each_fault_hit(simulate):
    faults = ("amr2@08:02", "stall:amr1@08:01+1", "lift:B@08:01+1", "jammed:A@08:00+5")
    options = [word for fault in faults for word in ("--fail", fault)]
    hits = [
        (each["runs_hit"], each["robots"]) for each in simulate("--json", *options)[1]["faults"]
    ]
    assert hits == [(0, []), (1, ["amr1"]), (0, []), (1, ["amr1"])]
    words = simulate("--fail", "amr2@08:02", "--fail", "lift:A@08:01+9")[1]
    assert re.search("amr2@08:02 +hit nothing", words)
    assert re.search(r"lift:A@08:01\+9 +hit amr1, with requests 1, 2", words)
