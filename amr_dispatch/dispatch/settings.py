"""What an integrator may tune. The node declares each field as a ROS parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from amr_dispatch.model.fleet import SECONDS_A_DAY


def setting(default: Any, description: str, low: float = 0, high: float = 0) -> Any:
    """A field with a description and, for a number, its range."""
    bounds = None if isinstance(default, bool | str) else (low, high)
    return field(default=default, metadata={"description": description, "range": bounds})


@dataclass(frozen=True)
class Settings:
    """Times are seconds on the node's clock, but for those of the search, which are real."""

    search_time: float = setting(5.0, "Real seconds for a search that improves a plan", 0.01, 600.0)
    repair_time: float = setting(0.2, "Real seconds for a search that repairs a plan", 0.01, 60.0)
    seed: int = setting(0, "Seed of the searches", 0, 2**31 - 1)
    replan: bool = setting(True, "Replan when telemetry calls for it")
    learn: bool = setting(True, "Plan with times and battery rates estimated from telemetry")
    min_gain: float = setting(
        1.0, "Percent of the cost that a new plan must save to replace a sound one", 0.0, 100.0
    )
    quote_slack: float = setting(
        600.0, "Seconds by which a quoted arrival may be put off to save cost", 0.0, SECONDS_A_DAY
    )
    risk_margin: float = setting(
        0.02, "How far below on_time a request's chance may fall before a replan", 0.0, 0.5
    )
    battery_reserve: float = setting(
        10.0, "Percent of battery planned above the minimum; half may be used up", 1.0, 50.0
    )
    top_up_below: float = setting(95.0, "An idle robot charges below this percent", 0.0, 99.0)
    silence_timeout: float = setting(
        30.0, "Seconds without a heartbeat before a robot counts as silent", 0.1, SECONDS_A_DAY
    )
    accept_timeout: float = setting(
        60.0,
        "Seconds that a robot may take to accept a command or a cancellation",
        0.1,
        SECONDS_A_DAY,
    )
    progress_timeout: float = setting(
        900.0,
        "Seconds beyond twice its expected time that a leg or stop may take",
        1.0,
        SECONDS_A_DAY,
    )
    attempts: int = setting(3, "Failed tries at a stop before it may be given up", 1, 100)
    retry_after: float = setting(
        600.0,
        "Seconds before a failed stop, charger or unserved request is tried again",
        1.0,
        SECONDS_A_DAY,
    )
    clock_margin: float = setting(
        3.0, "Seconds of a robot's clock offset beyond which it is allowed for", 0.5, SECONDS_A_DAY
    )
    clock_tolerance: float = setting(
        3600.0,
        "Seconds of offset beyond which a robot is ignored until two heartbeats agree on it",
        1.0,
        30 * SECONDS_A_DAY,
    )
    # What `BatteryState.percentage` reads when full, by robot: 1 (the default) or 100.
    battery_scale: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for each in fields(self):
            value, bounds = getattr(self, each.name), each.metadata.get("range")
            if bounds and not bounds[0] <= value <= bounds[1]:
                raise ValueError(f"{each.name} is {value}; give {bounds[0]:g} to {bounds[1]:g}")
        for robot, scale in self.battery_scale.items():
            if scale not in (1, 100):
                raise ValueError(f"battery_scale of {robot} is {scale}; give 1 or 100")
