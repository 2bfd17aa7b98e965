"""A robot's battery: the last reading, and the use made of it since."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace

from amr_dispatch.model.fleet import FULL, SECONDS_AN_HOUR, Battery
from amr_dispatch.model.messages import Activity

_CURVE_SPACING = 60.0
_CURVE_POINTS_KEPT = 720
_LEARNING_STRETCH = 3.0  # percent; over less, the rounding of readings would decide
_LINEAR_UP_TO = 90.0  # percent; above it a battery charges more slowly, or not at all
_JUMP = 10.0  # percent by which a reading may differ from the reckoning, besides half the use
_BELIEVED_AFTER = 120.0  # seconds; a voltage sag under load is over well before
_UNWATCHED = 600.0  # seconds without a reading, in which a battery may have been changed
_STUCK = 30.0  # percent reckoned to be used while the reading stays the same; coarse gauges step 25


@dataclass
class BatteryUse:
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


class BatteryEstimator:
    def __init__(self, level: float, now: float) -> None:
        self.read: float | None = None  # when it was last measured
        self.fault = ""  # what is wrong with the readings
        self.curve: deque[tuple[float, float]] = deque(maxlen=_CURVE_POINTS_KEPT)
        self._level, self._counted_to, self._since_reading = level, now, BatteryUse()
        # The level at the start of the stretch over which the battery's rates are being measured.
        self._anchor: float | None = None
        self._since_anchor = BatteryUse()
        self._since_change = BatteryUse()  # since the reading was last another
        self._heard = self._believed_since = -math.inf
        self.doubted_level: float | None = None  # a sudden change that has yet to last
        self._doubted_since = now

    def count(self, activity: Activity, moment: float) -> None:
        if moment > self._counted_to:
            for usage in (self._since_reading, self._since_anchor, self._since_change):
                usage.add(activity, moment - self._counted_to)
            self._counted_to = moment

    def reckon(self, battery: Battery | None) -> float:
        drop = self._since_reading.drop(battery) if battery else 0.0
        return min(FULL, max(0.0, self._level - drop))

    def distrust(self, why: str, doubted_level: float | None = None) -> None:
        self.doubted_level = doubted_level
        self.fault = self.fault or f"{why}, so its level is reckoned"

    def believes(self, level: float, now: float, battery: Battery) -> bool:
        """Judges a reading against those before it."""
        unwatched, self._heard = now - self._heard > _UNWATCHED, now
        if level != self._level or self._since_change.drop(battery) < 0 or unwatched:
            self._since_change = BatteryUse()
        elif level > 0 and self._since_change.drop(battery) > _STUCK:
            self._since_reading = replace(self._since_change)
            self.distrust(f"reports a battery of {level:.0f}% however much it is used")
            return False
        reckoned = self.reckon(battery)
        if abs(level - reckoned) > _JUMP + abs(self._since_reading.drop(battery)) / 2 or unwatched:
            if self.doubted_level is None or abs(level - self.doubted_level) > _JUMP:
                self._doubted_since = now
            # A jump is believed once it has lasted, or outlasted the level before it.
            wait = min(_BELIEVED_AFTER, (self.read or now) - self._believed_since)
            if not unwatched and now - self._doubted_since < wait:
                why = f"reports a jump in its battery from {reckoned:.0f}% to {level:.0f}%"
                self.distrust(why, level)
                return False
            self._believed_since, self._anchor = now, None
        self.doubted_level = None
        return True

    def measure(
        self, level: float, now: float, battery: Battery, longest_gap: float
    ) -> tuple[BatteryUse, float] | None:
        """Takes a reading. Gives the use and the drop over a stretch, if this one ends it."""
        anchor, usage, stretch = self._anchor, self._since_anchor, None
        if (
            anchor is None
            or now - (self.read or 0.0) > longest_gap
            or (usage.charging and max(level, anchor) > _LINEAR_UP_TO)
        ):
            self._anchor, self._since_anchor = level, BatteryUse()
        elif abs(usage.drop(battery)) >= _LEARNING_STRETCH:
            self._anchor, self._since_anchor, stretch = level, BatteryUse(), (usage, anchor - level)
        self._level, self.read, self.fault, self._since_reading = level, now, "", BatteryUse()
        if not self.curve or now >= self.curve[-1][0] + _CURVE_SPACING:
            self.curve.append((now, level))
        return stretch
