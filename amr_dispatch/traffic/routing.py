"""Finds a robot's way among the others."""

from __future__ import annotations

import heapq
import itertools
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from amr_dispatch.model.site import Closure
from amr_dispatch.model.ways import Destination
from amr_dispatch.traffic.graph import MANOEUVRE, Graph, Move, Node, Section
from amr_dispatch.traffic.reservations import GAP, Reservations

Route = list[tuple[float, Move]]  # each move, with its start


@dataclass(frozen=True)
class Search:
    """Where one robot may drive, and where it may end."""

    robot: str
    graph: Graph
    closed: frozenset[Closure]
    roomy: frozenset[str]
    may_end: Callable[[Node], bool]
    towards: str = ""  # the place of every such end, if they have one
    any_ride: bool = False  # even to change to a lift that also stops where the robot is

    @cached_property
    def _way_in(self) -> set[str]:
        return self.graph.branches.way_in(self.towards)

    def is_dead_end(self, node: Node, move: Move) -> bool:
        """Whether the robot could only come back from there."""
        place = move.to.waypoint.place
        leads_in = self.graph.branches.way_out.get(place) == node.waypoint.place
        return leads_in and bool(self.towards) and place not in self._way_in

    def is_astray(self, node: Node, move: Move) -> bool:
        """Without this, a search that waits for a lift would spread over the whole building."""
        if self.is_dead_end(node, move):
            return True
        ends = node.waypoint.place, move.to.waypoint.place, self.towards
        return bool(self.towards) and not self.any_ride and self.graph.branches.is_idle_ride(*ends)

    def onward(self, node: Node, may_wait: bool) -> Iterator[tuple[Move, float]]:
        """The open moves, each with the least seconds from its end to the search's.

        A spot on the way is of use only to a robot that `may_wait`, and has no spot there yet.
        """
        estimates = self.graph.seconds_to(self.towards) if self.towards else None
        may_wait &= node.waypoint.kind != "spot"
        for move in self.graph.moves(node, self.towards):
            kind, place = move.to.waypoint.kind, move.to.waypoint.place
            is_detour = kind == "dock" or (move.is_siding and not may_wait)
            if (is_detour and not self.may_end(move.to)) or (
                kind == "aside" and place not in self.roomy
            ):
                continue
            estimate = 0.0 if estimates is None else estimates.get(place, math.inf)
            if estimate < math.inf and move.closures.isdisjoint(self.closed):
                yield move, estimate


def meets(destination: Destination, roomy: frozenset[str]) -> Callable[[Node], bool]:
    has_room = destination.place in roomy
    return lambda node: destination.is_met_by(node.waypoint, has_room)


def earliest_route(
    search: Search, table: Reservations, start: Node, now: float, by: float = math.inf
) -> Route | None:
    """The earliest arrival, through the time windows that others leave free, at an end that
    stays free (ter Mors, 2010). It is A* over pairs of a node and one of its free windows.
    It gives up on arrivals that are not sooner than `by`.
    """
    windows = _Windows(table, search.robot)
    order = itertools.count()
    # A state is a node, and the moment by which the robot has to have left it.
    first = (start, windows.booked_from(start))
    frontier = [(now, next(order), now, first)]
    arrivals = {first: now}
    came_by: dict[tuple[Node, float], tuple[tuple[Node, float], float, Move]] = {}
    while frontier:
        _, _, arrival, state = heapq.heappop(frontier)
        node, deadline = state
        if arrival > arrivals[state]:
            continue
        if deadline == math.inf and search.may_end(node):
            route = []
            while state != first:
                state, begin, move = came_by[state]
                route.append((begin, move))
            return route[::-1]
        for move, estimate in search.onward(node, may_wait=True):
            # One that may wait where it is has no need to look further afield.
            if deadline == math.inf and search.is_astray(node, move):
                continue
            for begin, closes in windows.starts(move, arrival, deadline - move.lag - GAP):
                reached, end = (move.to, closes), begin + move.seconds
                if end + estimate >= by:
                    break
                if end < arrivals.get(reached, math.inf):
                    arrivals[reached], came_by[reached] = end, (state, begin, move)
                    heapq.heappush(frontier, (end + estimate, next(order), end, reached))
    return None


def cheapest_way(
    search: Search, start: Node, toll: Callable[[Section], float]
) -> list[Move] | None:
    """The quickest way if time windows are ignored, and each section costs its toll in seconds."""
    order = itertools.count()
    frontier = [(0.0, next(order), 0.0, start)]
    costs = {start: 0.0}
    came_by: dict[Node, tuple[Node, Move]] = {}
    while frontier:
        _, _, cost, node = heapq.heappop(frontier)
        if cost > costs[node]:
            continue
        if search.may_end(node):
            way = []
            while node is not start:
                node, move = came_by[node]
                way.append(move)
            return way[::-1]
        for move, estimate in search.onward(node, may_wait=False):
            if search.is_dead_end(node, move):
                continue
            total = cost + move.seconds
            for section, _ in move.holds:
                total += toll(section)
            if total < costs.get(move.to, math.inf):
                costs[move.to], came_by[move.to] = total, (node, move)
                heapq.heappush(frontier, (total + estimate, next(order), total, move.to))
    return None


class _Windows:
    """When the other robots use each section."""

    def __init__(self, table: Reservations, robot: str) -> None:
        self._queues, self._robot = table.queues, robot
        self._spells: dict[Section, tuple[list[float], list[float]]] = {}

    def booked_from(self, node: Node) -> float:
        """When the next robot is due on what this one holds."""
        visits = (visit for section in node.sections for visit in self._queues.get(section, ()))
        later = (each.enter for each in visits if each.robot != self._robot and not each.granted)
        return min(later, default=math.inf)

    def starts(self, move: Move, earliest: float, latest: float) -> Iterator[tuple[float, float]]:
        """The move's earliest start into each free window of its end, and when that closes."""
        if not move.holds:
            if earliest <= latest:
                yield earliest, math.inf
            return
        begin = earliest
        while (begin := self._first_free(move, begin)) <= latest and begin < math.inf:
            closes = reopens = math.inf
            for section in move.to.sections:
                enters, leaves = self._in_use(section)
                following = bisect_right(enters, begin)
                if following < len(enters) and enters[following] < closes:
                    closes, reopens = enters[following], leaves[following]
            yield begin, closes
            begin = reopens + GAP

    def _first_free(self, move: Move, begin: float) -> float:
        moved = True
        while moved and begin < math.inf:
            moved = False
            for section, seconds in move.holds:
                enters, leaves = self._in_use(section)
                following = bisect_right(leaves, begin - GAP / 2)
                if following < len(enters) and enters[following] < begin + seconds + GAP:
                    begin, moved = leaves[following] + GAP, True
        return begin

    def _in_use(self, section: Section) -> tuple[list[float], list[float]]:
        """When each spell of use begins and ends. Visits with no room between make one spell."""
        if section not in self._spells:
            enters, leaves = self._spells[section] = [], []
            for visit in self._queues.get(section, ()):
                if visit.robot == self._robot:
                    continue
                if leaves and visit.enter < leaves[-1] + MANOEUVRE:
                    leaves[-1] = max(leaves[-1], visit.leave)
                else:
                    enters.append(visit.enter)
                    leaves.append(visit.leave)
        return self._spells[section]
