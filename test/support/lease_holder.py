"""A robot's side of the lease contract, as the first release's agent kept it."""

from __future__ import annotations

from amr_dispatch.model.messages import Lease, LeaseAsk, LeaseReply, Resource


class LeaseHolder:
    def __init__(self) -> None:
        self.held: dict[Resource, int] = {}
        self.wanted: Resource | None = None
        self.refusal = ""  # the dispatcher's latest reason for withholding the wanted one
        self.number = 0
        self.changed = False  # the dispatcher has yet to be told the current wish
        self._wish_from = 0  # the first ask that carried the current wish
        self._answered = True

    def want(self, resource: Resource) -> int | None:
        """The slot, once it is granted. Call again until then; one is wanted at a time."""
        if resource in self.held:
            return self.held[resource]
        if resource != self.wanted:
            self.wanted, self.refusal = resource, ""
            self._change()
        return None

    def claim(self, resource: Resource, slot: int) -> None:
        """Keeps a slot that the robot already stands on, unless the dispatcher says otherwise."""
        self.held[resource] = slot
        self._change()

    def release(self, resource: Resource) -> None:
        """Gives up a lease, or the wish for one."""
        if resource == self.wanted:
            self.wanted = None
            self._change()
        if self.held.pop(resource, None) is not None:
            self._change()

    @property
    def leases(self) -> tuple[Lease, ...]:
        return tuple(Lease(resource, slot) for resource, slot in sorted(self.held.items()))

    @property
    def unsettled(self) -> bool:
        return self.wanted is not None or not self._answered

    def ask(self, robot: str, memory: str) -> LeaseAsk:
        self.number += 1
        self.changed = False
        return LeaseAsk(robot, memory, self.number, self.leases, self.wanted)

    def hear(self, reply: LeaseReply) -> None:
        if reply.number < self._wish_from:
            return
        self._wish_from = reply.number + 1
        self._answered = True
        self.held = {
            lease.resource: lease.slot
            for lease in reply.held
            if lease.resource in self.held or lease.resource == self.wanted
        }
        self.refusal = reply.reason
        if self.wanted in self.held:
            self.wanted = None

    def _change(self) -> None:
        self.changed = True
        self._answered = False
        self._wish_from = self.number + 1
