"""Places each order at the moment in its `ordered` column, as a ward would."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from amr_dispatch.dispatch.events import Reply, Submit
from amr_dispatch.dispatch.requests.custody import RequestRecord
from amr_dispatch.dispatch.requests.timetable import key_of
from amr_dispatch.model.calendar import DatedRequest, ShiftSpan, requests_in, window_on
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.request import Order
from amr_dispatch.model.site import Site
from amr_dispatch.sim.simulation import Simulation

_TRY_AGAIN_AFTER = 30.0  # seconds, while the dispatcher is down


class Replay:
    """`known` are the orders that the dispatcher has from the start."""

    def __init__(self, site: Site, fleet: Fleet, orders: Sequence[Order], span: ShiftSpan) -> None:
        self.known: list[Order] = []
        self.quoted: dict[str, float] = {}  # the chance of being on time, by request
        self._coming: list[tuple[float, Order]] = []
        self._requests: dict[str, DatedRequest] = {}
        for order in orders:
            found = requests_in(site, fleet, [order], span) if order.ordered else []
            # An overweight order stays in the file, to count as unserved: a call would refuse it.
            fits = order.weight <= fleet.types[order.type].capacity
            moment = found[0].request.ordered if len(found) == 1 and fits else None
            if moment is None or moment <= span.start:
                self.known.append(order)
            else:
                dated = replace(order, **window_on(fleet, order, found[0].day)._asdict())
                self._coming.append((moment, dated))
                self._requests[key_of(found[0])] = found[0]
        self.pending = len(self._coming)

    def start(self, simulation: Simulation) -> None:
        for moment, order in self._coming:
            simulation.at(moment, partial(self._submit, simulation, order))

    def never_placed(self, key: str) -> RequestRecord:
        """The record of an order for which the dispatcher stayed down."""
        request, day = self._requests[key].request, self._requests[key].day
        ordered = request.ordered or 0.0
        return RequestRecord(replace(request, id=key), request.id, str(day), ordered, ordered)

    def _submit(self, simulation: Simulation, order: Order) -> None:
        reply = simulation.handle(Submit(order, by="the replay"))
        if reply is None:
            again = partial(self._submit, simulation, order)
            simulation.at(simulation.now + _TRY_AGAIN_AFTER, again)
            return
        assert isinstance(reply, Reply)
        self.pending -= 1
        if reply.chance is not None:
            self.quoted[reply.request] = reply.chance
