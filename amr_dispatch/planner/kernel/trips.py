"""Hands a whole trip, or all that follow, to any robot. It costs no metres, but it frees time."""

from cython.cimports.amr_dispatch.planner.kernel.instance import EPSILON
from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood, trip_end
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Trips(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        first = route.visits[position].trip
        if first == 0:
            return
        other = self.solution.routes + self.rng.below(self.instance.fleet)
        if self.instance.robots[other.robot].cut_off or self.solution.foreign[other.robot]:
            return
        # The first of its trips that can still be made if it begins when this one does.
        begins = route.visits[first - 1].reach.time + route.visits[first - 1].onward.mean
        target = trip_end(other, 0)
        while target < other.size - 1 and other.visits[target].need.time < begins - EPSILON:
            target = trip_end(other, target)
        if target < other.size - 1 and self.rng.uniform() < 0.3:
            target = trip_end(other, target)
        draw = self.rng.below(3)
        if draw == 0 and route != other:
            self.move.rewrite(route, first)
            self.move.add_rest(other, target)
            self.move.rewrite(other, target)
            self.move.add_rest(route, first)
        elif route != other or target != first:
            other_end = trip_end(other, target) if draw == 1 and target < other.size - 1 else target
            self.move.exchange(route, first, trip_end(route, first), other, target, other_end)
