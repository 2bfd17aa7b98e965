"""Drives a robot along the map's corridors and lifts, and onto its docks.

Leases are taken in one order: a spot, then a dock or a lift. Places on the way are only passed,
and are not leased.
"""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Callable, Generator

from amr_dispatch.model.geometry import distance, onward, pose_of, spots_of
from amr_dispatch.model.messages import Resource
from amr_dispatch.model.site import Closure, Corridor, Lift, Pose, Site
from amr_dispatch.model.travel import Step, travel_on
from amr_dispatch.robot.body import Body, Goal
from amr_dispatch.robot.claims import Claims
from amr_dispatch.robot.lifts import Lifts
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Position
from amr_dispatch.robot.mover import Mover
from amr_dispatch.robot.rider import Rider
from amr_dispatch.robot.tasks import Dock, Drive, Outcome, Task, Whereabouts
from amr_dispatch.robot.waiting import Clock, Failure, Interrupted, Steps

_log = logging.getLogger(__name__)

_ROLL_ON = 0.5  # seconds for which a robot keeps moving while it asks for a lease


class Navigator:
    """Carries out one task at a time, until it has an `outcome`. Nothing here blocks.

    Call `tend` whenever the body, a lift or a lease has news, and by the clock's `wake_at`.
    `remember` stores `position`, and says whether it could. A `roomy` place needs no spot.
    """

    def __init__(
        self,
        site: Site,
        speed: float,
        position: Position,
        body: Body,
        lifts: Lifts | None,
        claims: Claims,
        clock: Clock,
        limits: Limits,
        remember: Callable[[], bool] = lambda: True,
        roomy: frozenset[str] = frozenset(),
    ) -> None:
        self.position = position
        self.outcome: Outcome | None = None
        self.on_leg: Callable[[str, str], None] = lambda origin, destination: None
        self._roomy = roomy
        self._site = site
        self._speed = speed
        self._body = body
        self._claims = claims
        self._clock = clock
        self._limits = limits
        self._mover = Mover(body, clock, limits)
        self._rider = Rider(
            site, position, body, lifts, self._mover, claims, clock, limits, remember
        )
        self._closed: frozenset[Closure] = frozenset()
        self._task: Steps | None = None
        self._rescue: Steps | None = None
        self._halting = False
        self._heading_for: Resource | None = None
        self._trapped = ""
        self._inactive_since: float | None = None

    def start(self, task: Task, now: float) -> None:
        self._halting, self.outcome = False, None
        self._task = self._run(task)
        self.tend(now)

    def tend(self, now: float) -> None:
        """Also works while the pilot does not: a robot in a lift always tries to get out."""
        self._clock.advance(now)
        if self.position.passage is None:
            self._trapped = ""
        if self._body.active():
            self._inactive_since = None
        elif self._inactive_since is None:
            self._inactive_since = now
        if self._rescue is None and self._task is None and self.position.passage:
            self._rescue = self._get_out()
        if self._rescue is not None:
            next(self._rescue, None)
        if self._rescue is None and self._task is not None:
            next(self._task, None)
        self._give_up_what_is_behind()

    def halt(self, now: float) -> None:
        """Ends the task early: out of any lift, at the nearest place."""
        self._halting = True
        self.tend(now)

    def avoid(self, closed: frozenset[Closure]) -> None:
        self._closed = closed

    def whereabouts(self) -> Whereabouts:
        place = self.position.place
        return Whereabouts(place, self._site.places[place].floor, self._body.pose())

    def battery(self, now: float) -> float | None:
        return self._body.battery(now)

    def breakdown(self) -> str:
        """Why the robot cannot work at all, or nothing while it can."""
        if fault := self._body.fault():
            return fault
        limit = self._limits.nav2_timeout
        if self._inactive_since is not None and self._clock.now - self._inactive_since >= limit:
            return f"{self._body.name} has not been active for {limit:g} s"
        return self._trapped

    def claim_spot_underfoot(self, home_slot: int) -> None:
        """For a robot that has no past. Without a pose, it is taken to be on its home spot."""
        spots, pose = spots_of(self._site, self.position.place), self._body.pose()
        slot = home_slot
        if pose is not None:
            slot = min(range(len(spots)), key=lambda each: distance(pose, spots[each]))
        if slot < len(spots) and self.position.place not in self._roomy:
            self._claims.claim(Resource("spot", self.position.place), slot)

    def review_leases(self) -> None:
        """After a restart: gives up all but what the robot may still be in or on."""
        passage, place = self.position.passage, self.position.place
        charger = self._site.charger_at(place)
        slots = {
            Resource("spot", place): len(spots_of(self._site, place)),
            Resource("dock", place): charger.plugs if charger else 0,
            Resource("lift", passage.lift if passage else ""): 1,
        }
        for lease in self._claims.leases:
            if lease.slot >= slots.get(lease.resource, 0):
                self._claims.release(lease.resource)

    def _run(self, task: Task) -> Steps:
        try:
            yield from self._rider.get_out()
            if isinstance(task, Drive):
                yield from self._drive(task.place)
            elif isinstance(task, Dock):
                yield from self._dock(task.place)
            else:
                yield from self._unplug()
                # With every spot taken, it waits on the dock until it has somewhere to go.
                with contextlib.suppress(Interrupted):
                    yield from self._wait_aside()
            outcome = Outcome(True)
        except Interrupted:
            outcome = Outcome(False, "it was told to stop")
        except Failure as failure:
            _log.error("Failed: %s", failure)
            self._note_if_trapped(failure)
            outcome = Outcome(False, str(failure))
        yield from self._mover.stop()
        self._task, self.outcome, self._heading_for = None, outcome, None

    def _get_out(self) -> Steps:
        try:
            yield from self._rider.get_out()
            yield from self._mover.stop()
        except Failure as failure:
            self._note_if_trapped(failure)
            yield from self._clock.pause(self._limits.retry_delay)
        self._rescue = None

    def _note_if_trapped(self, failure: Failure) -> None:
        if self.position.passage is not None:
            self._trapped = f"stuck in lift {self.position.passage.lift}: {failure}"

    def _drive(self, goal: str) -> Steps:
        """One corridor or ride at a time, so that each is chosen by what is closed just then."""
        if goal not in self._site.places:
            raise Failure(f"its map has no place {goal}: give it the dispatcher's map")
        self.on_leg(self.position.place, goal)
        yield from self._unplug()
        setbacks = 0
        while not self._halting:
            path = self._route(goal)
            try:
                yield from self._rejoin(path[0].destination if path else "")
                if self._route(goal) != path:
                    continue
                if not path:
                    return (yield from self._stand(goal, lambda: not self._halting))
                if (yield from self._take(path)) and self.position.place == goal:
                    return
            except Interrupted:
                setbacks += 1
                if not self._halting and setbacks > self._limits.goal_attempts * len(
                    path or [goal]
                ):
                    raise Failure(
                        f"was turned back {setbacks} times at {self.position.place}: "
                        "a lift's door closed, or a lease was withdrawn"
                    ) from None
        yield from self._wait_aside()

    def _route(self, goal: str) -> list[Step]:
        here = self.position.place
        faults = {
            Closure("lift", lift.name): fault
            for lift in self._site.lifts
            if (fault := self._rider.fault(lift.name))
        }
        closed = self._closed.union(faults)
        travel = travel_on(self._site, self._speed, closed)
        if not travel.reachable(here, goal):
            shut = [
                f"{each} is {faults.get(each, 'closed')}"
                for each in sorted(closed)
                if each.kind != "charger"
            ]
            raise Failure("; ".join([f"no way leads from {here} to {goal}", *shut]))
        path = travel.path(here, goal)
        if self._site.table is not None and here != goal:
            metres, seconds, _ = travel.leg(here, goal)
            seconds -= self._site.leg.mean
            return [Step(here, goal, Corridor(here, goal, metres), metres, seconds, 0.0)]
        for step in path:
            if isinstance(step.via, Lift):
                self._rider.check(step.via, step.destination)
        return path

    def _take(self, path: list[Step]) -> Generator[None, None, bool]:
        """Takes the first step, and says whether the robot then stands on a spot."""
        step = path[0]
        if isinstance(step.via, Corridor):
            closure = Closure("corridor", step.origin, step.destination)
            if len(path) > 1 and isinstance(path[1].via, Corridor):
                yield from self._pass(step.origin, step.destination)
                return False
            yield from self._stand(
                step.destination, lambda: not self._halting and closure not in self._closed
            )
            return True
        closure = Closure("lift", step.via.name)

        def still_wanted() -> bool:
            return not self._halting and closure not in self._closed

        yield from self._stand(step.origin, still_wanted)
        yield from self._rider.ride(step.via, step.destination, still_wanted)
        return False

    def _rejoin(self, next_place: str) -> Steps:
        """Gets a robot that a failure or a restart left in a corridor to one of its ends."""
        behind, ahead = self.position.place, self.position.towards
        if not ahead or ahead == next_place:
            return
        travel = travel_on(self._site, self._speed)
        may_turn = [step.destination for step in travel.path(ahead, behind)] == [behind]
        if not self._is_around(behind):
            # It goes against a one-way corridor only if that is the one way out of it.
            if not may_turn:
                with contextlib.suppress(Failure):
                    return (yield from self._pass(behind, ahead))
            yield from self._pass(ahead, behind)
        self.position.towards = ""

    def _wait_aside(self) -> Steps:
        """On a spot of the place just reached, if one is to be had soon."""
        place = self.position.place
        if self.position.towards:
            raise Interrupted
        deadline = self._clock.now + self._limits.answer_timeout
        yield from self._stand(place, lambda: self._clock.now < deadline)

    def _pass(self, origin: str, place: str) -> Steps:
        start, end = pose_of(self._site, origin), pose_of(self._site, place)
        near = min(self._limits.passing_distance, distance(start, end) / 2)
        goal = self._set_out(origin, place, onward(start, end), None)
        yield from self._mover.reach(goal, passing=near)
        self.position.place, self.position.towards = place, ""

    def _stand(self, place: str, still_wanted: Callable[[], bool]) -> Steps:
        spot, spots = Resource("spot", place), spots_of(self._site, place)
        if place == self.position.place and not self.position.towards and self._stands_at(place):
            return self._keep_only(spot)
        slot = None
        if place not in self._roomy:
            slot = yield from self._lease(spot, len(spots), still_wanted)
        name = f"spot {(slot or 0) + 1}" if self._site.places[place].spots else ""
        goal = self._set_out(self.position.place, place, spots[slot or 0], spot, name)
        yield from self._mover.reach(goal, allowed=lambda: self._claims.held.get(spot) == slot)
        self.position.place, self.position.towards = place, ""
        self._keep_only(spot)

    def _set_out(
        self, origin: str, place: str, pose: Pose, lease: Resource | None, part: str = ""
    ) -> Goal:
        self._heading_for = lease
        start = (not self.position.towards and self._body.pose()) or pose_of(self._site, origin)
        if place != self.position.place:
            self.position.towards = place
        travel, metres, seconds = travel_on(self._site, self._speed), 0.0, 0.0
        if origin != place:
            ways = travel.leg(origin, place), travel.leg(place, origin)
            metres, seconds, _ = ways[0] if math.isfinite(ways[0].mean) else ways[1]
            seconds -= self._site.leg.mean
        return Goal(place, self._site.places[place].floor, pose, start, part, metres, seconds)

    def _lease(
        self, resource: Resource, slots: int, still_wanted: Callable[[], bool]
    ) -> Generator[None, None, int]:
        """A robot that must wait stops short of the place that it was passing."""
        self._heading_for = resource
        granted = yield from self._clock.until(
            lambda: self._claims.want(resource) is not None, _ROLL_ON
        )
        if not granted:
            yield from self._mover.stop()
        return (yield from self._claims.take(resource, slots, still_wanted))

    def _dock(self, place: str) -> Steps:
        charger = self._site.charger_at(place)
        if charger is None:
            raise Failure(f"its map has no charger at {place}: give it the dispatcher's map")
        yield from self._unplug()
        dock = Resource("dock", place)
        slot = yield from self._lease(dock, charger.plugs, lambda: not self._halting)
        pose = charger.docks[slot] if charger.docks else None
        try:
            if self._body.can_dock():
                self.position.docked = True  # even a failed try may end on the dock
                yield from self._mover.perform(
                    f"dock at {place}",
                    lambda: self._body.dock(pose or f"{place}_{slot + 1}"),
                    self._limits.dock_timeout,
                )
            elif pose is not None:
                goal = self._set_out(place, place, pose, dock, f"dock {slot + 1}")
                yield from self._mover.reach(goal)
        except Failure:
            yield from self._clear_the_dock(place)
            raise
        self.position.docked = True
        if pose is not None:
            self._keep_only(dock)

    def _clear_the_dock(self, place: str) -> Steps:
        with contextlib.suppress(Failure):
            yield from self._unplug()
        self.position.docked = False
        with contextlib.suppress(Failure, Interrupted):
            yield from self._wait_aside()
            self._keep_only(Resource("spot", place))

    def _unplug(self) -> Steps:
        """The dock stays leased until the robot has moved off it."""
        if self.position.docked and self._body.can_dock():
            yield from self._mover.perform("undock", self._body.undock, self._limits.dock_timeout)
        self.position.docked = False

    def _stands_at(self, place: str) -> bool:
        spot = Resource("spot", place)
        if spot not in self._claims.held and place not in self._roomy:
            return False
        pose = spots_of(self._site, place)[self._claims.held.get(spot, 0)]
        off = distance(self._body.pose(), pose)
        return off <= self._limits.arrival_tolerance

    def _is_around(self, place: str) -> bool:
        charger = self._site.charger_at(place)
        poses = (pose_of(self._site, place), *spots_of(self._site, place))
        poses += charger.docks if charger else ()
        return any(distance(self._body.pose(), pose) <= self._clear_of for pose in poses)

    def _keep_only(self, kept: Resource) -> None:
        for resource in set(self._claims.held) - {kept}:
            self._claims.release(resource)

    def _give_up_what_is_behind(self) -> None:
        """Frees each spot and dock that the robot is neither near nor bound for."""
        pose, floor = self._body.pose(), self._site.places[self.position.place].floor
        if pose is None:
            return
        for resource in list(self._claims.held):
            plugged_in = resource.kind == "dock" and self.position.docked
            if resource.kind == "lift" or resource == self._heading_for or plugged_in:
                continue
            elsewhere = self._site.places[resource.name].floor != floor
            if elsewhere or distance(pose, self._pose_of(resource)) > self._clear_of:
                self._claims.release(resource)

    @property
    def _clear_of(self) -> float:
        return max(self._limits.passing_distance, self._limits.arrival_tolerance)

    def _pose_of(self, held: Resource) -> Pose:
        slot = self._claims.held[held]
        if held.kind == "spot":
            return spots_of(self._site, held.name)[slot]
        charger = self._site.charger_at(held.name)
        return charger.docks[slot] if charger and charger.docks else pose_of(self._site, held.name)
