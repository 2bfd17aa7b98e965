"""The optimum of one type's work where plugs never run short: a bound on every real plan."""

from __future__ import annotations

import math
from collections import defaultdict

from amr_dispatch.model.problem import RobotStart
from amr_dispatch.planner.exact.bounds import Bounds
from amr_dispatch.planner.exact.partition import Optimum, best_partition
from amr_dispatch.planner.exact.reach import Watch
from amr_dispatch.planner.exact.routes import Labelling
from amr_dispatch.planner.exact.score import POINT, PenalisedCost
from amr_dispatch.planner.exact.steps import Steps
from amr_dispatch.planner.paper.case import Case


class Relaxation:
    """Without `with_battery` no battery runs low either, which is weaker and much quicker."""

    def __init__(self, case: Case, bounds: Bounds, with_battery: bool) -> None:
        self._case = case
        self._bounds = bounds
        alike: dict[object, list[RobotStart]] = defaultdict(list)
        for start in case.robots:
            alike[start.clock, (start.battery, start.reserve) if with_battery else None].append(
                start
            )
        self.groups = list(alike.values())
        self._steps = [Steps(case, bounds, group[0], with_battery) for group in self.groups]

    def best_below(self, ceiling: PenalisedCost, watch: Watch) -> Optimum | None:
        """The optimum, or None if it does not beat the ceiling.

        Low ceilings prune most, so it first hopes that only the hopeless requests are late.
        """
        least = float(self._bounds.penalty[-1])
        hopes = (
            PenalisedCost(least, math.inf),
            PenalisedCost(least - least % POINT + POINT - 1, math.inf),
        )
        for hope in sorted({ceiling, *(min(each, ceiling) for each in hopes)}):
            best = self._best(hope, watch, alone=True)
            if len(self._case.robots) > 1:
                best = self._best(best.score if best else hope, watch, alone=False) or best
            if best:
                return best
        return None

    def _best(self, ceiling: PenalisedCost, watch: Watch, alone: bool) -> Optimum | None:
        case, bounds = self._case, self._bounds
        routes = [
            Labelling(case, bounds, steps, ceiling, alone, watch).routes() for steps in self._steps
        ]
        robots = [len(group) for group in self.groups]
        return best_partition(case, bounds, routes, robots, ceiling, watch)
