"""A robot's battery: the last reading, and the use made of it since."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Battery
from amr_dispatch.model.messages import Activity

_CURVE_SPACING = 60.0
_CURVE_POINTS_KEPT = 720
_LEARNING_STRETCH = 3.0  # percent; over less, the rounding of readings would decide
_LINEAR_UP_TO = 90.0  # percent; above it a battery charges more slowly, or not at all


@dataclass
class Usage:
    """Seconds spent in each of the ways that change a battery."""

    moving: float = 0.0
    still: float = 0.0
    charging: float = 0.0

    def add(self, activity: Activity, seconds: float) -> None:
        if activity == "driving":
            self.moving += seconds
        elif activity == "charging":
            self.charging += seconds
        else:
            self.still += seconds

    def drop(self, battery: Battery) -> float:
        drained = self.moving * battery.drain_moving + self.still * battery.drain_still
        return (drained - self.charging * battery.charge_rate) / SECONDS_AN_HOUR


class Gauge:
    def __init__(self, level: float, now: float) -> None:
        self.read: float | None = None  # when it was last measured
        self.fault = ""  # what is wrong with the readings
        self.curve: deque[tuple[float, float]] = deque(maxlen=_CURVE_POINTS_KEPT)
        self._level, self._counted_to, self._since_reading = level, now, Usage()
        # The level at the start of the stretch over which the battery's rates are being measured.
        self._anchor: float | None = None
        self._since_anchor = Usage()

    def count(self, activity: Activity, moment: float) -> None:
        if moment > self._counted_to:
            self._since_reading.add(activity, moment - self._counted_to)
            self._since_anchor.add(activity, moment - self._counted_to)
            self._counted_to = moment

    def reckon(self, battery: Battery | None) -> float:
        drop = self._since_reading.drop(battery) if battery else 0.0
        return min(FULL, max(0.0, self._level - drop))

    def distrust(self, why: str) -> None:
        self.fault = self.fault or f"{why}, so its level is reckoned"

    def measure(
        self, level: float, now: float, battery: Battery, longest_gap: float
    ) -> tuple[Usage, float] | None:
        """Takes a reading. Gives the use and the drop over a stretch, if this one ends it."""
        anchor, usage, stretch = self._anchor, self._since_anchor, None
        if (
            anchor is None
            or now - (self.read or 0.0) > longest_gap
            or (usage.charging and max(level, anchor) > _LINEAR_UP_TO)
        ):
            self._anchor, self._since_anchor = level, Usage()
        elif abs(usage.drop(battery)) >= _LEARNING_STRETCH:
            self._anchor, self._since_anchor, stretch = level, Usage(), (usage, anchor - level)
        self._level, self.read, self.fault, self._since_reading = level, now, "", Usage()
        if not self.curve or now >= self.curve[-1][0] + _CURVE_SPACING:
            self.curve.append((now, level))
        return stretch
