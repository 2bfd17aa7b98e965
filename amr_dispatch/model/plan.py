"""A plan: each robot's stops, and what it admits that it cannot promise."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

Action = Literal["load", "deliver", "collect", "charge", "park"]


@dataclass(frozen=True)
class Stop:
    action: Action
    place: str
    request: str | None = None  # deliver, collect; a job has one of each
    requests: tuple[str, ...] = ()  # load: the deliveries put aboard; may be none
    not_before: float | None = None  # load, collect, charge
    duration: float = 0.0  # charge


@dataclass(frozen=True)
class Route:
    """One robot's shift. It ends with its only park."""

    robot: str
    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Plan:
    """A robot with nothing to do has no route, unless it has yet to return to its depot."""

    routes: tuple[Route, ...] = ()
    at_risk: tuple[str, ...] = ()  # requests that are served, but without the promise
    unserved: Mapping[str, str] = field(default_factory=dict)  # the reason, by request
    overtime: tuple[str, ...] = ()  # robots that may park after the shift's end

    def shifted(self, seconds: float) -> Plan:
        """The same plan with every moment that much later."""

        def moved(stop: Stop) -> Stop:
            if stop.not_before is None:
                return stop
            return replace(stop, not_before=stop.not_before + seconds)

        routes = tuple(Route(each.robot, tuple(map(moved, each.stops))) for each in self.routes)
        return replace(self, routes=routes)
