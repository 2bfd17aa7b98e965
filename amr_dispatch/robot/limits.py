"""How long and how often a navigator tries. The agent node declares each as a parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from amr_dispatch.dispatch.settings import setting
from amr_dispatch.model.fleet import SECONDS_A_DAY


def seconds(default: float, description: str) -> Any:
    return setting(default, description, 0.1, SECONDS_A_DAY)


@dataclass(frozen=True)
class Limits:
    goal_attempts: int = setting(3, "Tries at each goal before the stop fails", 1, 100)
    retry_delay: float = seconds(5.0, "Seconds between tries")
    arrival_tolerance: float = setting(0.5, "Metres from its goal that count as arrived", 0.01, 5)
    passing_distance: float = setting(
        1.0, "Metres from a place on the way that count as passed", 0.01, 10
    )
    corridor_margin: float = setting(
        2.0, "Metres by which a robot may stray from the line of a corridor", 0.5, 1000
    )
    answer_timeout: float = seconds(15.0, "Seconds that Nav2 or the dispatcher may be silent")
    standstill_timeout: float = seconds(90.0, "Seconds that a robot may stand still on its way")
    nav2_timeout: float = seconds(120.0, "Seconds to wait for Nav2 to be active")
    dock_timeout: float = seconds(180.0, "Seconds for one try at docking or undocking")
    lease_timeout: float = seconds(900.0, "Seconds to wait for a way that is not yet booked")
    lift_timeout: float = seconds(300.0, "Seconds to wait for a lift to come, or to arrive")
    door_timeout: float = seconds(60.0, "Seconds to wait for a door to open")
