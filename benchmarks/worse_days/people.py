"""The people on the floors. They see only what is in front of them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from amr_dispatch.model.messages import Status
from amr_dispatch.sim.faults import Fault
from amr_dispatch.sim.simulation import Simulation
from benchmarks.worse_days.cargo import Cargo, Visit

_SENT_TWICE = 0.3  # of the confirmations of a delivery
_WALK = (60.0, 600.0)  # seconds that a porter takes to get to a robot


class Absence(NamedTuple):
    """Nobody comes to a robot at this place."""

    place: str
    start: float
    end: float


class Staff:
    """At each place somebody comes to a waiting robot, and confirms what was really done."""

    def __init__(self, simulation: Simulation, cargo: Cargo) -> None:
        self.away: list[Absence] = []
        self._simulation, self._cargo = simulation, cargo
        self._rng = simulation.world.random_for("staff")
        self._noticed: dict[str, Visit] = {}
        simulation.on_sent.append(self._notice)

    def _notice(self, status: object) -> None:
        if not isinstance(status, Status) or status.activity != "handover":
            return
        visit, world = self._cargo.visit_of(status.robot), self._simulation.world
        if visit is None or self._noticed.get(status.robot) is visit:
            return
        self._noticed[status.robot] = visit
        kind = world.fleet.type_of(status.robot)
        usual = (kind.service.mean, kind.service.variance)
        mean, variance = (kind.load_time, 0.0) if visit.action in ("load", "park") else usual
        moment = self._simulation.now + world.duration(self._rng, mean, variance)
        self._simulation.at(moment, partial(self._attend, visit, status.handling))

    def _attend(self, visit: Visit, items: tuple[str, ...]) -> None:
        simulation, robot = self._simulation, visit.robot
        if self._cargo.visit_of(robot) is not visit:
            return
        for place, start, end in self.away:
            if place == visit.place and start <= simulation.now < end:
                simulation.at(end, partial(self._attend, visit, items))
                return
        if visit.action == "deliver" and not set(items) <= set(self._cargo.drawers[robot]):
            return  # nobody signs for an empty drawer
        visit.attended = True
        self._confirm(visit, items[0] if items else "")
        if visit.action == "deliver" and items and self._rng.random() < _SENT_TWICE:
            later = simulation.now + self._rng.uniform(1.0, 600.0)
            simulation.at(later, partial(self._confirm, visit, items[0]))

    def _confirm(self, visit: Visit, request: str) -> None:
        self._simulation.robots[visit.robot].confirm(f"somebody at {visit.place}", request)
        self._simulation.step(visit.robot)


class Porter:
    """The operator's legs and telephone."""

    def __init__(self, simulation: Simulation, cargo: Cargo, came: Callable[[str], bool]) -> None:
        self._simulation, self._cargo = simulation, cargo
        self._rng = simulation.world.random_for("porter")
        self.take_out = cargo.take_out
        self.has_come = came  # rings the place that a request was going to, and asks

    def go_to(self, robot: str, then: Callable[[list[str] | None], None]) -> None:
        """Tells what is in its drawers, or None if it is on the move or being served."""

        def look() -> None:
            body, visit = self._simulation.robots[robot].body, self._cargo.visit_of(robot)
            busy = body.is_moving or (visit is not None and visit.began <= self._simulation.now)
            then(None if busy else list(self._cargo.drawers[robot]))

        self._simulation.at(self._simulation.now + self._rng.uniform(*_WALK), look)

    def carry_away(self, robot: str, seconds: float) -> None:
        now = self._simulation.now
        self._simulation.add_fault(Fault("removed", robot, now, now + seconds))

    def start_afresh(self, robot: str) -> None:
        self._simulation.robots[robot].start_afresh()
        self._simulation.step(robot)
