"""What is really in each robot's drawers, apart from what any robot or dispatcher believes."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

from amr_dispatch.model.geometry import distance, pose_of, spots_of
from amr_dispatch.model.messages import Report, Status
from amr_dispatch.sim.simulation import Simulation

_AT_THE_PLACE = 2.0  # metres from the place, or from one of its spots or docks


@dataclass
class Visit:
    """A robot really stands at a stop's place, and asks for its handover there."""

    robot: str
    memory: str
    stop: int
    action: str
    place: str
    requests: tuple[str, ...]
    arrived: float
    began: float = math.inf
    left: float = math.inf  # when it was done, or gave up, died or was taken away
    attended: bool = False  # somebody has come to it
    failed: bool = False


@dataclass(frozen=True)
class Move:
    """One item goes into a drawer or out of it. Without a visit, a porter took it out."""

    direction: Literal["on", "off"]
    robot: str
    memory: str  # the robot's, which alone can tell of it
    moment: float
    visit: Visit | None = None
    carried_on: bool = False  # the porter took it where it was going


@dataclass(frozen=True)
class Claim:
    """A robot reports a handover that did not happen."""

    robot: str
    memory: str
    moment: float


class Cargo:
    """People put in and take out what the robot asks for, if they and the item are there.

    Each load makes up a new item, so an order that is loaded twice exists twice.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.drawers: dict[str, list[str]] = {name: [] for name in simulation.robots}
        self.moves: dict[str, list[Move]] = defaultdict(list)  # these three are by request
        self.visits: dict[str, list[Visit]] = defaultdict(list)
        self.false_claims: dict[str, list[Claim]] = defaultdict(list)
        self.misplaced: list[str] = []  # in words: stops made away from their place
        self._simulation = simulation
        self._visiting: dict[str, Visit] = {}
        self._last: dict[str, Visit] = {}  # by robot, until it reports the stop's end
        simulation.on_sent.append(self._watch)
        simulation.on_step.append(self._check_presence)

    def carriers(self, key: str) -> list[str]:
        return [robot for robot, items in self.drawers.items() for item in items if item == key]

    def visit_of(self, robot: str) -> Visit | None:
        return self._visiting.get(robot)

    def take_out(self, robot: str, key: str, *, carried_on: bool = False) -> None:
        self.drawers[robot].remove(key)
        self.moves[key].append(Move("off", robot, "", self._simulation.now, None, carried_on))

    def is_at(self, robot: str, place: str) -> bool:
        site, body = self._simulation.world.layout, self._simulation.robots[robot].body
        charger = site.charger_at(place)
        poses = (pose_of(site, place), *spots_of(site, place), *(charger.docks if charger else ()))
        near = any(distance(body.at, pose) <= _AT_THE_PLACE for pose in poses)
        return near and body.floor == site.places[place].floor

    def _check_presence(self, robot: str) -> None:
        visit = self._visiting.get(robot)
        if visit and (self._simulation.robots[robot].is_dark or not self.is_at(robot, visit.place)):
            self._leave(robot)

    def _leave(self, robot: str) -> None:
        if (visit := self._visiting.pop(robot, None)) is not None:
            visit.left = self._simulation.now

    def _watch(self, message: object) -> None:
        if isinstance(message, Report):
            if message.event == "finished":
                self._finish(message)
            elif message.event == "failed" and (visit := self._visiting.get(message.robot)):
                visit.failed = True
            self._leave(message.robot)
            self._last.pop(message.robot, None)
            if message.event == "arrived":
                self._arrive(message)
        elif isinstance(message, Status):
            visit = self._visiting.get(message.robot) or self._come_back(message)
            if visit is None:
                if message.activity == "handover" and message.handling:
                    self.misplaced.append(f"{message.robot} hands over away from {message.place}")
            elif message.stop != visit.stop or message.activity not in ("waiting", "handover"):
                self._leave(message.robot)
            elif message.activity == "handover":
                visit.began = min(visit.began, self._simulation.now)

    def _come_back(self, status: Status) -> Visit | None:
        """A robot that is moved while it waits for its moment may drive back, and wait on."""
        visit = self._last.get(status.robot)
        goes_on = visit and visit.stop == status.stop and status.activity in ("waiting", "handover")
        if visit is None or not goes_on or not self.is_at(status.robot, visit.place):
            return None
        visit.left, self._visiting[status.robot] = math.inf, visit
        return visit

    def _arrive(self, report: Report) -> None:
        if not self.is_at(report.robot, report.place):
            self.misplaced.append(f"{report.robot} says that it is at {report.place}, and is not")
            return
        who = (report.robot, report.memory)
        stop = (report.stop, report.action, report.place, report.requests)
        visit = self._visiting[report.robot] = Visit(*who, *stop, self._simulation.now)
        self._last[report.robot] = visit
        for key in report.requests:
            self.visits[key].append(visit)

    def _finish(self, report: Report) -> None:
        robot, now = report.robot, self._simulation.now
        visit, drawer = self._visiting.get(robot), self.drawers[robot]
        if visit is not None:
            visit.began = min(visit.began, now)
            visit = visit if visit.attended or not report.confirmed else None
        for key in report.requests:
            if visit is not None and report.action in ("load", "collect"):
                drawer.append(key)
                self.moves[key].append(Move("on", robot, report.memory, now, visit))
            elif visit is not None and key in drawer:
                drawer.remove(key)
                self.moves[key].append(Move("off", robot, report.memory, now, visit))
            elif report.action == "deliver":
                self.false_claims[key].append(Claim(robot, report.memory, now))
