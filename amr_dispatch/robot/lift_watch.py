"""Closes a lift in the dispatcher while it is out of service, and opens it again afterwards."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from amr_dispatch.robot.lifts import Lifts

REPEAT = 10.0  # seconds; a call may be lost, and someone may open a lift that is still at fault


@dataclass(frozen=True)
class Notice:
    lift: str
    fault: str  # nothing means: open it


class LiftWatch:
    """Every agent watches, but opens only a lift that it closed: an operator's closure stays."""

    def __init__(
        self, lifts: Lifts | None, names: Iterable[str], closed_by_us: Iterable[str]
    ) -> None:
        self.closed_by_us = set(closed_by_us)
        self._lifts = lifts
        self._told = {name: (Notice(name, ""), -math.inf) for name in names}

    def due(self, now: float) -> list[Notice]:
        notices = []
        for lift, (last, told_at) in self._told.items():
            view = self._lifts.view(lift, now) if self._lifts else None
            if view is None or not (view.fault or lift in self.closed_by_us):
                continue
            notice = Notice(lift, view.fault)
            if notice != last or now - told_at >= REPEAT:
                self._told[lift] = notice, now
                notices.append(notice)
        return notices

    def answered(self, notice: Notice, changed: bool) -> None:
        if not notice.fault:
            self.closed_by_us.discard(notice.lift)
        elif changed:
            self.closed_by_us.add(notice.lift)
