"""Decides whose turn it is to be booked, or booked again: the longest waiting first."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.model.ways import Waypoint
from amr_dispatch.traffic.booking import Booker
from amr_dispatch.traffic.graph import Section, graph_of
from amr_dispatch.traffic.reservations import Reservations
from amr_dispatch.traffic.traveller import Traveller

_TRY_AGAIN = 10.0  # seconds between searches for a robot that waits, if nothing changes
_SLIP = 0.1  # of the time still to go; a booking that has slipped by less is left alone
_REBOOKINGS_AT_ONCE = 2  # so that no ask waits behind many searches
_STAT_HEAD_START = 300.0  # seconds; a robot that has waited longer is no longer overtaken
_HOME_KEPT = 60.0  # seconds after a start, in which every robot that is on has been heard


class Turns:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        table: Reservations,
        travellers: Mapping[str, Traveller],
        now: float,
    ) -> None:
        self._site, self._table, self._travellers = site, table, travellers
        graph, names = graph_of(site, 1.0), (each.name for each in fleet.robots)
        homes = {
            e: Waypoint("spot", fleet.type_of(e).depot, slot=fleet.home_slot(e)) for e in names
        }
        self._homes = {name: graph.sections(at) for name, at in homes.items() if graph.has(at)}
        self._started, self._retimed = now, -math.inf

    def book(
        self,
        robots: list[Traveller],
        booker: Booker,
        urgent: Collection[str],
        afresh: bool,
        now: float,
    ) -> None:
        """With `afresh`, every robot that waits is searched for again."""
        robots = [each for each in robots if each.destination and not each.ask.busy]
        robots.sort(key=lambda each: each.since - _STAT_HEAD_START * (each.name in urgent))
        claimed = self._home_spots_of_the_unheard(now)
        claimers: dict[Section, str] = {}
        rebookings = 0
        for robot in robots:
            if self.is_unserved(robot):
                state = self._surroundings(robot, booker, claimed)
                if afresh or state != robot.tried or now >= robot.retry_at:
                    if robot.name in urgent and robot.tried is None:
                        self._overtake(robot, booker, urgent, now)
                    self.retime(now)
                    served = booker.serve(robot, claimed)
                    if not served and not robot.blockers:  # it waits its turn
                        ends = self._ends(robot)
                        robot.blockers = tuple(e for e in claimers.items() if e[0] in ends)
                    robot.tried = None if served else self._surroundings(robot, booker, claimed)
                    self._note_search(robot, now)
                claimers.update(dict.fromkeys(robot.claims - claimed, robot.name))
                claimed |= robot.claims
            elif rebookings < _REBOOKINGS_AT_ONCE and self._has_slipped(robot, now):
                booker.improve(robot, claimed)
                self._note_search(robot, now)
                rebookings += 1

    def _home_spots_of_the_unheard(self, now: float) -> frozenset[Section]:
        """A robot that has not said where it is may well stand there. One that is off won't say."""
        if now >= self._started + _HOME_KEPT:
            return frozenset()
        unheard = (name for name in self._homes if name not in self._travellers)
        return frozenset(section for name in unheard for section in self._homes[name])

    def _has_slipped(self, robot: Traveller, now: float) -> bool:
        """Whether it stands waiting, and is now booked to arrive much later than it was."""
        if not (robot.standing and now >= robot.retry_at and self._table.booked[robot.name]):
            return False
        self.retime(now)
        arrival, before = self._table.booked[robot.name][-1].arrive, robot.searched_arrival
        return arrival - before > max(_TRY_AGAIN, _SLIP * (before - now))

    def _note_search(self, robot: Traveller, now: float) -> None:
        booked = self._table.booked[robot.name]
        robot.searched_arrival = booked[-1].arrive if booked else math.inf
        robot.retry_at = now + _TRY_AGAIN

    def _surroundings(
        self, robot: Traveller, booker: Booker, claimed: frozenset[Section]
    ) -> object:
        """All that would give a search another result, short of a new way round."""
        watched = self._ends(robot).union(section for section, _ in robot.blockers)
        keepers = {section: self._table.keeper(section, robot.name) for section in watched}
        mobility = {
            other: booker.mobility(other, robot.name) for other in keepers.values() if other
        }
        return keepers, mobility, claimed & watched, self._table.last(robot.name)

    def _ends(self, robot: Traveller) -> set[Section]:
        """The spots and docks of the place that it is bound for."""
        assert robot.destination is not None
        place, graph = robot.destination.place, robot.graph
        ends = {section for berth in graph.berths(place) for section in graph.sections(berth)}
        if robot.destination.kind == "dock" and (charger := self._site.charger_at(place)):
            ends.update(Section("dock", place, slot) for slot in range(charger.plugs))
        return ends

    def _overtake(
        self, robot: Traveller, booker: Booker, urgent: Collection[str], now: float
    ) -> None:
        """Those booked on its way are booked again after it, if they stand clear meanwhile."""
        table = self._table

        def can_wait(name: str) -> bool:
            other = self._travellers[name]
            in_refuge = other.graph.node(table.granted[name][-1].hop.waypoint).refuge
            fresh = other.since > now - _STAT_HEAD_START
            return (
                in_refuge and fresh and name not in urgent and other.is_served_by(table.last(name))
            )

        sections = [section for move in booker.quickest_way(robot) for section, _ in move.holds]
        visits = (visit for section in sections for visit in table.queues.get(section, ()))
        for name in dict.fromkeys([visit.robot for visit in visits if not visit.granted]):
            if all(map(can_wait, table.dependants(name))):
                table.cut(name)
                self._retimed = -math.inf

    def is_unserved(self, robot: Traveller) -> bool:
        return robot.destination is not None and not robot.is_served_by(
            self._table.last(robot.name)
        )

    def retime(self, now: float) -> None:
        """A robot that is late is expected to be as late again."""
        if now >= self._retimed + 1.0:
            self._retimed = now
            for name, robot in self._travellers.items():
                if name not in self._table.pinned:
                    late = 0.0 if robot.standing else max(0.0, now - robot.due)
                    self._table.expect(name, max(robot.due, now + late), now)
            self._table.retime(now)
