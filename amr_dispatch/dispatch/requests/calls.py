"""Calls about one request: submit, edit, cancel, settle, reissue and acknowledge receipt."""

from __future__ import annotations

from dataclasses import replace

from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.events import (
    CallRefused,
    Cancel,
    Edit,
    Receipt,
    Reissue,
    Reply,
    Settle,
    Submit,
)
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.requests.custody import UNLOADED, EarlierRide, RequestRecord, lacking
from amr_dispatch.dispatch.requests.edit import apply_edit
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.requests.quote import quote
from amr_dispatch.dispatch.requests.timetable import Timetable, record_of
from amr_dispatch.dispatch.robots.robot import Robots
from amr_dispatch.model.calendar import is_dated, request_at, shift_for
from amr_dispatch.model.fleet import SECONDS_A_DAY
from amr_dispatch.model.request import Order

# Within this time an identical order may be a repeat, though its times now mean tomorrow.
_SAME_ORDER_WITHIN = SECONDS_A_DAY / 2
_REPEATED_WITHIN = 900.0  # seconds in which a caller that heard no answer has tried again


class RequestCalls:
    def __init__(
        self,
        requests: Ledger,
        robots: Robots,
        alerts: AlertBoard,
        planning: Planning,
        timetable: Timetable,
    ) -> None:
        self._alerts, self._timetable = alerts, timetable
        self._requests, self._robots, self._planning = requests, robots, planning
        self._context = requests.context

    def submit(self, call: Submit) -> Reply:
        order, now = call.order, self._context.now
        new = self._record_of(order)
        if (known := self._same_order(order, new)) is not None:
            return self._quoted(call, known, f"request {known.key} is {known.state}", repeated=True)
        if (row := self._timetable.upcoming(new.key)) and row.request != new.request:
            # It would take the place of that row, which nobody would then deliver.
            raise CallRefused(f"request {row.key} exists, with other details; use another id")
        self._require_feasible(new)
        self._requests.admit(new)
        if new.opens <= now:
            self._planning.place(f"request {new.id} was submitted", new.request.stat)
        return self._quoted(call, new, f"request {new.key} for {order.place} is accepted")

    def edit(self, call: Edit) -> Reply:
        found, new = self._find(call.request), self._record_of(call.order)
        self._require_feasible(new)
        return apply_edit(found, new, self._requests, self._planning)

    def cancel(self, call: Cancel) -> Reply:
        found = self._find(call.request, to_cancel=True)
        key, robot = found.key, found.robot
        if key not in self._requests:
            self._requests.admit(found)
        if found.awaits_decision:
            self._requests.recall(key, "cancelled", "cancelled")
            return Reply(True, f"request {key} is cancelled", key)
        recalled = found.recall == "cancelled" and found.is_open
        if found.state in ("cancelled", "returned") or recalled:
            return Reply(True, f"request {key} is already cancelled", key, repeated=True)
        if found.state == "delivered":
            raise CallRefused(f"request {key} has been delivered")
        if found.state == "stranded":
            raise CallRefused(f"request {key} is stranded on {robot}; find it, then settle it")
        self._context.mark_stale(robot)
        self._planning.replan(f"request {found.id} was cancelled", asked=True)
        if found.state in UNLOADED:
            self._requests.move(key, "cancelled", call.by, robot="", given_up=False)
            return Reply(True, f"request {key} is cancelled", key)
        self._requests.recall(key, "cancelled", "cancelled")
        message = f"{robot} will bring request {key} to its depot"
        if key in self._robots[robot].state.handling and not found.homeward:
            message += ", unless the handover under way ends first"
        return Reply(True, message, key)

    def receipt(self, call: Receipt) -> Reply:
        found, recipient = self._find(call.request), call.recipient or call.by
        key, first = found.key, found.recipient if found.confirmed else found.acknowledged_by
        if found.state != "delivered":
            raise CallRefused(f"request {key} is {found.state}, and not delivered")
        if found.confirmed or found.acknowledged is not None:
            if first != recipient:
                raise CallRefused(f"request {key} has been received by {first or 'somebody'}")
            return Reply(True, f"request {key} has been received by {first}", key, repeated=True)
        self._requests.amend(key, acknowledged=self._context.now, acknowledged_by=recipient)
        return Reply(True, f"request {key} was received by {recipient}", key)

    def settle(self, call: Settle) -> Reply:
        if call.outcome not in ("delivered", "returned"):
            raise CallRefused(f"the outcome is {call.outcome!r}; give delivered or returned")
        found = self._find(call.request)
        if found.state == call.outcome:
            return Reply(True, f"request {found.key} is already {found.state}", found.key, True)
        self._require_out_of_reach(found, "settled")
        receipt = {"handed_over": self._context.now, "recipient": call.by, "confirmed": False}
        note = "settled by an operator"
        self._requests.move(found.key, call.outcome, call.by, note=note, **receipt)
        unwanted = found.recall == "cancelled" and found.request.direction == "deliver"
        if unwanted and call.outcome == "delivered":
            text = f"{found.title} was delivered, though it had been cancelled."
            self._alerts.notice("not_cancelled", text, robot=found.robot, request=found.key)
        return Reply(True, f"request {found.key} is settled as {call.outcome}", found.key)

    def reissue(self, call: Reissue) -> Reply:
        found, now = self._find(call.request), self._context.now
        key, earlier = found.key, found.earlier
        if found.state in UNLOADED and found.is_open:
            return Reply(True, f"request {key} is {found.state}, and not loaded", key, True)
        if found.recall == "cancelled" or found.state == "cancelled":
            raise CallRefused(f"request {key} was cancelled; submit it again under another id")
        if need := lacking(found.request, self._context.site, self._context.fleet):
            raise CallRefused(f"request {key} needs the {need}, which is gone")
        message = f"request {key} is reissued"
        if found.state == "returned":
            earlier += (EarlierRide(found.robot, found.loaded, found.changed, "returned", call.by),)
        elif not found.given_up:
            under_way = found.state == "aboard" and self._robots[found.robot].takes_work
            if earlier and (under_way or found.state == "delivered"):
                return Reply(True, f"request {key} was reissued, and is {found.state}", key, True)
            self._require_out_of_reach(found, "reissued")
            if not (call.recovered or call.override):
                raise CallRefused(
                    f"request {key} may still be on {found.robot}, or delivered. Say that it was "
                    "recovered, or override: the ward may then get a double dose"
                )
            ride = EarlierRide(found.robot, found.loaded, now, "recovered", call.by)
            earlier += (ride if call.recovered else replace(ride, outcome="overridden"),)
            if not call.recovered:
                message += f" by override: {found.robot} may still deliver it,"
                message += " and the ward may get a double dose"
        self._requests.move(key, "waiting", call.by, note="reissued")
        same = (found.request, found.id, found.day, found.received, found.opens, found.fingerprint)
        self._requests.admit(RequestRecord(*same, changed=now, earlier=earlier, row=found.row))
        self._planning.place(f"request {found.id} was reissued", found.request.stat)
        if found.request.origin is not None:
            message += f"; it will be picked up at {found.request.origin} again"
        return Reply(True, message, key)

    def _record_of(self, order: Order) -> RequestRecord:
        site, fleet, now = self._context.site, self._context.fleet, self._context.now
        if order.place not in site.places or order.type not in fleet.types:
            raise CallRefused(f"there is no place {order.place!r} or no robot type {order.type!r}")
        dated = request_at(site, fleet, order, now)
        new = record_of(dated, now, shift_for(site, fleet, dated.request).start, repr(order))
        if need := lacking(new.request, site, fleet):
            raise CallRefused(f"there is no {need}")
        return new

    def _require_feasible(self, new: RequestRecord) -> None:
        request = new.request
        if request.weight > (capacity := self._context.fleet.types[request.type].capacity):
            raise CallRefused(f"{request.weight:g} kg is over the capacity of {capacity:g} kg")
        if request.latest < self._context.now - SECONDS_A_DAY:
            raise CallRefused(
                f"its window closed more than a day ago, on {new.day}; check the date"
            )

    def _require_out_of_reach(self, found: RequestRecord, verb: str) -> None:
        if found.state == "aboard":
            robot = self._robots[found.robot]
            if not robot.out_of_touch and robot.condition != "paused":
                raise CallRefused(
                    f"request {found.key} is aboard {found.robot}, which is at work; pause it"
                )
        elif found.state != "stranded":
            raise CallRefused(f"request {found.key} is {found.state}, and cannot be {verb}")

    def _find(self, name: str, to_cancel: bool = False) -> RequestRecord:
        """A bare id means the request that is open or, `to_cancel`, the next one in the file."""
        if name in self._requests:
            return self._requests[name]
        now, upcoming = self._context.now, self._timetable.upcoming(name) if to_cancel else None
        known = sorted((e for e in self._requests.values() if e.id == name), key=lambda e: e.day)
        meant = [each for each in known if each.is_open] or ([upcoming] if upcoming else [])
        for each in known:
            # A repeated call must not pass on to another day's request.
            current = each.changed > now - _REPEATED_WITHIN or each.request.latest >= now
            undecided = each.awaits_decision or (each.given_up and not to_cancel)
            if (
                not each.is_open
                and (undecided or current)
                and not (meant and each.day > meant[0].day)
            ):
                if meant == [upcoming] and not undecided:
                    meant = []
                meant.insert(0, each)
        if len(meant) > 1:
            keys = " or ".join(each.key for each in meant)
            raise CallRefused(f"several requests have the id {name!r}; name {keys}")
        if not meant and not known:
            raise CallRefused(f"there is no request {name!r} in this shift or the last day")
        return meant[0] if meant else known[-1]

    def _same_order(self, order: Order, new: RequestRecord) -> RequestRecord | None:
        """The request that a submission repeats, if any. Refuses where its day is in doubt."""
        now = self._context.now
        same = (each for each in self._requests.values() if each.fingerprint == new.fingerprint)
        lately = (each for each in same if each.received > now - _SAME_ORDER_WITHIN)
        if (known := self._requests.get(new.key) or next(lately, None)) is None:
            return None
        if known.fingerprint != new.fingerprint and known.request != new.request:
            raise CallRefused(f"request {known.key} exists, with other details; use another id")
        over = known.key != new.key or (not known.is_open and known.request.latest < now)
        if over and not is_dated(order) and known.received < now - _REPEATED_WITHIN:
            raise CallRefused(
                f"this is the same order as request {known.key}, which is {known.state}. "
                "If it is meant for another day, give the date with its times"
            )
        return known

    def _quoted(
        self, call: Submit, found: RequestRecord, message: str, repeated: bool = False
    ) -> Reply:
        forecast = self._requests.forecasts.get(found.key)
        unplanned = forecast is None and self._planning.failure
        if found.is_open and (self._context.held or unplanned):
            message += (
                ", but the fleet is held" if self._context.held else ", but the planner is down"
            )
            return Reply(
                True, f"{message}, so no time is promised", found.key, repeated, chance=0.0
            )
        if forecast is None and call.quote and found.state == "waiting":
            forecast = quote(found, self._requests, self._robots)
            if forecast is None:
                message += ", but no robot can take it now"
                return Reply(True, message, found.key, repeated, chance=0.0)
            if found.quoted is None:
                self._requests.amend(found.key, quoted=forecast.expected)
        if forecast is None:
            return Reply(True, message, found.key, repeated)
        return Reply(True, message, found.key, repeated, forecast.expected, forecast.least_chance)
