"""The dispatcher's figures, in Prometheus's text format."""

from __future__ import annotations

from collections import Counter as Tally
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, cast, get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import generate_latest

from amr_dispatch.dispatch.events import Severity
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Condition, Snapshot
from amr_dispatch.journal.changes import Change
from amr_dispatch.journal.request_index import outcome_of
from amr_dispatch.model.request import PRIORITIES, priority_name

_OPEN_STATES = ("waiting", "planned", "aboard", "stranded", "unserved")
_EVENT_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5)  # seconds


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._closed = Counter(
            "amr_dispatch_requests_closed",
            "Requests that were delivered, returned, cancelled or given up",
            ("outcome", "priority"),
            registry=self._registry,
        )
        for outcome in ("on_time", "late", "undelivered", "cancelled"):
            for priority in PRIORITIES:
                self._closed.labels(outcome, priority)  # or a rate would miss the first of each
        self.event_seconds = Histogram(
            "amr_dispatch_event_seconds",
            "Real time to wait for the dispatcher and handle an event, with the journal's write",
            buckets=_EVENT_BUCKETS,
            registry=self._registry,
        )

    def count(self, changes: Iterable[Change]) -> None:
        for record in (cast(RequestRecord, each.record) for each in changes if each.closes):
            self._closed.labels(outcome_of(record), priority_name(record.request.priority)).inc()

    def text(self, snapshot: Snapshot, planner_restarts: int, backlogs: Sequence[int]) -> bytes:
        families = [*self._registry.collect(), *_present(snapshot, planner_restarts, backlogs)]
        for family in families:  # in this format each would be a series of its own, to no purpose
            family.samples = [each for each in family.samples if not each.name.endswith("_created")]
        return generate_latest(cast(Any, SimpleNamespace(collect=lambda: families)))


def _present(snapshot: Snapshot, restarts: int, backlogs: Sequence[int]) -> Iterator[Metric]:
    requests, robots = snapshot.requests, snapshot.robots
    states = Tally(str(each.record.state) for each in requests if each.record.is_open)
    severities = Tally(each.severity for each in snapshot.alerts)
    yield _gauge("requests", "Open requests", "state", {s: states[s] for s in _OPEN_STATES})
    at_risk = sum(each.at_risk for each in requests)
    yield GaugeMetricFamily("amr_dispatch_requests_at_risk", "Without the promise", at_risk)
    yield _gauge("alerts", "Alerts", "severity", {s: severities[s] for s in get_args(Severity)})
    conditions = GaugeMetricFamily(
        "amr_dispatch_robot_condition", "1 for a robot's condition", labels=("robot", "condition")
    )
    for robot in robots:
        for condition in get_args(Condition):
            conditions.add_metric((robot.name, condition), robot.condition == condition)
    yield conditions
    levels = {each.name: each.battery / 100 for each in robots if each.battery is not None}
    yield _gauge("robot_battery_ratio", "A robot's battery, from 0 to 1", "robot", levels)
    held, writable = snapshot.hold is not None, not snapshot.journal_error
    yield GaugeMetricFamily("amr_dispatch_fleet_held", "1 while the fleet is held", held)
    closed = len(snapshot.closed)
    yield GaugeMetricFamily("amr_dispatch_closures", "Closed lifts, corridors and chargers", closed)
    yield GaugeMetricFamily("amr_dispatch_journal_writable", "0 while writes fail", writable)
    yield CounterMetricFamily("amr_dispatch_searches", "Searches for a plan", snapshot.searches)
    yield CounterMetricFamily("amr_dispatch_planner_restarts", "Planner processes lost", restarts)
    waiting = {str(number): each for number, each in enumerate(backlogs, 1)}
    yield _gauge("webhook_backlog", "Events that a receiver has yet to take", "receiver", waiting)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"amr_dispatch_{name}", meaning, labels=(label,))
    for key, value in values.items():
        family.add_metric((key,), value)
    return family
