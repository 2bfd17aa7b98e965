"""Splits a trip before a request, joins it to the trip before, or moves the load to there."""

from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Reload(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        load = route.visits[position].trip
        draw = self.rng.below(3) if load else 0
        if draw == 1:
            self.move.rewrite(route, load)
            self.move.add_rest(route, load + 1)
        elif load and position == load + 1:
            return
        elif draw == 2:
            self.move.exchange(route, load, load + 1, route, position, position)
        elif route.trips < self.instance.robots[route.robot].trips:
            self.move.rewrite(route, position)
            self.move.add_node(self.instance.load)
            self.move.add_rest(route, position)
