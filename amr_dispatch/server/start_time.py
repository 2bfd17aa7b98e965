"""The moment that a simulated clock's zero stands for."""

from __future__ import annotations

import time
from datetime import date, datetime

from amr_dispatch.formats.times import parse_time_of_day
from amr_dispatch.model.calendar import DAY, day_at, zone
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.server.parameters import CannotStart, Declare

_YEARS = range(1971, 9000)


class StartTime:
    """Declares and reads the parameter `start_time`."""

    def __init__(self, declare: Declare, fleet: Fleet) -> None:
        self._fleet = fleet
        description = (
            "What 0 stands for on simulated time: HH:MM, or a date and time; "
            "empty for the first shift's start, today"
        )
        text = declare("start_time", "", description).strip()
        self._day: date | None = None
        self._clock = fleet.shifts[0].start
        if text:
            self._read(text)

    def today(self) -> float:
        return self._on(self._day or day_at(self._fleet, time.time()))

    def resuming(self, clock: float, last_moment: float) -> float:
        """For a run whose journal ends at `last_moment`, and whose clock now reads `clock`.

        It keeps its day, whatever today is. If the simulator has begun again from 0, time goes on
        from the journal's end.
        """
        earliest = last_moment - clock
        day = day_at(self._fleet, earliest)
        days = [self._day] if self._day else [day - DAY, day, day + DAY]
        return max(earliest, min(map(self._on, days), key=lambda zero: abs(zero - earliest)))

    def _on(self, day: date) -> float:
        zero = datetime.combine(day, self._clock, self._clock.tzinfo or zone(self._fleet))
        return zero.timestamp()

    def _read(self, text: str) -> None:
        refusal = CannotStart(f"parameter start_time is {text!r}; write 08:00 or 2030-01-31T08:00")
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            try:
                self._clock = parse_time_of_day(text)
            except ValueError:
                raise refusal from None
        else:
            if moment.year not in _YEARS:
                raise refusal
            self._day, self._clock = moment.date(), moment.timetz()
