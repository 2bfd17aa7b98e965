"""Exchanges a request and a neighbour, each perhaps with the stop after it."""

from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood, trip_end
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Swap(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        end = min(position + 1 + self.rng.below(2), trip_end(route, position))
        other_end = min(near + 1 + self.rng.below(2), trip_end(other, near))
        self.move.exchange(route, position, end, other, near, other_end)
