"""Walks one robot's route, stop by stop, as the model says that it goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from amr_dispatch.model.clock import ZERO, Normal
from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR
from amr_dispatch.model.plan import Route, Stop
from amr_dispatch.model.problem import Problem, RobotStart
from amr_dispatch.model.request import Request
from amr_dispatch.model.ride import Boarding, Wait, ride_promise

TOLERANCE = 1e-6


class TimedStop(NamedTuple):
    stop: Stop
    distance: float  # of the leg that leads here
    arrival: Normal
    begin: float  # mean, after waiting
    departure: Normal
    battery_in: float | None
    battery_out: float | None
    weight: float  # aboard on leaving
    chance: float | None  # of arriving by its deadline, where the stop has one
    lateness: float  # seconds by which arrival mean + z * deviation passes that deadline, or 0


class TimedRide(NamedTuple):
    request: Request
    position: int  # of the stop at which it ends
    end: float  # mean: the start of the handover or, for a collection, the arrival at the depot
    seconds: float  # mean
    chance: float | None  # of keeping its limit, if it has one
    lateness: float  # seconds by which the promise passes that limit, or 0


@dataclass(frozen=True)
class TimedRoute:
    robot: str
    stops: tuple[TimedStop, ...]
    distance: float
    trips: int
    faults: tuple[str, ...]
    battery_short: bool  # one of the faults is about the battery
    rides: tuple[TimedRide, ...] = ()  # of the requests that have a ride limit, or are stat
    long_waits: int = 0


def time_route(problem: Problem, start: RobotStart, route: Route) -> TimedRoute:
    """Times a route and lists the rules that it breaks, but for those between robots."""
    walk = _Walk(problem, start)
    for position in range(len(route.stops)):
        if not walk.visit(route.stops, position):
            break
    else:
        walk.finish(route.stops)
    distance = sum(stop.distance for stop in walk.timed)
    return TimedRoute(
        route.robot,
        tuple(walk.timed),
        distance,
        walk.trips,
        tuple(walk.faults),
        walk.battery_short,
        tuple(walk.rides),
        walk.long_waits,
    )


def must_charge_first(problem: Problem, start: RobotStart) -> bool:
    """Whether a robot starts so low that it can reach no charger within its limit.

    Such a robot goes straight to a charger or, given no work, home. That one leg is excused.
    """
    kind = problem.fleet.type_of(start.name)
    if kind.battery is None:
        return False
    travel = problem.travel(kind)
    nearest = min(
        (travel.leg(start.place, place).mean for place in problem.open_chargers),
        default=math.inf,
    )
    needed = nearest * kind.battery.drain_moving / SECONDS_AN_HOUR if nearest < math.inf else 0.0
    return start.battery - needed < kind.battery.minimum + start.reserve - TOLERANCE


class _Walk:
    def __init__(self, problem: Problem, start: RobotStart) -> None:
        self.problem = problem
        self.start = start
        self.kind = problem.fleet.type_of(start.name)
        self.travel = problem.travel(self.kind)
        self.place = start.place
        self.clock = start.clock
        self.battery = start.battery
        self.cargo = {id: problem.by_id[id].weight for id in start.cargo}
        self.returning = start.returning
        self.busy = ZERO  # all driving and work so far
        self.waits: list[Wait] = []
        self.opened: float | None = None  # the moment that the last work waited for
        self.boarded: dict[str, tuple[Request, Boarding | None]] = {}  # rides to be timed
        for id in start.cargo:
            self.follow(problem.by_id[id], None)
        for request, since in start.carried:
            before = Normal(since - start.clock.mean, -start.clock.variance)
            self.follow(request, Boarding(Normal(since), None, before, 0))
        self.rides: list[TimedRide] = []
        self.max_wait = problem.max_wait(self.kind)
        self.long_waits = 0
        self.trips = 0
        # Cargo or a place away from the depot means that a trip is under way, and counted.
        self.on_trip = bool(start.cargo or start.returning) or start.place != self.kind.depot
        self.depleted = bool(
            self.kind.battery and start.battery < self.kind.battery.minimum - TOLERANCE
        )
        self.timed: list[TimedStop] = []
        self.faults: list[str] = []
        self.battery_short = False
        self.current: tuple[int, Stop] | None = None

    def visit(self, stops: Sequence[Stop], position: int) -> bool:
        """Goes to a stop and does its work. False if the walk cannot go on."""
        stop = stops[position]
        self.current = (position, stop)
        if stop.place not in self.problem.site.places:
            self.fault("the map has no such place")
            return False
        leg = self.travel.leg(self.place, stop.place)
        if math.isinf(leg.mean):
            self.fault(f"there is no way there from {self.place}")
            return False
        came_from, self.place = self.place, stop.place
        self.spend(leg.mean, leg.variance)
        arrival = self.clock
        rescue = position == 0 and stop.action in ("charge", "park")
        excused = rescue and must_charge_first(self.problem, self.start)
        self.drain(leg.mean, moving=True, excused=excused)
        battery_in = self.battery

        if self.boarded and self.unloads(stops, position):
            for collected, _ in list(self.boarded.values()):
                if collected.direction == "collect":
                    self.end_ride(collected.id, arrival.mean, self.busy)

        deadline = None
        if stop.action == "load":
            begin = self.load(stop, stops, position)
        elif stop.action == "charge":
            begin = self.charge(stop, excused)
        elif stop.action == "park":
            begin, deadline = self.park(last=position == len(stops) - 1), self.problem.end
        elif (request := self.request(stop.request)) is not None:
            begin, deadline = self.hand_over(stop, request)
            if begin - arrival.mean > self.max_wait:
                self.long_waits += self.could_wait_at_depot(came_from, begin - arrival.mean)
        else:
            return False

        fleet = self.problem.fleet
        late, chance = 0.0, None
        if deadline is not None:
            late = arrival.mean + fleet.z * arrival.deviation - deadline
            chance = fleet.chance(arrival, deadline)
            if (
                stop.action == "collect"
                and (held := stop.not_before) is not None
                and held > deadline + TOLERANCE
            ):
                late, chance = max(late, held - deadline), 0.0
        limited = self.kind.battery is not None
        self.timed.append(
            TimedStop(
                stop,
                leg.distance,
                arrival,
                begin,
                self.clock,
                battery_in if limited else None,
                self.battery if limited else None,
                self.weight(),
                chance,
                late if late > TOLERANCE else 0.0,
            )
        )
        return True

    def load(self, stop: Stop, stops: Sequence[Stop], position: int) -> float:
        self.require_depot()
        self.returning = 0.0
        self.trips += 1
        self.on_trip = True
        moments, loaded = [stop.not_before], []
        for id in stop.requests:
            if (request := self.request(id)) is None:
                continue
            moments.append(request.ready)
            if id in self.cargo:
                self.fault(f"request {id} is already aboard")
            elif request.origin is not None:
                self.fault(f"request {id} is to collect at {request.origin}")
            elif request.direction == "deliver":
                self.cargo[id] = request.weight
                loaded.append(request)
        for later in stops[position + 1 :]:
            if later.action == "load":
                break
            if later.action == "collect" and later.request in self.problem.by_id:
                request = self.problem.by_id[later.request]
                if request.origin is None:
                    moments.append(request.ready)
        begin = self.work(moments, Normal(self.kind.load_time))
        self.board(loaded, Normal(self.kind.load_time))
        self.require_capacity()
        return begin

    def hand_over(self, stop: Stop, request: Request) -> tuple[float, float | None]:
        """Returns when it begins, and its deadline."""
        pickup = request.origin is not None and stop.action == "collect"
        action, place = (
            ("collect", request.origin) if pickup else (request.direction, request.place)
        )
        if (stop.action, stop.place) != (action, place):
            self.fault(f"request {request.id} is to {action} at {place}")
        if request.type != self.kind.name:
            self.fault(f"request {request.id} needs a robot of type {request.type}")
        service = self.problem.service(request, pickup)
        if stop.action != "collect":
            if self.cargo.pop(request.id, None) is None:
                self.fault(f"request {request.id} is not aboard")
            busy = self.busy
            begin = self.work([request.earliest], service)
            self.end_ride(request.id, begin, busy)
            return begin, request.latest

        self.trips += not self.on_trip
        self.on_trip = True
        if not pickup:
            self.returning += request.weight
        elif request.id in self.cargo:
            self.fault(f"request {request.id} is already aboard")
        else:
            self.cargo[request.id] = request.weight
        self.require_capacity()
        moments = [stop.not_before, request.ready, None if pickup else request.earliest]
        begin = self.work(moments, service)
        self.board([request], service)
        return begin, request.pickup_by if pickup else request.latest

    def board(self, requests: Sequence[Request], work: Normal) -> None:
        soonest = None if self.opened is None else work.plus(self.opened)
        boarding = Boarding(self.clock, soonest, self.busy, len(self.waits))
        for request in requests:
            self.follow(request, boarding)

    def follow(self, request: Request, boarding: Boarding | None) -> None:
        if request.stat or self.problem.fleet.max_ride(request) is not None:
            self.boarded[request.id] = (request, boarding)

    def end_ride(self, id: str, end: float, busy: Normal) -> None:
        if id not in self.boarded:
            return
        request, boarding = self.boarded.pop(id)
        limit, chance, late = self.problem.fleet.max_ride(request), None, 0.0
        if boarding is not None and limit is not None:
            chance, late = ride_promise(self.problem.fleet, limit, boarding, busy, self.waits)
        seconds = end - (self.start.clock if boarding is None else boarding.ends).mean
        late = late if late > TOLERANCE else 0.0
        self.rides.append(TimedRide(request, len(self.timed), end, seconds, chance, late))

    def unloads(self, stops: Sequence[Stop], position: int) -> bool:
        """Collections come off on arriving for a load or the park, even if a charge comes first."""
        if stops[position].action == "charge" and self.place == self.kind.depot:
            return any(stop.action == "load" for stop in stops[position + 1 : position + 2])
        return stops[position].action in ("load", "park")

    def could_wait_at_depot(self, came_from: str, wait: float) -> bool:
        """Whether the wait is long even without the time that a call at the depot would take."""
        leg, depot = self.travel.leg, self.kind.depot
        detour = leg(came_from, depot).mean + self.kind.load_time + leg(depot, self.place).mean
        detour -= leg(came_from, self.place).mean
        return self.place != depot and wait - detour > self.max_wait

    def charge(self, stop: Stop, excused: bool) -> float:
        if stop.place not in self.problem.open_chargers:
            self.fault("there is no open charger here")
        if not 0.0 <= stop.duration < math.inf:
            self.fault(f"a duration of {stop.duration} s is impossible")
            return self.clock.mean
        self.wait([stop.not_before], excused)
        begin = self.clock.mean
        self.spend(stop.duration)
        if (battery := self.kind.battery) is not None:
            gain = stop.duration * battery.charge_rate / SECONDS_AN_HOUR
            self.battery = min(FULL, self.battery + gain)
            self.depleted &= self.battery < battery.resume - TOLERANCE
        return begin

    def park(self, last: bool) -> float:
        self.require_depot()
        self.returning = 0.0
        if not last:
            self.fault("only the last stop may be a park")
        return self.clock.mean

    def finish(self, stops: Sequence[Stop]) -> None:
        self.current = None
        if (stops or self.returning) and not (stops and stops[-1].action == "park"):
            self.fault("the route does not end with a park")
        for id in self.cargo:
            self.fault(f"request {id} is still aboard at the end")
        limit = self.kind.max_trips
        if limit is not None and self.trips and self.start.trips_made + self.trips > limit:
            self.fault(f"{self.start.trips_made + self.trips} trips are over the limit of {limit}")

    def spend(self, mean: float, variance: float = 0.0) -> None:
        self.clock = self.clock.plus(mean, variance)
        if self.boarded:
            self.busy = self.busy.plus(mean, variance)

    def work(self, moments: list[float | None], duration: Normal) -> float:
        if self.depleted:
            self.battery_fault("it was found below `minimum` and has not charged to `resume`")
        self.wait(moments)
        begin = self.clock.mean
        self.spend(*duration)
        self.drain(duration.mean)
        return begin

    def wait(self, moments: list[float | None], excused: bool = False) -> None:
        given = [moment for moment in moments if moment is not None]
        self.opened = max(given, default=None)
        if self.opened is not None:
            # A wait that is all but certain to be over when the robot comes lengthens no ride.
            early = self.clock.mean - (self.problem.fleet.z + 1.0) * self.clock.deviation
            if self.boarded and self.opened > early:
                self.waits.append(Wait(self.opened, self.busy))
            before, self.clock = self.clock, self.clock.wait_until(self.opened)
            self.drain(self.clock.mean - before.mean, excused=excused)

    def drain(self, seconds: float, moving: bool = False, excused: bool = False) -> None:
        battery = self.kind.battery
        if battery is None:
            return
        rate = battery.drain_moving if moving else battery.drain_still
        self.battery -= seconds * rate / SECONDS_AN_HOUR
        floor = battery.minimum + self.start.reserve
        if excused:
            self.battery = max(0.0, self.battery)
        elif self.battery < floor - TOLERANCE:
            self.battery_fault(f"the battery falls to {self.battery:.2f}%, below {floor:g}%")

    def request(self, id: str | None) -> Request | None:
        request = self.problem.by_id.get(id or "")
        if request is None:
            self.fault(f"there is no request {id} in this shift")
        return request

    def weight(self) -> float:
        return self.returning + sum(self.cargo.values())

    def require_capacity(self) -> None:
        if self.weight() > self.kind.capacity + TOLERANCE:
            self.fault(f"{self.weight():g} kg is over the capacity of {self.kind.capacity:g} kg")

    def require_depot(self) -> None:
        if self.place != self.kind.depot:
            self.fault(f"this robot's depot is {self.kind.depot}")

    def battery_fault(self, text: str) -> None:
        if not self.battery_short:
            self.fault(text)
        self.battery_short = True

    def fault(self, text: str) -> None:
        where = self.start.name
        if self.current is not None:
            position, stop = self.current
            where += f", stop {position + 1} ({stop.action} at {stop.place})"
        self.faults.append(f"{where}: {text}")
