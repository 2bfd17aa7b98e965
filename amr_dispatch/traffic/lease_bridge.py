"""Keeps leases in the same table as grants. A second kind of lock beside it could deadlock."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from amr_dispatch.model.messages import Lease, LeaseAsk, LeaseReply, Resource
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.ways import Waypoint
from amr_dispatch.traffic.booking import Booker
from amr_dispatch.traffic.graph import Hop, Section, graph_of
from amr_dispatch.traffic.leases import LeaseTable
from amr_dispatch.traffic.reservations import Reservations
from amr_dispatch.traffic.traveller import Traveller

_WISH_LASTS = 10.0  # seconds after its last ask


class _Wish(NamedTuple):
    resource: Resource
    since: float
    asked: float


class LeaseBridge:
    """`travellers` are the robots that take grants."""

    def __init__(
        self,
        site: Site,
        stored: Mapping[str, Any] | None,
        table: Reservations,
        travellers: Mapping[str, Traveller],
    ) -> None:
        self._graph, self._table, self._travellers = graph_of(site, 1.0), table, travellers
        self._leases = LeaseTable(site, stored, self._granted_to)
        self._wishes: dict[str, _Wish] = {}
        self.stored, self.waiting = self._leases.stored, self._leases.waiting

    def keep_only(self, robots: Collection[str], now: float) -> None:
        for robot in self._leases.robots().difference(robots):
            self._leases.release_all(robot)
        self._mirror(now)

    def answer(self, ask: LeaseAsk, closed: Collection[Closure], now: float) -> LeaseReply:
        reply = self._leases.answer(ask, closed)
        wish = self._wishes.pop(ask.robot, None)
        if ask.want is not None and ask.robot in self._leases.waiting(ask.want):
            since = wish.since if wish and wish.resource == ask.want else now
            self._wishes[ask.robot] = _Wish(ask.want, since, now)
        self._mirror(now)
        return reply

    def release_all(self, robot: str, now: float) -> None:
        self._leases.release_all(robot)
        self._wishes.pop(robot, None)
        self._mirror(now)

    def make_room(self, booker: Booker, now: float) -> dict[Section, float]:
        """Has idle robots give way. Gives the sections that are wished for, and since when."""
        wished: dict[Section, float] = {}
        for resource, since, asked in self._wishes.values():
            if now > asked + _WISH_LASTS:
                continue
            sections = [self._graph.section_of(each) for each in self._leases.slots(resource)]
            wished.update((each, min(since, wished.get(each, since))) for each in sections)
            keepers = [self._table.keeper(section) for section in sections]
            idle = [each for each in keepers if each and booker.mobility(each) == "movable"]
            if idle and all(keepers):
                booker.send_away(self._travellers[idle[0]], frozenset(sections))
        return wished

    def _granted_to(self, lease: Lease) -> str:
        holders = self._table.holders(self._graph.section_of(lease))
        return next((robot for robot in holders if robot in self._travellers), "")

    def _mirror(self, now: float) -> None:
        """In the table, a lease is a visit with no end in sight."""
        table = self._table
        for robot in (self._leases.robots() | table.granted.keys()) - self._travellers.keys():
            hops = [
                Hop(Waypoint("aside", lease.resource.name), (self._graph.section_of(lease),), 0.0)
                for lease in self._leases.held_by(robot)
            ]
            if hops != [visit.hop for visit in table.granted[robot]]:
                table.claim(robot, hops, now)
