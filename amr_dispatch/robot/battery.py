"""A robot's battery level, from readings on the scale that its settings name."""

from __future__ import annotations

import logging
import math

from amr_dispatch.model.fleet import FULL

_log = logging.getLogger(__name__)

_FRESH_FOR = 120.0  # seconds


class Gauge:
    """A value such as 0.8 fits both scales, so the scale is never guessed."""

    def __init__(self, robot: str, scale: float) -> None:
        self._setting = f"battery_scale.{robot}"
        self._scale = scale
        self._level: float | None = None
        self._read_at = -math.inf
        self._warned = False

    def read(self, percentage: float, now: float) -> None:
        fits = 0.0 <= percentage <= self._scale  # NaN does not
        if not fits and not self._warned:
            _log.warning(
                "The battery's level is unknown: it reads %g, and %s allows 0 to %g",
                percentage,
                self._setting,
                self._scale,
            )
        self._warned = not fits
        self._level = percentage * FULL / self._scale if fits else None
        self._read_at = now

    def level(self, now: float) -> float | None:
        """In percent."""
        return self._level if now - self._read_at <= _FRESH_FOR else None
