"""Measures how far a robot's clock is from the dispatcher's, from the stamps of its heartbeats.

A stamp less the time of its receipt is the offset less the message's delay. Delays scatter and an
offset does not, so a new offset is taken once two heartbeats agree on it.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

_SAMPLES_KEPT = 16
_IN_A_ROW = 4  # late heartbeats that show a clock, if no known delay explains the promptest
_LEEWAY = 1.25  # times the longest delay lately seen
_LEAST_SPACING = 0.5  # seconds; heartbeats that come closer together may be one backlog


class _Sample(NamedTuple):
    received: float
    stamp: float

    @property
    def offset(self) -> float:
        return self.stamp - self.received


class RobotClock:
    def __init__(self, margin: float) -> None:
        self.offset = 0.0  # seconds by which it is ahead; 0 while it is within the margin
        self.off_since = math.inf
        self._margin = margin
        self._outliers: list[_Sample] = []  # the latest heartbeats in a row that did not fit
        self._delays: deque[float] = deque([0.0], maxlen=_SAMPLES_KEPT)

    def explains(self, stamp: float, now: float) -> bool:
        """Whether the offset, and such delays as have lately been seen, account for a stamp."""
        delay = now + self.offset - stamp
        return -self._margin <= delay <= max(self._margin, _LEEWAY * max(self._delays))

    def hear(self, stamp: float, now: float) -> None:
        """Takes in a heartbeat."""
        new, outliers = _Sample(now, stamp), self._outliers
        if abs(new.offset - self.offset) <= self._margin:
            self._delays.append(max(0.0, *(self.offset - each.offset for each in (*outliers, new))))
            outliers.clear()
            return
        if self.offset < 0 and abs(new.offset) <= self._margin:
            # A slow clock could not have given this stamp, so those before it were delayed.
            return self._take(0.0, now)
        last = outliers[-1] if outliers else None
        if last and min(now - last.received, abs(stamp - last.stamp)) < _LEAST_SPACING:
            return
        outliers.append(new)
        if last is None:
            return
        scatter = abs(new.offset - last.offset)
        agree = scatter <= max(self._margin / 2, *self._delays)
        latest = [each.offset for each in outliers[-_IN_A_ROW:]]
        longest = max(max(latest) - min(latest), *self._delays)
        # Delay can make a stamp too old but never too new, so two early stamps settle it.
        both_ahead = min(new.offset, last.offset) > self.offset
        if both_ahead or (
            agree and not any(self.explains(e.stamp, e.received) for e in (last, new))
        ):
            self._take(max(new.offset, last.offset), now)
        elif len(latest) == _IN_A_ROW and self.offset - max(latest) > longest:
            self._take(max(latest), now)
        elif len(outliers) == _SAMPLES_KEPT:
            self._take(max(each.offset for each in outliers[_SAMPLES_KEPT // 2 :]), now)
        elif not agree and (delay := min(new.offset, self.offset) - last.offset) > 0:
            # Only a prompter heartbeat proves a delay. A later one may be a clock set back.
            self._delays.append(delay)

    def _take(self, offset: float, now: float) -> None:
        self._outliers.clear()
        self.offset = offset if abs(offset) > self._margin else 0.0
        self.off_since = min(self.off_since, now) if self.offset else math.inf
