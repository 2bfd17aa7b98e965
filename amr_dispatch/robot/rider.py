"""Takes the robot through a lift ride. Whatever happens, its next move is out of the cabin."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from amr_dispatch.model.geometry import carried, distance, onward, pose_of
from amr_dispatch.model.site import Lift, Pose, Site
from amr_dispatch.robot.body import Body, Goal
from amr_dispatch.robot.lifts import Lifts, LiftView
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Passage, Position
from amr_dispatch.robot.mover import Mover
from amr_dispatch.robot.waiting import Clock, Failure, Interrupted, Steps

_log = logging.getLogger(__name__)

_SAME_POSE = 0.5  # metres


class Rider:
    def __init__(
        self,
        site: Site,
        position: Position,
        body: Body,
        lifts: Lifts | None,
        mover: Mover,
        clock: Clock,
        limits: Limits,
        remember: Callable[[], bool],
    ) -> None:
        self._remember = remember
        self._site = site
        self._position = position
        self._body = body
        self._lifts = lifts
        self._mover = mover
        self._clock = clock
        self._limits = limits

    def check(self, lift: Lift, stop: str) -> None:
        """Refuses a ride that the robot is not set up to finish."""
        floor = self._floor(stop)
        if self._lifts is None:
            raise Failure(f"cannot call lift {lift.name}: set the agent's parameter `lifts`")
        if not self._body.has_map(floor):
            raise Failure(f"has no map of floor {floor}: set the agent's parameter `floor_maps`")

    def fault(self, lift: str) -> str:
        view = self._lifts.view(lift, self._clock.now) if self._lifts else None
        return view.fault if view else ""

    def keep_lift(self) -> None:
        """Some lifts end a session that has gone quiet, as it would while a map loads."""
        passage = self._position.passage
        if passage is not None and passage.stage != "entering" and self._lifts is not None:
            self._lifts.call(passage.lift, self._floor(passage.destination), self._clock.now)

    def ride(self, lift: Lift, stop: str, wanted: Callable[[], bool]) -> Steps:
        """From the stop where the robot stands. It turns back if the door closes as it enters."""
        for _ in range(self._limits.goal_attempts):
            try:
                yield from self._enter(lift, stop, wanted)
                break
            except Interrupted:
                if not wanted():
                    raise
                if fault := self.fault(lift.name):
                    raise Failure(f"lift {lift.name} is {fault}") from None
        else:
            raise Failure(f"the door of lift {lift.name} kept closing")
        self._position.passage = Passage(lift.name, stop, "riding", self._body.pose())
        yield from self._clock.until(self._remember, math.inf)
        yield from self.get_out()

    def _enter(self, lift: Lift, stop: str, still_wanted: Callable[[], bool]) -> Steps:
        floor = self._floor(self._position.place)

        def wanted() -> bool:
            return still_wanted() and not self.fault(lift.name)

        def may_enter() -> bool:
            return wanted() and self._awaits_us(lift, floor)

        try:
            came = yield from self._clock.until(
                lambda: not wanted() or self._awaits_us(lift, floor), self._limits.lift_timeout
            )
            if not came:
                raise Failure(self._overdue(lift, floor))
            if not may_enter():
                raise Interrupted
            self._position.passage = Passage(lift.name, stop, "entering")
            yield from self._clock.until(self._remember, math.inf)
            here = self._position.place
            cabin, start = self._cabin(lift, here), pose_of(self._site, here)
            goal = Goal(here, floor, cabin, start, f"cabin of lift {lift.name}")
            yield from self._mover.reach(goal, allowed=may_enter)
        except (Failure, Interrupted):
            yield from self.get_out()
            self._let_go(lift)
            raise

    def get_out(self) -> Steps:
        """Ends the passage, from whatever stage a failure or a restart has left it at."""
        if self._position.passage is None:
            return
        lift = next(each for each in self._site.lifts if each.name == self._position.passage.lift)
        for _ in range(self._limits.goal_attempts):
            if self._position.passage.stage != "riding" and self._in_cabin(lift):
                here = self._position.place
                self._position.passage = Passage(lift.name, here, "riding", self._body.pose())
            if self._position.passage.stage == "riding":
                yield from self._travel(lift, self._position.passage)
            try:
                yield from self._drive_out(lift)
            except Interrupted:
                _log.warning("The door of lift %s closed before the robot was out", lift.name)
                continue
            self._position.passage = None
            return self._let_go(lift)
        raise Failure(f"the door of lift {lift.name} kept closing")

    def _travel(self, lift: Lift, passage: Passage) -> Steps:
        floor = self._floor(passage.destination)
        stops = {self._floor(stop): stop for stop in (*lift.stops, passage.destination)}

        def exit_floor() -> str:
            view = self._call(lift, floor)
            if view is None or not view.open or view.floor not in stops:
                return ""
            # In a fire a lift goes to a floor of its own choice, and the robot gets out there.
            evacuating = view.fault and self._body.has_map(view.floor)
            return view.floor if view.floor == floor or evacuating else ""

        if not (yield from self._clock.until(exit_floor, self._limits.lift_timeout)):
            raise Failure(self._overdue(lift, floor))
        stop = stops[exit_floor()]
        if stop != self._position.place:
            yield from self._change_floor(lift, stop, passage.pose)
        self._position.passage = Passage(lift.name, stop, "leaving")

    def _change_floor(self, lift: Lift, stop: str, pose: Pose | None) -> Steps:
        floor = self._floor(stop)
        cabin = self._cabin(lift, self._position.place)
        pose = carried(pose or cabin, cabin, self._cabin(lift, stop))
        yield from self._mover.perform(
            f"load the map of floor {floor}",
            lambda: self._body.change_floor(floor, pose),
            self._limits.answer_timeout,
        )
        self._position.place = stop
        self._position.passage = Passage(lift.name, stop, "leaving")
        _log.info("On floor %s", floor)

    def _drive_out(self, lift: Lift) -> Steps:
        stop = self._position.place
        cabin, lobby = self._cabin(lift, stop), self._lobby(lift, stop)
        way, pose = distance(cabin, lobby), self._body.pose()
        near = min(self._limits.passing_distance, way / 3)
        if pose is not None and distance(pose, cabin) >= way - near:
            return

        def way_is_open() -> bool:
            view = self._call(lift, self._floor(stop))
            door_is_open = view is not None and view.open and view.floor == self._floor(stop)
            return door_is_open or not self._in_cabin(lift)

        goal = Goal(stop, self._floor(stop), onward(cabin, lobby), cabin)
        yield from self._mover.reach(goal, lambda: near, way_is_open)

    def _in_cabin(self, lift: Lift) -> bool:
        """The map has no doors, so the door is taken to be halfway to the stop."""
        stop, pose = self._position.place, self._body.pose()
        cabin = self._cabin(lift, stop)
        return pose is None or distance(pose, cabin) < distance(pose, self._lobby(lift, stop))

    def _lobby(self, lift: Lift, stop: str) -> Pose:
        """The stop or, where that is the cabin itself as in Open-RMF's maps, the next place."""
        pose = pose_of(self._site, stop)
        if stop in lift.cabins and distance(pose, lift.cabins[stop]) < _SAME_POSE:
            for corridor in self._site.corridors:
                if corridor.origin == stop:
                    return pose_of(self._site, corridor.destination)
                if corridor.destination == stop and not corridor.one_way:
                    return pose_of(self._site, corridor.origin)
        return pose

    def _call(self, lift: Lift, floor: str) -> LiftView | None:
        if self._lifts is None:
            return None
        self._lifts.call(lift.name, floor, self._clock.now)
        return self._lifts.view(lift.name, self._clock.now)

    def _awaits_us(self, lift: Lift, floor: str) -> bool:
        view = self._call(lift, floor)
        return view is not None and view.ours and view.open and view.floor == floor

    def _let_go(self, lift: Lift) -> None:
        if self._lifts is not None:
            self._lifts.dismiss(lift.name, self._clock.now)

    def _overdue(self, lift: Lift, floor: str) -> str:
        view = self._call(lift, floor)
        if view is None:
            state = "it sends no news"
        elif view.fault:
            state = f"it is {view.fault}"
        elif not view.ours:
            state = "it does not take this robot's orders"
        else:
            state = f"it is at floor {view.floor} with its door {'open' if view.open else 'shut'}"
        limit = self._limits.lift_timeout
        return f"lift {lift.name} did not open at floor {floor} within {limit:g} s: {state}"

    def _floor(self, stop: str) -> str:
        return self._site.places[stop].floor

    def _cabin(self, lift: Lift, stop: str) -> Pose:
        return lift.cabins.get(stop, pose_of(self._site, stop))
