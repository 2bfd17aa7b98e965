"""Algorithms 1 to 3 of the paper. docs/paper.md lists the choices that it leaves open."""

from __future__ import annotations

from random import Random

from amr_dispatch.planner.paper.budget import Budget
from amr_dispatch.planner.paper.feasible import make_feasible
from amr_dispatch.planner.paper.operators import (
    relocation_star,
    swap_star,
    two_opt_l_star,
    two_opt_star,
)
from amr_dispatch.planner.paper.solution import Objective, Solution

NEIGHBOURHOODS = (swap_star, two_opt_star, relocation_star)
SLACK = 2.0  # delta lets the cost rise by the driving for this many requests
SHAKES = 10  # the 2-opt-L* moves that one shake chooses among


def variable_neighbourhood_search(start: Solution, random: Random, budget: Budget) -> Solution:
    """Algorithm 1, from line 3."""
    best = current = settled = start
    for share in budget.shares():
        settled = make_feasible(local_search(current, random, budget), settled, budget)
        best = min(best, settled, key=lambda each: each.score)
        current = shake(settled, threshold(best), random)
        best = min(best, current, key=lambda each: each.score)
        budget.report(share, best.score.cost)
    return best


def local_search(solution: Solution, random: Random, budget: Budget) -> Solution:
    """Algorithm 2: back to the first neighbourhood on each gain, until none gives one."""
    k = 0
    while k < len(NEIGHBOURHOODS) and not budget.spent():
        moves = NEIGHBOURHOODS[k](solution, random)
        if found := solution.best_after(moves, below=solution.score):
            solution, k = found[0], 0
        else:
            k += 1
    return solution


def shake(solution: Solution, below: Objective, random: Random) -> Solution:
    """Algorithm 3: the best 2-opt-L* neighbour, if it is below the threshold."""
    moves = [two_opt_l_star(solution, random) for _ in range(SHAKES)]
    found = solution.best_after(moves, below)
    return found[0] if found else solution


def threshold(best: Solution) -> Objective:
    """Delta times the best cost so far.

    Measured from each solution in turn, it would let the cost drift up for ever. A fixed delta
    would be too wide for a large fleet, whose robots dwarf its driving.
    """
    case, cost = best.case, best.score.cost
    driving = cost - case.kind.per_shift * sum(bool(tour.visits) for tour in best.tours)
    return best.score._replace(cost=cost + SLACK * driving / len(case.requests) + 1e-6)
