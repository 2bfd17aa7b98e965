"""A vehicle as a `robot.body.Body`: the goal and the granted ones after it are its order's base."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amr_dispatch.model.fleet import FULL
from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.robot.body import Goal, JobState, is_open
from amr_dispatch.vda5050.instant import Instant
from amr_dispatch.vda5050.messages import Node
from amr_dispatch.vda5050.order import Order
from amr_dispatch.vda5050.state import State
from amr_dispatch.vda5050.vehicle import Vehicle, stop_charging

_RELOCATED = 1.0  # metres from the pose that it was given, within which a vehicle has taken it


@dataclass
class _Job:
    """A drive, an instant action, or one after the other."""

    on_cancel: Callable[[_Job], None]
    instant: Instant | None = None
    state: JobState = "running"
    reason: str = ""
    signs_of_life: int = 0
    acting: bool = False
    cancelling: bool = False

    def cancel(self) -> None:
        self.on_cancel(self)


class VehicleBody:
    """Call `review` before each step of the navigator, and `command` after it.

    Nothing is sent in between, as a new goal and its look-ahead only make sense together.
    """

    name = "the vehicle"

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._job = _Job(self._cancel, state="succeeded")
        self._order: Order | None = None
        self._route: list[Node] = []  # the order's nodes, up to the job's goal
        self._ahead: list[Node] = []

    @property
    def busy(self) -> bool:
        return is_open(self._job)

    def active(self) -> bool:
        return self._vehicle.obeys

    def fault(self) -> str:
        return self._vehicle.fault()

    def pose(self) -> Pose | None:
        return self._vehicle.state.pose

    def battery(self, now: float) -> float | None:
        level = self._vehicle.state.battery
        return level if 0.0 <= level <= FULL else None

    def go_to(self, goal: Goal) -> _Job:
        node = self._vehicle.layout.node_for(goal)
        if self._order is None:
            self._route = [node]
        elif self._route[-1] != node:
            # The navigator skips a goal that the vehicle has already left behind.
            base, known = self._order.nodes, len(self._route)
            is_sent = base[:known] == self._route and node in base[known:]
            self._route = base[: base.index(node, known) + 1] if is_sent else [*self._route, node]
        return self._start(None)

    def look_ahead(self, goals: Sequence[Goal]) -> None:
        self._ahead = [self._vehicle.layout.node_for(each) for each in goals]

    def can_dock(self) -> bool:
        return True

    def dock(self, dock: Pose | str) -> _Job:
        """Where the map has no docks, the vehicle charges where it stands."""
        self._end_route()
        vehicle = self._vehicle
        if isinstance(dock, Pose) and not vehicle.fault():
            id = vehicle.layout.nearest(vehicle.state.map, dock).id
            self._route = [Node(id, vehicle.state.map, dock.x, dock.y, dock.yaw)]
        return self._start(Instant("startCharging", lambda state: state.charging))

    def undock(self) -> _Job:
        self._end_route()
        return self._start(stop_charging())

    def has_map(self, floor: str) -> bool:
        return True

    def change_floor(self, floor: str, pose: Pose) -> _Job:
        self._end_route()
        layout = self._vehicle.layout
        map_id = layout.maps[floor]

        def is_there(state: State) -> bool:
            return state.map == map_id and distance(state.pose, pose) <= _RELOCATED

        where = {"x": pose.x, "y": pose.y, "theta": pose.yaw, "mapId": map_id}
        parameters = {**where, "lastNodeId": layout.nearest(map_id, pose).id}
        return self._start(Instant("initPosition", is_there, parameters, needs_effect=True))

    def review(self) -> None:
        job = self._job
        if not is_open(job):
            return
        job.signs_of_life += 1  # the navigator is not stepped while the vehicle is silent
        if job.cancelling:
            if not self._vehicle.stopping:
                job.state = "cancelled"
            return
        if self._route:
            self._review_drive(job)
        elif job.instant is not None and job.instant.state != "running":
            job.state = "succeeded" if job.instant.state == "finished" else "aborted"
            job.reason = job.instant.reason

    def command(self) -> None:
        job, vehicle = self._job, self._vehicle
        if not is_open(job) or job.cancelling:
            return
        if self._route:
            self._send_route()
        if not self._route and job.instant is not None and not job.acting and vehicle.is_free:
            job.acting = True
            vehicle.act(job.instant)

    def _start(self, instant: Instant | None) -> _Job:
        if is_open(self._job):
            self._job.state = "passed"
        self._job = _Job(self._cancel, instant)
        self.review()
        return self._job

    def _cancel(self, job: _Job) -> None:
        if job is self._job and job.state in ("running", "passed"):
            self._end_route()
            job.state, job.cancelling = "running", True
            self.review()

    def _review_drive(self, job: _Job) -> None:
        vehicle, order = self._vehicle, self._order
        if problem := self._problem():
            job.state, job.reason = "aborted", problem
            self._end_route()
        elif order is not None and self._has_reached(order):
            if self._ahead:
                job.state = "passed"
            elif not vehicle.state.driving:
                self._end_route()
                if job.instant is None:
                    job.state = "succeeded"

    def _has_reached(self, order: Order) -> bool:
        count = len(self._route)
        return order.reached >= count - 1 and order.nodes[:count] == self._route

    def _problem(self) -> str:
        vehicle, order = self._vehicle, self._order
        if fault := vehicle.fault():
            return fault
        if order is not None:
            return order.lost or ("" if order.accepted else order.refusal)
        goal = self._route[-1]
        if not vehicle.layout.leads_to(vehicle.state.map, goal):
            return f"the vehicle is on map {vehicle.state.map!r}, and not on {goal.map!r}"
        return ""

    def _send_route(self) -> None:
        vehicle, order = self._vehicle, self._order
        if order is not None:
            wanted, sent = self._route + self._ahead, len(order.nodes)
            # A base cannot be changed. One that the vehicle will not extend is driven to its end.
            if wanted[:sent] != order.nodes or (order.refusal and order.at_its_end):
                self._order, self._route = None, self._route[-1:]
                vehicle.end_order()
            elif len(wanted) > sent and order.can_grow:
                vehicle.extend(wanted[sent:])
        if self._order is None and vehicle.prepare():
            here = vehicle.here()
            self._route = [here] if self._route == [here] else [here, *self._route]
            self._order = vehicle.begin(uuid.uuid4().hex, self._route + self._ahead)

    def _end_route(self) -> None:
        if self._order is not None:
            self._vehicle.end_order()
        self._order, self._route, self._ahead = None, [], []
