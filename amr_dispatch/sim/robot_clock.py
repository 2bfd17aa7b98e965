"""A robot's clock may be wrong. As on a real one, only the times in its messages follow it."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from amr_dispatch.model.messages import Command, Report, Status

T = TypeVar("T")


def shifted(message: T, seconds: float) -> T:
    """With every moment in it so much later. A moment of 0 means none, and stays."""
    if not seconds:
        return message
    if isinstance(message, Report):
        began = message.began and message.began + seconds
        return replace(message, stamp=message.stamp + seconds, began=began)
    if isinstance(message, Status):
        reports = tuple(shifted(each, seconds) for each in message.reports)
        stamp, since = message.stamp + seconds, message.since + seconds
        return replace(message, stamp=stamp, since=since, reports=reports)
    if isinstance(message, Command):
        stops = (
            replace(s, not_before=s.not_before and s.not_before + seconds) for s in message.stops
        )
        return replace(message, stamp=message.stamp + seconds, stops=tuple(stops))
    return message
