"""The dispatcher itself: an event goes in and commands come out. It has no clock, thread or I/O."""

from __future__ import annotations

from collections.abc import Sequence

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.calls import Calls
from amr_dispatch.dispatch.replanning.replanner import Replanner
from amr_dispatch.dispatch.requests.timetable import Timetable
from amr_dispatch.dispatch.robots import commands, conditions, permits, top_up
from amr_dispatch.dispatch.robots.telemetry import Telemetry
from amr_dispatch.dispatch.state import State
from amr_dispatch.dispatch.troubles import standing_alerts
from amr_dispatch.model import messages
from amr_dispatch.model.request import Order

_SILENT_FORECAST_RENEWAL = 30.0  # seconds after which a forecast is renewed without a heartbeat


class Dispatcher:
    def __init__(self, state: State, orders: Sequence[Order]) -> None:
        self.state = state
        requests, robots, planning = state.requests, state.robots, state.planning
        self._timetable = Timetable(orders, requests, robots, state.alerts, planning)
        self._replanner = Replanner(planning, requests, robots)
        self._calls = Calls(requests, robots, state.alerts, planning, state.leases)
        self._telemetry = {
            name: Telemetry(robot, requests, state.alerts, planning)
            for name, robot in robots.items()
        }
        self._ticked: float | None = None
        if requests.open and any(robot.record.schedule for robot in robots.values()):
            planning.replan("the dispatcher restarted", asked=True)
        elif requests.open:
            planning.plan_from_scratch("the dispatcher restarted")

    def handle(self, event: events.Event, now: float) -> events.Output:
        state, context = self.state, self.state.context
        context.now = now
        self._timetable.advance()
        news = True  # so the alerts may have changed
        if isinstance(event, events.Tick):
            self._tick()
        elif isinstance(event, events.Call):
            context.output.reply = self._calls.answer(event)
            if news := not isinstance(event, events.Submit):
                self._judge_all()
        elif isinstance(event, events.PlanResult):
            self._replanner.hear_result(event)
            self._share_plugs()
        elif isinstance(event, events.PlanFailed):
            self._replanner.hear_failure(event)
        else:
            news = self._hear(event)
        self._refresh_stale()
        self._replanner.search_if_due()
        if news:
            state.alerts.review(standing_alerts(state))
        if isinstance(event, messages.LeaseAsk | events.Pause):
            state.tables["leases"][""] = state.leases.stored()
        output, context.output = context.output, events.Output()
        return output

    def _hear(self, message: events.FromRobot) -> bool:
        """True if the robot's condition has changed."""
        state, name, output = self.state, message.robot, self.state.context.output
        if name not in state.robots:
            text = f"A robot that is not in the fleet, {name}, sent a message."
            state.alerts.notice("bad_telemetry", text)
            if isinstance(message, messages.LoadAsk):
                output.reply = messages.LoadReply(name, message.stop, False, (), "not in the fleet")
            elif isinstance(message, messages.LeaseAsk):
                output.reply = messages.LeaseReply(name, message.number, (), "not in the fleet")
            return False
        robot, telemetry = state.robots[name], self._telemetry[name]
        if isinstance(message, messages.Status):
            telemetry.hear_status(message)
        elif isinstance(message, messages.Report):
            telemetry.hear_report(message)
        elif isinstance(message, messages.BatteryReading):
            telemetry.hear_battery(message)
        elif isinstance(message, events.BadTelemetry):
            telemetry.reject(message.reason)
        elif isinstance(message, messages.LoadAsk):
            output.reply = permits.answer_load(robot, message.stop, state.requests, state.planning)
        else:
            output.reply = state.leases.answer(message, state.context.closed)
            if message.want is not None and message.want.kind == "dock":
                self._share_plugs()
        return conditions.judge(robot, state.requests, state.planning)

    def _tick(self) -> None:
        state, now = self.state, self.state.context.now
        if self._ticked is None:
            for robot in state.robots.values():
                commands.send(robot)
        elif (gap := now - self._ticked) > state.settings.silence_timeout:
            for telemetry in self._telemetry.values():
                telemetry.excuse_silence(gap)
        self._ticked = now
        self._judge_all()
        for place in state.context.retry_chargers():
            state.planning.replan(f"the charger at {place} is tried again")
        for robot in state.robots.values():
            unheard = robot.condition in ("silent", "unheard")
            if unheard and now >= robot.forecast.made + _SILENT_FORECAST_RENEWAL:
                robot.mark_stale()
        self._share_plugs()
        self._refresh_stale()
        self._replanner.retry_loose_ends()

    def _judge_all(self) -> None:
        for robot in self.state.robots.values():
            conditions.judge(robot, self.state.requests, self.state.planning)

    def _share_plugs(self) -> None:
        state, awaits_plan = self.state, self.state.planning.awaits_first_plan
        top_up.share_plugs(state.robots, state.requests, state.leases, awaits_plan)

    def _refresh_stale(self) -> None:
        stale = self.state.context.stale
        while stale:
            del stale[name := next(iter(stale))]
            if name in self.state.robots:
                self._replanner.refresh(self.state.robots[name])
