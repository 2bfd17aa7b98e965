"""Books robots to their destinations, and has those that stand in the way give way.

A robot in the way is booked to a refuge first. If others stand between it and the refuge, the one
nearest to that goes before it. So a way can always be cleared while a refuge is free, and the
whole exchange is booked at once, in the one order.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import is_
from typing import Literal

from amr_dispatch.model.site import Closure
from amr_dispatch.traffic.graph import Move, Node, Section
from amr_dispatch.traffic.reservations import Reservations
from amr_dispatch.traffic.routing import Route, Search, cheapest_way, earliest_route, meets
from amr_dispatch.traffic.traveller import Traveller

Mobility = Literal["movable", "busy", "stuck"]

# Seconds of detour that are worth avoiding a robot. A busy one is at a handover of some minutes.
_TOLLS: dict[Mobility, float] = {"movable": 30.0, "busy": 240.0, "stuck": 1e6}
_SOON = 60.0  # seconds within which a robot counts as needing its destination now
_WORTH_REBOOKING = 5.0  # seconds gained


class Booker:
    """Serves one moment. Robots in `fixed` must not be moved."""

    def __init__(
        self,
        table: Reservations,
        travellers: Mapping[str, Traveller],
        closed: frozenset[Closure],
        fixed: Collection[str],
        now: float,
    ) -> None:
        self._table, self._travellers = table, travellers
        self._closed, self._fixed, self._now = closed, fixed, now
        self._sent_away = 0

    def serve(self, robot: Traveller, claimed: frozenset[Section]) -> bool:
        """Books it to its destination if it can, but not onto what is `claimed`.

        Otherwise it notes who is in its way, and moves up to wait as near as it may.
        """
        search = self._search_for(robot, claimed)

        def find() -> Route | None:
            return self._route(robot, search) if self._has_free_end(robot, search) else None

        route = find()
        robot.blockers, robot.claims = (), frozenset()
        if route is None or self._detour(robot, route) > _TOLLS["movable"]:
            sent_away = self._sent_away
            way = self._clear_way(robot, search, claimed)
            route = route if self._sent_away == sent_away else find()
            if route is None and way and not robot.blockers:  # a lift is out of reach on its floor
                route = self._route(robot, replace(search, any_ride=True))
            if route is None and robot.needed_at < math.inf:
                self._move_up(robot, way, claimed)
        if route is not None:
            self._table.book(robot.name, route)
            robot.blockers, robot.claims = (), frozenset()
        return route is not None

    def improve(self, robot: Traveller, claimed: frozenset[Section]) -> None:
        """Goes round whoever is late. The old booking stands unless a new one is sooner."""
        booked = self._table.booked[robot.name]
        own = self._node(robot, last=True).sections
        search = self._search_for(robot, claimed.difference(own))
        if route := self._route(robot, search, by=booked[-1].arrive - _WORTH_REBOOKING):
            self._table.book(robot.name, route)

    def quickest_way(self, robot: Traveller) -> list[Move]:
        """As if nobody were about."""
        search = self._search_for(robot, frozenset())
        return cheapest_way(search, self._node(robot), lambda _: 0.0) or []

    def send_away(self, robot: Traveller, claimed: frozenset[Section], asker: str = "") -> bool:
        """Books it to a refuge, after any that stand between. The `asker` may have to go too."""
        table = self._table
        for _ in self._travellers:
            search = self._refuge_search(robot, claimed)
            way = cheapest_way(search, self._node(robot, last=True), self._toll(robot, asker))
            if way is None:
                return False
            blockers = self._blockers(robot, way)
            if any(self.mobility(other, asker) != "movable" for _, other in blockers):
                if asker:
                    self._note(self._travellers[asker], blockers, way)
                return False
            mover = self._travellers[blockers[-1][1]] if blockers else robot
            route = None
            if mover.destination is None:  # it may stay long, so a corridor is the last resort
                route = self._route(mover, self._refuge_search(mover, claimed, spot_nearby=True))
            route = route or self._route(mover, self._refuge_search(mover, claimed))
            if route is None:
                return False
            table.book(mover.name, route)
            mover.gave_way = True
            self._sent_away += 1
            if mover is robot:
                return True
        return False

    def mobility(self, name: str, asker: str = "") -> Mobility:
        """Whether a robot can be asked to leave the end of its booking."""
        robot, table = self._travellers.get(name), self._table
        if name in self._fixed or (robot is not None and name in table.pinned):
            return "stuck"
        if robot is None or robot.ask.busy:  # one that takes leases cannot be told to move
            return "busy"
        if name == asker or not robot.is_served_by(table.last(name)):
            return "movable"
        # It has its destination. If it is early, it leaves for those that pass or need it sooner.
        if not robot.standing or table.booked[name] or robot.needed_at <= self._now + _SOON:
            return "busy"
        other = self._travellers.get(asker)
        if other is not None and other.destination == robot.destination:
            return "movable" if other.needed_at < robot.needed_at - _SOON else "busy"
        return "movable"

    def _clear_way(
        self, robot: Traveller, search: Search, claimed: frozenset[Section]
    ) -> list[Move] | None:
        """Gives the way, and leaves in `robot.blockers` whoever cannot be moved off it now."""
        toll, way = self._toll(robot, robot.name), None
        for _ in range(len(self._travellers) + 1):
            way = cheapest_way(search, self._node(robot, last=True), toll)
            blockers = self._blockers(robot, way or [])
            if not way or not blockers:
                break
            # A robot that has no need to be there moves nobody.
            movable = all(self.mobility(other, robot.name) == "movable" for _, other in blockers)
            keep_clear = claimed | _sections(way)
            if not (
                movable
                and robot.needed_at < math.inf
                and self.send_away(self._travellers[blockers[0][1]], keep_clear, robot.name)
            ):
                self._note(robot, blockers, way)
                break
        return way

    def _note(
        self, robot: Traveller, blockers: Sequence[tuple[Section, str]], way: Sequence[Move]
    ) -> None:
        """Keeps later robots off a way that will come clear, or the robot could starve."""
        robot.blockers += tuple(blockers)
        kinds = {other: self.mobility(other, robot.name) for _, other in robot.blockers}
        if "stuck" in kinds.values() or robot.needed_at > self._now + _SOON + _seconds(way):
            robot.claims = frozenset()
            return
        end = way[-1].to.sections
        end_is_busy = any(at in end and kinds[other] == "busy" for at, other in blockers)
        robot.claims |= frozenset(end) if end_is_busy else _sections(way)

    def _move_up(
        self, robot: Traveller, way: Sequence[Move] | None, claimed: frozenset[Section]
    ) -> None:
        """To the last wide corridor or free spot before the first robot in the way."""
        start = self._node(robot, last=True)
        if way is None:  # others have claimed every end
            search = self._search_for(robot, frozenset())
            way = cheapest_way(search, start, self._toll(robot, robot.name))
            robot.blockers = tuple(self._blockers(robot, way or []))
        if not way:
            return
        kept = {*(section for section, _ in robot.blockers), *way[-1].to.sections}
        goal = way[-1].to.waypoint.place
        nodes: list[Node] = []
        for move in way:
            if any(section in kept for section, _ in move.holds):
                break
            waypoint = move.to.waypoint
            if waypoint.kind == "place" and waypoint.place != goal:
                nodes += map(robot.graph.node, robot.graph.berths(waypoint.place))
            nodes.append(move.to)
        times = robot.graph.seconds_to(goal)
        for node in reversed(nodes):
            place = node.waypoint.place
            nearer = place != start.waypoint.place and times[place] <= times[start.waypoint.place]
            if (nearer or not start.refuge) and self._is_free_refuge(robot, node, claimed):
                route = self._route(robot, self._search(robot, partial(is_, node), place))
                if route is not None:
                    return self._table.book(robot.name, route)

    def _search(self, robot: Traveller, may_end: Callable[[Node], bool], towards: str) -> Search:
        closed = self._closed.union(robot.ask.avoid)
        return Search(robot.name, robot.graph, closed, robot.roomy, may_end, towards)

    def _search_for(self, robot: Traveller, claimed: frozenset[Section]) -> Search:
        assert robot.destination is not None
        arrived = meets(robot.destination, robot.roomy)
        return self._search(
            robot,
            lambda node: arrived(node) and claimed.isdisjoint(node.sections),
            robot.destination.place,
        )

    def _refuge_search(
        self, robot: Traveller, claimed: frozenset[Section], spot_nearby: bool = False
    ) -> Search:
        start, places = self._node(robot, last=True), robot.graph.site.places
        has_way_back = robot.graph.seconds_to(start.waypoint.place)
        floor = places[start.waypoint.place].floor

        def may_end(node: Node) -> bool:
            kind, place = node.waypoint.kind, node.waypoint.place
            if spot_nearby and (kind == "corridor" or places[place].floor != floor):
                return False
            suits = node is not start and place in has_way_back
            return suits and self._is_free_refuge(robot, node, claimed)

        return self._search(robot, may_end, "")

    def _is_free_refuge(self, robot: Traveller, node: Node, claimed: frozenset[Section]) -> bool:
        return node.refuge and claimed.isdisjoint(node.sections) and not self._is_kept(robot, node)

    def _is_kept(self, robot: Traveller, node: Node) -> bool:
        return any(self._table.keeper(section, robot.name) for section in node.sections)

    def _has_free_end(self, robot: Traveller, search: Search) -> bool:
        """A quick look that saves searching the whole map in vain."""
        assert robot.destination is not None
        place = robot.destination.place
        if robot.destination.kind == "dock" or place in robot.roomy:
            return True
        ends = map(robot.graph.node, robot.graph.berths(place))
        return any(search.may_end(end) and not self._is_kept(robot, end) for end in ends)

    def _route(self, robot: Traveller, search: Search, by: float = math.inf) -> Route | None:
        ready = max(self._now, self._table.granted[robot.name][-1].arrive)
        return earliest_route(search, self._table, self._node(robot), ready, by)

    def _detour(self, robot: Traveller, route: Route) -> float:
        """The seconds that a route drives beyond the quickest way."""
        assert robot.destination is not None
        times = robot.graph.seconds_to(robot.destination.place)
        least = times.get(self._node(robot).waypoint.place, math.inf)
        return _seconds([move for _, move in route]) - least

    def _node(self, robot: Traveller, last: bool = False) -> Node:
        """Where its grant ends or, with `last`, its booking."""
        table, name = self._table, robot.name
        return robot.graph.node(table.last(name) if last else table.granted[name][-1].hop.waypoint)

    def _toll(self, robot: Traveller, asker: str) -> Callable[[Section], float]:
        def toll(section: Section) -> float:
            other = self._table.keeper(section, robot.name)
            return _TOLLS[self.mobility(other, asker)] if other else 0.0

        return toll

    def _blockers(self, robot: Traveller, way: Sequence[Move]) -> list[tuple[Section, str]]:
        sections = dict.fromkeys(section for move in way for section, _ in move.holds)
        keepers = ((section, self._table.keeper(section, robot.name)) for section in sections)
        return [(section, other) for section, other in keepers if other]


def _sections(way: Sequence[Move]) -> frozenset[Section]:
    return frozenset(section for move in way for section, _ in move.holds)


def _seconds(way: Sequence[Move]) -> float:
    return sum(move.seconds for move in way)
