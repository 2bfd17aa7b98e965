"""Legs between places: their distance, their time and the way that they take."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from amr_dispatch.model.site import Closure, Corridor, DistanceTable, Lift, Site

# Among equally quick paths the shorter wins, and no edge weighs zero, which csgraph would drop.
_TIE_PER_METRE = 1e-9
_TIE_PER_EDGE = 1e-10


class Leg(NamedTuple):
    """Distance and mean are infinite where there is no way."""

    distance: float
    mean: float
    variance: float


class Step(NamedTuple):
    """One corridor or one lift ride of a leg."""

    origin: str
    destination: str
    via: Corridor | Lift
    distance: float
    mean: float
    variance: float


class Matrices(NamedTuple):
    """Legs between some places; rows are origins."""

    distance: NDArray[np.float64]
    mean: NDArray[np.float64]
    variance: NDArray[np.float64]


class Travel:
    """The legs of robots of one speed, around what is closed. Get one from `travel_on`."""

    def __init__(self, site: Site, speed: float, closed: frozenset[Closure]) -> None:
        self._site = site
        self._speed = speed
        self._names = list(site.table.places if site.table else site.places)
        self._index = {name: number for number, name in enumerate(self._names)}
        self._graph = None if site.table else _Graph(self._index, steps_on(site, speed, closed))
        self._levels = np.array([site.level(name) for name in self._names], dtype=np.float64)
        self._legs: dict[tuple[str, str], Leg] = {}

    def leg(self, origin: str, destination: str) -> Leg:
        leg = self._legs.get((origin, destination))
        if leg is None:
            values = self._from(self._index[origin], np.array([self._index[destination]]))
            leg = self._legs[origin, destination] = Leg(*values[:, 0].tolist())
        return leg

    def reachable(self, origin: str, destination: str) -> bool:
        return math.isfinite(self.leg(origin, destination).mean)

    def matrices(self, places: Sequence[str]) -> Matrices:
        numbers = np.array([self._index[place] for place in places], dtype=np.intp)
        values = np.empty((3, len(places), len(places)))
        for row, origin in enumerate(numbers.tolist()):
            values[:, row] = self._from(origin, numbers)
        return Matrices(values[0], values[1], values[2])

    def path(self, origin: str, destination: str) -> list[Step]:
        """A leg's corridors and rides: none with a distance table, or where there is no way."""
        if self._graph is None:
            return []
        return self._graph.path(self._index[origin], self._index[destination])

    def _from(self, origin: int, destinations: NDArray[np.intp]) -> NDArray[np.float64]:
        if self._graph is not None:
            values = self._graph.tree(origin).totals[:, destinations]
        else:
            assert self._site.table is not None
            values = self._from_table(self._site.table, origin, destinations)
        values[1] += self._site.leg.mean
        values[2] += self._site.leg.variance
        values[:, destinations == origin] = 0.0
        return values

    def _from_table(
        self, table: DistanceTable, origin: int, destinations: NDArray[np.intp]
    ) -> NDArray[np.float64]:
        ride = self._site.floor_change
        metres = table.metres[origin, destinations]
        floors = np.abs(self._levels[destinations] - self._levels[origin])
        mean = metres / self._speed + (floors > 0) * ride.time + floors * ride.per_floor
        return np.array([metres, mean, (floors > 0) * ride.variance], dtype=np.float64)


@lru_cache(maxsize=16)
def travel_on(site: Site, speed: float, closed: frozenset[Closure] = frozenset()) -> Travel:
    return Travel(site, speed, closed)


def steps_on(site: Site, speed: float, closed: frozenset[Closure] = frozenset()) -> Iterator[Step]:
    """Every open corridor and ride, in each direction that it may be taken."""
    for corridor in site.corridors:
        ends = (corridor.origin, corridor.destination)
        if Closure("corridor", *ends) in closed:
            continue
        time = corridor.length / min(speed, corridor.speed_limit or speed)
        time += sum(door.time for door in site.doors_between(*ends))
        for origin, destination in [ends] if corridor.one_way else [ends, ends[::-1]]:
            yield Step(origin, destination, corridor, corridor.length, time, 0.0)
    for lift in site.lifts:
        if Closure("lift", lift.name) in closed:
            continue
        for origin, destination in itertools.permutations(lift.stops, 2):
            floors = abs(site.level(origin) - site.level(destination))
            time = lift.ride.time + lift.ride.per_floor * floors
            yield Step(origin, destination, lift, 0.0, time, lift.ride.variance)


class _Tree(NamedTuple):
    previous: NDArray[np.int32]  # negative at the root and where there is no way
    totals: NDArray[np.float64]  # distance, mean and variance from the root, a row each


class _Graph:
    """Quickest paths, worked out for one origin at a time and kept."""

    def __init__(self, index: dict[str, int], steps: Iterator[Step]) -> None:
        # SciPy takes a while to import, and a distance table does not need it.
        from scipy.sparse import csr_matrix

        self._size = len(index)
        self._steps: dict[tuple[int, int], Step] = {}
        for step in steps:
            ends = (index[step.origin], index[step.destination])
            if ends not in self._steps or _weight(step) < _weight(self._steps[ends]):
                self._steps[ends] = step
        ordered = sorted(self._steps)
        edges = np.array(ordered, dtype=np.int32).reshape(-1, 2)
        self._codes = edges[:, 0].astype(np.int64) * self._size + edges[:, 1]
        self._values = np.array([self._steps[ends][3:] for ends in ordered]).reshape(-1, 3).T
        self._weights = csr_matrix(
            ([_weight(self._steps[ends]) for ends in ordered], (edges[:, 0], edges[:, 1])),
            shape=(self._size, self._size),
            dtype=np.float64,
        )
        self._trees: dict[int, _Tree] = {}

    def tree(self, root: int) -> _Tree:
        if root not in self._trees:
            self._trees[root] = self._grow(root)
        return self._trees[root]

    def path(self, origin: int, destination: int) -> list[Step]:
        previous = self.tree(origin).previous
        steps = []
        while (before := int(previous[destination])) >= 0:
            steps.append(self._steps[before, destination])
            destination = before
        return steps[::-1]

    def _grow(self, root: int) -> _Tree:
        from scipy.sparse.csgraph import dijkstra

        weight, previous = dijkstra(self._weights, indices=root, return_predecessors=True)
        reached = np.flatnonzero(previous >= 0)
        codes = previous[reached].astype(np.int64) * self._size + reached
        totals = np.zeros((3, self._size))
        totals[:, reached] = self._values[:, np.searchsorted(self._codes, codes)]
        # Each round doubles how far towards the root the totals reach.
        ancestor = np.where(previous >= 0, previous, root)
        while (ancestor != root).any():
            totals += totals[:, ancestor]
            ancestor = ancestor[ancestor]
        totals[:2, np.isinf(weight)] = math.inf
        return _Tree(previous, totals)


def _weight(step: Step) -> float:
    return step.mean + _TIE_PER_METRE * step.distance + _TIE_PER_EDGE
