"""Joins traffic control to the dispatcher: what it is told, and what is stored and learnt of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from amr_dispatch.dispatch.context import Context
from amr_dispatch.dispatch.events import Entry
from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots.robot import Queueing, Robot, Robots
from amr_dispatch.dispatch.snapshot import WayView
from amr_dispatch.model.messages import LeaseAsk, LeaseReply
from amr_dispatch.model.site import Closure
from amr_dispatch.model.travel import travel_on
from amr_dispatch.model.ways import Grant, WayAsk
from amr_dispatch.traffic.control import Conditions, TrafficControl, Wait
from amr_dispatch.traffic.traveller import Traveller

_WORTH_A_FORECAST = 15.0  # seconds by which a robot's booked arrival has changed
_WORTH_A_RECORD = 1.0  # seconds of waiting
_JAM_AFTER = 60.0  # seconds behind a robot that will not move by itself


class Traffic:
    def __init__(
        self,
        context: Context,
        grants: Table[WayAsk],
        leases: Table[Any],
        robots: Robots,
        requests: Ledger,
        planning: Planning,
    ) -> None:
        self._context, self._grants, self._leases = context, grants, leases
        self._robots, self._requests, self._planning = robots, requests, planning
        self._read_tables()

    def undo(self) -> None:
        """A step has failed. If control was in mid-change, it starts again from what is stored."""
        if self.has_news:
            self._read_tables()

    def hear(self, ask: WayAsk) -> bool:
        """False if it names what the map lacks."""
        self.has_news = True
        if not (known := self._control.hear(ask, self._context.now)):
            # A robot that had no answer would take us for silent, and grant itself its way.
            self._context.output.grants.append(Grant(ask.robot, "", ask.number))
        return known

    def answer_lease(self, ask: LeaseAsk) -> LeaseReply:
        self.has_news = True
        reply = self._control.answer_lease(ask, self._context.now)
        self._store_leases()
        return reply

    def remove(self, robot: str) -> None:
        self.has_news = True
        self._control.remove(robot, self._context.now)

    def docks(self, place: str) -> tuple[list[str], list[str]]:
        """The robots on the charger's docks, and those that wait for one."""
        return self._control.docks(place)

    def advance(self) -> bool:
        """Grants what can be granted. True if a way has been set aside."""
        context, control, self.has_news = self._context, self._control, True
        news = control.advance(context.now, self._conditions())
        for name, record in news.records.items():
            if record is not None:
                self._grants[name] = record
            elif name in self._grants:
                del self._grants[name]
        self._store_leases()
        context.output.grants += news.grants.values()
        for wait in news.waits:
            self._note(wait)
        for lift, seconds in news.rides:
            context.learning.hear_wait(lift, seconds)
        for name, traveller in control.travellers.items():
            if name in news.grants or traveller.awaited:
                self._forecast(self._robots[name], traveller)
        set_aside = [self._set_aside(*failure) for failure in news.failed]
        self.has_news = False
        return any(set_aside)

    def view(self, name: str) -> WayView:
        control, traveller = self._control, self._control.travellers.get(name)
        hops = [visit.hop for visit in control.table.granted[name]]
        holds = tuple(dict.fromkeys(str(each) for hop in hops for each in hop.sections))
        if traveller is None:
            return WayView(holds)
        since = traveller.waits_since if traveller.awaited else None
        hops += (visit.hop for visit in control.table.booked[name])
        return WayView(holds, tuple(hop.waypoint for hop in hops), *control.awaited_by(name), since)

    def jams(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each robot that will not move by itself, what it has, and all who are stuck behind it."""
        control, now = self._control, self._context.now
        waiting = {
            name: control.awaited_by(name)
            for name, each in control.travellers.items()
            if each.awaited and min(each.since, each.waits_since) < now - _JAM_AFTER
        }
        conditions = self._conditions() if waiting else Conditions()
        stuck = {*conditions.fixed, *conditions.absent}
        stuck.update(name for name in control.travellers if name in control.table.pinned)
        for root in sorted(stuck) if not self._context.held else ():
            behind = [name for name, (_, holders) in waiting.items() if root in holders]
            for name in behind:
                behind += [
                    o for o, (_, holders) in waiting.items() if name in holders and o not in behind
                ]
            if behind:
                yield root, waiting[behind[0]][0], sorted(set(behind) - {root})

    def _conditions(self) -> Conditions:
        robots, requests = self._robots, self._requests.open
        absent = {
            name
            for name, each in robots.items()
            if each.condition in ("silent", "failed")
            or (each.condition == "wrong_map" and not each.record.pending)
        }
        fixed = {name for name, each in robots.items() if each.record.paused or each.record.benched}
        urgent = {
            name
            for name, each in robots.items()
            for stop in each.record.pending
            if any(key in requests and requests[key].request.stat for key in stop.requests)
        }
        return Conditions(
            self._context.closed, absent, set(robots) if self._context.held else fixed, urgent
        )

    def _read_tables(self) -> None:
        context, grants = self._context, list(self._grants.values())
        leases = self._leases.get("")
        self._control = TrafficControl(context.site, context.fleet, context.now, grants, leases)
        self.has_news = True

    def _store_leases(self) -> None:
        stored = self._control.leases.stored()
        if stored != self._leases.get("") and ("" in self._leases or any(stored.values())):
            self._leases[""] = stored

    def _note(self, wait: Wait) -> None:
        if wait.seconds >= _WORTH_A_RECORD:
            text = f"{wait.robot} waited {wait.seconds:.0f} s for {wait.awaited}"
            entry = Entry(
                self._context.now,
                "wait",
                wait.robot,
                text,
                place=wait.awaited,
                seconds=wait.seconds,
            )
            self._context.output.entries.append(entry)

    def _forecast(self, robot: Robot, traveller: Traveller) -> None:
        now, before = self._context.now, robot.queueing
        place = traveller.destination.place if traveller.destination else before.place
        arrival = self._control.arrival(robot.name, now)
        if place == before.place and robot.state.activity == "driving":
            if abs(arrival - before.arrival) > _WORTH_A_FORECAST:
                robot.mark_stale()
            else:
                arrival = before.arrival
        if traveller.gave_way != before.gave_way:
            robot.mark_stale()
        waited = traveller.waited + (now - traveller.waits_since if traveller.awaited else 0.0)
        robot.queueing = Queueing(
            place, arrival, waited, traveller.waited_on_floors, traveller.gave_way
        )

    def _set_aside(self, name: str, way: Closure) -> bool:
        """The only way to a place stays open, and the robot's own tries go on. A door does not."""
        context = self._context
        if way in context.closed or way not in context.site.closable():
            return False
        around = travel_on(context.site, self._robots[name].stated.speed, context.closed | {way})
        ends = [way.name, way.to]
        if way.kind == "lift":
            ends = list(next(each.stops for each in context.site.lifts if each.name == way.name))
        has_another = all(
            around.reachable(ends[0], end) and around.reachable(end, ends[0]) for end in ends
        )
        if not has_another and not context.site.doors_between(way.name, way.to):
            return False
        context.put_aside(way)
        self._planning.replan(f"{way} has failed {name}")
        return True
