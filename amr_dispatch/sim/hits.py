"""Notes what each fault hits, so that one that met no work is not mistaken for a test passed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

from amr_dispatch.model.site import Lift
from amr_dispatch.model.travel import travel_on
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.simulation import Simulation

_JUST_BEFORE = 1e-3  # seconds; the plan is looked at before the dispatcher reacts
_MUST_BE_MET = ("stall", "jammed", "blocked", "charger")


@dataclass
class Hit:
    """The robots that a fault hit, and the requests that they carried or had been given."""

    robots: set[str] = field(default_factory=set)
    requests: set[str] = field(default_factory=set)


class Hits:
    def __init__(self, simulation: Simulation) -> None:
        self.of = {fault: Hit() for fault in simulation.world.faults}
        self._simulation = simulation
        simulation.world.on_met = self._meet
        for fault in self.of:
            if fault.kind not in _MUST_BE_MET:
                simulation.at(fault.start - _JUST_BEFORE, partial(self._begin, fault))

    def _meet(self, fault: Fault, robot: str) -> None:
        if robot not in self.of[fault].robots:
            self.of[fault].robots.add(robot)
            self.of[fault].requests.update(self._work_of(robot))

    def _begin(self, fault: Fault) -> None:
        robots: Iterable[str] = self._simulation.robots if not fault.name else [fault.name]
        if fault.kind == "lift":
            robots = (name for name in self._simulation.robots if self._would_ride(name, fault))
        for robot in robots:
            if self._work_of(robot):
                self._meet(fault, robot)

    def _work_of(self, robot: str) -> list[str]:
        requests = self._simulation.service.state.requests.open.values()
        return [each.id for each in requests if each.robot == robot]

    def _would_ride(self, name: str, fault: Fault) -> bool:
        """Whether the lift is on the quickest way of a leg that its plan begins in that time."""
        world, robot = self._simulation.world, self._simulation.service.state.robots[name]
        travel = travel_on(world.site, world.fleet.type_of(name).speed)
        place = self._simulation.robots[name].body.place
        for goal, leaves in (
            (robot.state.place, fault.start),
            *((each.stop.place, each.departure.mean) for each in robot.forecast.stops),
        ):
            ways = [step.via for step in travel.path(place, goal)]
            if any(isinstance(way, Lift) and way.name == fault.name for way in ways):
                return True
            if leaves >= fault.end:
                break
            place = goal
        return False
