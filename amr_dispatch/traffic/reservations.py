"""The order in which robots use each section.

Bookings are made in time windows that do not overlap, and then kept by order and never by clock: a
robot gets a section when all before it have left. It can only wait for a move that was booked to
begin earlier, so waits form no circle, whatever the delays (Hönig et al., 2019). A booking ends
where the robot may stay for good, and nobody is booked there after it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from amr_dispatch.model.ways import Waypoint
from amr_dispatch.traffic.graph import Hop, Move, Section

GAP = 0.01  # seconds between two robots in a section, so that their order is strict


class Visit:
    """One robot's use of one waypoint. The times are forecasts, but they always keep the order."""

    __slots__ = ("arrive", "enter", "granted", "hop", "leave", "opens_move", "robot")

    def __init__(self, robot: str, hop: Hop, enter: float, arrive: float, granted: bool) -> None:
        self.robot, self.hop, self.granted = robot, hop, granted
        self.enter, self.arrive, self.leave = enter, arrive, math.inf
        self.opens_move = False


class Reservations:
    def __init__(self) -> None:
        self.granted: dict[str, list[Visit]] = defaultdict(list)  # by robot, in driving order
        self.booked: dict[str, list[Visit]] = defaultdict(list)  # after those
        self.queues: dict[Section, list[Visit]] = defaultdict(list)
        self.pinned: set[str] = set()  # robots that may keep all that they hold for good

    def last(self, robot: str) -> Waypoint:
        """Where its booking ends."""
        return (self.booked[robot] or self.granted[robot])[-1].hop.waypoint

    def keeper(self, section: Section, other_than: str = "") -> str:
        """The robot that has the section, or is booked to get it, with no end in sight."""
        for visit in reversed(self.queues.get(section, ())):
            if visit.leave == math.inf and visit.robot != other_than:
                return visit.robot
        return ""

    def holders(self, section: Section) -> list[str]:
        return list(dict.fromkeys(v.robot for v in self.queues.get(section, ()) if v.granted))

    def claim(self, robot: str, hops: Iterable[Hop], now: float) -> None:
        """The robot is there, whatever was booked. Those booked after it lose their bookings."""
        self._remove(self.booked.pop(robot, ()))
        self._remove(self.granted.pop(robot, ()))
        self.granted[robot] = [Visit(robot, hop, -math.inf, now, granted=True) for hop in hops]
        for visit in self.granted[robot]:
            for section in visit.hop.sections:
                self.queues[section].insert(0, visit)
        self.pin(robot)

    def pin(self, robot: str) -> None:
        """Stops counting on the robot to leave anything that it holds."""
        self.pinned.add(robot)
        self._stay(robot, self.granted[robot])

    def cut(self, robot: str) -> None:
        """Ends its booking where its grant ends, and so those of all who counted on its leaving."""
        if self.booked[robot]:
            self._stay(robot, self.granted[robot][-1:])

    def dependants(self, robot: str) -> set[str]:
        """The robot, and all who would be cut with it."""
        found, unvisited = {robot}, [robot]
        while unvisited:
            name = unvisited.pop()
            behind = set(self._behind(name, self.granted[name][-1:])) - found
            found |= behind
            unvisited += behind
        return found

    def release(self, robot: str, count: int) -> None:
        """The robot has cleared that many of its waypoints."""
        self._remove(self.granted[robot][:count])
        del self.granted[robot][:count]

    def book(self, robot: str, route: Sequence[tuple[float, Move]]) -> None:
        """Replaces its booking by moves, with their starts, that `routing` has found room for."""
        self._remove(self.booked[robot])
        visits = self.booked[robot] = []
        before = self.granted[robot][-1]
        before.leave = math.inf
        for start, move in route:
            clock = start
            for number, hop in enumerate(move.hops):
                before.leave, clock = clock + hop.lag, clock + hop.seconds
                before = Visit(robot, hop, start, clock, granted=False)
                before.opens_move = number == 0
                visits.append(before)
                for section in hop.sections:
                    self.queues[section].append(before)
                    self.queues[section].sort(key=lambda visit: visit.enter)

    def next_move(self, robot: str) -> list[Visit]:
        booked = self.booked[robot]
        ends = (number for number, visit in enumerate(booked) if number and visit.opens_move)
        return booked[: next(ends, len(booked))]

    def ahead_of(self, move: Sequence[Visit]) -> Iterator[tuple[Section, Visit]]:
        """The other robots' visits that a move has to wait for."""
        for visit in move:
            for section in visit.hop.sections:
                for other in self.queues[section]:
                    if other is visit:
                        break
                    if other.robot != visit.robot:
                        yield section, other

    def grant(self, move: Sequence[Visit]) -> None:
        robot = move[0].robot
        del self.booked[robot][: len(move)]
        self.granted[robot] += move
        for visit in move:
            visit.granted, visit.enter = True, -math.inf

    def expect(self, robot: str, moment: float, now: float) -> None:
        """The robot is expected at the end of its grant at that moment."""
        self.pinned.discard(robot)
        after: Visit | None = None
        for visit in reversed(self.granted[robot]):
            visit.arrive = moment
            if after is not None:
                visit.leave = max(now, moment + after.hop.lag)
            after, moment = visit, moment - visit.hop.seconds

    def retime(self, now: float) -> None:
        """Moves every booking to its earliest times in the same order."""
        follows: dict[Visit, list[Visit]] = defaultdict(list)
        for queue in self.queues.values():
            ahead: list[Visit] = []  # those before a booked visit count through it
            for visit in queue:
                if visit.granted:
                    ahead.append(visit)
                else:
                    follows[visit] += (each for each in ahead if each.robot != visit.robot)
                    ahead = [visit]
        moves = []
        for robot, booked in self.booked.items():
            for number, visit in enumerate(booked):
                if visit.opens_move:
                    before = booked[number - 1] if number else self.granted[robot][-1]
                    moves.append((before, [visit]))
                else:
                    moves[-1][1].append(visit)
        moves.sort(key=lambda each: each[1][0].enter)
        for before, move in moves:
            start = max(now, before.arrive)
            for other in (each for visit in move for each in follows[visit]):
                start = max(start, other.leave + GAP)
            clock = start
            for visit in move:
                before.leave, clock = clock + visit.hop.lag, clock + visit.hop.seconds
                visit.enter, visit.arrive, before = start, clock, visit

    def _stay(self, robot: str, visits: Sequence[Visit]) -> None:
        self._remove(self.booked.pop(robot, ()))
        for visit in visits:
            visit.leave = math.inf
        for other in dict.fromkeys(self._behind(robot, visits)):
            self.cut(other)

    def _behind(self, robot: str, visits: Sequence[Visit]) -> list[str]:
        return [
            other.robot
            for visit in visits
            for section in visit.hop.sections
            for other in self.queues[section]
            if not other.granted and other.robot != robot
        ]

    def _remove(self, visits: Iterable[Visit]) -> None:
        for visit in visits:
            for section in visit.hop.sections:
                self.queues[section].remove(visit)
