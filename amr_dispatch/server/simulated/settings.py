"""The simulated fleet's parameters."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import InputError
from amr_dispatch.model.calendar import shift_after, shift_at
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.sim.faults import Fault, parse_fault
from amr_dispatch.sim.world import Conditions, SimWorld

_HEARTBEATS_A_SECOND = 10.0  # real; more would only keep the processors busy


def _parameter(default: Any, description: str, *bounds: float) -> Any:
    return field(default=default, metadata={"description": description, "range": bounds or None})


@dataclass(frozen=True)
class SimSettings:
    speed: float = _parameter(20.0, "Simulated seconds a real second", 0.01, 10000.0)
    slow_speed: float = _parameter(
        1.0, "The speed while the dispatcher searches, lags or is away", 0.01, 10000.0
    )
    seed: int = _parameter(0, "Seed of the random times and faults", 0, 2**31 - 1)
    slowdown: float = _parameter(
        1.0, "True travel and service times are this many times the stated", 0.01, 100.0
    )
    faults: str = _parameter("", "Faults as `simulate --fail` takes them, separated by commas")
    lossy: float = _parameter(
        0.0, "Share of messages that are lost; as many are repeated, and all delayed", 0.0, 0.9
    )
    wait_for_confirmation: bool = _parameter(False, "Only confirm_handover ends a handover")
    journal: str = _parameter("", "The dispatcher's; the robots are kept beside it, to resume")
    silence_timeout: float = _parameter(
        Settings.silence_timeout, "The dispatcher's; it sets the robots' heartbeat", 0.1, 86400.0
    )

    @property
    def lead(self) -> float:
        """How far the clock may run ahead. A heartbeat can seem older by twice this."""
        return min(self.silence_timeout, Settings.silence_timeout) / 4

    @property
    def heartbeat(self) -> float:
        return min(self.lead, max(1.0, self.speed / _HEARTBEATS_A_SECOND))

    def world(self, site: Site, fleet: Fleet, now: float) -> SimWorld:
        texts = [text for text in self.faults.split(",") if text.strip()]
        faults = [_fault(text, site, fleet, now) for text in texts]
        return SimWorld(site, fleet, self.seed, Conditions.lossy(self.lossy, self.slowdown), faults)


def _fault(text: str, site: Site, fleet: Fleet, now: float) -> Fault:
    span = shift_at(fleet, now)
    if span.end <= now:
        span = shift_after(fleet, span)
    # A fault may fall in any shift of the run's first day.
    day = replace(span, end=span.start + 86399.0)
    try:
        fault = parse_fault(text, day, fleet, site)
    except InputError as error:
        raise InputError(replace(each, file="parameter faults") for each in error.faults) from None
    if fault.kind == "dispatcher":
        raise CannotStart(
            f"parameter faults has {text!r}; stop the real dispatcher's process instead"
        )
    return fault
