"""Lets a robot finish its trip while the dispatcher is silent, on a map without single lanes.

It takes wide corridors freely, and a spot, dock or lift by agreement with the robots that it hears.
"""

from __future__ import annotations

import logging
import zlib

from amr_dispatch.model.messages import Lease
from amr_dispatch.model.site import Closure
from amr_dispatch.robot.floor_plan import leases_of
from amr_dispatch.robot.waiting import Clock, Steps
from amr_dispatch.robot.way import Way
from amr_dispatch.traffic.graph import Graph
from amr_dispatch.traffic.routing import Search, cheapest_way, meets

_log = logging.getLogger(__name__)

OBJECTION_TIME = 2.0  # seconds in which every robot in reach hears of a bid
_TOLL = 600.0  # seconds of detour that are worth avoiding what another robot has named


class SelfGrant:
    """Tell the other robots `announced` whenever it changes, and put theirs in `others`."""

    def __init__(self, robot: str, way: Way, clock: Clock) -> None:
        self.others: dict[str, frozenset[Lease]] = {}  # may have this robot's own too
        self._robot, self._way, self._clock = robot, way, clock
        self._bid: tuple[Lease, ...] = ()

    @property
    def announced(self) -> frozenset[Lease]:
        return frozenset((*leases_of(self._way.path), *self._bid))

    def extend(self, graph: Graph, closed: frozenset[Closure], roomy: frozenset[str]) -> Steps:
        """One try, for a robot that stands at the end of its path."""
        way = self._way
        assert way.destination is not None
        named = {graph.section_of(each) for each in self._named() if graph.has_lease(each)}
        ends = meets(way.destination, roomy)
        search = Search(self._robot, graph, closed, roomy, ends, way.destination.place)
        moves = cheapest_way(search, graph.node(way.here), lambda each: _TOLL * (each in named))
        paths = [[hop.waypoint for hop in move.hops] for move in moves or ()]
        free = next((n for n, path in enumerate(paths) if leases_of(path)), len(paths))
        if free:
            return way.begin([way.here, *(each for path in paths[:free] for each in path)])
        bid = set(leases_of(paths[0])) - self.announced if paths else set()
        if not paths or bid & self._named():
            return (yield from self._clock.pause(OBJECTION_TIME))
        self._bid = tuple(bid)
        contested = yield from self._clock.until(lambda: bid & self._named(), OBJECTION_TIME)
        self._bid = ()
        if contested:
            # Rivals must not come back at one moment, again and again.
            spread = zlib.crc32(f"{self._robot} {self._clock.now}".encode()) / 2**32
            yield from self._clock.pause(2 * OBJECTION_TIME * spread)
        elif not way.ahead and way.unanswered_since < self._clock.now:
            _log.warning(
                "The dispatcher is silent; no robot claims the way to %s", paths[0][-1].place
            )
            way.begin([way.here, *paths[0]])

    def _named(self) -> set[Lease]:
        return {
            each for name, leases in self.others.items() if name != self._robot for each in leases
        }
