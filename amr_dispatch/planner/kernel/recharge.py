"""Adds, drops or changes a charger. Unlike `StationFinder`, it can avoid a taken plug."""

from cython.cimports.amr_dispatch.planner.kernel.instance import CHARGE
from cython.cimports.amr_dispatch.planner.kernel.move import Neighbourhood
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer


class Recharge(Neighbourhood):
    def propose(self, route: RoutePointer, position: int, other: RoutePointer, near: int) -> None:
        if self.instance.chargers == 0:
            return
        first = 1 + self.rng.below(route.size - 1)
        end = first + 1 if self.instance.nodes[route.visits[first].node].kind == CHARGE else first
        # A charge that nothing calls for would be an idle stop.
        if end == first and route.stations == 0 and route.score.lateness == 0.0:
            return
        self.move.rewrite(route, first)
        if end == first or self.rng.uniform() < 0.5:
            charger = self.rng.below(self.instance.chargers)
            load = self.instance.load
            if charger != self.instance.nodes[load].charger or (
                route.visits[first - 1].node != load and route.visits[end].node != load
            ):
                self.move.add_node(self.instance.first_charger + charger)
        self.move.add_rest(route, end)
