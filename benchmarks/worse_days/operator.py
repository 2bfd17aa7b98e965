"""An operator who knows only what the console shows, and acts only through its calls.

As the alerts advise, they send a porter to look into a robot, and ring a ward to ask.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.snapshot import Alert, RequestView, Snapshot
from benchmarks.worse_days.people import Porter

_NAME = "the operator"
_REISSUES = 2  # after that many, an order that came back is cancelled
_IN_THE_WORKSHOP = 1800.0


@dataclass(frozen=True)
class Habits:
    patience: float = 600.0  # seconds for which an alert stands before they act
    rashness: float = 0.0  # the chance that they override without looking


class Operator:
    def __init__(
        self,
        look: Callable[[], Snapshot | None],
        call: Callable[[events.Call], events.Reply],
        porter: Porter,
        habits: Habits,
        rng: random.Random,
    ) -> None:
        self._look, self._call, self._porter = look, call, porter
        self._habits, self._rng = habits, rng
        self._errands: set[str] = set()  # the robots that a porter is on the way to
        self._resumed: Counter[str] = Counter()
        self._removed: set[str] = set()

    def attend(self) -> None:
        snapshot = self._look()
        if snapshot is None:
            return
        requests = {view.record.key: view for view in snapshot.requests}
        for alert in snapshot.alerts:
            if snapshot.now - alert.raised >= self._habits.patience:
                self._answer(alert, requests.get(alert.request))
        for robot in snapshot.robots:
            back = robot.heard is not None and snapshot.now - robot.heard < 300.0
            mended = robot.name in self._removed and back and robot.condition == "paused"
            if mended and self._call(events.Resume(robot.name, by=_NAME)).ok:
                self._removed.discard(robot.name)
        self._slip(snapshot)

    def _answer(self, alert: Alert, view: RequestView | None) -> None:
        record, rng = view.record if view else None, self._rng
        if view and record and (record.state == "stranded" or view.unconfirmed):
            if rng.random() < self._habits.rashness:
                self._call(events.Reissue(record.key, override=True, by=_NAME))
            else:
                self._send_porter(record.robot)
        elif record and (record.state == "returned" or record.given_up):
            again = record.reissues < _REISSUES and rng.random() < 0.7
            self._call((events.Reissue if again else events.Cancel)(record.key, by=_NAME))
        elif alert.kind.startswith("robot_"):
            self._send_porter(alert.robot)
        if alert.dismissible and rng.random() < 0.5:
            self._call(events.Dismiss(alert.key, by=_NAME))

    def _slip(self, snapshot: Snapshot) -> None:
        """Now and then they press a button that must be refused, or do nothing."""
        if not snapshot.requests or self._rng.random() > 0.2:
            return
        view = self._rng.choice(snapshot.requests)
        key = view.record.key
        if view.record.is_open:
            self._call(events.Reissue(key, by=_NAME))
        # After that call the console may show that the robot has just fallen silent.
        ready = [
            each.name for each in (self._look() or snapshot).robots if each.condition == "ready"
        ]
        if view.record.state == "aboard" and view.record.robot in ready:
            self._call(events.Settle(key, "delivered", by=_NAME))

    def _send_porter(self, robot: str) -> None:
        if robot not in self._errands:
            self._errands.add(robot)
            self._porter.go_to(robot, partial(self._hear_porter, robot))

    def _hear_porter(self, robot: str, drawers: list[str] | None) -> None:
        self._errands.discard(robot)
        snapshot = self._look()
        if snapshot is None or drawers is None:
            return
        for view in snapshot.requests:
            record = view.record
            if record.robot == robot and (record.state == "stranded" or view.unconfirmed):
                self._account_for(record.key, robot, found=record.key in drawers)
        self._see_to(robot, snapshot)

    def _account_for(self, key: str, robot: str, found: bool) -> None:
        """The cargo comes out only once the dispatcher has accepted the call."""
        came = self._porter.has_come(key)
        delivered = events.Settle(key, "delivered", by=_NAME)
        call: events.Call
        if came:
            call = delivered
        elif found:
            recovered = events.Reissue(key, recovered=True, by=_NAME)
            returned = events.Settle(key, "returned", by=_NAME)
            call = self._rng.choice((recovered, recovered, returned, delivered))
        else:
            call = events.Reissue(key, override=True, by=_NAME)
        reply = self._call(call)
        if reply.ok and not reply.repeated and found:
            self._porter.take_out(robot, key, carried_on=call is delivered and not came)

    def _see_to(self, robot: str, snapshot: Snapshot) -> None:
        view = next((each for each in snapshot.robots if each.name == robot), None)
        if view is None:
            return  # it has left the fleet meanwhile
        if view.condition in ("benched", "stalled"):
            self._resumed[robot] += 1
            if self._resumed[robot] > 1:
                self._porter.start_afresh(robot)
            self._call(events.Resume(robot, by=_NAME))
        elif view.condition in ("failed", "silent") and robot not in self._removed:
            removal = events.Pause(robot, removed=True, by=_NAME)
            if self._rng.random() < 0.5 and self._call(removal).ok:
                self._removed.add(robot)
                self._porter.carry_away(robot, _IN_THE_WORKSHOP)
