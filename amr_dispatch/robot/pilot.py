"""Carries out a robot's commands. It decides what to do next, and the navigator gets it there."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from amr_dispatch.model.fleet import RobotType
from amr_dispatch.model.messages import (
    Activity,
    Command,
    GoalStop,
    LoadAsk,
    LoadReply,
    Progress,
    Report,
    Status,
)
from amr_dispatch.robot.charging import ChargeWatch
from amr_dispatch.robot.memory import Memory
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.tasks import Dock, Drive, Handling, Outcome, Task, Undock

# Asked at every step of a handover, with the requests that go on or come off. None: it has no part.
Equipment = Callable[[GoalStop], Handling | None]
_Phase = Literal["idle", "driving", "waiting", "handover", "docking", "charging", "undocking"]


@dataclass(frozen=True)
class PilotSettings:
    heartbeat: float = 1.0
    retry: float = 2.0  # between asks, for a load permit or a way, that are not yet answered
    handover_timeout: float = 600.0  # how long to wait for a confirmation


class Pilot:
    """Feed it with `hear` and `confirm`, call `step` after those and by `wake_at`.

    `dwell` gives the seconds after which a handover ends unconfirmed; without it only a
    confirmation ends one. Store `memory` whenever a step has changed it, before sending what the
    step returned. After a restart the pilot waits for its command to be sent again.
    """

    def __init__(
        self,
        name: str,
        kind: RobotType,
        navigator: Navigator,
        memory: Memory,
        settings: PilotSettings | None = None,
        dwell: Callable[[GoalStop], float] | None = None,
        equipment: Equipment | None = None,
    ) -> None:
        self.name = name
        self.memory = memory
        self._kind = kind
        self._navigator = navigator
        self._settings = settings or PilotSettings()
        self._dwell = dwell
        self._equipment = equipment
        self.ask_for_command_again()
        self._stops: list[GoalStop] = []  # of the command, those not yet done
        self._hold = False
        self._phase: _Phase = "idle"
        self._stop: GoalStop | None = None  # the one that the phase is for
        self._since = -math.inf
        self._origin = ""
        self._whole_leg = False  # it set out from a stop, and so tells how long that leg takes
        self._halted = False
        self._docked_at = ""
        self._charge = ChargeWatch(kind.battery)
        self._permit: LoadReply | None = None
        self._handling: tuple[str, ...] = ()
        self._handover_ends = math.inf
        self._recipient: str | None = None
        self._breakdown = ""
        self._doubt = ""  # why only a person can end this handover
        self._next_ask = self._next_heartbeat = -math.inf
        self._told: tuple[object, ...] = ()
        self._outgoing: list[Status | Report | LoadAsk] = []

    def hear(self, message: Command | LoadReply) -> None:
        if isinstance(message, LoadReply):
            if message.granted and self._stop and self._stop.id == message.stop:
                self._permit = message
        elif message.sequence > self._sequence:
            self._obey(message)

    def confirm(self, recipient: str, request: str = "") -> Outcome:
        """A person's word that the handover under way is done.

        Naming a request, by key or id, keeps a late or repeated word from ending another's. With
        `key#stop` it cannot end the same request's next handover either.
        """
        if self._phase != "handover" or self._stop is None:
            return Outcome(False, f"{self.name} is not waiting for a handover")
        key, _, stop = request.rpartition("#")
        if key in self._handling:
            if stop != str(self._stop.id):
                return Outcome(False, f"that handover of {self.name}'s has ended")
            request = key
        if request and not any(request in (e, e.rpartition("@")[0]) for e in self._handling):
            return Outcome(False, f"{self.name} is not handing over request {request}")
        if self._recipient is None:
            self._recipient = recipient
        return Outcome(True)

    def ask_for_command_again(self) -> None:
        """Its heartbeats then name the one before, which makes the dispatcher repeat this one."""
        self._sequence = max(0, self.memory.sequence - 1)

    @property
    def is_handing_over(self) -> bool:
        return self._phase == "handover"

    def step(self, now: float) -> list[Status | Report | LoadAsk]:
        if self._since == -math.inf:
            self._since = now
        self._notice_breakdown(now)
        while not self._breakdown and self._advance(now):
            pass
        place, due = (self._stop.place, self._stop.not_before) if self._stop else (None, 0.0)
        busy = self._phase in ("handover", "charging") or bool(self._docked_at and self._stop)
        self._navigator.stay(place, due, busy)
        self._beat(now)
        outgoing, self._outgoing = self._outgoing, []
        return outgoing

    @property
    def wake_at(self) -> float:
        """When `step` next has something to do, unless a message or the navigator comes first."""
        moments = [self._next_heartbeat]
        if self._phase == "waiting" and self._stop is not None:
            moments.append(max(self._stop.not_before, self._next_ask))
        elif self._phase == "handover":
            moments.append(self._handover_ends)
        elif self._phase == "charging":
            moments.append(self._charge.wake_at)
        return min(moments)

    def _obey(self, command: Command) -> None:
        reports = self.memory.reports
        if command.memory == self.memory.name:
            reports = tuple(each for each in reports if each.number > command.acknowledged)
        self.memory = replace(self.memory, sequence=command.sequence, reports=reports)
        self._sequence = command.sequence
        # The dispatcher may have written this command before it heard of our latest stops.
        done = {each.stop for each in reports if each.event != "arrived"}
        self._stops = [stop for stop in command.stops if stop.id not in done]
        self._hold = command.hold
        self._navigator.avoid(frozenset(command.closed))

    def _notice_breakdown(self, now: float) -> None:
        breakdown = self._navigator.breakdown()
        if breakdown and not self._breakdown:
            # An operator may move the cargo meanwhile, so going on takes a new command.
            self._stops = []
            if self._phase in ("driving", "docking", "undocking"):
                self._halt(now)
            else:
                self._enter("idle", None, now)
        if breakdown != self._breakdown:
            self._breakdown, self._since = breakdown, now

    def _advance(self, now: float) -> bool:
        """Moves on by one phase, if it can."""
        if self._phase == "idle":
            return self._choose(now)
        if self._phase in ("driving", "docking", "undocking"):
            return self._follow_task(now)
        assert self._stop is not None
        if self._phase == "waiting":
            return self._wait(self._stop, now)
        if self._phase == "handover":
            return self._hand_over(self._stop, now)
        return self._go_on_charging(self._stop, now)

    def _next_stop(self) -> GoalStop | None:
        while self._stops and self._is_moot(self._stops[0]):
            del self._stops[0]
        return self._stops[0] if self._stops and not self._hold else None

    def _is_moot(self, stop: GoalStop) -> bool:
        return stop.action == "deliver" and not set(stop.requests) & set(self.memory.cargo)

    def _is_current(self, stop: GoalStop | None) -> bool:
        upcoming = self._next_stop()
        return stop is not None and upcoming is not None and upcoming.id == stop.id

    def _choose(self, now: float) -> bool:
        stop = self._next_stop()
        charge_here = stop and stop.action == "charge" and stop.place == self._docked_at
        if self._docked_at and not (stop and charge_here and stop.not_before <= now):
            self._start(Undock(), "undocking", None, now)
        elif stop is None:
            return False
        elif not self._navigator.stands_at(stop.place):
            self._origin = self._navigator.whereabouts().place
            self._whole_leg = self._navigator.stands_at(self._origin)
            self._charge = ChargeWatch(self._kind.battery)
            self._start(Drive(stop.place), "driving", stop, now)
        else:
            self._arrive(stop, stop.place, now, now)
        return True

    def _start(self, task: Task, phase: _Phase, stop: GoalStop | None, now: float) -> None:
        self._halted = False
        self._enter(phase, stop, now)
        self._navigator.start(task, now)

    def _halt(self, now: float) -> None:
        if not self._halted:
            self._halted = True
            self._navigator.halt(now)

    def _follow_task(self, now: float) -> bool:
        phase, stop, began = self._phase, self._stop, self._since
        if (phase == "driving" and self._hold) or (
            phase == "docking" and not self._is_current(stop)
        ):
            self._halt(now)
        outcome = self._navigator.outcome
        if outcome is None:
            return False
        self._enter("idle", None, now)
        if stop is None:
            self._docked_at = ""  # even if undocking failed: the next drive will then say so
        elif phase == "driving":
            self._end_leg(stop, outcome, began, now)
        elif outcome.ok:
            self._docked_at = stop.place
            self._begin_charge(stop, now)
        elif not self._halted:
            self._end(stop, "failed", now, reason=outcome.reason)
        return True

    def _end_leg(self, stop: GoalStop, outcome: Outcome, began: float, now: float) -> None:
        reached = self._navigator.whereabouts().place
        self.memory = replace(self.memory, place=reached)
        whole_leg = self._whole_leg and not self._halted
        upcoming = self._next_stop()
        if outcome.ok and upcoming is not None and upcoming.place == reached:
            self._arrive(upcoming, self._origin if whole_leg else "", began, now)
        elif not outcome.ok and not self._halted and self._is_current(stop):
            self._end(stop, "failed", now, reason=outcome.reason)

    def _arrive(self, stop: GoalStop, origin: str, began: float, now: float) -> None:
        self._report(stop, "arrived", now, origin=origin, began=began)
        self._enter("waiting", stop, now)
        self._permit, self._next_ask = None, -math.inf

    def _wait(self, stop: GoalStop, now: float) -> bool:
        if not self._is_current(stop):
            self._enter("idle", None, now)
            return True
        stop = self._stop = self._stops[0]  # a new revision may have changed its moment
        if now < stop.not_before:
            return False
        if not self._navigator.stands_at(stop.place):  # it has given way, or been pushed
            self._enter("idle", None, now)
            return True
        if stop.action == "charge":
            if self._docked_at:
                self._begin_charge(stop, now)
            else:
                self._start(Dock(stop.place), "docking", stop, now)
        elif stop.action not in ("load", "collect"):
            aboard = tuple(each for each in stop.requests if each in self.memory.cargo)
            self._begin_handover(stop, aboard, now)
        elif self._permit is not None:
            self._begin_handover(stop, self._permit.requests, now)
        else:
            if now >= self._next_ask:
                self._outgoing.append(LoadAsk(self.name, stop.id))
                self._next_ask = now + self._settings.retry
            return False
        return True

    def _begin_handover(self, stop: GoalStop, requests: tuple[str, ...], now: float) -> None:
        self._enter("handover", stop, now)
        self._handling, self._recipient = requests, None
        if self._dwell is not None:
            self._handover_ends = now + self._dwell(stop)
        else:
            self._handover_ends = now + (self._settings.handover_timeout if requests else 0.0)

    def _hand_over(self, stop: GoalStop, now: float) -> bool:
        confirmed = self._recipient is not None
        handled, began = self._handling, self._since
        if (
            handled
            and self._equipment
            and (own := self._equipment(replace(stop, requests=handled)))
        ):
            if own.state == "failed":
                self._end(stop, "failed", now, began=began, reason=own.reason)
                return True
            if own.state == "running":
                return False
            # Giving up would bring a second try, and equipment must not do its work twice.
            self._doubt = own.reason
            if own.state == "unclear" or self._dwell is None:
                self._handover_ends = math.inf
        elif not confirmed and self._navigator.whereabouts().place != stop.place:
            self._end(stop, "failed", now, began=began, reason="it was moved during the handover")
            return True
        if not confirmed and now < self._handover_ends:
            return False
        if confirmed or self._dwell is not None or not handled:
            cargo = tuple(each for each in self.memory.cargo if each not in handled)
            gained = handled if stop.action in ("load", "collect") else ()
            self.memory = replace(self.memory, cargo=cargo + gained)
            details = {"confirmed": confirmed, "recipient": self._recipient or ""}
            self._end(replace(stop, requests=handled), "finished", now, began=began, **details)
        else:
            reason = f"nobody confirmed the handover within {now - began:.0f} s"
            self._end(stop, "failed", now, began=began, reason=reason)
        return True

    def _begin_charge(self, stop: GoalStop, now: float) -> None:
        self._charge.plugged_in(stop, self._navigator.battery(now), now)
        self._enter("charging", stop, now)

    def _go_on_charging(self, stop: GoalStop, now: float) -> bool:
        verdict = self._charge.verdict(self._navigator.battery(now), now)
        if verdict in ("go on", "done") and not self._hold and not self._is_current(stop):
            self._enter("idle", None, now)
            return True
        if verdict == "done":
            self._end(stop, "finished", now, began=self._since)
        elif verdict == "dead":
            reason = "the battery did not rise, even after docking again"
            self._end(stop, "failed", now, began=self._since, reason=reason)
        elif verdict == "dock again":
            self._start(Undock(), "undocking", None, now)
        return verdict != "go on"

    def _end(self, stop: GoalStop, event: Progress, now: float, **details: Any) -> None:
        self._report(stop, event, now, **details)
        self._stops = [each for each in self._stops if each.id != stop.id]
        self._enter("idle", None, now)

    def _report(self, stop: GoalStop, event: Progress, now: float, **details: Any) -> None:
        memory = self.memory
        number = memory.last_report + 1
        report = Report(
            self.name,
            memory.name,
            number,
            now,
            event,
            stop.id,
            stop.action,
            stop.place,
            stop.requests,
            **details,
        )
        self.memory = replace(memory, last_report=number, reports=(*memory.reports, report))
        self._outgoing.append(report)

    def _enter(self, phase: _Phase, stop: GoalStop | None, now: float) -> None:
        self._phase, self._stop, self._since, self._doubt = phase, stop, now, ""

    def _beat(self, now: float) -> None:
        activity: Activity
        if self._breakdown:
            activity = "failed"
        elif self._phase == "docking" or self._phase == "undocking":
            activity = "waiting"
        else:
            activity = self._phase
        stop = self._stop.id if self._stop else 0
        where = self._navigator.whereabouts()
        news = (activity, stop, where.floor, self._sequence, self.memory.last_report)
        if news == self._told and now < self._next_heartbeat:
            return
        self._told, self._next_heartbeat = news, now + self._settings.heartbeat
        driving = self._stop if activity == "driving" else None
        self._outgoing.append(
            Status(
                self.name,
                self.memory.name,
                now,
                activity,
                self._since,
                driving.place if driving else where.place,
                self._origin if driving else "",
                where.floor,
                where.pose,
                self._sequence,
                stop,
                self.memory.cargo,
                self._handling if activity == "handover" else (),
                self.memory.last_report,
                self.memory.reports,
                self._breakdown or self._doubt,
            )
        )
