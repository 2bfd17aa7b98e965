"""Shares the requests out among routes, by dynamic programming over sets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from amr_dispatch.planner.exact.bounds import Bounds
from amr_dispatch.planner.exact.labels import Floats, Ints, Trail
from amr_dispatch.planner.exact.reach import Watch
from amr_dispatch.planner.exact.routes import Routes
from amr_dispatch.planner.exact.score import PenalisedCost, penalty_for_leaving_out
from amr_dispatch.planner.paper.case import Case

_PAIRS_AT_ONCE = 1_000_000
_NO_ROUTE = -1


class Sketch(NamedTuple):
    """A route without its charging times, for any robot of one group."""

    group: int
    steps: list[int]
    score: PenalisedCost


class Optimum(NamedTuple):
    score: PenalisedCost
    sketches: list[Sketch]


class _Shares(NamedTuple):
    """Ways to settle some of the requests."""

    settled: Ints
    penalty: Floats
    cost: Floats
    spare: Ints  # robots, a column for each group
    trail: Ints
    step: Ints  # the route added last, as its row * the number of groups + its group

    def take(self, rows: Any) -> _Shares:
        columns: list[Any] = [column[rows] for column in self]
        return _Shares(*columns)


def best_partition(
    case: Case,
    bounds: Bounds,
    routes: Sequence[Routes],
    robots: Sequence[int],
    ceiling: PenalisedCost,
    watch: Watch,
) -> Optimum | None:
    """The best plan below the ceiling, from each group's routes and its number of robots.

    The first request not yet settled is either left out or is the first of one more route.
    """
    trail = Trail()
    zero, none = np.zeros(1), np.array([_NO_ROUTE])
    shares = _Shares(np.zeros(1, np.int64), zero, zero, np.array([robots]), none, none)
    for request in range(len(case.requests)):
        open_ = shares.settled >> request & 1 == 0
        parts = [shares.take(~open_)]
        for option in _settle(case, shares.take(open_), request, routes):
            rest = bounds.everything ^ option.settled
            cost = option.cost + bounds.from_depot[rest] + (rest != 0) * case.kind.per_shift
            parts.append(
                option.take(ceiling.beaten_by(option.penalty + bounds.penalty[rest], cost))
            )
            watch.hold(sum(len(part.settled) for part in parts))
        shares = _best_of_each(parts)
        shares = shares._replace(
            trail=trail.record(shares.trail, shares.step), step=np.full_like(shares.step, _NO_ROUTE)
        )
    if not len(shares.settled):
        return None

    best = np.lexsort((shares.cost, shares.penalty))[0]
    sketches = []
    for step in trail.steps_to(int(shares.trail[best])):
        if step != _NO_ROUTE:
            row, group = divmod(step, len(routes))
            found = routes[group]
            score = PenalisedCost(float(found.penalty[row]), float(found.cost[row]))
            sketches.append(Sketch(group, found.trail.steps_to(int(found.end[row])), score))
    return Optimum(PenalisedCost(float(shares.penalty[best]), float(shares.cost[best])), sketches)


def _settle(
    case: Case, shares: _Shares, request: int, routes: Sequence[Routes]
) -> Iterator[_Shares]:
    bit = 1 << request
    yield shares._replace(
        settled=shares.settled | bit,
        penalty=shares.penalty + penalty_for_leaving_out(case, request),
    )
    for group, found in enumerate(routes):
        able = np.flatnonzero(shares.spare[:, group])
        rows = np.flatnonzero(found.served & -found.served == bit)
        batch = max(1, _PAIRS_AT_ONCE // max(1, len(rows)))
        for first in range(0, len(able) if len(rows) else 0, batch):
            some = able[first : first + batch]
            left, right = np.nonzero(shares.settled[some, None] & found.served[rows] == 0)
            before, added = shares.take(some[left]), rows[right]
            before.spare[:, group] -= 1
            yield before._replace(
                settled=before.settled | found.served[added],
                penalty=before.penalty + found.penalty[added],
                cost=before.cost + found.cost[added],
                step=added * len(routes) + group,
            )


def _best_of_each(parts: Sequence[_Shares]) -> _Shares:
    """One way for each set of requests and number of robots to spare."""
    shares = _Shares(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    rows = np.lexsort((shares.cost, shares.penalty, *shares.spare.T, shares.settled))
    keys = np.column_stack([shares.settled, shares.spare])[rows]
    return shares.take(rows[np.diff(keys, axis=0, prepend=-1).any(axis=1)])
