"""Sets the console against what was ordered, and what robots and people really did.

It reads nothing of the dispatcher but its snapshots and its answers to calls. The rules, and all
that they forgive, are in docs/benchmarks/dispatch.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from amr_dispatch.dispatch import events
from amr_dispatch.model.request import Request
from amr_dispatch.sim.simulation import Simulation
from benchmarks.worse_days.cargo import Cargo
from benchmarks.worse_days.console import Calls, Screen
from benchmarks.worse_days.hearing import Hearing
from benchmarks.worse_days.orders import WARNING_WITHIN, OrderAudit, Witnesses
from benchmarks.worse_days.troubles import TroubleAudit

_TICK = 1.0  # seconds between a live dispatcher's ticks


class Breach(NamedTuple):
    moment: float
    words: str


class Audit:
    """It looks at the console after each of the dispatcher's ticks.

    A live one ticks each second. To save time a simulated one ticks once a heartbeat, so the audit
    adds ticks where something can change: after each entry in the log, and around each deadline.
    """

    def __init__(self, simulation: Simulation) -> None:
        self.cargo = Cargo(simulation)
        self.orders: dict[str, OrderAudit] = {}
        self.looks = 0
        self._simulation = simulation
        self.calls = Calls(simulation)
        self._witnesses = Witnesses(simulation, self.cargo, Hearing(simulation), self.calls)
        self.troubles = TroubleAudit(self._witnesses)
        self._found: dict[str, float] = {}
        self._next_tick = -math.inf
        simulation.on_handled.append(self._follow)

    @property
    def breaches(self) -> list[Breach]:
        """Each is listed once, with the moment at which it was first seen."""
        return [Breach(moment, words) for words, moment in self._found.items()]

    def expect(self, order: Request, due_on_screen: float) -> None:
        """An order, with its key for an id, is in the file or has been accepted."""
        if known := self.orders.get(order.id):
            if order not in known.versions:
                words = f"request {order.id} was accepted twice, with different details"
                self._found.setdefault(words, self._simulation.now)
            return
        self.orders[order.id] = OrderAudit(order, due_on_screen, self._witnesses)
        self._watch(order)

    def edit(self, order: Request) -> None:
        """The dispatcher has accepted new details."""
        self.orders[order.id].take_up(order)
        self._watch(order)

    def edit_row(self, key: str, row: Request | None) -> None:
        """Its row of the requests file has another deadline now, or has been removed."""
        self.orders[key].edit_row(row)
        if row is not None:
            self._watch(row)

    def _watch(self, order: Request) -> None:
        simulation, audit = self._simulation, self.orders[order.id]
        for deadline in filter(None, (order.latest, order.pickup_by)):
            for offset in (-WARNING_WITHIN - _TICK, -_TICK, _TICK):
                if deadline + offset > simulation.now:
                    simulation.at(deadline + offset, lambda: self._tick_for(audit))

    def _tick_for(self, audit: OrderAudit) -> None:
        if not audit.finished:
            self._simulation.handle(events.Tick())

    def _follow(self, event: events.Event, output: events.Output, sent: float) -> None:
        simulation = self._simulation
        if isinstance(event, events.Tick):
            self._look()
        elif output.entries and simulation.now >= self._next_tick:
            self._next_tick = simulation.now + _TICK
            simulation.at(self._next_tick, lambda: simulation.handle(events.Tick()))

    def _look(self) -> None:
        self.looks += 1
        self._witnesses.hearing.catch_up()
        now = self._simulation.now
        screen = Screen(self._simulation.service.snapshot(self._simulation.shown_time), now)
        found = [*self.cargo.misplaced, *self.troubles.breaches(screen)]
        for key, order in self.orders.items():
            found += (f"request {key} {words}" for words in order.breaches(screen))
        for key in screen.requests.keys() - self.orders.keys():
            if screen.requests[key].record.state == "aboard":
                found.append(f"request {key} is aboard, and nobody ordered it")
        for words in found:
            self._found.setdefault(words, now)
