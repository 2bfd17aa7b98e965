"""Estimates times and battery rates from telemetry, as factors on the stated values.

Each reading is a sum of stated parts, each times its factor. A Kalman filter without
cross-covariances shares the surprise among those factors.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from amr_dispatch.dispatch.records import Table
from amr_dispatch.dispatch.replanning.waits import UsualWait, UsualWaits
from amr_dispatch.dispatch.robots.battery import BatteryUse
from amr_dispatch.dispatch.snapshot import Estimate
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import SECONDS_AN_HOUR, Battery, Fleet, RobotType
from amr_dispatch.model.request import Request
from amr_dispatch.model.site import Closure, Corridor, Lift, Site
from amr_dispatch.model.travel import travel_on

_LARGEST_STEP = 0.05  # of a factor, for one reading
_WILD = 3.0  # deviations; a larger surprise counts as this large
_DRIFT = 1e-5  # added to a factor's variance with each reading, so that it can follow a change
_LEAST_NOISE = 0.1  # a reading's deviation is at least this share of it
_FACTOR_RANGE = (0.25, 5.0)
_WORTH_APPLYING = 0.02  # a smaller change would only cost the planner its cached paths
_BATTERY_NOISE = 0.25  # variance of a difference between two readings, in percent squared

Part = tuple[str, str]  # an estimate's kind and subject


class Learning:
    """`site`, `fleet` and `request` give the stated values, corrected by the estimates."""

    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        estimates: Table[Estimate],
        waits: Table[UsualWait],
        enabled: bool,
    ) -> None:
        self.stated_site = self.site = site
        self.stated_fleet = self.fleet = fleet
        self._estimates = estimates
        self._waits = UsualWaits(waits, site)
        self._enabled = enabled
        self._applied: dict[Part, float] = {}
        for key, each in list(estimates.items()):
            # A factor says nothing of a stated value that has been edited since.
            stated = self._stated(each.kind, each.subject)
            if stated is None or each.stated not in (None, stated):
                del estimates[key]
        if enabled and estimates:
            self._apply()
        if enabled and self._waits:
            self.site = self._corrected_site(site)

    def request(self, request: Request) -> Request:
        if request.service is None and request.pickup_service is None:
            return request
        factor = self._factor("service", request.type)
        service, pickup = request.service, request.pickup_service
        return replace(
            request, service=service and service * factor, pickup_service=pickup and pickup * factor
        )

    def hear_leg(
        self, kind: RobotType, ends: tuple[str, str], closed: frozenset[Closure], seconds: float
    ) -> None:
        if not self._enabled:
            return
        travel = travel_on(self.stated_site, kind.speed, closed)
        leg = travel.leg(*ends)
        if math.isinf(leg.mean):
            return
        parts: dict[Part, float] = defaultdict(float)
        parts["fixed", ""] = self.stated_site.leg.mean
        if self.stated_site.table is not None:
            parts["travel", kind.name] = leg.distance / kind.speed
            parts["lift", ""] = leg.mean - sum(parts.values())
        for step in travel.path(*ends):
            if isinstance(step.via, Lift):
                parts["lift", step.via.name] += step.mean
            elif (step.via.speed_limit or math.inf) < kind.speed:
                parts["fixed", ""] += step.mean
            else:
                parts["travel", kind.name] += step.mean
        self._hear(parts, seconds, leg.variance)

    def hear_wait(self, subject: str, seconds: float) -> None:
        """For other robots: at one ride in a lift, or `ON_FLOORS` during one leg."""
        if self._enabled and self._waits.hear(subject, seconds):
            self.site = self._corrected_site(self.stated_site)

    def hear_service(self, kind: RobotType, own: float | None, seconds: float) -> None:
        """`own` is the time that the request states, if it does."""
        stated = kind.service.mean if own is None else own
        self._hear({("service", kind.name): stated}, seconds, kind.service.variance)

    def hear_load(self, kind: RobotType, seconds: float) -> None:
        self._hear({("load", kind.name): kind.load_time}, seconds, 0.0)

    def hear_battery(self, kind: RobotType, usage: BatteryUse, drop: float) -> None:
        assert kind.battery is not None
        hours = 1.0 / SECONDS_AN_HOUR
        parts = {
            ("drain_moving", kind.name): usage.moving * kind.battery.drain_moving * hours,
            ("drain_still", kind.name): usage.still * kind.battery.drain_still * hours,
            ("charge_rate", kind.name): -usage.charging * kind.battery.charge_rate * hours,
        }
        self._hear(parts, drop, _BATTERY_NOISE)

    def _hear(self, parts: Mapping[Part, float], observed: float, variance: float) -> None:
        terms = [(self._estimate(part), size) for part, size in parts.items() if abs(size) > 1e-9]
        if not self._enabled or not terms:
            return
        expected = sum(estimate.factor * size for estimate, size in terms)
        noise = max(variance, (_LEAST_NOISE * expected) ** 2)
        spread = noise + sum(estimate.uncertainty * size * size for estimate, size in terms)
        limit = _WILD * math.sqrt(spread)
        surprise = min(limit, max(-limit, observed - expected))
        stale = False
        for estimate, size in terms:
            gain = estimate.uncertainty * size / spread
            wanted = gain * surprise
            # A step that is cut short has used only that share of the reading.
            used = min(1.0, _LARGEST_STEP * estimate.factor / max(abs(wanted), 1e-12))
            factor = min(_FACTOR_RANGE[1], max(_FACTOR_RANGE[0], estimate.factor + used * wanted))
            self._estimates[f"{estimate.kind}:{estimate.subject}"] = replace(
                estimate,
                factor=factor,
                stated=self._stated(estimate.kind, estimate.subject),
                readings=estimate.readings + 1,
                uncertainty=estimate.uncertainty * (1.0 - used * used * gain * size) + _DRIFT,
            )
            applied = self._factor(estimate.kind, estimate.subject)
            stale |= abs(factor / applied - 1.0) > _WORTH_APPLYING
        if stale:
            self._apply()

    def _stated(self, kind: str, subject: str) -> float | None:
        """The value that a factor scales, or None if its subject is gone."""
        site, robots = self.stated_site, self.stated_fleet.types.get(subject)
        if kind == "fixed":
            return site.leg.mean
        if kind == "lift":
            ride = {"": site.floor_change, **{e.name: e.ride for e in site.lifts}}.get(subject)
            return None if ride is None else ride.time + ride.per_floor
        if robots is None:
            return None
        times = {"travel": robots.speed, "service": robots.service.mean, "load": robots.load_time}
        return times[kind] if kind in times else getattr(robots.battery, kind, None)

    def _estimate(self, part: Part) -> Estimate:
        return self._estimates.get(":".join(part)) or Estimate(cast(Any, part[0]), part[1])

    def _factor(self, kind: str, subject: str = "") -> float:
        return self._applied.get((kind, subject), 1.0)

    def _apply(self) -> None:
        before = self._applied
        self._applied = {(e.kind, e.subject): e.factor for e in self._estimates.values()}
        for part, factor in self._applied.items():
            if abs(factor / before.get(part, 1.0) - 1.0) <= _WORTH_APPLYING:
                self._applied[part] = before.get(part, 1.0)
        changed = {part[0] for part, f in self._applied.items() if f != before.get(part, 1.0)}
        if changed & {"fixed", "lift"}:
            self.site = self._corrected_site(self.stated_site)
        types = {name: self._corrected(kind) for name, kind in self.stated_fleet.types.items()}
        self.fleet = replace(self.stated_fleet, types=types)

    def _corrected_site(self, site: Site) -> Site:
        fixed = self._factor("fixed")

        def slowed(corridor: Corridor) -> Corridor:
            limit = corridor.speed_limit
            return corridor if limit is None else replace(corridor, speed_limit=limit / fixed)

        corrected = replace(
            site,
            corridors=tuple(map(slowed, site.corridors)),
            lifts=tuple(
                replace(lift, ride=lift.ride.times(self._factor("lift", lift.name)))
                for lift in site.lifts
            ),
            floor_change=site.floor_change.times(self._factor("lift")),
            leg=Normal(site.leg.mean * fixed, site.leg.variance),
        )
        return self._waits.added_to(corrected)

    def _corrected(self, kind: RobotType) -> RobotType:
        def factor(what: str) -> float:
            return self._factor(what, kind.name)

        battery: Battery | None = kind.battery and replace(
            kind.battery,
            drain_moving=kind.battery.drain_moving * factor("drain_moving"),
            drain_still=kind.battery.drain_still * factor("drain_still"),
            charge_rate=kind.battery.charge_rate * factor("charge_rate"),
        )
        return replace(
            kind,
            speed=kind.speed / factor("travel"),
            service=Normal(kind.service.mean * factor("service"), kind.service.variance),
            load_time=kind.load_time * factor("load"),
            battery=battery,
        )
