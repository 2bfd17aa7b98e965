"""Runs a vehicle's own actions at a handover, such as `pick`, and never runs one twice.

They get an order of their own, on the spot. Its first message has one node and no action. Once the
vehicle has that, an update adds a node with the actions and a last one without. So:

- The actions are on neither a first nor a last node, where vehicles run them again.
- Nothing is released beyond them, so a vehicle that drives on after a failure goes nowhere.
- The vehicle's `orderId` proves that it has not restarted, which makes a repeat safe.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from amr_dispatch.model.fleet import VehicleAction
from amr_dispatch.model.messages import GoalStop, Report
from amr_dispatch.robot.tasks import Handling
from amr_dispatch.vda5050.messages import Action
from amr_dispatch.vda5050.vehicle import Vehicle

_RUNS_KEPT = 50


@dataclass(frozen=True)
class Run:
    """Stored before its actions are sent, and kept until its handover has ended."""

    stop: int
    kind: str
    place: str
    requests: tuple[str, ...]
    order: str
    count: int  # of its actions
    state: Literal["running", "done", "failed", "unclear"] = "running"
    reason: str = ""

    @property
    def action_ids(self) -> list[str]:
        return [f"{self.order}-{number}" for number in range(self.count)]

    def is_about(self, stop: GoalStop | Report) -> bool:
        return self.kind == stop.action and bool(set(self.requests) & set(stop.requests))


class StopActions:
    """`handle` is the pilot's equipment. `save` stores the runs, and says whether it could."""

    def __init__(
        self,
        vehicle: Vehicle,
        actions: Mapping[str, tuple[VehicleAction, ...]],
        runs: Iterable[Run],
        save: Callable[[tuple[Run, ...]], bool],
        timeout: float,
    ) -> None:
        self._vehicle, self._actions, self._save, self._timeout = vehicle, actions, save, timeout
        self._runs = tuple(runs)
        self._wanted: Run | None = None  # not yet stored, and none of its actions sent
        self._refused: Run | None = None
        self._deadline = vehicle.clock() + timeout
        vehicle.reserved = self._running.order if self._running else ""

    @property
    def busy(self) -> bool:
        return self._wanted is not None or self._running is not None

    @property
    def _running(self) -> Run | None:
        return next((each for each in self._runs if each.state == "running"), None)

    def handle(self, stop: GoalStop) -> Handling | None:
        runs = (*self._runs, self._refused) if self._refused else self._runs
        run = next((each for each in runs if each.is_about(stop)), None)
        if run is None:
            if not (actions := self._actions.get(stop.action)):
                return None
            if not self.busy:
                id, count = uuid.uuid4().hex, len(actions)
                self._wanted = Run(stop.id, stop.action, stop.place, stop.requests, id, count)
                self._deadline = self._vehicle.clock() + self._timeout
            return Handling("running")
        if run.state == "done" and run.stop != stop.id:
            run = replace(run, state="unclear", reason="its actions ran in an earlier try")
        return Handling(run.state, run.reason)

    def forget(self, report: Report) -> None:
        """The handover has ended, and the pilot has stored that."""
        self._refused = None
        kept = tuple(each for each in self._runs if not each.is_about(report))
        if kept != self._runs:
            self._store(kept)

    def tend(self) -> None:
        if self._wanted is not None:
            self._prepare(self._wanted)
        elif (run := self._running) is not None:
            self._follow(run)

    def _prepare(self, run: Run) -> None:
        vehicle = self._vehicle
        order = vehicle.order if vehicle.order and vehicle.order.id == run.order else None
        problem = vehicle.fault() or (order and (order.lost or order.refusal))
        if problem or vehicle.clock() >= self._deadline:
            reason = problem or vehicle.hindrance() or "the vehicle was not ready in time"
            self._wanted, self._refused = None, replace(run, state="failed", reason=reason)
            if order is not None:
                vehicle.end_order()
        elif order is None:
            if vehicle.prepare():
                vehicle.begin(run.order, [vehicle.here()])
        elif order.accepted and not vehicle.hindrance() and self._store((*self._runs, run)):
            self._wanted = None
            self._release(run)

    def _release(self, run: Run) -> None:
        assert self._vehicle.order is not None
        here = self._vehicle.order.nodes[0]
        words = {"{place}": run.place, "{requests}": ",".join(map(_id_of, run.requests))}
        actions = tuple(
            Action(id, each.type, {key: _filled(v, words) for key, v in each.parameters.items()})
            for id, each in zip(run.action_ids, self._actions.get(run.kind, ()), strict=False)
        )
        self._vehicle.extend([replace(here, actions=actions), here])

    def _follow(self, run: Run) -> None:
        vehicle, state = self._vehicle, self._vehicle.state
        order = vehicle.order
        own = [state.actions.get(id) for id in run.action_ids]
        if all(each is not None and each.ended for each in own):
            failed = [id for id in run.action_ids if state.actions[id].status == "FAILED"]
            if not failed:
                return self._end(replace(run, state="done"))
            reason = f"the vehicle's action failed: {state.why_failed(failed[0])}"
            nothing_done = len(failed) == run.count
            self._end(replace(run, state="failed" if nothing_done else "unclear", reason=reason))
        elif state.order != run.order or (state.update and not (any(own) or state.nodes)):
            self._end(replace(run, state="unclear", reason="it has forgotten its actions"))
        elif order is not None and order.refusal:
            outcome: Literal["unclear", "failed"] = "unclear" if order.ignored else "failed"
            self._end(replace(run, state=outcome, reason=order.refusal))
        elif vehicle.clock() >= self._deadline:
            vehicle.reserved = ""
            vehicle.end_order()
            if not vehicle.stopping:
                self._end(replace(run, state="unclear", reason="its actions did not end in time"))
        elif state.update == 0:
            self._send_again(run)

    def _send_again(self, run: Run) -> None:
        """After our restart. The same ids make it harmless if the first message arrives too."""
        vehicle = self._vehicle
        if vehicle.order is None and not vehicle.fault() and vehicle.state.pose is not None:
            vehicle.begin(run.order, [vehicle.here()])
        elif vehicle.order is not None and vehicle.order.can_grow:
            self._release(run)

    def _end(self, run: Run) -> None:
        vehicle = self._vehicle
        order = vehicle.order
        going_on = order and not (order.at_its_end or order.lost or vehicle.fault())
        if run.state == "done" and going_on and vehicle.clock() < self._deadline:
            return  # its last node is a moment away, which saves a cancellation
        if self._store(tuple(run if each.order == run.order else each for each in self._runs)):
            vehicle.reserved = ""
            vehicle.end_order()

    def _store(self, runs: tuple[Run, ...]) -> bool:
        runs = runs[-_RUNS_KEPT:]
        if saved := self._save(runs):
            self._runs = runs
        return saved


def _id_of(request: str) -> str:
    return request.rpartition("@")[0] or request


def _filled(value: object, words: Mapping[str, str]) -> object:
    if isinstance(value, str):
        for blank, word in words.items():
            value = value.replace(blank, word)
    return value
