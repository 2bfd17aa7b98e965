"""The parts of a map from which a robot could only come back the way that it went in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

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
        self._parent = _parents(neighbours)

    def astray(self, goal: str) -> Callable[[str, str], bool]:
        """Whether going from one place to the next leads no further towards the goal.

        That is into a dead end, or to a floor whose lifts could all be boarded on this one.
        """
        way_in, place = {goal}, goal
        while place := self._parent.get(place, ""):
            way_in.add(place)
        floors, lifts, goals_floor = self._floor, self._lifts, self._floor.get(goal)

        def is_astray(origin: str, end: str) -> bool:
            if self._parent.get(end) == origin:
                return end not in way_in
            here, there = floors.get(origin), floors.get(end)
            return (
                there is not here
                and there is not goals_floor
                and lifts[id(there)] <= lifts[id(here)]
            )

        return is_astray


def _parents(neighbours: dict[str, set[str]]) -> dict[str, str]:
    """For each place in a dead end, the next one on the way out."""
    parents = {}
    tips = [place for place, others in neighbours.items() if len(others) == 1]
    for tip in tips:
        if neighbours[tip]:
            parent = parents[tip] = neighbours[tip].pop()
            neighbours[parent].discard(tip)
            if len(neighbours[parent]) == 1:
                tips.append(parent)
    return parents
