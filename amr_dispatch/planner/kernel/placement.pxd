# The ways of putting a request into a route, shared by the two kinds of insertion.

from amr_dispatch.planner.kernel.clock cimport Clock
from amr_dispatch.planner.kernel.energy cimport Power, Reach, drive, meets, plug_in, work
from amr_dispatch.planner.kernel.instance cimport (
    CARGO, COLLECT, EPSILON, NEVER, Instance, Leg, Node, Robot, leg_between
)
from amr_dispatch.planner.kernel.route cimport Route, Visit, append, extend
from amr_dispatch.planner.kernel.solution cimport Solution


cdef enum:
    WITHIN  # the trip that is there
    OPENING  # a new trip, which takes over the rest of the old one
    CLOSING  # the old trip, whose rest becomes a new one


cdef struct Placement:
    int robot  # -1 for none
    int after  # a position
    int until  # the position that a job's drop follows; for any other request, the same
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


cdef inline Clock ride_length(
    Instance instance, Visit* visit, Node* node, int shape
) noexcept nogil:
    """The driving and work of the request's own ride. It is not a job."""
    cdef Clock rest = Clock(0.0, 0.0)
    cdef int other = instance.depot
    cdef Leg* leg
    if node.kind == COLLECT:
        if shape != CLOSING:
            rest, other = visit[1].homeward, visit[1].place
        leg = leg_between(instance, node.place, other)
    else:
        if node.kind == CARGO:
            rest, other = Clock(visit.reach.time - node.since, 0.0), visit.place
        elif shape != OPENING:
            rest, other = visit.outward, visit.place
        leg = leg_between(instance, other, node.place)
    return Clock(rest.mean + leg.mean, rest.variance + leg.variance)


cdef inline Clock roughly_after(Clock arrival, double opens, Node* node) noexcept nogil:
    """The end of a stop's work, as if any wait on mean times were a certain one."""
    if arrival.mean < opens:
        arrival = Clock(opens, 0.0)
    return Clock(arrival.mean + node.service, arrival.variance + node.variance)


cdef struct Walk:
    Reach reach
    int place
    Power* power


cdef inline bint _call_at(
    Instance instance, Walk* walk, Node* node, double opens, double due
) noexcept nogil:
    cdef double seconds = leg_between(instance, walk.place, node.place).mean
    if not drive(&walk.reach, seconds, due, walk.power):
        return False
    if node.charger >= 0:
        plug_in(&walk.reach)
    work(&walk.reach, opens, node.service, walk.power)
    walk.place = node.place
    return True


cdef inline bint is_charged(
    Instance instance, Route* route, Node* node, Placement* placement
) noexcept nogil:
    """Whether the chargers that the route has can make the battery last, in time."""
    cdef Robot* robot = instance.robots + route.robot
    cdef Node* load = instance.nodes + instance.load
    cdef Node* pickup = instance.tight + node.pickup
    cdef Visit* visit = route.visits + placement.after
    cdef Walk walk = Walk(visit.reach, visit.place, &robot.power)
    if robot.rescue and placement.after == 0:
        return placement.shape == OPENING and load.charger >= 0
    if placement.shape == OPENING and not _call_at(instance, &walk, load, node.ready, NEVER):
        return False
    if node.pickup >= 0 and not _call_at(instance, &walk, pickup, pickup.earliest, pickup.latest):
        return False
    while visit < route.visits + placement.until:
        visit += 1
        if not _call_at(instance, &walk, instance.nodes + visit.node, visit.opens, visit.due):
            return False
    if not _call_at(instance, &walk, node, node.earliest, node.latest):
        return False
    if placement.shape == CLOSING and not _call_at(instance, &walk, load, -NEVER, NEVER):
        return False
    cdef double onward = leg_between(instance, walk.place, visit[1].place).mean
    return drive(&walk.reach, onward, NEVER, walk.power) and meets(
        &walk.reach, &visit[1].need, walk.power
    )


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
    if solution.instance.nodes[request].pickup >= 0:
        append(draft, solution.instance.nodes[request].pickup)
        extend(draft, route, placement.after + 1, placement.until + 1)
    append(draft, request)
    if placement.shape == CLOSING:
        append(draft, solution.instance.load)
    extend(draft, route, placement.until + 1, route.size)
