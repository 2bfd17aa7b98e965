"""The best shift for one robot for every set of requests, by labelling."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from amr_dispatch.planner.exact.bounds import Bounds
from amr_dispatch.planner.exact.labels import Floats, Ints, Labels, Trail, joined, undominated
from amr_dispatch.planner.exact.reach import Watch
from amr_dispatch.planner.exact.score import PenalisedCost
from amr_dispatch.planner.exact.steps import Steps
from amr_dispatch.planner.paper.case import Case


class Routes(NamedTuple):
    served: Ints
    penalty: Floats
    cost: Floats
    end: Ints  # in the trail
    trail: Trail


@dataclass(frozen=True)
class Labelling:
    """Keeps only routes that may be part of a plan that beats the ceiling.

    The bounds are sharper for knowing whether this robot is the plan's only one, or is not.
    """

    case: Case
    bounds: Bounds
    steps: Steps
    ceiling: PenalisedCost
    alone: bool
    watch: Watch

    def routes(self) -> Routes:
        trail = Trail()
        layer = self._hopeful(self.steps.begin())
        parked = [layer.take(np.arange(0))]
        for count in range(len(self.case.requests) + 1):
            if not layer.size:
                break
            layer = joined([layer, self._between_requests(layer, trail, first_stop=count == 0)])
            if count:
                parked.append(self._parked(layer))
            layer = self._one_request_more(layer, trail)
        best = joined(parked)
        return Routes(best.served, best.penalty, best.cost, best.trail, trail)

    def _between_requests(self, layer: Labels, trail: Trail, first_stop: bool) -> Labels:
        """Every useful run of loads and chargers after the layer's last stops."""
        known, fresh = layer.take(np.arange(0)), layer
        while fresh.size:
            options = [self.steps.load(fresh)]
            options += [self.steps.charge(fresh, at, first_stop) for at in self.steps.chargers]
            both = joined([known, *map(self._hopeful, options)])
            self.watch.hold(both.size)
            rows = undominated(both, self.watch.tick)
            fresh = self._recorded(both.take(rows[rows >= known.size]), trail)
            known = joined([both.take(rows[rows < known.size]), fresh])
            first_stop = False
        return known

    def _one_request_more(self, layer: Labels, trail: Trail) -> Labels:
        visits, parts = self.case.visits, []
        for place in sorted({visit.place for visit in visits}):
            here = [request for request, visit in enumerate(visits) if visit.place == place]
            labels = joined([self._hopeful(self.steps.serve(layer, each)) for each in here])
            parts.append(self._recorded(labels.take(undominated(labels, self.watch.tick)), trail))
            self.watch.hold(sum(part.size for part in parts))
        return joined(parts)

    def _parked(self, layer: Labels) -> Labels:
        labels = self.steps.park(layer)
        rows = np.lexsort((labels.cost.round(9), labels.penalty, labels.served))
        return labels.take(rows[np.diff(labels.served[rows], prepend=-1) != 0])

    def _hopeful(self, labels: Labels) -> Labels:
        # The bound on cost assumes that the rest are served. It decides only where the bound on
        # the penalty has nothing to spare, and leaving a request out would then exceed that.
        self.watch.tick()
        cost = labels.cost + self.bounds.cost_to_finish(labels)
        if not self.alone:
            cost += self.case.kind.per_shift
        penalty = labels.penalty + self.bounds.penalty[self.bounds.everything ^ labels.served]
        hopeful = self.ceiling.beaten_by(penalty, cost)
        labels, cost = labels.take(hopeful), cost[hopeful]
        if self.alone and labels.size:
            penalty = labels.penalty + self.bounds.penalty_alone(labels)
            return labels.take(self.ceiling.beaten_by(penalty, cost))
        return labels

    @staticmethod
    def _recorded(labels: Labels, trail: Trail) -> Labels:
        return labels._replace(trail=trail.record(labels.trail, labels.step))
