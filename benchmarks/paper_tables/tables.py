"""Each function reruns one table. A cell is robots / metres / cost."""

from __future__ import annotations

from dataclasses import replace
from statistics import mean

from amr_dispatch.model.problem import Problem
from benchmarks.paper_tables import published
from benchmarks.paper_tables.cases import changi, modified_solomon, with_distances, with_variances
from benchmarks.paper_tables.runs import Options, Rows, Run, best, paper_order, run, shown

_SMALL_SECONDS = 0.5  # for `vns` on 12 or 15 requests
_LOW_RESUME = 15.0


def table_6(options: Options) -> Rows:
    """Table 6: iterations of the paper's method, on 12 requests"""
    problem, seeds = changi("changi-12"), options.seeds(5)
    yield "N", "Published", "`paper`", "Runs at the optimum", "Seconds a run"
    optimum = run(problem, "exact")
    for iterations, figure in published.TABLE_6.items():
        runs = [run(problem, "paper", seed, iterations=iterations) for seed in seeds]
        yield iterations, shown(figure), best(runs), _at(optimum, runs), _seconds(runs)
    runs = [run(problem, "vns", seed, seconds=_SMALL_SECONDS) for seed in seeds]
    yield "`vns`", "", best(runs), _at(optimum, runs), _seconds(runs)
    yield "`exact`", shown(published.TABLE_6[5000]), optimum, "", _seconds([optimum])


def table_7(options: Options) -> Rows:
    """Table 7: against an exact method, on 15 requests"""
    yield "Case", "Published CPLEX", "Published VNS", "`exact`", "Seconds", "`paper`", "`vns`"
    for name, (cplex, theirs) in published.TABLE_7.items():
        problem = modified_solomon(options.data / "solomon" / f"{name}.txt", 15)
        exact, paper, ours = _small(problem, options)
        yield name, shown(cplex), shown(theirs), exact, _seconds([exact]), paper, ours


def table_8(options: Options) -> Rows:
    """Table 8: against tabu search at equal time, on 100 requests"""
    yield "Case", "Published TS", "Published VNS", "`tabu`", "`paper`", "`vns`", "Seconds"
    for name, figures in published.TABLE_8.items():
        problem = modified_solomon(options.data / "solomon" / f"{name}.txt", 100)
        yield name, *map(shown, figures), *_at_equal_time(problem, options, options.seeds(1))


def table_9(options: Options) -> Rows:
    """Table 9: larger variances"""
    yield "Variances", "Published", "`exact`", "`paper`", "`vns`"
    for times, figure in published.TABLE_9.items():
        problem = with_variances(changi("changi-12"), times)
        yield f"x {times}", shown(figure), *_small(problem, options)


def table_10(options: Options) -> Rows:
    """Table 10: longer distances"""
    yield "Distances", "Published robots", "Charges", "`exact`", "`paper`", "`vns`", "Charges"
    for times, figures in published.TABLE_10.items():
        problem = with_distances(with_variances(changi("changi-12"), 10), times)
        runs = _small(problem, options)
        yield f"x {times}", *figures, *runs, ", ".join(str(each.charges) for each in runs)


def table_11(options: Options) -> Rows:
    """Table 11: Changi General Hospital, 64 requests"""
    yield "Case", "Published", "`tabu`", "`paper`", "`vns`", "Seconds"
    strict = changi("changi-64-strict")
    problems = {
        "changi-64": changi("changi-64"),
        "changi-64-strict": strict,
        f"the same, `resume` {_LOW_RESUME:g}": _resuming_at(strict, _LOW_RESUME),
    }
    for name, problem in problems.items():
        yield name, shown(published.TABLE_11), *_at_equal_time(problem, options, options.seeds(3))


def _small(problem: Problem, options: Options) -> tuple[Run, Run, Run]:
    seeds = options.seeds(1)
    return (
        run(problem, "exact"),
        best(run(problem, "paper", seed, iterations=options.iterations) for seed in seeds),
        best(run(problem, "vns", seed, seconds=_SMALL_SECONDS) for seed in seeds),
    )


def _at_equal_time(problem: Problem, options: Options, seeds: range) -> tuple[Run, Run, Run, str]:
    """The others get the CPU time that the paper's method takes for its iterations."""
    paper = [run(problem, "paper", seed, iterations=options.iterations) for seed in seeds]
    seconds = mean(each.seconds for each in paper)
    tabu, ours = (
        best(run(problem, method, seed, seconds=seconds) for seed in seeds)
        for method in ("tabu", "vns")
    )
    return tabu, best(paper), ours, _seconds(paper)


def _resuming_at(problem: Problem, level: float) -> Problem:
    types = {
        name: replace(kind, battery=kind.battery and replace(kind.battery, resume=level))
        for name, kind in problem.fleet.types.items()
    }
    return replace(problem, fleet=replace(problem.fleet, types=types))


def _at(optimum: Run, runs: list[Run]) -> str:
    goal = paper_order(optimum.audit.rank)
    return f"{sum(paper_order(each.audit.rank) <= goal for each in runs)} of {len(runs)}"


def _seconds(runs: list[Run]) -> str:
    return f"{mean(each.seconds for each in runs):.1f}"
