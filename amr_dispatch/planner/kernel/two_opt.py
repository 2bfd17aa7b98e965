"""Reverses a part of a trip, so that two neighbours come one after the other."""

from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class TwoOpt(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        if route != other or route.visits[position].trip != route.visits[near].trip:
            return
        shift = self.rng.below(2)
        first = min(position, near) + shift
        end = max(position, near) + shift
        if end - first > 1:
            self.move.rewrite(route, first)
            self.move.add_reversed(route, first, end)
            self.move.add_rest(route, end)
