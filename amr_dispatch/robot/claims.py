"""Takes leases: from the dispatcher or, while it is silent, by agreement with the other robots."""

from __future__ import annotations

import logging
import zlib
from collections import defaultdict
from collections.abc import Callable, Generator

from amr_dispatch.model.messages import Lease, LeaseReply, Resource
from amr_dispatch.robot.leases import LeaseHolder
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.waiting import Clock, Failure, Interrupted

_log = logging.getLogger(__name__)

OBJECTION_TIME = 2.0  # seconds in which every robot in reach hears of a bid


class Claims(LeaseHolder):
    """Tell the other robots `announced` whenever it changes, and put theirs in `others`."""

    def __init__(self, robot: str, clock: Clock, limits: Limits) -> None:
        super().__init__()
        self.others: dict[str, frozenset[Lease]] = {}  # may have this robot's own too
        self._robot = robot
        self._clock = clock
        self._limits = limits
        self.waited: dict[str, float] = defaultdict(float)  # for other robots, by place or lift
        self._bid: Lease | None = None
        self._unanswered_since: float | None = None

    @property
    def announced(self) -> frozenset[Lease]:
        return frozenset((*self.leases, self._bid) if self._bid else self.leases)

    def hear(self, reply: LeaseReply) -> None:
        self._unanswered_since = None
        super().hear(reply)

    def take(
        self, resource: Resource, slots: int, still_wanted: Callable[[], bool]
    ) -> Generator[None, None, int]:
        """Waits for one of the resource's slots, and gives its number."""
        deadline = self._clock.now + self._limits.lease_timeout
        told = ""
        while (slot := self.want(resource)) is None:
            if self.refusal != told:
                told = self.refusal
                _log.info("Waiting for %s: %s", _in_words(resource), told)
            if not still_wanted():
                self.release(resource)
                raise Interrupted
            if self._clock.now >= deadline:
                failure = Failure(self._why_not(resource))
                self.release(resource)
                raise failure
            if self._dispatcher_is_silent():
                yield from self._bid_for(resource, slots)
            began, queued = self._clock.now, bool(self.refusal)
            self._clock.wake_by(deadline)
            yield
            if queued:
                self.waited[resource.name] += self._clock.now - began
        return slot

    def _dispatcher_is_silent(self) -> bool:
        if self._unanswered_since is None:
            self._unanswered_since = self._clock.now
        return self._clock.now - self._unanswered_since > self._limits.answer_timeout

    def _bid_for(self, resource: Resource, slots: int) -> Generator[None, None, None]:
        """Names a slot that no robot has named, and takes it unless one then does."""
        leases = (Lease(resource, slot) for slot in range(slots))
        bid = self._bid = next((each for each in leases if not self._named(each)), None)
        if bid is None:
            return
        try:
            contested = yield from self._clock.until(lambda: self._named(bid), OBJECTION_TIME)
        finally:
            self._bid = None
        if contested:
            # Rivals must not come back at one moment, again and again.
            spread = zlib.crc32(f"{self._robot} {self._clock.now}".encode()) / 2**32
            yield from self._clock.pause(2 * OBJECTION_TIME * spread)
        elif self._unanswered_since is not None and resource not in self.held:
            _log.warning("The dispatcher is silent; no robot claims %s", _in_words(resource))
            self.claim(resource, bid.slot)

    def _named(self, lease: Lease) -> bool:
        return any(lease in self.others[other] for other in self.others if other != self._robot)

    def _why_not(self, resource: Resource) -> str:
        reason = self.refusal or "the dispatcher is silent and other robots claim it"
        return f"waited {self._limits.lease_timeout:g} s for {_in_words(resource)}: {reason}"


def _in_words(resource: Resource) -> str:
    if resource.kind == "lift":
        return f"lift {resource.name}"
    return f"a {resource.kind} at {resource.name}"
