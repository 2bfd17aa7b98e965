"""Traffic control: asks go in, and grants come out.

Each leg is booked to its end (`turns`, `booking`), and granted a few seconds ahead of the robot, in
the booked order (`reservations`). Only grants are stored: bookings are made again from their ends.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.geometry import roomy_places
from amr_dispatch.model.messages import LeaseAsk, LeaseReply, Resource
from amr_dispatch.model.site import Closure, Site
from amr_dispatch.model.ways import HORIZON, Grant, WayAsk, Waypoint
from amr_dispatch.traffic.booking import Booker
from amr_dispatch.traffic.graph import Section, graph_of
from amr_dispatch.traffic.lease_bridge import LeaseBridge
from amr_dispatch.traffic.reservations import Reservations, Visit
from amr_dispatch.traffic.traveller import Traveller
from amr_dispatch.traffic.turns import Turns

_GRANT_AHEAD = HORIZON + 2.0  # seconds; so that a robot which asks in time is never too early
_GIVE_UP_ON = 120.0  # seconds overdue, after which nobody counts on a robot's moving
_SLOWER = 0.5  # and the share of a long drive that is allowed on top
_MANOEUVRES = 2.0  # seconds booked for leaving a spot and taking one, which the map's times include
_TELL_AGAIN = 5.0  # seconds after which a grant that shows no effect is sent again
_ROLL_CALL = 30.0  # seconds between asking robots that hold nothing where they are


@dataclass(frozen=True)
class Conditions:
    """What the dispatcher knows of the robots and the building."""

    closed: frozenset[Closure] = frozenset()
    absent: Collection[str] = ()  # out of touch or failed: they keep what they have, and no more
    fixed: Collection[str] = ()  # paused or held: they are not asked to give way
    urgent: Collection[str] = ()  # they carry or fetch stat cargo


class Wait(NamedTuple):
    robot: str
    awaited: str  # such as "lift A"
    seconds: float


@dataclass
class News:
    grants: dict[str, Grant] = field(default_factory=dict)  # to send
    records: dict[str, WayAsk | None] = field(default_factory=dict)  # to store first, by robot
    waits: list[Wait] = field(default_factory=list)  # that have ended
    rides: list[tuple[str, float]] = field(default_factory=list)  # a lift, and the wait for it
    failed: list[tuple[str, Closure]] = field(default_factory=list)  # a robot, and a way


class TrafficControl:
    """Call `advance` after anything else, and now and then. Its times never go back."""

    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        now: float,
        records: Iterable[WayAsk] = (),
        leases: Mapping[str, Any] | None = None,
    ) -> None:
        """What was stored for robots or places that are no longer there is left out."""
        self._site, self._fleet = site, fleet
        self._roomy = roomy_places(site, fleet)
        self.table = Reservations()
        self.travellers: dict[str, Traveller] = {}
        self.leases = LeaseBridge(site, leases, self.table, self.travellers)
        self._conditions = Conditions()
        self._news = News()
        self._turns = Turns(site, fleet, self.table, self.travellers, now)
        self._next_roll_call = -math.inf
        names = {robot.name for robot in fleet.robots}
        self.leases.keep_only(names, now)
        for record in records:
            if record.robot in names and self.hear(record, now):
                self.travellers[record.robot].heard = False
            else:
                self._news.records[record.robot] = None
        self._news.failed.clear()

    def hear(self, ask: WayAsk, now: float) -> bool:
        """False if the ask names what the map lacks. An old one changes nothing."""
        graph = graph_of(self._site, self._fleet.type_of(ask.robot).speed)
        wanted = ask.destination
        known = wanted is None or wanted.place in self._site.places
        if not (known and ask.path and all(map(graph.has, ask.path))):
            return False
        robot = self.travellers.get(ask.robot)
        if robot is None:
            robot = Traveller(
                replace(ask, leg=-1, destination=None, avoid=()), graph, frozenset(), now, now
            )
            self.travellers[ask.robot] = robot
            self.leases.release_all(ask.robot, now)
        elif ask.memory != robot.ask.memory:
            if ask.memory in robot.past_memories:
                return True
            robot.past_memories.append(robot.ask.memory)
        elif ask.number <= robot.ask.number:
            robot.told = None
            return True
        self._take_in(robot, ask, now)
        return True

    def answer_lease(self, ask: LeaseAsk, now: float) -> LeaseReply:
        """For robots that find their own way, and only lease spots, docks and lifts."""
        if self.travellers.pop(ask.robot, None) is not None:
            self.table.claim(ask.robot, (), now)
            self._news.records[ask.robot] = None
        return self.leases.answer(ask, self._conditions.closed, now)

    def remove(self, robot: str, now: float) -> None:
        """An operator has taken it out of the way. It holds nothing until it says where it is."""
        self.leases.release_all(robot, now)
        self.table.claim(robot, (), now)
        self._news.records[robot] = None
        if (traveller := self.travellers.get(robot)) is not None:
            traveller.recorded, traveller.standing = None, False
            traveller.wait_for("", now)

    def advance(self, now: float, conditions: Conditions) -> News:
        before, self._conditions = self._conditions, conditions
        present = [each for each in self.travellers.values() if self.table.granted[each.name]]
        for robot in present:
            self._review(robot, conditions.closed - before.closed, now)
        fixed = {*conditions.fixed, *conditions.absent}
        booker = Booker(self.table, self.travellers, conditions.closed, fixed, now)
        moving = [robot for robot in present if robot.name not in self.table.pinned]
        self._turns.book(moving, booker, conditions.urgent, conditions.closed != before.closed, now)
        wished = self.leases.make_room(booker, now)
        for robot in moving:
            self._grant(robot, wished, now)
        for robot in present:
            self._tell(robot, now)
        if now >= self._next_roll_call:
            self._call_the_roll(now)
        news, self._news = self._news, News()
        return news

    def awaited_by(self, name: str) -> tuple[str, tuple[str, ...]]:
        """What a standing robot is kept from, and by whom."""
        robot, table = self.travellers[name], self.table
        if not robot.standing:
            return "", ()
        first = itertools.islice(table.ahead_of(table.next_move(name)), 1)
        ahead = [(at, other.robot) for at, other in first]
        if not table.booked[name] and self._turns.is_unserved(robot):
            ahead = list(robot.blockers)
            # Name the one that it cannot get past, before those that would move for it.
            ahead.sort(key=lambda each: each[1] not in table.pinned)
        if not ahead:
            return "", ()
        section = ahead[0][0]
        return str(section), tuple(dict.fromkeys(other for at, other in ahead if at == section))

    def arrival(self, name: str, now: float) -> float:
        """At its destination, as booked. Without a booking, if its way came clear at once."""
        robot, table = self.travellers[name], self.table
        if robot.destination is None or not table.granted[name]:
            return -math.inf
        self._turns.retime(now)
        end = (table.booked[name] or table.granted[name])[-1]
        if robot.is_served_by(end.hop.waypoint):
            return end.arrive - _MANOEUVRES
        times = robot.graph.seconds_to(robot.destination.place)
        return max(now, end.arrive) + times.get(end.hop.waypoint.place, 0.0)

    def docks(self, place: str) -> tuple[list[str], list[str]]:
        """The robots on the charger's docks, and those that wait for one."""
        charger, dock = self._site.charger_at(place), Resource("dock", place)
        slots = (Section("dock", place, slot) for slot in range(charger.plugs if charger else 0))
        holders = [robot for section in slots for robot in self.table.holders(section)]
        wanting = [
            name
            for name, robot in self.travellers.items()
            if robot.destination
            and (robot.destination.kind, robot.destination.place) == ("dock", place)
        ]
        return holders, [
            each for each in (*wanting, *self.leases.waiting(dock)) if each not in holders
        ]

    def _take_in(self, robot: Traveller, ask: WayAsk, now: float) -> None:
        table, name, old = self.table, ask.robot, robot.ask
        held = [visit.hop.waypoint for visit in table.granted[name]]
        cleared = ask.first - old.first
        same_leg = (ask.memory, ask.leg) == (old.memory, old.leg) and cleared >= 0
        if same_leg and tuple(held[cleared : cleared + len(ask.path)]) == ask.path:
            table.release(name, cleared)
        else:
            table.claim(name, map(robot.graph.hop, ask.path[:1] + ask.path, ask.path), now)
            robot.tried = None
        unknown = table.granted[name][len(ask.path) :]
        robot.ask, robot.told, robot.heard = ask, None, True
        robot.roomy = self._roomy if ask.simulated else frozenset()
        robot.standing = not unknown and ask.remaining <= 0.0 and len(ask.path) == 1
        robot.due = now + ask.remaining + sum(visit.hop.seconds for visit in unknown)
        robot.needed_at = now + ask.spare
        if name not in self._conditions.absent:
            table.expect(name, robot.due, now)
        if ask.destination != old.destination:
            robot.since, robot.tried = now, None
            if ask.destination is not None:
                robot.waited, robot.waited_on_floors, robot.gave_way = 0.0, 0.0, False
        self._news.failed += [(name, each) for each in ask.avoid if each not in old.avoid]
        if ask.busy or not set(ask.avoid) <= set(old.avoid):
            table.cut(name)
        self._record(robot)

    def _review(self, robot: Traveller, newly_closed: frozenset[Closure], now: float) -> None:
        table, name = self.table, robot.name
        overdue = (
            not robot.standing and now > robot.due + _GIVE_UP_ON + _SLOWER * robot.ask.remaining
        )
        if overdue or name in self._conditions.absent:
            if name not in table.pinned:
                table.pin(name)
        elif name in table.pinned:
            table.expect(name, max(now, robot.due), now)
        if newly_closed and any(v.hop.waypoint.closure in newly_closed for v in table.booked[name]):
            table.cut(name)

    def _grant(self, robot: Traveller, wished: Mapping[Section, float], now: float) -> None:
        table = self.table
        while move := table.next_move(robot.name):
            sections = [section for visit in move for section in visit.hop.sections]
            # Wide corridors, and the end that is kept for it anyway, cost nobody anything.
            is_last = len(move) == len(table.booked[robot.name])
            is_free = all(is_last and each.kind in ("spot", "dock") for each in sections)
            if not is_free and robot.due > now + _GRANT_AHEAD:
                return
            if any(wished.get(section, math.inf) < robot.since for section in sections):
                return
            if next(table.ahead_of(move), None) is not None:
                return
            for visit in move:
                if visit.hop.waypoint.kind == "corridor" and not visit.hop.sections:
                    self._queue_up(visit)
                elif visit.hop.waypoint.kind == "lift":
                    wait = now - robot.waits_since if robot.awaited and robot.standing else 0.0
                    self._news.rides.append((visit.hop.waypoint.via, wait))
            table.grant(move)
            robot.due = max(now, robot.due) + sum(visit.hop.seconds for visit in move)
            robot.standing = False
            self._record(robot)

    def _queue_up(self, visit: Visit) -> None:
        """Robots in one wide corridor each get a point of their own to wait at."""
        waypoint = visit.hop.waypoint
        taken = {
            other.slot
            for visits in self.table.granted.values()
            for other in (each.hop.waypoint for each in visits[-2:])
            if (other.via, other.place) == (waypoint.via, waypoint.place)
        }
        slot = next(each for each in itertools.count() if each not in taken)
        visit.hop = visit.hop._replace(waypoint=replace(waypoint, slot=slot))

    def _tell(self, robot: Traveller, now: float) -> None:
        name, ask, told = robot.name, robot.ask, robot.told
        awaited, holders = self.awaited_by(name)
        if robot.awaited != awaited:
            if robot.awaited:
                self._news.waits.append(Wait(name, robot.awaited, now - robot.waits_since))
            robot.wait_for(awaited, now)
        held, booked = len(self.table.granted[name]), bool(self.table.booked[name])
        # A robot that was at rest has no reason to ask, so it would never miss a lost grant.
        if held > len(ask.path) and not ask.remaining and now >= robot.told_at + _TELL_AGAIN:
            told = None
        if told is None or (len(told.path), told.booked, told.awaited) != (held, booked, awaited):
            number, path = ask.number if robot.heard else 0, self._path(name)
            robot.told = Grant(
                name, ask.memory, number, ask.leg, ask.first, path, booked, awaited, holders
            )
            self._news.grants[name], robot.told_at = robot.told, now

    def _call_the_roll(self, now: float) -> None:
        """Asks the robots that hold nothing where they are, unless they are switched off."""
        self._next_roll_call = now + _ROLL_CALL
        away = {*self._conditions.absent, *self._conditions.fixed}
        for name in (robot.name for robot in self._fleet.robots):
            if not self.table.granted[name] and name not in away:
                self._news.grants[name] = Grant(name, "", 0)

    def _record(self, robot: Traveller) -> None:
        ask = robot.ask
        remaining = sum(visit.hop.seconds for visit in self.table.granted[robot.name][1:])
        record = replace(ask, path=self._path(robot.name), remaining=remaining, spare=0.0)
        before = robot.recorded
        if before is None or replace(record, number=before.number) != before:
            robot.recorded = self._news.records[robot.name] = record

    def _path(self, name: str) -> tuple[Waypoint, ...]:
        return tuple(visit.hop.waypoint for visit in self.table.granted[name])
