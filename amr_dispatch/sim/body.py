"""A simulated robot's body: it drives straight to each goal, and its battery runs down."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Robot
from amr_dispatch.model.geometry import between, distance, pose_of, spots_of
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.body import Goal, PlainJob
from amr_dispatch.robot.doors import SimulatedDoors
from amr_dispatch.robot.lifts import LiftView, SimulatedLifts
from amr_dispatch.sim.collisions import Fix, extend_track
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.obstacles import share_before
from amr_dispatch.sim.world import SimWorld

_CABIN_RADIUS = 3.0  # metres
_BESIDE = 1.6  # metres


@dataclass
class _Move:
    goal: Goal
    job: PlainJob
    origin: Pose
    start: float  # this and the end are put off while the robot stalls
    end: float
    metres: float


class SimBody:
    """A `robot.body.Body`. Call `advance` before anything else at a new moment.

    `floor` and `at` are where it really is, and `place` is the last one that it reached.
    """

    name = "the simulated body"

    def __init__(self, robot: Robot, world: SimWorld, now: float, place: str, slot: int) -> None:
        self.level = robot.battery
        self.metres = 0.0
        self.went_flat = False
        self.pace = 1.0  # the leg under way takes this many times what the map gives its moves
        self.delay = 0.0  # and this much more, if the map gives them no time at all
        self.riding = False
        self.place, self.at = place, _start(world, place, slot)
        self.floor = world.site.places[place].floor
        self._robot, self._world, self._now = robot.name, world, now
        self.kind = world.fleet.types[robot.type]
        self._move: _Move | None = None
        self._plugged_in = False
        self._displaced = False  # it has reached no goal since it was moved by hand
        self._leave_track()

    @property
    def wake_at(self) -> float:
        move = self._running
        if move is None or self._world.has("stall", self._robot, self._now):
            return math.inf
        return self._obstacle(move)[0]

    @property
    def away(self) -> bool:
        """It has been carried off, and is in nobody's way."""
        return self._world.has("removed", self._robot, self._now)

    @property
    def is_moving(self) -> bool:
        return self.riding or self.wake_at < math.inf

    @property
    def bound_for(self) -> str:
        """The place that it is driving to, or else the last one reached."""
        return self._running.goal.place if self._running else self.place

    def advance(self, now: float) -> None:
        move = self._running
        if move is not None and (stall := self._world.find("stall", self._robot, self._now)):
            self._world.meet(stall, self._robot)
            move.start, move.end = now + (move.start - self._now), now + (move.end - self._now)
            move.job.signs_of_life += 1
            self._use_battery(now, moving=False)
        if move is not None and not self._world.has("stall", self._robot, self._now):
            self._drive(move, now)
        self._use_battery(now, self.riding)
        self._leave_track()

    def stop_dead(self, reason: str = "it broke down") -> None:
        """As a breakdown or a power cut does."""
        if (move := self._running) is not None:
            move.job.state, move.job.reason = "aborted", reason

    def move_by_hand(self, place: str, pose: Pose | None = None) -> None:
        """Takes it off its dock or out of its lift, and sets it down at the place."""
        self.stop_dead("it was moved by hand")
        self._displaced = True
        self.place, self.at = place, pose or pose_of(self._world.layout, place)
        self.floor = self._world.site.places[place].floor
        self._plugged_in = self.riding = False
        self._leave_track(carried=True)
        self._leave_track()
        sessions = self._world.lift_sessions
        for lift in [lift for lift, robot in sessions.items() if robot == self._robot]:
            del sessions[lift]

    def active(self) -> bool:
        return not self.fault()

    def fault(self) -> str:
        if self.went_flat:
            return "its battery is flat"
        return "a simulated breakdown" if self._world.has("robot", self._robot, self._now) else ""

    def pose(self) -> Pose:
        return self.at

    def go_to(self, goal: Goal) -> PlainJob:
        self.stop_dead("")
        if goal.floor != self.floor and self._world.site.table is None:
            return PlainJob("aborted", f"its scans do not fit the map of floor {goal.floor}")
        way, whole = distance(self.at, goal.pose), distance(goal.origin, goal.pose)
        share = min(1.0, way / whole) if whole else 1.0
        metres, seconds = share * goal.metres, share * goal.seconds
        if self._displaced and self._world.layout is self._world.site:
            # The map's figures may be for the way from where the robot was before.
            metres, seconds = max(metres, way), max(seconds, way / self.kind.speed)
        end = self._now + seconds * self.pace + self.delay
        self.delay, self._plugged_in = 0.0, False
        self._move = _Move(goal, PlainJob(), self.at, self._now, end, metres)
        if not self._world.has("stall", self._robot, self._now):
            self._drive(self._move, self._now)
            self._leave_track()
        return self._move.job

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        """It loses no time between goals, so it needs no notice of them."""

    def can_dock(self) -> bool:
        return True

    def dock(self, dock: Pose | str) -> PlainJob:
        if self._world.site.charger_at(self.place) is None:
            return PlainJob("aborted", "it sees no dock")
        self._plugged_in = True
        self.at = dock if isinstance(dock, Pose) else self.at
        self._leave_track()
        return PlainJob("succeeded")

    def undock(self) -> PlainJob:
        self._plugged_in = False
        return PlainJob("succeeded")

    def has_map(self, floor: str) -> bool:
        return True

    def change_floor(self, floor: str, pose: Pose) -> PlainJob:
        if not self._is_in_a_cabin():
            return PlainJob("aborted", f"its scans do not fit the map of floor {floor}")
        site = self._world.layout
        stops = (s for lift in site.lifts for s in lift.stops if site.places[s].floor == floor)
        self.place = min(stops, key=lambda stop: distance(pose, pose_of(site, stop)))
        self.floor, self.at = floor, pose
        self._leave_track()
        return PlainJob("succeeded")

    def battery(self, now: float) -> float | None:
        """As on a real robot, an impossible reading is none."""
        reading = self.gauge
        return reading if reading is not None and 0.0 <= reading <= FULL else None

    @property
    def gauge(self) -> float | None:
        if self.kind.battery is None:
            return None
        false = self._world.find("gauge", self._robot, self._now)
        return self.level if false is None else false.reading

    @property
    def _running(self) -> _Move | None:
        return self._move if self._move and self._move.job.state == "running" else None

    def _leave_track(self, carried: bool = False) -> None:
        if self._world.tracks is not None:
            fix = Fix(self._now, "" if carried or self.away else self.floor, self.at)
            extend_track(self._world.tracks[self._robot], fix)

    def _is_in_a_cabin(self) -> bool:
        site = self._world.layout
        return any(
            distance(self.at, lift.cabins.get(stop) or pose_of(site, stop)) <= _CABIN_RADIUS
            for lift in site.lifts
            for stop in lift.stops
            if site.places[stop].floor == self.floor
        )

    def _obstacle(self, move: _Move) -> tuple[float, Fault | None]:
        """When the move ends, and the blockage that ends it early, if one does."""
        for fault, corridor in self._world.blockages(self._now):
            if move.goal.place in (corridor.origin, corridor.destination):
                share = share_before(self._world.layout, corridor, self.at, move.goal.pose)
                if share is not None:
                    return self._now + share * (move.end - self._now), fault
        return move.end, None

    def _drive(self, move: _Move, now: float) -> None:
        end, blockage = self._obstacle(move)
        # A robot that has all but reached its obstacle must not wait for a moment lost in rounding.
        until = end if blockage and end < now + 1e-3 else min(now, end)
        seconds = move.end - move.start
        if seconds or blockage is None:
            self.metres += move.metres * ((until - self._now) / seconds if seconds else 1.0)
        self._use_battery(min(now, until), moving=True)
        move.job.signs_of_life += 1
        if until < move.end:
            self.at = between(move.origin, move.goal.pose, (until - move.start) / seconds)
        if until == end and blockage is not None:
            self._world.meet(blockage, self._robot)
            self.stop_dead("its way is blocked")
        elif until == end:
            self.place, self.floor, self.at = move.goal.place, move.goal.floor, move.goal.pose
            move.job.state, self._displaced = "succeeded", False

    def _use_battery(self, now: float, moving: bool) -> None:
        battery, hours = self.kind.battery, (now - self._now) / SECONDS_AN_HOUR
        if battery is not None and hours > 0:
            rate = -battery.drain_moving if moving else -battery.drain_still
            if self._plugged_in and (dead := self._world.find("charger", self.place, self._now)):
                self._world.meet(dead, self._robot)
            elif self._plugged_in:
                rate = battery.charge_rate
            self.level = min(FULL, max(0.0, self.level + rate * hours))
            self.went_flat |= self.level == 0.0 and rate < 0
        self._now = max(self._now, now)


def _start(world: SimWorld, place: str, slot: int) -> Pose:
    """A robot for which the place has no spot is put in a row beside the last."""
    spots = spots_of(world.layout, place)
    if slot < len(spots) or place in world.roomy:
        return spots[min(slot, len(spots) - 1)]
    last, middle = spots[-1], pose_of(world.layout, place)
    aside = _BESIDE * (slot - len(spots) + 1)
    if not distance(middle, last):
        return Pose(last.x + aside, last.y + _BESIDE)
    return between(middle, last, 1.0 + aside / distance(middle, last))


class SimDoors(SimulatedDoors):
    def __init__(self, robot: str, body: SimBody, world: SimWorld) -> None:
        super().__init__(world.site)
        self._robot, self._body, self._world = robot, body, world

    def hold_open(self, door: str, now: float) -> bool:
        if fault := self._world.find("door", door, now):
            self._world.meet(fault, self._robot)
        return fault is None and super().hold_open(door, now)

    def _opening_time(self, stated: float) -> float:
        return stated * self._body.pace


class SimLifts(SimulatedLifts):
    """The building's lifts, as one robot sees them. Each serves one robot's session at a time.

    A ride takes all of the map's time, as driving in and out takes a simulated body none.
    """

    def __init__(self, robot: str, body: SimBody, world: SimWorld) -> None:
        super().__init__(world.site)
        self._robot, self._body, self._world = robot, body, world

    def call(self, lift: str, floor: str, now: float) -> None:
        if self._world.lift_sessions.setdefault(lift, self._robot) != self._robot:
            return
        if jam := self._world.find("jammed", lift, now):
            self._world.meet(jam, self._robot)
            self._body.riding = False
        else:
            super().call(lift, floor, now)
            self._body.riding = self.next_arrival(now) < math.inf

    def dismiss(self, lift: str, now: float) -> None:
        if self._world.lift_sessions.get(lift) == self._robot:
            del self._world.lift_sessions[lift]
        super().dismiss(lift, now)

    def view(self, lift: str, now: float) -> LiftView | None:
        ours = self._world.lift_sessions.get(lift) == self._robot
        view = super().view(lift, now) if ours else None
        if view is None and self._world.has("lift", lift, now):
            return LiftView("", open=False, ours=False, fault="out of service")
        if ours and self._world.has("jammed", lift, now):
            return LiftView(self._body.floor, open=False, ours=True)
        return view

    def _ride_time(self, stated: float) -> float:
        return stated * self._body.pace
