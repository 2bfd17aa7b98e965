"""One order: its base grows by updates, and the vehicle's state tells how far it has come."""

from __future__ import annotations

import math
from collections.abc import Sequence

from amr_dispatch.model.geometry import distance
from amr_dispatch.model.site import Pose
from amr_dispatch.vda5050.layout import ON_A_NODE
from amr_dispatch.vda5050.messages import Node, Sender
from amr_dispatch.vda5050.state import Error, State

ANSWER_TIME = 2.0  # real seconds after which a message counts as lost
SENDS = 5  # of one message, to a vehicle that reports and yet does not answer
# The errorTypes of a rejection: the standard's four, for vehicles that give no references.
_REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError")


class Order:
    """One message is under way at a time, as each must begin where the last accepted one ended."""

    def __init__(self, sender: Sender, id: str, state: State) -> None:
        self.id = id
        self.nodes: list[Node] = []  # all that were sent
        self.accepted = 0  # how many of them
        self.reached = -1  # the index of the last one reached
        self.refusal = ""  # why the newest message is not accepted
        self.ignored = False  # the refusal is only our guess
        self.lost = ""  # why the vehicle no longer has the order
        self._sender = sender
        self._update = -1
        self._sends, self._sent_at = 0, -math.inf
        self._old_errors: tuple[Error, ...] = ()
        self._old_last_node: tuple[str, int] | None = state.last_node
        self._empty_since: float | None = None

    @property
    def unanswered(self) -> bool:
        return self.accepted < len(self.nodes) and (self.ignored or not self.refusal)

    @property
    def can_grow(self) -> bool:
        return self.accepted == len(self.nodes)

    @property
    def at_its_end(self) -> bool:
        return self.accepted > 0 and self.reached == self.accepted - 1

    def release(self, nodes: Sequence[Node], state: State, now: float) -> None:
        self.nodes += nodes
        self._update += 1
        self._sends, self._old_errors = 0, state.errors
        self._send(now)

    def hear(self, state: State, now: float) -> None:
        if state.order == self.id:
            if state.update >= self._update:
                self.accepted, self.refusal, self.ignored = len(self.nodes), "", False
            self._follow(state, now)
        elif self.accepted:
            self.lost = "the vehicle has forgotten its order, as after a restart"
        if not (self.can_grow or self.refusal or self.lost):
            self._insist(state, now)

    def _insist(self, state: State, now: float) -> None:
        """Repeats only in answer to a state: a vehicle that has restarted would begin again."""
        if error := next((each for each in state.errors if self._is_rejection(each)), None):
            self.refusal = f"the vehicle refuses its order: {error}"
        elif now >= self._sent_at + ANSWER_TIME:
            if self._sends < SENDS:
                self._send(now)
            else:
                self.refusal, self.ignored = "the vehicle ignores its order", True
                if state.errors:
                    self.refusal += f", and reports: {state.errors[-1]}"

    def _is_rejection(self, error: Error) -> bool:
        """Rejections stay in the state until an order is accepted, so most are old."""
        order, update = error.reference("orderId"), error.reference("orderUpdateId")
        if order == self.id and update is not None:
            return update == str(self._update)
        is_new = error not in self._old_errors
        return is_new and order in (None, self.id) and error.type in _REJECTIONS

    def _follow(self, state: State, now: float) -> None:
        # Until it reaches our first node, a vehicle names the last one of the order before.
        if state.last_node != self._old_last_node:
            self._old_last_node = None
        name, sequence = state.last_node
        index = sequence // 2
        is_ours = 0 <= index < self.accepted and self.nodes[index].id == name
        if is_ours and (self._old_last_node is None or sequence not in state.nodes):
            self.reached = max(self.reached, index)
        if state.nodes or state.driving or self.at_its_end or not self.accepted:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
        elif now >= self._empty_since + ANSWER_TIME:
            end = self.nodes[self.accepted - 1]
            if distance(state.pose, Pose(end.x, end.y)) <= ON_A_NODE:
                self.reached = self.accepted - 1
            else:
                self.lost = "the vehicle has dropped its order"

    def _send(self, now: float) -> None:
        self._sends, self._sent_at = self._sends + 1, now
        self._sender.order(self.id, self._update, self.nodes, max(0, self.accepted - 1))
