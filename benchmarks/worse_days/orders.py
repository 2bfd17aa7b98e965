"""The audit's rules for one order: where it is, what its record says, and whether it is on time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from amr_dispatch.dispatch.requests.custody import UNLOADED, RequestRecord
from amr_dispatch.model.request import Request
from amr_dispatch.model.travel import travel_on
from amr_dispatch.sim.simulation import Simulation
from benchmarks.worse_days.cargo import Cargo, Move, Visit
from benchmarks.worse_days.console import Calls, Screen
from benchmarks.worse_days.hearing import Hearing

WARNING_WITHIN = 60.0  # seconds in which a replan may try to avert a foreseeable miss
_FASTEST = 0.8  # a miss is foreseeable if even this share of the stated times is too long
_STANDS_IDLE = 1800.0  # seconds after which overdue cargo on an idle robot is going nowhere
_CLOCK_ACCURACY = 5.0  # seconds


class Witnesses(NamedTuple):
    simulation: Simulation
    cargo: Cargo
    hearing: Hearing
    calls: Calls


class Promise(NamedTuple):
    what: str
    action: str
    place: str
    deadline: float


class OrderAudit:
    """`order` is as it was ordered, with its key for an id. It must show from `due_on_screen`."""

    def __init__(self, order: Request, due_on_screen: float, witnesses: Witnesses) -> None:
        self.key = order.id
        self.refused = False  # an alert said that its row was not admitted
        self.finished = False  # truly, and recorded so
        self.warned = False  # an alert stood at the last look before its deadline
        self._due_on_screen = due_on_screen
        self._simulation, self._cargo, self._hearing, self._calls = witnesses
        self._kind = self._simulation.world.fleet.types[order.type]
        self._moves = self._cargo.moves[self.key]
        self._foreseeable: dict[str, float] = {}  # since when, by promise
        self._edited: Request | None = None  # its row, until the dispatcher has answered the edit
        self._removed = False
        self._row: Request | None = None  # as last edited
        self.versions: list[Request] = []
        self._named = -math.inf  # when an alert last named it
        self.take_up(order)

    def edit_row(self, row: Request | None) -> None:
        """Its row of the requests file has been changed or, without one, removed."""
        self._edited, self._removed = row, row is None

    def take_up(self, order: Request) -> None:
        self.order = order
        self.versions.append(order)
        self._foreseeable.clear()
        self._arrival = Promise("its deadline", order.direction, order.place, order.latest)
        self.promises = [self._arrival]
        if order.origin is not None and order.pickup_by is not None:
            self.promises.append(Promise("its pickup", "collect", order.origin, order.pickup_by))

    @property
    def deliveries(self) -> list[Move]:
        """A collection is delivered at the depot."""
        last_stop = "deliver" if self.order.direction == "deliver" else "park"
        return [
            move
            for move in self._moves
            if move.carried_on
            or (move.direction == "off" and move.visit and move.visit.action == last_stop)
        ]

    @property
    def withdrawn(self) -> bool:
        return self.key in self._calls.cancelled

    @property
    def lateness(self) -> float | None:
        """Of the arrival that led to its first handover at its place."""
        served = self._served(self._arrival)
        return served[0].arrived - self.order.latest if served else None

    def breaches(self, screen: Screen) -> Iterator[str]:
        view, alerted = screen.requests.get(self.key), screen.warns_of(self.key)
        if screen.names(self.key):
            self._named = screen.now
        yield from self._follow_edit(screen, view.record if view else None)
        if view is None:
            if screen.lists_row(self.key):
                self.refused = self.finished = True
            elif screen.now >= self._due_on_screen and not self.finished:
                yield "is not on the console"
            return
        record, carriers = view.record, self._cargo.carriers(self.key)
        deliveries, withdrawn = self.deliveries, self.withdrawn
        if (record.request.place, record.request.latest) != (self.order.place, self.order.latest):
            yield "is recorded with another place or deadline than was ordered"
        yield from self._custody(screen, deliveries, carriers)
        yield from self._record(screen, record, deliveries, carriers)
        if screen.now <= self.order.latest:
            self.warned = alerted
        self.finished = not record.is_open and not carriers and (withdrawn or bool(deliveries))
        if not alerted:
            yield from self._going_nowhere(record, carriers)
        if withdrawn:
            yield from self._withdrawal(screen, record)
            return
        if record.given_up and self._calls.has_been_seen(
            screen, self.key, record.changed, "given_up"
        ):
            return
        if not record.is_open and not deliveries and not alerted:
            yield f"is {record.state} and will not go out again, in silence"
        yield from self._missed_pickup()
        for promise in self.promises:
            yield from self._promise(screen, record, promise)
        yield from self._ride(screen, carriers)
        doomed = view.chance is not None and view.chance < 0.5 and record.is_open and not alerted
        if self._has_been_foreseeable("forecast", doomed, screen.now):
            yield "is forecast to be late, in silence"

    def _follow_edit(self, screen: Screen, record: RequestRecord | None) -> Iterator[str]:
        """An edit is taken up, or an alert says that it was not."""
        row, removed, self._edited, self._removed = self._edited, self._removed, None, False
        if row is not None or removed:
            self._row = row
        elif (
            self._row and record and record.request.latest == self._row.latest != self.order.latest
        ):
            row = self._row  # it has come off its robot since, and the files were read again
        if record is None and removed:
            self.refused = self.finished = True
        elif row is not None and (record is None or record.request.latest == row.latest):
            self.take_up(row)
            self._due_on_screen = row.latest - WARNING_WITHIN
        elif (row or removed) and record and record.is_open and not screen.lists_row(self.key):
            yield "no longer follows its row, in silence"

    def _told(self, move: Move) -> bool:
        return move.visit is None or self._hearing.told(move.robot, move.moment, move.memory)

    def _custody(
        self, screen: Screen, deliveries: list[Move], carriers: list[str]
    ) -> Iterator[str]:
        key, calls = self.key, self._calls
        for claim in self._cargo.false_claims[key] if not deliveries else ():
            told = self._hearing.told(claim.robot, claim.moment, claim.memory)
            seen = screen.warns_of(key) or calls.has_been_seen(
                screen, key, claim.moment, "disputed"
            )
            if told and not seen and not calls.was_settled(key, claim.moment):
                yield f"is falsely reported as delivered by {claim.robot}, in silence"
        if self.order.direction == "collect":
            return
        if len(deliveries) + len(carriers) > 1 + calls.overrides[key]:
            yield "was delivered twice" if len(deliveries) > 1 else "is out twice"
        visits = [move.visit for move in deliveries if move.visit]
        if any(visit.place != self.order.place for visit in visits):
            yield "was handed over at the wrong place"
        known = [move for move in deliveries if self._told(move)]
        if len(known) > 1 and not calls.has_been_seen(screen, key, known[1].moment, "double_dose"):
            yield "was a double dose, in silence"
        by_robot = [move for move in known if move.visit]
        unwanted = by_robot and key in calls.cancelled
        if unwanted and not calls.has_been_seen(screen, key, by_robot[0].moment, "not_cancelled"):
            yield "was cancelled and delivered, in silence"

    def _record(
        self, screen: Screen, record: RequestRecord, deliveries: list[Move], carriers: list[str]
    ) -> Iterator[str]:
        """It may lag behind what has not been heard. It may never run ahead of the truth."""
        state, calls = record.state, self._calls
        came_off = [move for move in self._moves if move.direction == "off"]
        if state == "delivered" and not deliveries:
            yield "is recorded as delivered, and was not"
        elif state == "returned" and not came_off:
            yield "is recorded as returned, and was not"
        elif state == "cancelled" and self.key not in calls.cancelled:
            yield "is recorded as cancelled, and nobody cancelled it"
        elif state == "delivered" and record.late is not None:
            yield from self._recorded_lateness(record)
        if screen.warns_of(self.key) or screen.names(self.key, "disputed"):
            return
        if record.is_open and state in ("unserved", "stranded"):
            yield f"is {state}, and no alert stands"
        back = self.order.direction == "collect" and state == "returned"
        anew = self.order.direction == "collect" and calls.overrides[self.key]
        if state != "delivered" and not (back or anew) and any(map(self._told, deliveries)):
            yield f"was delivered, and is recorded as {state}"
        elsewhere = [name for name in carriers if (state, record.robot) != ("aboard", name)]
        if len(elsewhere) > calls.overrides[self.key] and not screen.shows("surplus", elsewhere[0]):
            yield f"is on {elsewhere[0]}, and is recorded as {state} {record.robot}".strip()
        if state == "aboard" and record.robot not in carriers and self._is_known_off(record):
            yield f"is recorded on {record.robot}, and is not there"

    def _is_known_off(self, record: RequestRecord) -> bool:
        """Whether the robot has told that it came off, or was never put on."""
        robot, told = record.robot, self._hearing.told
        if record.loaded is None:
            last = [each for each in self._cargo.visits[self.key] if each.robot == robot][-1:]
            return any(each.failed and told(robot, each.left, each.memory) for each in last)
        moves = [move for move in self._moves if move.robot == robot]
        return not moves or told(robot, moves[-1].moment, moves[-1].memory)

    def _withdrawal(self, screen: Screen, record: RequestRecord) -> Iterator[str]:
        """A cancelled job goes to the depot, where nobody expects it."""
        if record.is_open and record.state in UNLOADED:
            yield f"was cancelled, and is {record.state}"
        if self.order.origin is None or not self._moves or screen.warns_of(self.key):
            return
        last = self._moves[-1]
        if last.direction == "on" and record.state == "aboard":
            yield "is cancelled on its way, and no alert stands"
        elif last.visit and last.visit.action == "park" and self._told(last):
            seen = self._calls.has_been_seen(screen, self.key, last.moment, "at_depot")
            unasked = self._calls.cancelled[self.key] < last.moment
            if unasked and not seen and not self._calls.was_settled(self.key, -math.inf):
                yield "lies at the depot, in silence"

    def _missed_pickup(self) -> Iterator[str]:
        for visit in self._cargo.visits[self.key][-1:]:
            in_vain = visit.action == "collect" and visit.failed and self._named < visit.left
            known = in_vain and self._hearing.told(visit.robot, visit.left, visit.memory)
            if known and not self._calls.was_settled(self.key, visit.arrived):
                yield "was not handed to its robot, in silence"

    def _recorded_lateness(self, record: RequestRecord) -> Iterator[str]:
        visits = [each for each in self._served(self._arrival) if each.robot == record.robot]
        if not visits or any(move.carried_on for move in self._moves):
            return
        margin = self._clock_margin(record.robot)
        lateness = [visit.arrived - self.order.latest for visit in visits]
        if not record.late and min(lateness) > margin:
            yield f"was {min(lateness):.0f} s late, and is recorded as on time"
        if record.late and max(lateness) < -margin:
            yield "was on time, and is recorded as late"

    def _clock_margin(self, robot: str) -> float:
        """A wrong clock cannot be measured more exactly than the radio's delay."""
        world = self._simulation.world
        wrong = any((each.kind, each.name) == ("clock", robot) for each in world.faults)
        return _CLOCK_ACCURACY + self._own_clock_error + (world.conditions.delay if wrong else 0.0)

    @cached_property
    def _own_clock_error(self) -> float:
        """The dispatcher cannot know that its own clock is wrong during the order's time."""
        faults = (f for f in self._simulation.world.faults if (f.kind, f.name) == ("clock", ""))
        first, last = self.order.earliest - _STANDS_IDLE, self.order.latest + _STANDS_IDLE
        return max((abs(f.error) for f in faults if f.start < last and first < f.end), default=0.0)

    def _going_nowhere(self, record: RequestRecord, carriers: list[str]) -> Iterator[str]:
        if record.robot not in carriers or not record.is_open:
            return
        robot, now = record.robot, self._simulation.now
        beat = self._hearing.latest(robot)
        if self._hearing.is_silent(robot):
            yield f"is on {robot}, which is silent, and no alert names it"
        elif self._hearing.is_doing(robot, "failed"):
            yield f"is on {robot}, which has failed, and no alert names it"
        elif beat and self._hearing.is_doing(robot, "idle") and now > self.order.latest:
            idle_for = beat.status.stamp - beat.status.since
            if min(idle_for, now - self._named) > _STANDS_IDLE:
                yield f"is on {robot}, which stands idle, and no alert names it"

    def _served(self, promise: Promise) -> list[Visit]:
        visits = (move.visit for move in self._moves if move.visit)
        return [each for each in visits if (each.action, each.place) == promise[1:3]]

    def _promise(self, screen: Screen, record: RequestRecord, promise: Promise) -> Iterator[str]:
        now, served = screen.now, self._served(promise)
        if any(move.carried_on for move in self._moves):
            return
        if served:
            late = served[0].arrived - promise.deadline > self._clock_margin(served[0].robot)
            if late and not self._is_owned_up(screen, served[0].arrived, "late"):
                yield f"missed {promise.what}, and no alert stands"
        elif self._seems_at_the_door(promise):
            self._foreseeable.pop(promise.what, None)
        elif min(now, screen.snapshot.now) > promise.deadline:
            if not screen.warns_of(self.key):
                yield f"is past {promise.what}, and no alert stands"
        else:
            doomed = self._soonest(record, promise) > promise.deadline + self._own_clock_error
            if self._has_been_foreseeable(promise.what, doomed, now) and not screen.warns_of(
                self.key
            ):
                yield f"cannot make {promise.what}, and no alert stands"

    def _is_owned_up(self, screen: Screen, moment: float, kind: str) -> bool:
        seen = self._calls.has_been_seen(screen, self.key, moment, kind)
        return seen or screen.warns_of(self.key) or self._calls.was_settled(self.key, moment)

    def _has_been_foreseeable(self, what: str, doomed: bool, now: float) -> bool:
        if not doomed:
            self._foreseeable.pop(what, None)
            return False
        since = max(self._foreseeable.setdefault(what, now), self._hearing.started)
        return now >= since + WARNING_WITHIN

    def _seems_at_the_door(self, promise: Promise) -> bool:
        """A robot came in time, and is still there for all that the dispatcher can know."""
        hearing = self._hearing
        return any(
            (visit.action, visit.place) == promise[1:3]
            and visit.arrived <= promise.deadline + self._clock_margin(visit.robot)
            and (
                visit.left == math.inf
                or not (hearing.told(visit.robot, visit.left) or hearing.is_silent(visit.robot))
            )
            for visit in self._cargo.visits[self.key]
        )

    def _soonest(self, record: RequestRecord, promise: Promise) -> float:
        """No arrival can come before this, to judge by what the dispatcher has heard."""
        world, order, now = self._simulation.world, self.order, self._simulation.now
        travel = travel_on(world.site, self._kind.speed)

        def reaches(robot: str, place: str) -> float:
            beat = self._hearing.latest(robot)
            if beat is None:
                return -math.inf
            ways = (travel.leg(each, place).mean for each in beat.places)
            return beat.sent + _FASTEST * min(ways, default=0.0)

        if record.state == "aboard":
            return reaches(record.robot, promise.place)
        if promise.action == "collect":
            robots = (each.name for each in world.fleet.robots if each.type == order.type)
            return min(reaches(robot, promise.place) for robot in robots)
        if self._moves:
            return -math.inf  # an earlier copy may be anywhere
        # It needs a load permit first, and that cannot be given before now.
        start = max(now, order.ready or now)
        return start + _FASTEST * travel.leg(order.origin or self._kind.depot, order.place).mean

    def _ride(self, screen: Screen, carriers: list[str]) -> Iterator[str]:
        limit = self._simulation.world.fleet.max_ride(self.order)
        boardings = [move for move in self._moves if move.direction == "on"]
        if limit is None or len(boardings) != 1 or not self._told(on := boardings[0]):
            return
        deadline = on.moment + limit + self._clock_margin(on.robot)
        if self.order.direction == "collect":
            visits = (each for each in self._cargo.visits[self.key] if each.action == "park")
            ends = [each.arrived for each in visits]
        else:
            ends = [each.began for each in self._cargo.visits[self.key] if each.action == "deliver"]
        if screen.warns_of(self.key) or screen.now <= deadline:
            return
        if carriers and min(ends, default=math.inf) > deadline:
            yield "has ridden for too long, and no alert stands"
        came_late = any(move.visit for move in self.deliveries) and ends and ends[-1] > deadline
        if came_late and not self._is_owned_up(screen, deadline, "rode_too_long"):
            yield "rode for too long, and no alert stands"
