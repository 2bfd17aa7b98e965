"""Gathers alerts by their cause, so that an operator meets each cause once.

Each request keeps its own alerts, which programs follow. An incident stands above them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from amr_dispatch.dispatch.events import Severity
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Alert, Snapshot
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on

Cause = Literal["robot", "hold", "closure", "planner", "other"]

_GRAVITY: tuple[Severity, ...] = ("error", "warning", "info")
_SYMPTOMS = ("at_risk", "overdue")  # they say that a request is late, and not why
_DETOUR = 30.0  # seconds; a closure that adds less is not blamed for lateness
_OF_SEVERAL = {
    "at_risk": "may be late",
    "overdue": "are overdue",
    "unserved": "cannot be served",
    "stuck": "are aboard and cannot be delivered",
    "stranded": "are stranded",
    "returned": "are back at the depot, undelivered",
    "late": "were late",
    "stop_failed": "had a stop that failed",
    "given_up": "are given up",
    "not_picked_up": "were not handed to the robot that came for them",
    "recalled": "are cancelled, and go to the depot",
    "at_depot": "were cancelled, and are at the depot",
    "ride_over": "have been aboard for longer than their ride limits",
    "rode_too_long": "rode for longer than their limits",
    "disputed": "may or may not have been delivered",
    "unconfirmed": "are aboard a robot that is out of touch",
    "double_dose": "may have been delivered twice",
    "not_cancelled": "were delivered though cancelled",
}


@dataclass(frozen=True)
class Incident:
    key: str
    cause: Cause
    severity: Severity  # of its gravest alert
    text: str
    remedy: str
    raised: float  # when its first alert was
    robot: str
    alerts: tuple[str, ...]
    requests: tuple[str, ...]  # the earliest deadline first
    unacknowledged: bool  # it is urgent, and nobody has acknowledged all of it
    acknowledged_by: str


def incidents_of(snapshot: Snapshot, site: Site, fleet: Fleet) -> list[Incident]:
    """Each alert is in exactly one. The gravest come first, and among them the soonest due."""
    sorter = _Sorter(snapshot, site, fleet)
    groups: dict[tuple[Cause, str], list[Alert]] = defaultdict(list)
    for alert in snapshot.alerts:
        groups[sorter.cause_of(alert)].append(alert)
    incidents = [sorter.incident(*cause, alerts) for cause, alerts in groups.items()]

    def rank(incident: Incident) -> tuple[int, bool, float]:
        due = sorter.deadline(incident.requests[0]) if incident.requests else incident.raised
        return _GRAVITY.index(incident.severity), not incident.unacknowledged, due

    return sorted(incidents, key=rank)


class _Sorter:
    def __init__(self, snapshot: Snapshot, site: Site, fleet: Fleet) -> None:
        self._site, self._fleet, self._held = site, fleet, snapshot.hold is not None
        self._closed = frozenset(snapshot.closed)
        self._records = {view.record.key: view.record for view in snapshot.requests}
        self._robots = {robot.name: robot for robot in snapshot.robots}
        self._in_trouble = {each.robot for each in snapshot.alerts if _is_breakdown(each)}
        self._jammed = _jammed(snapshot)
        self._planner_failed = any(each.kind == "planner" for each in snapshot.alerts)
        # A request that is overdue because it cannot be served is listed once, under the latter.
        self._kinds = {
            each.request: each.kind
            for each in snapshot.alerts
            if not each.dismissible and each.kind not in _SYMPTOMS
        }

    def deadline(self, key: str) -> float:
        return self._records[key].request.latest if key in self._records else 0.0

    def cause_of(self, alert: Alert) -> tuple[Cause, str]:
        """The cause, and which one of its sort."""
        if _is_breakdown(alert) or alert.kind == "jam":
            return "robot", alert.robot
        if alert.kind in ("door", "way"):
            return "closure", ""
        if alert.kind == "hold":
            return "hold", ""
        if alert.kind == "planner":
            return "planner", ""
        if not alert.request:
            return "other", alert.key
        record = self._records.get(alert.request)
        if record is None or alert.dismissible or not record.is_open:
            return "other", alert.kind
        robot = self._robots.get(record.robot)
        stopped = robot is not None and (robot.name in self._in_trouble or robot.paused)
        if record.state == "stranded" or (record.state == "aboard" and stopped):
            return "robot", record.robot
        if record.robot in self._jammed:
            return "robot", self._jammed[record.robot]
        if self._is_hindered(record):
            return "closure", ""
        if self._held:
            return "hold", ""
        if self._planner_failed:
            return "planner", ""
        return "other", self._kinds.get(record.key, alert.kind)

    def incident(self, cause: Cause, which: str, alerts: Sequence[Alert]) -> Incident:
        requests = sorted({each.request for each in alerts if each.request}, key=self._urgency)
        text, remedy = self._words(cause, which, alerts, len(requests))
        unacknowledged = _is_unacknowledged(alerts)
        names = [each.acknowledged_by for each in alerts if each.acknowledged_by]
        return Incident(
            f"{cause}:{which}",
            cause,
            min((each.severity for each in alerts), key=_GRAVITY.index),
            text,
            remedy,
            min(each.raised for each in alerts),
            which if cause == "robot" else "",
            tuple(each.key for each in alerts),
            tuple(requests),
            unacknowledged,
            names[0] if names and not unacknowledged else "",
        )

    def _urgency(self, key: str) -> tuple[float, str]:
        return self.deadline(key), key

    def _words(
        self, cause: Cause, which: str, alerts: Sequence[Alert], count: int
    ) -> tuple[str, str]:
        alerts = sorted(alerts, key=lambda e: (bool(e.request), e.kind in (*_SYMPTOMS, "jam")))
        first, causes = alerts[0], [each.text for each in alerts if not each.request]
        hit = f"{count} requests are" if count > 1 else "1 request is"
        if cause == "closure" and count:
            ways = [str(each) for each in sorted(self._closed) if each.kind != "charger"]
            text = f"{hit} cut off or delayed by what is closed: {', '.join(ways)}."
            remedy = "Reopen a way, or cancel what cannot wait and carry it by hand."
            return " ".join([*causes, text]), first.remedy if causes else remedy
        if causes and count:
            carriers = {self._records[each.request].robot for each in alerts if each.request}
            affected = "aboard" if cause == "robot" and carriers == {which} else "held up"
            return " ".join([*causes, f"{hit} {affected}."]), first.remedy
        if causes:
            return " ".join(causes), first.remedy
        if count == 1:
            return first.text, first.remedy
        trouble = _OF_SEVERAL.get(first.kind, f"have the alert {first.kind}")
        where = f" ({which})" if cause == "robot" else ""
        records = (self._records.get(each.request) for each in alerts if not each.dismissible)
        notes = {each.note for each in records if each is not None}
        why = f": {note}" if len(notes) == 1 and (note := notes.pop()) else ""
        return f"{count} requests {trouble}{where}{why}.", first.remedy

    def _is_hindered(self, record: RequestRecord) -> bool:
        """Whether closures cut or lengthen the request's way, there or back."""
        request = record.request
        kind = self._fleet.types.get(request.type)
        if kind is None or all(each.kind == "charger" for each in self._closed):
            return False
        stops = [kind.depot, request.origin or kind.depot, request.place, kind.depot]
        if record.state == "aboard":
            stops[:2] = [self._robots[record.robot].place]
        if not all(place in self._site.places for place in stops):
            return False
        now, usual = (
            sum(travel.leg(*ends).mean for ends in pairwise(stops))
            for travel in (
                travel_on(self._site, kind.speed, c) for c in (self._closed, frozenset())
            )
        )
        return now > usual + _DETOUR


def _jammed(snapshot: Snapshot) -> dict[str, str]:
    """For each robot that is stuck in a jam, the one at its head."""
    heads = {each.robot: each.robot for each in snapshot.alerts if each.kind == "jam"}
    reached = list(heads)
    for ahead in reached:
        for robot in snapshot.robots:
            if ahead in robot.way.behind and robot.name not in heads:
                heads[robot.name] = heads[ahead]
                reached.append(robot.name)
    return heads


def _is_breakdown(alert: Alert) -> bool:
    return alert.kind.startswith("robot_")


def _is_unacknowledged(alerts: Iterable[Alert]) -> bool:
    """A request that is newly hit counts. One that was acknowledged and falls overdue does not."""
    urgent = [each for each in alerts if each.severity == "error"]
    seen = {each.request or each.key for each in urgent if each.acknowledged_by}
    return any((each.request or each.key) not in seen for each in urgent)
