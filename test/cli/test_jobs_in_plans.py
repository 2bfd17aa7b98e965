"""What `plan` and `check` show of place-to-place jobs."""

import json

import pytest

from amr_dispatch.cli.main import main
from support.small_files import options, write

# From ward_1 it takes 190 s to ward_2, and the ride of `tight` cannot be that short.
JOBS = """id,origin,place,weight,earliest,latest,pickup_by,max_ride,item,priority
blood,ward_1,ward_2,1,08:00,09:00,08:30,10 min,specimen,stat
tight,ward_1,ward_2,1,10:00,11:00,,60,,
"""


@pytest.fixture
def files(tmp_path):
    return options(tmp_path, requests=JOBS)


def test_the_timetable_and_the_report_show_pickups_and_rides(files, tmp_path, capsys):
    report = tmp_path / "plan.html"
    assert main(["plan", *files, "--iterations=50", f"--report={report}"]) == 1
    out, page = capsys.readouterr().out, report.read_text()
    for words in ("by 08:30", "blood (stat) for ward_2", "of 10 min)", "1 of 2 requests promised"):
        assert words in out
    assert "At risk: request tight rides 3 of 1 min" in out
    for words in ("ward_1 → ward_2", "specimen", "ride limit at risk", "1 of 2"):
        assert words in page


def test_a_plan_with_jobs_is_stored_and_audited(files, tmp_path, capsys):
    main(["plan", *files, "--iterations=50", "--json"])
    text = capsys.readouterr().out
    chances = {ride["request"]: ride["within_limit"] for ride in json.loads(text)["rides"]}
    assert chances["blood"] >= 0.95 > chances["tight"]
    assert main(["check", str(write(tmp_path, "plan.json", text)), *files]) == 1
    out = capsys.readouterr().out
    assert "valid, but at risk" in out and "may ride for 60 s, but the direct way takes 190" in out


@pytest.mark.parametrize("method", ["paper", "tabu", "exact"])
def test_the_papers_methods_refuse_jobs_in_words(files, method, capsys):
    assert main(["plan", *files, "--iterations=5", f"--method={method}"]) == 2
    assert "vns" in capsys.readouterr().err
