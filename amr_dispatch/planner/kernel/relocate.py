"""Moves a request, and perhaps one or two after it, to just before or after a neighbour."""

from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood, trip_end
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Relocate(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        end = min(position + 1 + self.rng.below(3), trip_end(route, position))
        target = near + self.rng.below(2)
        if route != other or not position <= target <= end:
            self.move.exchange(route, position, end, other, target, target)
