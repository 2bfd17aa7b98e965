"""Goes on from a request to a neighbour, exchanging the rest of their trips or shifts."""

from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood, trip_end
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Tails(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        end = trip_end(route, position)
        other_end = trip_end(other, near)
        if route != other and self.rng.uniform() < 0.5:
            self.move.rewrite(route, position + 1)
            self.move.add_rest(other, near)
            self.move.rewrite(other, near)
            self.move.add_rest(route, position + 1)
        elif route != other or end != other_end:
            self.move.exchange(route, position + 1, end, other, near, other_end)
