"""`Rank` as two numbers that add up along a route: a penalty, then a cost."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from amr_dispatch.model.timing import TOLERANCE, TimedRoute
from amr_dispatch.planner.exact.labels import Flags, Floats
from amr_dispatch.planner.paper.case import Case

# A penalty is whole seconds of lateness, plus this for each point of `Case.miss`. That is
# centuries, and leaves every sum for 15 requests exact in a float.
POINT = 2.0**33
COST_TOLERANCE = 1e-7


class PenalisedCost(NamedTuple):
    penalty: float
    cost: float

    def beaten_by(self, penalty: Floats, cost: Floats) -> Flags:
        cheaper = cost < self.cost - COST_TOLERANCE
        return np.where(penalty == self.penalty, cheaper, penalty < self.penalty)


def penalty_for(lateness: Floats, points: float) -> Floats:
    """For stops that are this many seconds late (none if negative)."""
    return np.where(lateness > TOLERANCE, points * POINT + np.ceil(lateness - TOLERANCE), 0.0)


def penalty_for_leaving_out(case: Case, request: int) -> float:
    return (case.miss[request] + 1) * POINT


def route_penalty(case: Case, route: TimedRoute) -> float:
    penalty = 0.0
    for each in route.stops:
        if each.lateness:
            points = 0 if each.stop.request is None else case.miss[case.number[each.stop.request]]
            penalty += float(penalty_for(np.array(each.lateness), points))
    return penalty


def score_of(case: Case, routes: Iterable[TimedRoute]) -> PenalisedCost:
    """What the checker's timing makes of these routes."""
    left_out = dict(case.number)
    penalty = cost = 0.0
    for route in routes:
        penalty += route_penalty(case, route)
        cost += case.kind.per_shift + case.kind.per_metre * route.distance
        for each in route.stops:
            left_out.pop(each.stop.request or "", None)
    penalty += sum(penalty_for_leaving_out(case, each) for each in left_out.values())
    return PenalisedCost(penalty, cost)
