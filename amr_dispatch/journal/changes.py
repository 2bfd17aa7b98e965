"""What other systems are told: the changes of requests and alerts, found in a journal's write."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.snapshot import Alert

Tables = Mapping[str, Mapping[str, Any]]


class Change(NamedTuple):
    type: str  # such as request.delivered
    record: RequestRecord | Alert  # as it is now; a cleared alert as it was
    closes: bool = False  # the request was open until this change


def changes_in(written: Tables, before: Tables) -> Iterator[Change]:
    for key, request in written.get("requests", {}).items():
        old = before["requests"].get(key)
        if request is not None and (news := _request_news(old, request)):
            closes = not request.is_open and (old is None or old.is_open)
            for each in news:
                yield Change(f"request.{each}", request, closes and each == news[-1])
    for key, alert in written.get("alerts", {}).items():
        old = before["alerts"].get(key)
        if alert is None and old is not None:
            yield Change("alert.cleared", old)
        elif alert is not None and _is_new(old, alert):
            yield Change("alert.raised", alert)
        elif alert and old and alert.acknowledged_by and not old.acknowledged_by:
            yield Change("alert.acknowledged", alert)


def _request_news(old: RequestRecord | None, new: RequestRecord) -> list[str]:
    """A robot that was out of touch reports several steps at once, and each is told."""
    steps = {
        step: moment
        for step in ("loaded", "arrived")
        if (moment := getattr(new, step)) is not None and moment != getattr(old, step, None)
    }
    news = sorted(steps, key=steps.__getitem__)
    if (state := _state(new)) != (_state(old) if old else "waiting"):
        news.insert(0 if state == "aboard" else len(news), state)
    if old is None:
        return ["received", *news]
    return news or (["changed"] if _details(new) != _details(old) else [])


def _state(record: RequestRecord) -> str:
    """A request moves between waiting and planned with each plan, which is no news."""
    return "waiting" if record.state == "planned" else record.state


def _details(record: RequestRecord) -> tuple[object, ...]:
    return record.request, record.recall, record.given_up, record.confirmed, record.acknowledged


def _is_new(old: Alert | None, new: Alert) -> bool:
    """A standing alert's text follows the forecast. A notice with a new text is a new event."""
    return old is None or old.raised != new.raised or (new.dismissible and old.text != new.text)
