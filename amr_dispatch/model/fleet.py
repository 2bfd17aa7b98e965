"""The robots, their shifts, and the promise that their plans keep."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from functools import cached_property
from statistics import NormalDist
from typing import Literal

from amr_dispatch.model.clock import ZERO, Normal, normal_cdf
from amr_dispatch.model.request import STAT, Request

SECONDS_AN_HOUR = 3600.0
SECONDS_A_DAY = 86400.0
FULL = 100.0


@dataclass(frozen=True)
class Battery:
    """Rates are in percent an hour, levels in percent."""

    drain_moving: float
    drain_still: float
    charge_rate: float
    minimum: float = 0.0
    resume: float = 80.0


@dataclass(frozen=True)
class RobotType:
    name: str
    depot: str
    capacity: float
    speed: float
    service: Normal = ZERO
    load_time: float = 0.0
    per_shift: float = 0.0
    per_metre: float = 0.0
    battery: Battery | None = None
    max_trips: int | None = None
    max_ride: float | None = None  # seconds, for requests that give none
    default_weight: float | None = None


@dataclass(frozen=True)
class VehicleAction:
    """One of a VDA 5050 vehicle's own actions, such as `pick`."""

    type: str
    parameters: Mapping[str, object] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Vda5050:
    """How a VDA 5050 vehicle is addressed on the MQTT broker, and what it understands."""

    manufacturer: str
    serial: str
    version: str = "2.0.0"
    interface: str = "uagv"
    maps: Mapping[str, str] = field(default_factory=dict, hash=False)  # mapId by floor
    # By kind of stop: load, deliver, collect or park.
    actions: Mapping[str, tuple[VehicleAction, ...]] = field(default_factory=dict, hash=False)
    aliases: bool | None = None  # also send misspelt names; None does so for version 2.0


@dataclass(frozen=True)
class Robot:
    name: str
    type: str
    battery: float = FULL
    vda5050: Vda5050 | None = None


@dataclass(frozen=True)
class Shift:
    """Daily, on the wall clock. It ends on the next day unless `end` is after `start`."""

    name: str
    start: time
    end: time


@dataclass(frozen=True)
class Fleet:
    """The `cautious` promise holds for any single-peaked arrival time, however skewed.

    It takes the one-sided Vysochanskij-Petunin bound (Mercadier and Strobel, 2021) in place of
    the normal distribution.
    """

    on_time: float
    shifts: tuple[Shift, ...]
    types: Mapping[str, RobotType]
    robots: tuple[Robot, ...]
    timezone: str | None = None  # IANA; None is the machine's
    promise: Literal["normal", "cautious"] = "normal"
    due_within: Mapping[int, float] = field(default_factory=dict, hash=False)  # by priority

    @cached_property
    def z(self) -> float:
        """How many deviations before its deadline a mean arrival must be."""
        if self.promise == "normal":
            return NormalDist().inv_cdf(self.on_time)
        miss = 1.0 - self.on_time
        return math.sqrt(4 / (9 * miss) - 1 if miss <= 1 / 6 else 4 / (3 * miss + 1) - 1)

    def max_ride(self, request: Request) -> float | None:
        own, kind = request.max_ride, self.types.get(request.type)  # a reload may have removed it
        return kind.max_ride if own is None and kind is not None else own

    def seconds_allowed(self, priority: int) -> float | None:
        """For an order that gives no deadline."""
        return self.due_within.get(priority, self.due_within.get(min(priority, STAT)))

    def chance(self, arrival: Normal, deadline: float) -> float:
        """The probability of arriving by the deadline, under this fleet's promise."""
        slack = deadline - arrival.mean
        if arrival.variance <= 0.0:
            return 1.0 if slack >= -1e-6 else 0.0
        deviations = slack / arrival.deviation
        if self.promise == "normal":
            return normal_cdf(deviations)
        if deviations <= 0.0:
            return 0.0
        bound = 1.0 / (1.0 + deviations * deviations)
        return 1.0 - max(4 * bound / 9, (4 * bound - 1) / 3)

    def based_at(self, depot: str) -> list[str]:
        return [each.name for each in self.robots if self.types[each.type].depot == depot]

    def home_slot(self, robot: str) -> int:
        """The robots of a depot start on its spots, in the fleet file's order."""
        return self.based_at(self.type_of(robot).depot).index(robot)

    def type_of(self, robot: str) -> RobotType:
        return self.types[self._type_names[robot]]

    @cached_property
    def _type_names(self) -> dict[str, str]:
        return {robot.name: robot.type for robot in self.robots}
