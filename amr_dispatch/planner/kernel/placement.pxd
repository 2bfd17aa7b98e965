# The ways of putting a request into a route, shared by the two kinds of insertion.

from amr_dispatch.planner.kernel.instance cimport CARGO, COLLECT, EPSILON, Node, Robot
from amr_dispatch.planner.kernel.route cimport Route, Visit, append, extend
from amr_dispatch.planner.kernel.solution cimport Solution


cdef enum:
    WITHIN  # the trip that is there
    OPENING  # a new trip, which takes over the rest of the old one
    CLOSING  # the old trip, whose rest becomes a new one


cdef struct Placement:
    int robot  # -1 for none
    int after  # a position
    int shape
    double cost


cdef inline bint has_room(
    Visit* visit, Node* node, int shape, Robot* robot, double capacity
) noexcept nogil:
    """Whether the request is aboard, or can be, and the weight allows it."""
    cdef double room = capacity - node.weight + EPSILON
    cdef double outbound = visit.aboard - visit.collected
    if node.kind == CARGO:
        return shape == WITHIN
    if node.kind == COLLECT:
        if shape == OPENING:
            return visit.peak_after - visit.collected <= room
        if visit.trip == 0 and robot.trips <= 0 and not robot.on_trip:
            return False
        return (visit.peak_after if shape == WITHIN else visit.collected) <= room
    if shape == OPENING:
        return outbound <= room
    return visit.trip > 0 and visit.peak_before - (0.0 if shape == WITHIN else outbound) <= room


cdef inline bint may_take(Solution solution, int robot, Node* node) noexcept nogil:
    """False too for an idle robot with an idle twin, which stands for both."""
    cdef Robot* state = solution.instance.robots + robot
    if node.owner >= 0:
        return node.owner == robot
    if state.cut_off or solution.foreign[robot]:
        return False
    return solution.routes[robot].requests or state.twin < 0 or solution.routes[state.twin].requests


cdef inline void draft_with(Solution solution, int request, Placement* placement) noexcept nogil:
    cdef Route* route = solution.routes + placement.robot
    cdef Route* draft = solution.new_draft(placement.robot)
    extend(draft, route, 1, placement.after + 1)
    if placement.shape == OPENING:
        append(draft, solution.instance.load)
    append(draft, request)
    if placement.shape == CLOSING:
        append(draft, solution.instance.load)
    extend(draft, route, placement.after + 1, route.size)
