"""What follows for its cargo when a robot arrives at, finishes or fails a stop."""

from __future__ import annotations

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.replanning.waits import ON_FLOORS
from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.robots import commands, conditions
from amr_dispatch.dispatch.robots.robot import Robot
from amr_dispatch.model.messages import Report
from amr_dispatch.model.site import Closure

_LEAST_SPACING = 60.0  # seconds between tries, however near the deadline is
_BEFORE_THE_DEADLINE = 120.0  # seconds by which the last try aims to be early


class Reports:
    def __init__(self, robot: Robot, requests: Ledger, alerts: AlertBoard, planning: Planning):
        self._robot, self._context = robot, robot.context
        self._requests, self._alerts, self._planning = requests, alerts, planning

    def apply(self, report: Report) -> None:
        """The caller gives each report once, in the robot's order."""
        self._learn(report)
        if report.event == "arrived":
            if report.action in ("deliver", "collect"):
                for record in self._carried(report):
                    moment = "at_origin" if _is_pickup(record, report) else "arrived"
                    self._requests.amend(record.key, **{moment: report.stamp})
            return
        if report.event == "finished":
            self._finished(report)
        else:
            self._failed(report)
        commands.end_stop(self._robot, self._requests, report.stop)

    def _carried(self, report: Report) -> list[RequestRecord]:
        """Those of the report's requests that are assigned to this robot."""
        named = (self._requests.open.get(key) for key in report.requests)
        return [each for each in named if each is not None and each.robot == report.robot]

    def _learn(self, report: Report) -> None:
        """A handover that ends after a set time measures nothing, but gives the stated value."""
        if report.event == "failed" or not 0 < report.began <= report.stamp:
            return
        learning, kind = self._context.learning, self._robot.stated
        seconds = report.stamp - report.began
        if report.event == "arrived":
            queueing = self._robot.queueing_for(report.place)
            if report.origin not in ("", report.place) and not queueing.gave_way:
                ends, driven = (report.origin, report.place), seconds - queueing.waited
                learning.hear_leg(kind, ends, self._context.closed, max(0.0, driven))
                learning.hear_wait(ON_FLOORS, queueing.waited_on_floors)
        elif report.action == "load" and report.requests:
            learning.hear_load(kind, seconds)
        elif report.action in ("deliver", "collect"):
            for record in self._carried(report):
                request, pickup = record.request, _is_pickup(record, report)
                stated = request.pickup_service if pickup else request.service
                learning.hear_service(kind, stated, seconds)

    def _finished(self, report: Report) -> None:
        requests = self._requests
        conditions.count_success(self._robot)
        if report.action in ("load", "collect"):
            self._loaded(report)
        elif report.action == "deliver":
            for key in report.requests:
                if key in requests and requests[key].request.direction == "deliver":
                    self._delivered(requests[key], report)
        elif report.action == "park":
            for record in self._carried(report):
                if record.state in ("aboard", "stranded") and record.homeward:
                    self._hand_over(record.key, report, returned=bool(record.recall))

    def _loaded(self, report: Report) -> None:
        for record in self._carried(report):
            if record.state in ("aboard", "stranded") and record.loaded is None:
                self._requests.amend(record.key, loaded=report.stamp, sender=report.recipient)
                text = f"request {record.key} was loaded on {report.robot} at {report.place}"
                self._context.log("request", record.key, text, by=report.recipient)
                if _is_pickup(record, report):
                    self._picked_up(record, report)
                elif report.action == "collect":
                    self._note_lateness(record, report)
        self._take_back_unloaded(report, "it was not put aboard")

    def _picked_up(self, record: RequestRecord, report: Report) -> None:
        """The tries that the pickup took do not count against the delivery."""
        came, by = record.at_origin or report.began or report.stamp, record.request.pickup_by
        self._requests.amend(record.key, at_origin=came, attempts=0, retry_at=0.0)
        if by is not None and came > by:
            minutes = (came - by) / 60
            text = f"Request {record.id} was picked up {minutes:.1f} min late at {report.place}."
            self._alerts.notice("late", text, robot=report.robot, request=record.key)

    def _take_back_unloaded(self, report: Report, why: str) -> None:
        """Frees what the robot had a permit to load at this stop, and did not load."""
        if report.stop != self._robot.record.load_permit:
            return
        for record in self._requests.aboard(report.robot):
            if record.loaded is not None:
                continue
            if record.recall:
                self._requests.move(record.key, "cancelled", robot="", recall="")
            else:
                self._requests.move(record.key, "waiting", robot="", note=why)
                if report.action == "collect" and report.event == "failed":
                    text = f"Nobody handed over request {record.id} at {report.place}."
                    self._alerts.notice("not_picked_up", text, request=record.key)
                self._count_attempt(record.key, report.reason or why)
                self._planning.replan(f"{report.robot} did not load request {record.id}")

    def _delivered(self, record: RequestRecord, report: Report) -> None:
        key, robot, title = record.key, report.robot, record.title
        rides = [each for each in record.earlier if each.robot == robot]
        carrier = record.robot == robot and record.state in ("aboard", "stranded")
        if record.state == "delivered":
            # An operator may have settled it for this very robot while it was out of touch.
            if record.robot != robot:
                text = f"{title} was delivered by {record.robot} and again by {robot}."
                self._alerts.notice("double_dose", text, robot=robot, request=key)
            return
        # A delivery from before this journal knew the request is taken on the robot's word.
        had_it = carrier or rides or (record.state == "returned" and record.robot == robot)
        if not had_it and report.stamp >= record.received:
            text = f"{robot} reports delivering it, and never had a permit to load it"
            if record.is_open and record.state in UNLOADED:
                self._requests.move(key, "stranded", robot=robot, note=text)
            else:
                self._alerts.notice("disputed", f"{title}: {text}.", robot=robot, request=key)
            return
        recovered = record.state == "returned" or (rides and rides[-1].outcome != "overridden")
        if not carrier and recovered and not report.confirmed:
            text = f"{title} was taken off {robot}, which now reports delivering it, unconfirmed."
            self._alerts.notice("disputed", text, robot=robot, request=key)
            return
        if record.recall == "cancelled" or record.state == "cancelled":
            text = f"{title} was delivered before {robot} heard that it was cancelled."
            self._alerts.notice("not_cancelled", text, robot=robot, request=key)
        if not carrier:
            self._planning.replan(f"{robot} delivered request {record.id} after all")
            self._context.mark_stale(record.robot)
            loaded = rides[-1].loaded if rides else None
            record = self._requests.amend(key, arrived=None, loaded=loaded)
        self._note_lateness(record, report)
        self._hand_over(key, report, returned=False)

    def _hand_over(self, key: str, report: Report, *, returned: bool) -> None:
        record, about = self._requests[key], {"robot": report.robot, "request": key}
        ride = None if record.loaded is None else (report.began or report.stamp) - record.loaded
        limit = self._context.fleet.max_ride(record.request)
        if returned and record.recall == "cancelled" and record.request.origin is not None:
            text = f"Request {record.id} from {record.request.origin} is at {report.place}."
            self._alerts.notice("at_depot", text, **about)
        elif not returned and ride is not None and limit is not None and ride > limit:
            text = f"{record.title} rode for {ride / 60:.1f} min, "
            text += f"over its limit of {limit / 60:.1f} min."
            self._alerts.notice("rode_too_long", text, **about)
        self._requests.move(
            key,
            "returned" if returned else "delivered",
            by=report.recipient,
            robot=report.robot,
            handed_over=report.stamp,
            recipient=report.recipient,
            confirmed=report.confirmed,
            note=self._requests[key].note if returned else "",
            given_up=False,
            ride=ride,
        )

    def _note_lateness(self, record: RequestRecord, report: Report) -> None:
        if record.arrived is None:
            record = self._requests.amend(record.key, arrived=report.began or report.stamp)
        if record.arrived is not None and record.late:
            minutes = (record.arrived - record.request.latest) / 60
            text = f"Request {record.id} at {report.place} was {minutes:.1f} min late."
            self._alerts.notice("late", text, robot=report.robot, request=record.key)

    def _failed(self, report: Report) -> None:
        robot, reason = self._robot, report.reason or "no reason given"
        text = f"{robot.name} failed to {report.action} at {report.place}: {reason}"
        self._alerts.notice("stop_failed", f"{text}.", robot=robot.name)
        self._planning.replan(text)
        if not report.began and not robot.travel.reachable(robot.state.place, report.place):
            self._take_back_unloaded(report, reason)
            return  # a closure counts against neither the robot nor the request

        if report.action in ("deliver", "collect"):
            for record in self._carried(report):
                if record.state == "planned" or record.loaded is not None:
                    self._count_attempt(record.key, reason, blocked=not report.began)
        self._take_back_unloaded(report, reason)
        if report.action == "park" or (report.action in ("load", "charge") and not report.began):
            conditions.count_failure(robot, reason, benches=report.action != "charge")
        if report.action == "charge" and (report.began or robot.record.failures > 1):
            self._context.put_aside(Closure("charger", report.place))

    def _count_attempt(self, key: str, reason: str, blocked: bool = False) -> None:
        """A way that is `blocked` is tried for as long as the deadline can still be met."""
        requests, settings, now = self._requests, self._context.settings, self._context.now
        record = requests[key]
        attempts, retry_at = record.attempts + 1, now + settings.retry_after
        soonest = now + min(_LEAST_SPACING, settings.retry_after)
        can_help = soonest <= record.request.latest
        for deadline in (record.request.latest, record.awaits_pickup and record.request.pickup_by):
            if deadline and soonest <= deadline:
                retry_at = min(retry_at, max(soonest, deadline - _BEFORE_THE_DEADLINE))
        requests.amend(key, attempts=attempts, retry_at=retry_at, arrived=None)
        if record.awaits_pickup:
            requests.amend(key, at_origin=None)
        if attempts < settings.attempts or (blocked and can_help) or record.recall:
            return
        why = f"{attempts} tries failed: {reason}"
        if record.state in ("aboard", "stranded"):
            requests.recall(key, "failed", why)
        else:
            requests.give_up(key, why)
        self._alerts.gave_up(requests[key])


def _is_pickup(record: RequestRecord, report: Report) -> bool:
    return report.action == "collect" and record.request.origin is not None
