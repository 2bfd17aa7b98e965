"""Finds a place for what a robot has aboard, which no other robot can deliver."""

from typing import Any

import cython
from cython.cimports.amr_dispatch.planner.kernel.instance import COLLECT, DELIVER, NEVER
from cython.cimports.amr_dispatch.planner.kernel.route import extend
from cython.cimports.amr_dispatch.planner.kernel.shake import Shake
from cython.cimports.amr_dispatch.planner.kernel.solution import Snapshot
from cython.cimports.amr_dispatch.planner.kernel.stations import DESPERATE


def place_cargo(shake: Any, request: int) -> bool:
    """If need be its robot jumps the queue for a plug, as it may lack the battery to wait."""
    parts = cython.cast(Shake, shake)
    solution = parts.solution
    if parts.inserter.insert(request, 0.5 * NEVER) or parts.late_inserter.insert(request):
        return True
    if solution.plugs.count == 0:
        return False
    before = Snapshot(solution.instance)
    solution.save(before)
    owner = solution.instance.nodes[cython.cast(cython.int, request)].owner
    for robot in range(solution.instance.fleet):
        solution.plugs.release(solution.routes + robot)
    if parts.late_inserter.insert(request) and _queue_again(parts, owner):
        return True
    solution.copy(before.routes.each)
    return False


def _queue_again(shake: Any, served: int) -> bool:
    """Retimes the other robots. One that cannot wait gives up the work that it has yet to load."""
    ruin = cython.cast(Shake, shake).ruin
    solution = ruin.solution
    for robot in range(solution.instance.fleet - 1, -1, -1):
        if robot == served:
            continue
        route = solution.routes + robot
        extend(solution.new_draft(robot), route, 1, route.size)
        if solution.time_draft() or solution.restation_draft(2.0 * NEVER, DESPERATE):
            solution.install()
            continue
        ruin.count = 0
        for position in range(route.size):
            if solution.instance.nodes[route.visits[position].node].kind in (DELIVER, COLLECT):
                ruin.mark(route.visits[position].node)
        ruin.remove_marked()
        if ruin.count == 0:
            return False
    return True
