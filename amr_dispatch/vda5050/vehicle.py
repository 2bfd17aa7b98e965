"""One vehicle as its master control sees it: its last state, its order and its instant action."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence

from amr_dispatch.model.fleet import Vda5050
from amr_dispatch.model.site import Site
from amr_dispatch.vda5050.instant import PATIENCE, Instant, action_id
from amr_dispatch.vda5050.layout import Layout
from amr_dispatch.vda5050.messages import Action, Node, Publish, Sender
from amr_dispatch.vda5050.order import ANSWER_TIME, Order
from amr_dispatch.vda5050.state import State

_log = logging.getLogger(__name__)

# Real seconds without a state. The standard wants one every 30 s, and at every event.
_ASK_AT_WORK, _ASK_AT_REST, _SILENCE = 1.0, 31.0, 40.0


class Vehicle:
    """It is stopped whenever it has an order that is not `order`, as after the server's restart.

    `clock` gives real seconds: a network is no faster when time is simulated.
    """

    state: State  # once it has been in touch

    def __init__(
        self, keys: Vda5050, site: Site, publish: Publish, clock: Callable[[], float]
    ) -> None:
        self.layout = Layout(site, keys.maps)
        self.clock = clock
        self.order: Order | None = None
        self.reserved = ""  # an order of ours from before a restart, which is not to be cancelled
        self._sender = Sender(keys, publish)
        self._heard_at = self._asked_at = -math.inf
        self._instant: Instant | None = None
        self._cancel: Instant | None = None
        self._was_paused = False
        self._over: tuple[str, int] | None = None  # the order and update that are known to be over
        self._unplugged = False
        self._errors: set[str] = set()
        self._waiting_since: float | None = None

    @property
    def in_touch(self) -> bool:
        return self.clock() - self._heard_at < _SILENCE

    @property
    def obeys(self) -> bool:
        return self.state.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def stopping(self) -> bool:
        return self._cancel is not None or self._has_stray_order()

    @property
    def is_free(self) -> bool:
        return self.obeys and not (self.order or self.reserved or self._instant or self.stopping)

    def lose_touch(self) -> None:
        """Until its next state. Some vehicles never take back their CONNECTIONBROKEN."""
        if self.in_touch:
            _log.warning("Out of reach")
        self._heard_at = -math.inf

    def hear(self, state: State) -> None:
        self._log_news(state)
        now = self._heard_at = self.clock()
        self.state = state
        if state.version.startswith("2."):
            self._sender.version = state.version  # some refuse any other, even 2.0.0 for 2.0
        if self.order is not None and self.obeys:
            self.order.hear(state, now)
        self._follow_instant()
        self._follow_cancel()

    def tend(self) -> None:
        """Stops a stray order, and asks for a state when one is overdue."""
        now = self.clock()
        if not self.in_touch:
            due = self._asked_at + ANSWER_TIME
        elif not self.obeys:
            return
        else:
            if self._cancel is None and self._has_stray_order():
                self._send_cancel(unanswered=False)
            moving = self.order is not None and (self.order.unanswered or not self.order.at_its_end)
            # Requests queue behind a hard action, and two of them there crash vda-5050-lib 1.4.0.
            at_work = (moving or self._cancel) and not self._instant
            gap = _ASK_AT_WORK if at_work else _ASK_AT_REST
            due = max(self._heard_at, self._asked_at) + gap
        if now >= due:
            self._asked_at = now
            self._sender.instant(Action(action_id("stateRequest"), "stateRequest", blocking="NONE"))

    def fault(self) -> str:
        """Why it needs a person."""
        state = self.state
        if fatal := [str(each) for each in state.errors if each.fatal]:
            return f"the vehicle reports: {'; '.join(fatal[:3])}"
        if not self.obeys:
            return f"the vehicle is in {state.mode} mode"
        if state.emergency_stop not in ("NONE", "AUTOACK"):
            return "the vehicle's emergency stop is on"
        if state.pose is None:
            relocating = self._instant is not None and self._instant.type == "initPosition"
            return "" if relocating else "the vehicle does not know where it is"
        if not self.layout.has_map(state.map):
            return f"the vehicle is on map {state.map!r}, which is no floor's: see vda5050.maps"
        return ""

    def hindrance(self) -> str:
        """Why it cannot move just now. It will go on by itself."""
        state = self.state
        if state.paused:
            return "the vehicle is paused"
        if state.field_violation or state.emergency_stop == "AUTOACK":
            return "something is in the vehicle's protective field"
        return ""

    def too_long(self, wait: str) -> str:
        """Times a wait, and gives it as a fault once it has outlasted our patience."""
        if not wait:
            self._waiting_since = None
        elif self._waiting_since is None:
            self._waiting_since = self.clock()
        elif self.clock() >= self._waiting_since + PATIENCE:
            return f"{wait} (for over {PATIENCE:g} s)"
        return ""

    def here(self) -> Node:
        assert self.state.pose is not None
        return self.layout.node_under(self.state.map, self.state.pose)

    def prepare(self) -> bool:
        """Whether an order may begin. Some vehicles refuse one while they charge."""
        state = self.state
        if not self.is_free or state.driving or state.pose is None:
            return False
        if self.fault() or self.hindrance():
            return False
        if state.charging and not self._unplugged:
            self._unplugged = True  # once only: others charge for as long as they touch a dock
            self.act(stop_charging())
            return False
        return True

    def begin(self, id: str, nodes: Sequence[Node]) -> Order:
        self.order, self._unplugged = Order(self._sender, id, self.state), False
        self.extend(nodes)
        return self.order

    def extend(self, nodes: Sequence[Node]) -> None:
        assert self.order is not None
        self.order.release(nodes, self.state, self.clock())

    def end_order(self) -> None:
        """Cancels it, unless the vehicle has come to its end."""
        order, self.order = self.order, None
        if order is None:
            return
        if order.unanswered or not order.at_its_end or self.state.driving:
            self._send_cancel(order.unanswered and not order.lost)
        else:
            self._over = self.state.order, self.state.update

    def act(self, instant: Instant) -> None:
        self._instant = instant
        self._follow_instant()

    def _has_stray_order(self) -> bool:
        """Some vehicles go on listing the nodes that they have passed."""
        state = self.state
        if self.order is not None or (self.reserved and state.order == self.reserved):
            return False
        return bool(state.nodes) and (state.order, state.update) != self._over

    def _send_cancel(self, unanswered: bool) -> None:
        """With an order still on its way, an idle vehicle proves nothing: it must answer this."""

        def stands(state: State) -> bool:
            return not (unanswered or state.nodes or state.driving)

        self._cancel = Instant("cancelOrder", stands, blocking="NONE")
        self._was_paused = False
        self._follow_cancel()

    def _follow_cancel(self) -> None:
        cancel, state = self._cancel, self.state
        if cancel is None:
            return
        self._was_paused |= state.paused
        if cancel.state == "running":
            cancel.follow(state, self._sender if self.obeys else None, self.clock())
        if cancel.state == "running" or state.driving:
            return
        ahead = any(sequence > state.last_node[1] for sequence in state.nodes)
        if cancel.state == "failed" and ahead and self.clock() < cancel.sent_at + ANSWER_TIME:
            return  # it will be sent again, but not at once
        self._cancel = None
        if cancel.state == "finished" or not ahead:
            self._over = state.order, state.update
        if self._was_paused and not state.paused and self._instant is None:
            # Some end a pause with the order, though a person had asked for it.
            self.act(Instant("startPause", lambda state: state.paused))

    def _follow_instant(self) -> None:
        if self._instant is not None:
            self._instant.follow(self.state, self._sender if self.obeys else None, self.clock())
            if self._instant.state != "running":
                self._instant = None

    def _log_news(self, state: State) -> None:
        if not self.in_touch:
            _log.info("In touch, speaking version %s", state.version)
        errors = {str(each) for each in state.errors}
        for error in sorted(errors - self._errors)[:3]:
            _log.warning("The vehicle reports: %s", error)
        self._errors = errors


def stop_charging() -> Instant:
    return Instant("stopCharging", lambda state: not state.charging)
