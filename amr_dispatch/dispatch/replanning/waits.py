"""Learns how long robots usually wait for each other, so that plans allow for the queue."""

from __future__ import annotations

from dataclasses import dataclass, replace

from amr_dispatch.dispatch.records import Table
from amr_dispatch.model.clock import Normal
from amr_dispatch.model.site import Lift, Site

ON_FLOORS = ""  # the subject of a leg's waits for lanes, junctions, doors and spots
_WEIGHT = 0.05  # of a new reading, so that the last twenty or so count
_LONGEST = 300.0  # seconds; a longer wait is a jam, which has its own alert
_WORTH_APPLYING = 5.0  # seconds; a smaller change would only cost the planner its cached paths


@dataclass(frozen=True)
class UsualWait:
    """Moving averages of the seconds waited, and of their square."""

    mean: float = 0.0
    square: float = 0.0

    @property
    def variance(self) -> float:
        return max(0.0, self.square - self.mean**2)


class UsualWaits:
    """By lift, for one ride; and `ON_FLOORS`, for one leg."""

    def __init__(self, table: Table[UsualWait], site: Site) -> None:
        self._table = table
        for subject in table.keys() - {ON_FLOORS, *(lift.name for lift in site.lifts)}:
            del table[subject]
        self._applied = {key: each for key, each in table.items() if each.mean > _WORTH_APPLYING}

    def __bool__(self) -> bool:
        return bool(self._applied)

    def hear(self, subject: str, seconds: float) -> bool:
        """True if `added_to` has changed."""
        if not seconds and subject not in self._table:
            return False
        old, seconds = self._table.get(subject, UsualWait()), min(seconds, _LONGEST)
        new = self._table[subject] = UsualWait(
            old.mean + _WEIGHT * (seconds - old.mean),
            old.square + _WEIGHT * (seconds**2 - old.square),
        )
        applied = self._applied.get(subject, UsualWait()).mean
        if abs(new.mean - applied) <= min(_WORTH_APPLYING, applied / 2 or _WORTH_APPLYING):
            return False
        self._applied[subject] = new if new.mean > _WORTH_APPLYING / 2 else UsualWait()
        return True

    def added_to(self, site: Site) -> Site:
        def with_wait(lift: Lift) -> Lift:
            wait, ride = self._applied.get(lift.name, UsualWait()), lift.ride
            ride = replace(ride, time=ride.time + wait.mean, variance=ride.variance + wait.variance)
            return replace(lift, ride=ride)

        wait = self._applied.get(ON_FLOORS, UsualWait())
        leg = Normal(site.leg.mean + wait.mean, site.leg.variance + wait.variance)
        return replace(site, lifts=tuple(map(with_wait, site.lifts)), leg=leg)
