"""How long cargo is aboard: from the end of its pickup or load to the start of its handover."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from amr_dispatch.model.clock import Normal
from amr_dispatch.model.fleet import Fleet


class Wait(NamedTuple):
    """A moment that the robot waits for."""

    until: float
    busy: Normal  # all its driving and work before this wait


class Boarding(NamedTuple):
    """The end of a pickup or load."""

    ends: Normal
    soonest: Normal | None  # what `ends` would be if the robot were there and waiting
    busy: Normal
    waits: int  # how many came before


def ride_promise(
    fleet: Fleet, limit: float, boarding: Boarding, busy: Normal, waits: Sequence[Wait]
) -> tuple[float, float]:
    """The chance that a ride keeps its limit, and the seconds by which the promise passes it.

    A ride's two ends share their delays, so the difference of their clocks would overstate its
    spread. Instead, it lasts the longest of these: its driving and work alone; and, for each wait
    on the way, from the boarding to that wait's end plus all that follows. Each is a sum of
    independent times. The waits get one deviation more, so that together they add next to no risk.
    """

    def promised(length: Normal) -> float:
        return length.mean + fleet.z * length.deviation

    lengths = [_between(boarding.busy, busy)]
    starts = (boarding.ends, boarding.soonest)
    for wait in waits[boarding.waits :]:
        ends = _between(wait.busy, busy).plus(wait.until)
        # `soonest` is never after `ends`, so both give a bound, and the lower one holds.
        bounds = [ends.plus(-each.mean, each.variance) for each in starts if each is not None]
        lengths.append(min((each.plus(each.deviation) for each in bounds), key=promised))
    chance = min(fleet.chance(length, limit) for length in lengths)
    return chance, max(map(promised, lengths)) - limit


def _between(before: Normal, after: Normal) -> Normal:
    return Normal(after.mean - before.mean, max(0.0, after.variance - before.variance))
