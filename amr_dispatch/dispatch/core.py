"""The dispatcher itself: an event goes in and commands come out. It has no clock, thread or I/O."""

from __future__ import annotations

from collections.abc import Sequence

from amr_dispatch.dispatch import alerts, calls
from amr_dispatch.dispatch.events import (
    BadTelemetry,
    Call,
    Event,
    Output,
    PlanFailed,
    PlanResult,
    Submit,
    Tick,
)
from amr_dispatch.dispatch.replanning import replanner
from amr_dispatch.dispatch.replanning.projection import outlook
from amr_dispatch.dispatch.replanning.schedule import fit, install
from amr_dispatch.dispatch.requests.custody import UNLOADED
from amr_dispatch.dispatch.requests.timetable import Timetable
from amr_dispatch.dispatch.robots import conditions, telemetry, top_up
from amr_dispatch.dispatch.robots.commands import answer_load, command, send
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.dispatch.state import State, Stored
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import (
    BatteryReading,
    LeaseAsk,
    LeaseReply,
    LoadAsk,
    LoadReply,
    Report,
    Status,
)
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site

_UNHEARD_FORECAST_AGE = 30.0  # seconds after which a forecast is renewed even without a heartbeat

_FromRobot = Status | Report | BatteryReading | BadTelemetry | LoadAsk | LeaseAsk


class Dispatcher:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        orders: Sequence[Order],
        settings: Settings,
        now: float,
        stored: Stored,
    ) -> None:
        self.state = state = State(site, fleet, settings, now, stored)
        self._timetable = Timetable(state, orders)
        self._ticked: float | None = None
        if state.requests.open:
            state.replan("the dispatcher restarted", asked=True)
            state.planning.afresh = not any(record.schedule for record in state.robots.values())

    def handle(self, event: Event, now: float) -> Output:
        state = self.state
        state.now = now
        self._timetable.advance()
        if isinstance(event, Tick):
            self._tick()
            news = True
        elif isinstance(event, Call):
            state.output.reply = calls.answer(state, event)
            news = not isinstance(event, Submit)
            if news:
                self._judge_all()
        elif isinstance(event, PlanResult):
            replanner.hear_result(state, event)
            top_up.share_plugs(state)
            news = True
        elif isinstance(event, PlanFailed):
            replanner.hear_failure(state, event)
            news = True
        else:
            news = self._hear(event)
        self._follow_up()
        replanner.schedule(state)
        if news:
            alerts.review(state)
        output, state.output = state.output, Output()
        return output

    def _hear(self, message: _FromRobot) -> bool:
        """True if the robot's condition has changed."""
        state, robot = self.state, message.robot
        if robot not in state.sightings:
            telemetry.reject(state, robot, "a message")
            if isinstance(message, LoadAsk):
                state.output.reply = LoadReply(robot, message.stop, False, (), "not in the fleet")
            elif isinstance(message, LeaseAsk):
                state.output.reply = LeaseReply(robot, message.number, (), "not in the fleet")
            return False
        if isinstance(message, Status):
            telemetry.hear_status(state, message)
        elif isinstance(message, Report):
            telemetry.hear_report(state, message)
        elif isinstance(message, BatteryReading):
            telemetry.hear_battery(state, message)
        elif isinstance(message, BadTelemetry):
            telemetry.reject(state, robot, message.reason)
        elif isinstance(message, LoadAsk):
            state.output.reply = answer_load(state, message)
        else:
            self._lease(message)
        return conditions.judge(state, robot)

    def _lease(self, ask: LeaseAsk) -> None:
        state = self.state
        state.output.reply = state.leases.answer(ask, state.closed)
        state.leases_changed()
        if ask.want is not None and ask.want.kind == "dock":
            top_up.share_plugs(state)

    def _tick(self) -> None:
        state = self.state
        if self._ticked is None:
            for robot in state.sightings:
                send(state, robot)
        elif (gap := state.now - self._ticked) > state.settings.silence_timeout:
            # We were the ones who did not listen.
            for sighting in state.sightings.values():
                sighting.quiet_since = min(state.now, sighting.quiet_since + gap)
        self._ticked = state.now
        self._judge_all()
        for place in [place for place, until in state.resting.items() if until <= state.now]:
            del state.resting[place]
            state.closures_changed()
            state.replan(f"the charger at {place} is tried again")
        for robot, sighting in state.sightings.items():
            unheard = sighting.condition in ("silent", "unheard")
            if unheard and state.now >= sighting.forecast_at + _UNHEARD_FORECAST_AGE:
                state.touch(robot)
        top_up.share_plugs(state)
        self._follow_up()
        self._try_loose_ends_again()

    def _judge_all(self) -> None:
        for robot in self.state.sightings:
            conditions.judge(self.state, robot)

    def _follow_up(self) -> None:
        """Brings the agenda, forecast and command of every robot with news up to date."""
        state = self.state
        while state.touched:
            robot = next(iter(state.touched))
            del state.touched[robot]
            view = outlook(state, robot)
            errands = fit(state, view, state.robots[robot].schedule, claim=False)
            install(state, view, errands)
            command(state, view)
            replanner.notice_risks(state, robot)

    def _try_loose_ends_again(self) -> None:
        """Whatever has no place in the plan, or no promise, gets another search now and then."""
        state, planning = self.state, self.state.planning
        if (
            planning.job
            or planning.causes
            or state.now < planning.ended + state.settings.retry_after
        ):
            return
        for key, each in state.requests.open.items():
            in_hand = each.state == "aboard" and key in state.sightings[each.robot].handling
            plannable = each.state in UNLOADED or (each.state == "aboard" and not each.homeward)
            loose = key not in state.requests.forecasts or alerts.is_at_risk(state, each)
            if loose and plannable and not in_hand and each.opens <= state.now:
                state.replan("requests are at risk or unplanned", urgent=False)
                return
