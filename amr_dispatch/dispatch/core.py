"""The dispatcher itself: an event goes in and commands come out. It has no clock, thread or I/O."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from amr_dispatch.dispatch import events
from amr_dispatch.dispatch.calls import Calls
from amr_dispatch.dispatch.replanning.replanner import Replanner
from amr_dispatch.dispatch.requests.risk import may_have_slipped
from amr_dispatch.dispatch.requests.timetable import Timetable
from amr_dispatch.dispatch.robots import commands, conditions, permits, top_up
from amr_dispatch.dispatch.robots.telemetry import Telemetry
from amr_dispatch.dispatch.squaring import square
from amr_dispatch.dispatch.state import State
from amr_dispatch.dispatch.troubles import standing_alerts
from amr_dispatch.model import messages
from amr_dispatch.model.request import Order
from amr_dispatch.model.ways import WayAsk

_SILENT_FORECAST_RENEWAL = 30.0  # seconds after which a forecast is renewed without a heartbeat


class Dispatcher:
    def __init__(self, state: State, orders: Sequence[Order], before: Dispatcher | None = None):
        """At a reload, it keeps what the dispatcher `before` it had heard from the robots."""
        self.state = state
        requests, robots, planning = state.requests, state.robots, state.planning
        self._timetable = Timetable(orders, requests, robots, state.alerts, planning)
        self._replanner = Replanner(planning, requests, robots)
        self._telemetry: dict[str, Telemetry] = {}
        for name, robot in robots.items():
            if known := before and before.state.robots.get(name):
                robot.inherit(known)
            self._telemetry[name] = Telemetry(robot, requests, state.alerts, planning)
            if before and known:
                self._telemetry[name].inherit(before._telemetry[name])
        if before:
            planning.inherit(before.state.planning)
        self._ticked: float | None = None
        self._news = self._dock_wanted = False
        square(state)
        cause = "the files were reloaded" if before else "the dispatcher restarted"
        if requests.open and any(robot.record.schedule for robot in robots.values()):
            planning.replan(cause, asked=True)
        elif requests.open:
            planning.plan_from_scratch(cause)

    def handle(self, event: events.Event, now: float) -> events.Output:
        state, context = self.state, self.state.context
        context.now, self._news, self._dock_wanted = now, False, False
        if self._timetable.is_due:
            self._step("following the timetable", self._timetable.advance)
        if not self._step(f"handling a {type(event).__name__}", self._take_in, event):
            self._recover_from(event)
        if self._dock_wanted:
            self._share_plugs()
        if self._news or state.traffic.has_news:
            self._step("controlling the traffic", self._control_traffic)
        self._refresh_stale()
        self._step("starting a search", self._replanner.search_if_due)
        if self._news:
            self._step("reviewing the alerts", state.alerts.review, standing_alerts(state))
        state.overwritten.clear()
        output, context.output = context.output, events.Output()
        return output

    def present_plan(self) -> events.PlanJob:
        """A repair of the plan in force, for a trial. Its number is that of no search."""
        now, settings = self.state.context.now, self.state.settings
        problem, plan = self._replanner.what_remains()
        return events.PlanJob(0, "repair", problem, plan, now, settings.repair_time, settings.seed)

    def prepare(self, result: events.PlanResult) -> Iterator[None]:
        return self._replanner.prepare(result)

    def _step(self, what: str, action: Callable[..., object], *arguments: object) -> bool:
        """If the action raises, its changes are undone and an alert says so. True if it did not.

        Each step stands alone, so that one which always raises does not stop the others.
        """
        output, changes = self.state.context.output, len(self.state.overwritten)
        entries, commands, job = len(output.entries), output.commands, output.job
        grants = len(output.grants)
        try:
            action(*arguments)
        except Exception as error:
            self.state.undo(changes)
            del output.entries[entries:], output.grants[grants:]
            output.commands, output.job = commands, job
            output.errors.append(error)
            text = f"An error in {what} was undone: {error!r}."
            self.state.alerts.notice("internal", text, subject=what)
            return False
        return True

    def _recover_from(self, event: events.Event) -> None:
        output = self.state.context.output
        output.reply, output.replanned, self._news = None, False, True
        self.state.context.mark_all_stale()
        if isinstance(event, events.Call):
            output.reply = events.Reply(False, "not done, because of an error in the dispatcher")
        elif isinstance(event, events.PlanResult):
            self._replanner.fail("its result could not be taken in")

    def _take_in(self, event: events.Event) -> None:
        state = self.state
        self._news = not isinstance(event, events.Submit)  # so the alerts may have changed
        if isinstance(event, events.Tick):
            self._tick()
        elif isinstance(event, events.Call):
            parts = (state.requests, state.robots, state.alerts, state.planning)
            state.context.output.reply = Calls(*parts, state.traffic, self._timetable).answer(event)
            if self._news:
                self._judge_all()
        elif isinstance(event, events.PlanResult):
            self._replanner.hear_result(event)
            self._share_plugs()
        elif isinstance(event, events.PlanFailed):
            self._replanner.hear_failure(event)
        elif isinstance(event, events.ClockSet):
            state.alerts.notice(
                "clock_set", f"The dispatcher's clock moved {event.seconds:+.0f} s."
            )
        elif isinstance(event, events.WayAsks):
            self._news = False
            for ask in event.asks:
                self._step("handling a WayAsk", self._hear_one_of_several, ask)
        else:
            self._news = self._hear(event)

    def _hear_one_of_several(self, ask: WayAsk) -> None:
        news, self._news = self._news, True  # it stays so if the step is undone
        self._news = self._hear(ask) or news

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
        if isinstance(message, messages.Status | messages.Report):
            telemetry.hear(message)
        elif isinstance(message, messages.MapReport):
            telemetry.hear_map(message)
        elif isinstance(message, messages.BatteryReading):
            telemetry.hear_battery(message)
        elif isinstance(message, events.BadTelemetry):
            telemetry.reject(message.reason)
        elif isinstance(message, messages.LoadAsk):
            output.reply = permits.answer_load(robot, message.stop, state.requests, state.planning)
        elif isinstance(message, WayAsk):
            if not state.traffic.hear(message):
                telemetry.reject("an ask for a way that names what the map lacks")
            elif message.wants_more and message.destination and message.destination.kind == "dock":
                self._dock_wanted = True
        else:
            output.reply = state.traffic.answer_lease(message)
            self._dock_wanted = message.want is not None and message.want.kind == "dock"
        return conditions.judge(robot, state.requests, state.planning)

    def _control_traffic(self) -> None:
        self._news |= self.state.traffic.advance()

    def _tick(self) -> None:
        state, now = self.state, self.state.context.now
        if self._ticked is None:
            for robot in state.robots.values():
                commands.send(robot)
        elif (gap := now - self._ticked) > state.settings.silence_timeout:
            for telemetry in self._telemetry.values():
                telemetry.excuse_silence(gap)
        self._ticked = now
        for name, telemetry in self._telemetry.items():
            self._step(f"hearing {name}", telemetry.stop_waiting)
        self._judge_all()
        for way in state.context.take_back():
            state.planning.replan(f"{way} is tried again")
        for robot in state.robots.values():
            unheard = robot.condition in ("silent", "unheard")
            is_old = now >= robot.forecast.made + _SILENT_FORECAST_RENEWAL
            if is_old and (unheard or may_have_slipped(robot, state.requests)):
                robot.mark_stale()
        self._share_plugs()
        self._refresh_stale()
        self._step("looking for unplanned requests", self._replanner.retry_unplanned)

    def _judge_all(self) -> None:
        state = self.state
        for name, robot in state.robots.items():
            self._step(f"judging {name}", conditions.judge, robot, state.requests, state.planning)

    def _share_plugs(self) -> None:
        state = self.state
        parts = (state.robots, state.requests, state.traffic, state.planning.awaits_first_plan)
        self._step("sharing the plugs", top_up.share_plugs, *parts)

    def _refresh_stale(self) -> None:
        stale, robots, failed = self.state.context.stale, self.state.robots, set()
        while stale:
            del stale[name := next(iter(stale))]
            if name not in robots or name in failed:
                continue
            if not self._step(f"commanding {name}", self._replanner.refresh, robots[name]):
                failed.add(name)
