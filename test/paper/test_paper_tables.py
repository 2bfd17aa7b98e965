"""The command that reruns the paper's tables, and the planner against proved optima."""

import pytest

from benchmarks.paper_tables.__main__ import main
from benchmarks.paper_tables.agreement import compare
from benchmarks.paper_tables.random_cases import random_case, with_one_priority
from benchmarks.paper_tables.runs import run


def test_a_table_sets_the_published_figures_beside_ours(capsys):
    assert main(["9", "--runs", "1", "--iterations", "10"]) == 0
    assert "| x 100 | 4 / 1,180 / 131.80 | 2 / 1,190 / 71.90 |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["7"], "solomon; give --data"), (["12"], "no part 12"), (["--runs", "0"], "1 or more")],
)
def test_bad_arguments_are_explained(arguments, message, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*arguments, "--data", str(tmp_path)])
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(10))
def test_the_planner_finds_the_proved_optimum(seed):
    problem = with_one_priority(random_case(seed, 6))
    ours, optimum = (run(problem, method, iterations=5000) for method in ("vns", "exact"))
    assert compare(ours.audit.rank, optimum.audit.rank) == "equal"
