"""Chooses where a given order of stops should turn aside to charge."""

import cython
from cython.cimports.amr_dispatch.planner.kernel.clock import wait_until
from cython.cimports.amr_dispatch.planner.kernel.energy import Reach, drive, plug_in, work
from cython.cimports.amr_dispatch.planner.kernel.instance import (
    CHARGE,
    EPSILON,
    NEVER,
    Instance,
    leg_between,
    legs_from,
    legs_into,
)
from cython.cimports.amr_dispatch.planner.kernel.memory import Arena
from cython.cimports.amr_dispatch.planner.kernel.route import RoutePointer, VisitPointer, make_room
from cython.cimports.amr_dispatch.planner.kernel.schedule import may_limp
from cython.cimports.amr_dispatch.planner.kernel.stations import (
    CHOICES,
    DESPERATE,
    FRONTIER,
    NEARBY,
    Choice,
    ChoicePointer,
    Label,
    LabelPointer,
)
from cython.cimports.amr_dispatch.planner.kernel.timer import Timer
from cython.cimports.libc.math import sqrt


class StationFinder:
    """A shortest path with labels, as in Hiermann, Puchinger, Ropke and Hartl (2016).

    It knows nothing of plugs, and estimates the variances, so its answer still has to be timed.
    """

    def __init__(self, instance: Instance, timer: Timer) -> None:
        self.arena = Arena()
        self.instance = instance
        self.timer = timer
        stops = min(instance.requests, 300) + 4
        self.room = min(stops * 24 * (1 + instance.chargers), 20_000) if instance.chargers else 0
        self.labels = cython.cast(LabelPointer, self.arena.take(self.room, cython.sizeof(Label)))
        self.remembered = (
            min(self.instance.places * self.instance.places, 32_749) if instance.chargers else 0
        )
        self.remembered = min(self.remembered, 4 * stops * stops + 1)
        self.choices = cython.cast(
            ChoicePointer, self.arena.take(self.remembered, cython.sizeof(Choice))
        )

    def place(self, draft: RoutePointer, bound: float, effort: int) -> bool:
        """Replaces the draft's chargers with the best. False if none cost under `bound`."""
        if self.instance.chargers == 0:
            return False
        kept = 0
        for position in range(draft.size):
            if self.instance.nodes[draft.visits[position].node].kind != CHARGE:
                draft.visits[kept].node = draft.visits[position].node
                kept += 1
        draft.size = kept
        if not self.timer.survey(draft) or draft.score.cost >= bound:
            return False
        self.robot = self.instance.robots + draft.robot
        self.bound = bound - (self.robot.price if draft.requests else 0.0)
        self._set_limits(draft, effort)

        now = self.robot.clock.mean
        level = self.robot.level
        self.labels.reach = Reach(now, level, level - self.robot.power.rate * now, now)
        self.labels.node = draft.visits.node
        self.labels.place = draft.visits.place
        self.labels.parent = -1
        self.count = 1
        first = 0
        for position in range(1, draft.size):
            first = self._cross(first, draft.visits + position, effort)
            if first == self.count:
                return False
        best = first
        for label in range(first, self.count):
            if self.labels[label].distance < self.labels[best].distance - EPSILON:
                best = label
        self._trace(draft, best)
        return True

    def _set_limits(self, draft: RoutePointer, effort: int) -> None:
        """Sets each visit's `due` and `need.time`, and its `span` to the distance still to go."""
        clock = self.robot.clock
        for position in range(draft.size):
            visit = draft.visits + position
            node = self.instance.nodes + visit.node
            visit.due = node.latest - self.instance.z * sqrt(clock.variance)
            if effort == DESPERATE or visit.due < clock.mean - EPSILON:
                visit.due = NEVER
            clock = wait_until(clock, visit.opens)
            clock.mean += node.service + visit.onward.mean
            clock.variance += node.variance + visit.onward.variance
        latest = 2.0 * NEVER
        distance = 0.0
        for position in range(draft.size - 1, -1, -1):
            visit = draft.visits + position
            busy = visit.onward.mean + self.instance.nodes[visit.node].service
            latest = min(visit.due, latest - busy)
            distance += visit.onward.distance
            visit.need.time = latest
            visit.span = distance

    def _cross(self, first: int, visit: VisitPointer, effort: int) -> int:
        """Carries the labels from `first` on over the leg to a visit; returns the first new one."""
        power = self.robot.power
        detours = self.count
        choice = self._choose(visit[-1].place, visit.place)
        label = first
        while label < (detours if effort == NEARBY else self.count):
            reach = cython.address(self.labels[label].reach)
            left = min(reach.level, reach.credit + power.rate * reach.time) - power.floor
            if self.labels[label].beaten or (power.still == 0.0 and left >= visit[-1].rest_drain):
                pass
            elif effort == NEARBY:
                for index in range(choice.count):
                    self._extend(label, choice.nodes[index], visit, detours)
            else:
                for node in range(self.instance.first_charger, self.instance.first_start):
                    if node != self.labels[label].node:
                        self._extend(label, node, visit, detours)
            label += 1
        arrivals = self.count
        for label in range(first, arrivals):
            if not self.labels[label].beaten:
                self._extend(label, visit.node, visit, arrivals)
        kept = arrivals
        for label in range(arrivals, self.count):
            if not self.labels[label].beaten and (effort != NEARBY or kept < arrivals + FRONTIER):
                self.labels[kept] = self.labels[label]
                kept += 1
        self.count = kept
        return arrivals

    def _extend(self, parent: int, node: int, goal: VisitPointer, rivals: int) -> None:
        """Adds a label at the goal, or at a charger on the way, unless a rival is as good."""
        power = cython.address(self.robot.power)
        target = self.instance.nodes + node
        label = self.labels[parent]
        reach = cython.address(label.reach)
        load = self.instance.load
        if (
            node != goal.node
            and target.place == self.instance.depot
            and load in (label.node, goal.node)
        ):
            return  # a load has the depot's charger to hand already
        leg = leg_between(self.instance, label.place, target.place)
        rest = legs_into(self.instance, goal.place) + target.place
        label.distance += leg.distance
        if label.distance + rest.distance + goal.span >= self.bound or self.count == self.room:
            return
        if parent == 0 and self.robot.rescue:
            if not may_limp(self.robot, leg.mean) or (
                target.charger < 0 and node != self.instance.park
            ):
                return
            level = max(0.0, reach.level - leg.mean * power.moving)
            reach.credit = level - power.rate * (reach.time + leg.mean)
            reach.time = (max(level, self.robot.resume) - reach.credit) / power.rate
        elif not drive(reach, leg.mean, goal.need.time - rest.mean, power):
            return
        if target.charger >= 0:
            plug_in(reach)
        if node == goal.node:
            work(reach, goal.opens, target.service, power)
        label.node = node
        label.place = target.place
        label.parent = parent
        for index in range(rivals, self.count):
            rival = self.labels + index
            if rival.node == node and not rival.beaten:
                if _covers(rival, cython.address(label)):
                    return
                rival.beaten = _covers(cython.address(label), rival)
        self.labels[self.count] = label
        self.count += 1

    def _choose(self, origin: int, destination: int) -> ChoicePointer:
        """The chargers with the least detours, but for those that another beats on both legs."""
        leg = origin * self.instance.places + destination + 1
        choice = self.choices + leg % self.remembered
        if choice.leg == leg:
            return choice
        choice.leg = leg
        choice.count = 0
        nodes = self.instance.nodes
        there = legs_from(self.instance, origin)
        back = legs_into(self.instance, destination)
        while choice.count < CHOICES:
            best = -1
            least = NEVER
            for node in range(self.instance.first_charger, self.instance.first_start):
                place = nodes[node].place
                detour = there[place].distance + back[place].distance
                for index in range(choice.count):
                    other = nodes[choice.nodes[index]].place
                    if (
                        there[other].mean <= there[place].mean
                        and back[other].mean <= back[place].mean
                    ):
                        detour = NEVER
                if detour < least:
                    best = node
                    least = detour
            if best < 0:
                break
            choice.nodes[choice.count] = best
            choice.count += 1
        return choice

    def _trace(self, draft: RoutePointer, label: int) -> None:
        size = 0
        each = label
        while each >= 0:
            size += 1
            each = self.labels[each].parent
        draft.size = size if make_room(draft, size) else 0
        for position in range(draft.size - 1, -1, -1):
            draft.visits[position].node = self.labels[label].node
            label = self.labels[label].parent


def _covers(first: LabelPointer, second: LabelPointer) -> bool:
    return (
        first.distance <= second.distance + EPSILON
        and first.reach.time <= second.reach.time + EPSILON
        and first.reach.credit >= second.reach.credit - EPSILON
        and first.reach.level >= second.reach.level - EPSILON
    )
