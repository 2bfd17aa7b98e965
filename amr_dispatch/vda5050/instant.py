"""One instant action. The standard calls all of ours idempotent, so a lost one is sent again."""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from amr_dispatch.vda5050.messages import Action, Sender
from amr_dispatch.vda5050.order import ANSWER_TIME, SENDS
from amr_dispatch.vda5050.state import State

PATIENCE = 120.0  # real seconds for which a vehicle may be busy or held up before that is a fault


def action_id(kind: str) -> str:
    return f"{kind}-{uuid.uuid4().hex}"


@dataclass
class Instant:
    """Vehicles soon drop an instant action from their state, so its `effect` counts as its end."""

    type: str
    effect: Callable[[State], bool]
    parameters: Mapping[str, object] = field(default_factory=dict)
    blocking: str = "HARD"
    needs_effect: bool = False  # FINISHED alone is not enough
    state: Literal["running", "finished", "failed", "ignored"] = "running"
    reason: str = ""

    def __post_init__(self) -> None:
        self._action = Action(action_id(self.type), self.type, self.parameters, self.blocking)
        self._sends, self.sent_at = 0, -math.inf

    def follow(self, state: State, sender: Sender | None, now: float) -> None:
        """Without a sender the vehicle takes no commands just now."""
        id = self._action.id
        own = state.actions.get(id)
        status = own.status if own else ""
        working = own is not None and not own.ended
        if (status == "FINISHED" and not self.needs_effect) or (self.effect(state) and not working):
            self.state = "finished"
        elif status == "FAILED" or (own is None and state.errors_about(id)):
            self.state, self.reason = "failed", f"{self.type} failed: {state.why_failed(id)}"
        elif own is not None:
            if now >= self.sent_at + PATIENCE:
                self.state, self.reason = "ignored", f"{self.type} had no effect in {PATIENCE:g} s"
        elif sender is not None and now >= self.sent_at + ANSWER_TIME:
            if self._sends < SENDS:
                self._sends, self.sent_at = self._sends + 1, now
                sender.instant(self._action)
            else:
                self.state, self.reason = "ignored", f"the vehicle ignores {self.type}"
