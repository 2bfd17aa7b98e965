"""The parts of a map from which a robot could only come back the way that it went in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from amr_dispatch.model.site import Lift
from amr_dispatch.model.travel import Step


class Branches:
    def __init__(self, steps: Iterable[Step]) -> None:
        neighbours: dict[str, set[str]] = defaultdict(set)
        self._floor: dict[str, set[str]] = {}  # by place: all that corridors join it to
        lifts: dict[str, set[str]] = defaultdict(set)
        for origin, end, via, *_ in steps:
            neighbours[origin].add(end)
            neighbours[end].add(origin)
            one, other = (self._floor.setdefault(each, {each}) for each in (origin, end))
            if isinstance(via, Lift):
                lifts[origin].add(via.name)
            elif one is not other:
                one, other = sorted((one, other), key=len)
                other |= one
                self._floor.update(dict.fromkeys(one, other))
        self._lifts: dict[int, set[str]] = defaultdict(set)  # by a floor's identity
        for stop, names in lifts.items():
            self._lifts[id(self._floor[stop])] |= names
        self.way_out = _ways_out(neighbours)

    def way_in(self, goal: str) -> set[str]:
        """The goal, and the places of a dead end that lead to it."""
        way, place = {goal}, goal
        while place := self.way_out.get(place, ""):
            way.add(place)
        return way

    def is_idle_ride(self, origin: str, end: str, goal: str) -> bool:
        """To another floor than the goal's, whose lifts could all be boarded on this one."""
        here, there = self._floor.get(origin), self._floor.get(end)
        if there is here or there is self._floor.get(goal):
            return False
        return self._lifts[id(there)] <= self._lifts[id(here)]


def _ways_out(neighbours: dict[str, set[str]]) -> dict[str, str]:
    """For each place in a dead end, the next one on the way out."""
    ways = {}
    tips = [place for place, others in neighbours.items() if len(others) == 1]
    for tip in tips:
        if neighbours[tip]:
            onward = ways[tip] = neighbours[tip].pop()
            neighbours[onward].discard(tip)
            if len(neighbours[onward]) == 1:
                tips.append(onward)
    return ways
