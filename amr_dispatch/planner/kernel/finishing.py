"""Last touches that cost nothing: fewer charges, and waiting at the depot, not on a ward."""

from typing import Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import CHARGE, COLLECT, LOAD, NEVER
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer, append, extend
from cython.cimports.amr_dispatch.planner.kernel.solution import Solution
from cython.cimports.libc.math import sqrt


def finish(finished: Any) -> dict[tuple[int, int], float]:
    """Retimes the solution. Returns the moments of the loads held back, by robot and position."""
    solution = cython.cast(Solution, finished)
    arena = Arena()
    moments = {}
    for robot in range(solution.instance.fleet):
        route = solution.routes + robot
        _begin_with_load(solution, robot)
        _merge_charges(solution, robot)
        holds = arena.reals(route.size)
        for position in range(route.size):
            holds[position] = -NEVER
        for position in range(route.size):
            holds[position] = _hold(solution, route, position)
            if holds[position] > -NEVER and _retime(solution, robot, holds):
                solution.install()
                moments[robot, position] = holds[position]
            else:
                holds[position] = -NEVER
    solution.timer.scheduler.shortest = 0.0
    solution.commit()
    return moments


def _begin_with_load(solution: Solution, robot: int) -> None:
    """An empty load lets a robot wait at the depot, so have one unless it makes something late."""
    route = solution.routes + robot
    first = solution.instance.nodes + route.visits[1].node
    if solution.instance.robots[robot].at_rest and first.kind == COLLECT:
        draft = solution.new_draft(robot)
        append(draft, solution.instance.load)
        extend(draft, route, 1, route.size)
        if solution.time_draft() and solution.draft_is_punctual():
            solution.install()


def _merge_charges(solution: Solution, robot: int) -> None:
    """Docking takes a real robot time, so has fewer and longer charges where slack allows."""
    route = solution.routes + robot
    scheduler = solution.timer.scheduler
    strain = 1.03 * route.score.strain + 0.01
    chosen = 0.0
    for shortest in (60.0, 180.0, 600.0, 1800.0):
        if _charges(route) < 2:
            break
        scheduler.shortest = shortest
        draft = solution.draft
        if not _retime(solution, robot, cython.NULL) or draft.score.strain > strain:
            continue
        if _charges(draft) < _charges(route):
            solution.install()
            chosen = scheduler.shortest
    scheduler.shortest = chosen


def _charges(route: RoutePointer) -> int:
    count = 0
    for position in range(route.size):
        count += 1 if route.visits[position].charge.duration > 0.0 else 0
    return count


def _hold(solution: Solution, route: RoutePointer, position: int) -> float:
    """When to load, to reach the first stop as its window opens even if the way runs long."""
    visit = route.visits + position
    node = solution.instance.nodes + visit.node
    if node.kind != LOAD or solution.instance.nodes[visit[1].node].kind >= LOAD:
        return -NEVER
    way = node.service + visit.onward.mean
    margin = 0.25 * way + 3.0 * sqrt(visit.onward.variance)
    moment = visit[1].opens - way - margin
    return moment if moment > visit.departure.mean - node.service + 1.0 else -NEVER


def _retime(solution: Solution, robot: int, holds: cython.p_double) -> bool:
    """Drafts the same stops again. False if that makes anything later."""
    route = solution.routes + robot
    draft = solution.new_draft(robot)
    extend(draft, route, 1, route.size)
    draft.holds = holds
    if not solution.timer.time(draft, cython.address(route.score)):
        return False
    for position in range(route.size):
        if draft.visits[position].charge.duration == 0.0 and (
            solution.instance.nodes[draft.visits[position].node].kind == CHARGE
        ):
            return False
    return draft.score.lateness <= route.score.lateness + 1e-9 and solution.draft_is_punctual()
