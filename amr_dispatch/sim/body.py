"""A simulated robot's body: it drives straight to each goal, and its battery runs down."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Robot
from amr_dispatch.model.geometry import between, distance, spots_of
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.body import Goal, PlainJob
from amr_dispatch.robot.lifts import LiftView, SimulatedLifts
from amr_dispatch.sim.world import SimWorld

# Metres into a move at which the navigator is woken, to give up what the robot has left behind.
_FIRST_REPORT = 1.6


class _Move(NamedTuple):
    goal: Goal
    job: PlainJob
    origin: Pose
    start: float
    end: float
    metres: float


class SimBody:
    """A `robot.body.Body`. Call `advance` before anything else at a new moment."""

    name = "the simulated body"

    def __init__(self, robot: Robot, world: SimWorld, now: float, place: str, slot: int) -> None:
        self.level = robot.battery
        self.metres = 0.0
        self.went_flat = False
        self.pace = 1.0  # the leg under way takes this many times what the map gives its moves
        self.delay = 0.0  # and this much more, if the map gives them no time at all
        self.riding = False
        spots = spots_of(world.layout, place)
        self.place, self.at = place, spots[min(slot, len(spots) - 1)]
        self.floor = world.site.places[place].floor
        self._robot, self._world, self._now = robot.name, world, now
        self._battery = world.fleet.types[robot.type].battery
        self._move: _Move | None = None
        self._plugged_in = False

    @property
    def wake_at(self) -> float:
        move = self._move
        if move is None or move.job.state != "running":
            return math.inf
        share = _FIRST_REPORT / max(distance(move.origin, move.goal.pose), _FIRST_REPORT)
        clear = move.start + share * (move.end - move.start)
        return clear if self._now < clear < move.end else move.end

    def advance(self, now: float) -> None:
        move = self._move
        if move is not None and move.job.state == "running":
            self._drive(move, min(now, move.end))
        self._use_battery(now, self.riding)

    def stop_dead(self) -> None:
        """As a breakdown or a power cut does."""
        if self._move is not None and self._move.job.state == "running":
            self._move.job.state, self._move.job.reason = "aborted", "it broke down"

    def active(self) -> bool:
        return not self.fault()

    def fault(self) -> str:
        if self.went_flat:
            return "its battery is flat"
        return "a simulated breakdown" if self._world.has("robot", self._robot, self._now) else ""

    def pose(self) -> Pose:
        return self.at

    def go_to(self, goal: Goal) -> PlainJob:
        whole = distance(goal.origin, goal.pose)
        share = min(1.0, distance(self.at, goal.pose) / whole) if whole else 1.0
        end = self._now + share * goal.seconds * self.pace + self.delay
        self.delay = 0.0
        if self._move is not None and self._move.job.state == "running":
            self._move.job.state = "aborted"
        self._move = _Move(goal, PlainJob(), self.at, self._now, end, share * goal.metres)
        self._plugged_in = False
        self._drive(self._move, self._now)
        return self._move.job

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        """It loses no time between goals, so it needs no notice of them."""

    def can_dock(self) -> bool:
        return True

    def dock(self, dock: Pose | str) -> PlainJob:
        self._plugged_in = True
        self.at = dock if isinstance(dock, Pose) else self.at
        return PlainJob("succeeded")

    def undock(self) -> PlainJob:
        self._plugged_in = False
        return PlainJob("succeeded")

    def has_map(self, floor: str) -> bool:
        return True

    def change_floor(self, floor: str, pose: Pose) -> PlainJob:
        self.floor, self.at = floor, pose
        return PlainJob("succeeded")

    def battery(self, now: float) -> float | None:
        return self.level if self._battery else None

    def _drive(self, move: _Move, until: float) -> None:
        seconds = move.end - move.start
        self.metres += move.metres * ((until - self._now) / seconds if seconds else 1.0)
        self._use_battery(until, moving=True)
        move.job.signs_of_life += 1
        if until < move.end:
            self.at = between(move.origin, move.goal.pose, (until - move.start) / seconds)
        else:
            self.place, self.floor, self.at = move.goal.place, move.goal.floor, move.goal.pose
            move.job.state = "succeeded"

    def _use_battery(self, now: float, moving: bool) -> None:
        battery, hours = self._battery, (now - self._now) / SECONDS_AN_HOUR
        if battery is not None and hours > 0:
            rate = -battery.drain_moving if moving else -battery.drain_still
            if self._plugged_in and not self._world.has("charger", self.place, self._now):
                rate = battery.charge_rate
            self.level = min(FULL, max(0.0, self.level + rate * hours))
            self.went_flat |= self.level == 0.0 and rate < 0
        self._now = max(self._now, now)


class SimLifts(SimulatedLifts):
    """The building's lifts, as one robot sees them. Each serves one robot's session at a time.

    A ride takes all of the map's time, as driving in and out takes a simulated body none.
    """

    def __init__(self, robot: str, body: SimBody, world: SimWorld) -> None:
        super().__init__(world.site)
        self._robot, self._body, self._world = robot, body, world

    def call(self, lift: str, floor: str, now: float) -> None:
        if self._world.lift_sessions.setdefault(lift, self._robot) == self._robot:
            super().call(lift, floor, now)
            self._body.riding = self.next_arrival(now) < math.inf

    def dismiss(self, lift: str, now: float) -> None:
        if self._world.lift_sessions.get(lift) == self._robot:
            del self._world.lift_sessions[lift]
        super().dismiss(lift, now)

    def view(self, lift: str, now: float) -> LiftView | None:
        view = super().view(lift, now)
        if view is None and self._world.has("lift", lift, now):
            return LiftView("", open=False, ours=False, fault="out of service")
        return view

    def _ride_time(self, stated: float) -> float:
        return stated * self._body.pace
