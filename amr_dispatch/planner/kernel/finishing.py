"""Last touches that make nothing later: fewer charges, and waiting at the depot, not on a ward."""

from typing import Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    CHARGE,
    COLLECT,
    LOAD,
    NEVER,
    PICKUP,
)
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer, append, extend
from cython.cimports.amr_dispatch.planner.kernel.solution import Solution
from cython.cimports.amr_dispatch.planner.kernel.stations import THOROUGH
from cython.cimports.amr_dispatch.planner.kernel.timer import waits_too_long
from cython.cimports.libc.math import sqrt


def finish(finished: Any) -> None:
    """A robot that would stand at a ward for too long goes home in between."""
    solution = cython.cast(Solution, finished)
    arena = Arena()
    for robot in range(solution.instance.fleet):
        route = solution.routes + robot
        _begin_with_load(solution, robot)
        position = 1
        while position < route.size - 1:
            if waits_too_long(solution.instance, route.visits + position):
                position = _wait_at_depot(solution, robot, position)
            position += 1
        _merge_charges(solution, robot)
        holds = arena.reals(route.size)
        for position in range(route.size):
            holds[position] = -NEVER
        for position in range(route.size):
            holds[position] = _hold(solution, route, position)
            if holds[position] > -NEVER and _retime(solution, robot, holds):
                solution.install()
            else:
                holds[position] = -NEVER
        solution.timer.scheduler.shortest = 0.0
    solution.commit()


def _begin_with_load(solution: Solution, robot: int) -> None:
    """An empty load lets a robot wait at the depot, so have one unless it makes something late."""
    route = solution.routes + robot
    nodes = solution.instance.nodes
    first = route.visits + 1
    waits = first.opens > first.arrival.mean + nodes[solution.instance.load].service
    kind = nodes[first.node].kind
    if solution.instance.robots[robot].at_rest and (kind == COLLECT or (kind == PICKUP and waits)):
        draft = solution.new_draft(robot)
        append(draft, solution.instance.load)
        extend(draft, route, 1, route.size)
        if solution.time_draft() and solution.draft_is_punctual():
            solution.install()


def _wait_at_depot(solution: Solution, robot: int, position: int) -> int:
    """Puts a load before that stop and, if they can wait, the pickups of the jobs aboard after it.

    Returns the stop's new position.
    """
    route = solution.routes + robot
    nodes = solution.instance.nodes
    waiting = route.visits[position].node
    for put_off in (True, False):
        draft = solution.new_draft(robot)
        later = []
        for earlier in range(1, position):
            node = nodes + route.visits[earlier].node
            if (
                put_off
                and node.kind == PICKUP
                and solution.position_of[node.request] >= position
                and node.latest >= route.visits[position].opens
            ):
                later.append(route.visits[earlier].node)
            else:
                append(draft, route.visits[earlier].node)
        if put_off and not later:
            continue
        if draft.visits[draft.size - 1].node != solution.instance.load:
            append(draft, solution.instance.load)
        for pickup in later:
            append(draft, pickup)
        extend(draft, route, position, route.size)
        timed = solution.time_draft() or solution.restation_draft(NEVER, THOROUGH)
        if timed and solution.draft_is_punctual():
            solution.install()
            break
    return solution.position_of[waiting]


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
    """When to load, to reach the first stop as its window opens even if the way runs long.

    Pickups are passed over, within their deadlines, so that no job is fetched only to wait.
    """
    nodes = solution.instance.nodes
    load = route.visits + position
    if nodes[load.node].kind != LOAD:
        return -NEVER
    visit = load
    way = variance = 0.0
    moment = -NEVER
    latest = NEVER
    while (visit == load or nodes[visit.node].kind == PICKUP) and nodes[visit[1].node].kind < LOAD:
        way += nodes[visit.node].service + visit.onward.mean
        variance += nodes[visit.node].variance + visit.onward.variance
        visit += 1
        margin = 0.25 * way + 3.0 * sqrt(variance)
        moment = max(moment, min(latest, visit.opens - way - margin))
        latest = min(latest, nodes[visit.node].latest - way - margin)
    return moment if moment > load.departure.mean - nodes[load.node].service + 1.0 else -NEVER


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
