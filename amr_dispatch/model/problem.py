"""One planning problem: a whole shift, or what remains of one."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from amr_dispatch.model.clock import ZERO, Normal
from amr_dispatch.model.fleet import Fleet, RobotType
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Charger, Closure, Site
from amr_dispatch.model.travel import Travel, travel_on

_MAX_WAIT = 1800.0
_MAX_WAIT_ON_A_TABLE = 5400.0  # the paper's cases are tables, and its optimum stands for 85 minutes


class Carried(NamedTuple):
    """A ride that is under way."""

    request: Request
    since: float  # when its pickup or load ended


@dataclass(frozen=True)
class RobotStart:
    """Where, when and with what a robot is free to begin its route."""

    name: str
    place: str
    battery: float
    clock: Normal = ZERO
    cargo: tuple[str, ...] = ()  # deliveries aboard: among the problem's requests, for it alone
    returning: float = 0.0  # kilograms aboard that come off at the next load or park
    in_use: bool = False  # its `per_shift` is already spent
    trips_made: int = 0  # counts against `max_trips`
    reserve: float = 0.0  # battery kept above the type's `minimum`
    carried: tuple[Carried, ...] = ()  # the rides of what is in `cargo` and in `returning`


@dataclass(frozen=True, eq=False)
class Problem:
    site: Site
    fleet: Fleet
    requests: tuple[Request, ...]
    end: float  # of the shift
    starts: tuple[RobotStart, ...]  # the robots that may be used
    closed: frozenset[Closure] = frozenset()

    @classmethod
    def whole_shift(
        cls, site: Site, fleet: Fleet, requests: tuple[Request, ...], length: float
    ) -> Problem:
        """Every robot at its depot at time 0."""
        starts = tuple(
            RobotStart(robot.name, fleet.types[robot.type].depot, robot.battery)
            for robot in fleet.robots
        )
        return cls(site, fleet, requests, length, starts)

    @cached_property
    def by_id(self) -> dict[str, Request]:
        return {request.id: request for request in self.requests}

    @cached_property
    def homeward(self) -> tuple[Request, ...]:
        """Collections that are aboard. They need no stop, but their rides still count."""
        carried = (each.request for start in self.starts for each in start.carried)
        return tuple(request for request in carried if request.direction == "collect")

    @cached_property
    def open_chargers(self) -> dict[str, Charger]:
        """By place."""
        return {
            charger.place: charger
            for charger in self.site.chargers
            if Closure("charger", charger.place) not in self.closed
        }

    def travel(self, robot_type: RobotType) -> Travel:
        return travel_on(self.site, robot_type.speed, self.closed)

    def service(self, request: Request, pickup: bool = False) -> Normal:
        """The handover at the request's place or, with `pickup`, at its origin."""
        usual = self.fleet.types[request.type].service
        mean = request.pickup_service if pickup else request.service
        return usual if mean is None else Normal(mean, usual.variance)

    def max_wait(self, kind: RobotType) -> float:
        """How long a robot may stand at a ward, when it could be waiting at its depot."""
        if kind.max_trips is not None:
            return math.inf  # no trip is spent on waiting
        return _MAX_WAIT if self.site.table is None else _MAX_WAIT_ON_A_TABLE

    def soonest(self, request: Request) -> float:
        """When the request's ride would end, on mean times, if the nearest robot did nothing else.

        A stat request's delay is counted from here.
        """
        kind = self.fleet.types[request.type]
        leg, collects = self.travel(kind).leg, request.direction == "collect"
        goal = kind.depot if collects else request.place
        ready = -math.inf if request.ready is None else request.ready
        if (carrier := self._carriers.get(request.id)) is not None:
            leaves, origin = carrier.clock.mean, carrier.place
        elif collects:
            origin = request.place
            leaves = max(self._first_at(kind, origin), ready, request.earliest)
            leaves += self.service(request).mean
        elif request.origin is not None:
            origin = request.origin
            leaves = max(self._first_at(kind, origin), ready) + self.service(request, True).mean
        else:
            origin = kind.depot
            leaves = max(self._first_at(kind, origin), ready) + kind.load_time
        return max(leaves + leg(origin, goal).mean, -math.inf if collects else request.earliest)

    def _first_at(self, kind: RobotType, place: str) -> float:
        if (kind.name, place) not in self._first_arrivals:
            leg = self.travel(kind).leg
            own = (each for each in self.starts if self.fleet.type_of(each.name).name == kind.name)
            arrivals = (each.clock.mean + leg(each.place, place).mean for each in own)
            self._first_arrivals[kind.name, place] = min(arrivals, default=math.inf)
        return self._first_arrivals[kind.name, place]

    @cached_property
    def _first_arrivals(self) -> dict[tuple[str, str], float]:
        return {}

    @cached_property
    def _carriers(self) -> dict[str, RobotStart]:
        return {
            id: start
            for start in self.starts
            for id in (*start.cargo, *(each.request.id for each in start.carried))
        }

    def shifted(self, seconds: float) -> Problem:
        """The same problem with every moment that much later."""

        starts = tuple(
            replace(
                start,
                clock=start.clock.plus(seconds),
                carried=tuple(
                    Carried(each.since(-seconds), since + seconds) for each, since in start.carried
                ),
            )
            for start in self.starts
        )
        requests = tuple(request.since(-seconds) for request in self.requests)
        return replace(self, requests=requests, end=self.end + seconds, starts=starts)
