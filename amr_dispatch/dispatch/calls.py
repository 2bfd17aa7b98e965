"""Answers and journals every call. Those about robots and the fleet are carried out here."""

from __future__ import annotations

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.alerts import AlertBoard
from amr_dispatch.dispatch.events import CallRefused, Reply
from amr_dispatch.dispatch.replanning.planning import Planning
from amr_dispatch.dispatch.replanning.schedule import set_top_up
from amr_dispatch.dispatch.requests.calls import RequestCalls
from amr_dispatch.dispatch.requests.ledger import Ledger
from amr_dispatch.dispatch.requests.timetable import Timetable
from amr_dispatch.dispatch.robots import conditions
from amr_dispatch.dispatch.robots.robot import Robot, Robots
from amr_dispatch.dispatch.traffic import Traffic
from amr_dispatch.model.site import Closure


class Calls(RequestCalls):
    """Each kind of call is carried out by the method of its name, in lower case."""

    def __init__(
        self,
        requests: Ledger,
        robots: Robots,
        alerts: AlertBoard,
        planning: Planning,
        traffic: Traffic,
        timetable: Timetable,
    ) -> None:
        super().__init__(requests, robots, alerts, planning, timetable)
        self._traffic = traffic

    def answer(self, call: events.Call) -> Reply:
        verb = type(call).__name__.lower()
        try:
            reply: Reply = getattr(self, verb)(call)
        except CallRefused as refusal:
            self._context.log("operator", verb, f"{verb} refused: {refusal}", by=call.by)
            return Reply(False, str(refusal))
        if not reply.repeated:
            risky = isinstance(call, events.Reissue) and call.override and not call.recovered
            severity: events.Severity = "warning" if risky else "info"
            text = reply.message
            if call.reason and not text.endswith(f": {call.reason}"):
                text += f"; reason: {call.reason}"
            self._context.log("operator", reply.request or verb, text, severity, call.by)
        return reply

    def pause(self, call: events.Pause) -> Reply:
        robot, freed = self._robot(call.robot), ""
        if call.removed:
            self._traffic.remove(robot.name)
            freed = ", and all that it held is free"
        elif robot.record.paused:
            return Reply(True, f"{robot.name} is already paused", repeated=True)
        conditions.pause(robot)
        set_top_up(robot, None)
        return Reply(True, f"{robot.name} is paused once its leg or handover ends{freed}")

    def resume(self, call: events.Resume) -> Reply:
        robot = self._robot(call.robot)
        if not (robot.record.paused or robot.record.benched or robot.condition == "stalled"):
            message = f"{robot.name} is not paused; it is {robot.condition}"
            return Reply(True, message, repeated=True)
        conditions.resume(robot)
        return Reply(True, f"{robot.name} is resumed")

    def hold(self, call: events.Hold) -> Reply:
        if self._context.held:
            return Reply(True, "the fleet is already held", repeated=True)
        self._context.set_hold(call.reason)
        return Reply(True, "the fleet is held" + (f": {call.reason}" if call.reason else ""))

    def release(self, call: events.Release) -> Reply:
        if not self._context.held:
            return Reply(True, "the fleet is not held", repeated=True)
        self._context.set_hold(None)
        self._planning.replan("the hold was released", asked=True)
        return Reply(True, "the fleet is released")

    def close(self, call: events.Close) -> Reply:
        if self._closable(call.closure) in self._context.record.closed:
            return Reply(True, f"{call.closure} is already closed", repeated=True)
        self._context.close(call.closure)
        self._planning.replan(news := f"{call.closure} is closed", asked=True)
        return Reply(True, news)

    def open(self, call: events.Open) -> Reply:
        if self._closable(call.closure) not in self._context.closed:
            return Reply(True, f"{call.closure} is already open", repeated=True)
        self._context.reopen(call.closure)
        self._planning.replan(news := f"{call.closure} is open", asked=True)
        return Reply(True, news)

    def replan(self, call: events.Replan) -> Reply:
        self._planning.replan(call.reason or "a replan was called", asked=True)
        if self._context.held:
            return Reply(True, "the fleet is held; it is replanned when released")
        return Reply(True, "replanning")

    def dismiss(self, call: events.Dismiss) -> Reply:
        if call.alert not in self._alerts:
            return Reply(True, f"there is no alert {call.alert!r}", repeated=True)
        self._alerts.dismiss(call.alert)
        return Reply(True, f"alert {call.alert} is dismissed")

    def acknowledge(self, call: events.Acknowledge) -> Reply:
        if (alert := self._alerts.get(call.alert)) is None:
            return Reply(True, f"there is no alert {call.alert!r}", repeated=True)
        if alert.acknowledged_by:
            return Reply(True, f"{alert.acknowledged_by} has acknowledged it", repeated=True)
        self._alerts.acknowledge(call.alert, call.by)
        return Reply(True, f"alert {call.alert} is acknowledged")

    def note(self, call: events.Note) -> Reply:
        return Reply(True, call.text, call.request)

    def reload(self, call: events.Reload) -> Reply:
        """By now this is a new dispatcher, built on the call's files."""
        places, robots, rows = len(call.site.places), len(call.fleet.robots), len(call.orders)
        return Reply(True, f"the files are reloaded: {places} places, {robots} robots, {rows} rows")

    def _robot(self, name: str) -> Robot:
        if name not in self._robots:
            raise CallRefused(f"the fleet has no robot {name!r}")
        return self._robots[name]

    def _closable(self, closure: Closure) -> Closure:
        if closure not in self._context.site.closable():
            raise CallRefused(f"the map has no {closure}")
        return closure
