"""One look at the console, and what people have done through it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.snapshot import Alert, Snapshot
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.site import Closure
from amr_dispatch.sim.simulation import Simulation


class Screen:
    def __init__(self, snapshot: Snapshot, now: float) -> None:
        self.snapshot, self.now = snapshot, now  # the true time
        self.requests = {view.record.key: view for view in snapshot.requests}
        self.alerts: dict[str, list[Alert]] = defaultdict(list)  # by request
        for alert in snapshot.alerts:
            self.alerts[alert.request].append(alert)

    def names(self, key: str, kind: str = "") -> bool:
        """Whether an alert about the request is standing."""
        return any(kind in ("", alert.kind) for alert in self.alerts.get(key, ()))

    def warns_of(self, key: str) -> bool:
        """Whether one tells of a trouble that it has now. A notice of some past event does not."""
        return any(not alert.dismissible for alert in self.alerts.get(key, ()))

    def lists_row(self, key: str) -> bool:
        """Whether an alert about the requests file says that its row was not followed."""
        alerts = (each for each in self.alerts.get("", ()) if each.kind.startswith("rows_"))
        return any(f" {key}" in each.text for each in alerts)

    def shows(self, kind: str, robot: str = "") -> bool:
        """Whether an alert is standing whose kind begins so."""
        alerts = self.snapshot.alerts
        return any(each.kind.startswith(kind) and robot in ("", each.robot) for each in alerts)


class Calls:
    """Those that the dispatcher has accepted."""

    def __init__(self, simulation: Simulation) -> None:
        self.cancelled: dict[str, float] = {}
        self._settled: dict[str, float] = {}  # when last, or reissued
        self.overrides: Counter[str] = Counter()
        self.paused: set[str] = set()
        self.closed: set[Closure] = set()  # at any time
        self.held = False
        self._dismissed: dict[tuple[str, str], float] = {}  # by request and kind
        self._simulation = simulation
        simulation.on_handled.append(self._note)

    def has_been_seen(self, screen: Screen, key: str, moment: float, kind: str) -> bool:
        """A notice of an event must stand until somebody dismisses it, or for a day."""
        dismissed = self._dismissed.get((key, kind), -math.inf) >= moment
        return screen.names(key, kind) or dismissed or screen.now > moment + SECONDS_A_DAY

    def was_settled(self, key: str, since: float) -> bool:
        """Whether an operator has since looked into where it is, and said so."""
        return key in self._settled and self._settled[key] >= since

    def _note(self, call: events.Event, output: events.Output, now: float) -> None:
        reply = output.reply
        if not isinstance(reply, events.Reply) or not reply.ok:
            return
        if isinstance(call, events.Cancel):
            self.cancelled.setdefault(call.request if "@" in call.request else reply.request, now)
        elif isinstance(call, events.Reissue | events.Settle) and not reply.repeated:
            self._settled[reply.request] = now
            self.overrides[reply.request] += isinstance(call, events.Reissue) and call.override
        elif isinstance(call, events.Dismiss) and not reply.repeated:
            kind, _, subject = call.alert.partition(":")
            self._dismissed[subject, kind] = now
        elif isinstance(call, events.Pause):
            self.paused.add(call.robot)
        elif isinstance(call, events.Resume):
            self.paused.discard(call.robot)
        elif isinstance(call, events.Close):
            self.closed.add(call.closure)
        elif isinstance(call, events.Hold | events.Release):
            self.held = isinstance(call, events.Hold)
