"""Leases of spots, docks and lifts, for robots that find their own way and take no grants.

A slot has one holder. Robots get a resource in the order in which they asked for it. Leases
belong to robots and not to plans, so they outlive replans, and silence does not end one.

Nobody waits for ever in a circle. A lift comes last in the order of taking: its holder needs
nothing more to leave it. Robots that stand on each other's spots or docks all want to leave, and
none can be told to step aside, so one is given the slot of the next; moving off, it frees its own.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from amr_dispatch.model.messages import Lease, LeaseAsk, LeaseReply, Resource
from amr_dispatch.model.site import Closure, Site

# A robot that is silent through this many asks of one behind it in the queue is passed.
PATIENCE = 5
_MEMORIES_KEPT = 8


@dataclass
class _Asker:
    memory: str
    number: int = 0
    past_memories: list[str] = field(default_factory=list)
    # The table has no clock: it counts asks. These are the counts at its latest asks for one thing.
    turns: deque[int] = field(default_factory=lambda: deque(maxlen=PATIENCE))

    def asked_after(self, turn: int) -> bool:
        return bool(self.turns) and self.turns[-1] > turn


class LeaseTable:
    """`granted_to` names the robot, if any, that has a slot by a grant."""

    def __init__(
        self,
        site: Site,
        stored: Mapping[str, Any] | None = None,
        granted_to: Callable[[Lease], str] = lambda lease: "",
    ) -> None:
        self._granted_to = granted_to
        self._slots = _slots_of(site)
        self._holder: dict[Lease, str] = {}
        self._wants: dict[str, Resource] = {}  # longest waiting first
        self._askers: dict[str, _Asker] = {}
        self._turn = 0
        if stored:
            self._restore(stored)

    def answer(self, ask: LeaseAsk, closed: Collection[Closure] = ()) -> LeaseReply:
        reason = "a newer ask has been heard"
        if self._take_in(ask):
            self._keep(ask)
            reason = self._want(ask.robot, ask.want, closed)
        return LeaseReply(ask.robot, ask.number, self.held_by(ask.robot), reason)

    def release_all(self, robot: str) -> None:
        self._wants.pop(robot, None)
        for lease in self.held_by(robot):
            del self._holder[lease]

    def robots(self) -> set[str]:
        return {*self._holder.values(), *self._wants}

    def holders(self, resource: Resource) -> tuple[str, ...]:
        return tuple(self._holder[lease] for lease in self._taken(resource))

    def waiting(self, resource: Resource) -> tuple[str, ...]:
        """Longest waiting first."""
        return tuple(robot for robot, wanted in self._wants.items() if wanted == resource)

    def stored(self) -> dict[str, Any]:
        return {
            "held": [
                [robot, lease.resource.kind, lease.resource.name, lease.slot]
                for lease, robot in self._holder.items()
            ],
            "waiting": [[robot, want.kind, want.name] for robot, want in self._wants.items()],
            "asks": {
                robot: [asker.memory, asker.number, list(asker.past_memories)]
                for robot, asker in self._askers.items()
            },
        }

    def _restore(self, stored: Mapping[str, Any]) -> None:
        """Leaves out whatever the map no longer has."""
        for robot, kind, name, slot in stored["held"]:
            if self._exists(lease := Lease(Resource(kind, name), slot)):
                self._holder[lease] = robot
        for robot, kind, name in stored["waiting"]:
            if Resource(kind, name) in self._slots:
                self._wants[robot] = Resource(kind, name)
        for robot, (memory, number, past) in stored["asks"].items():
            self._askers[robot] = _Asker(memory, number, list(past))

    def _take_in(self, ask: LeaseAsk) -> bool:
        """Notes the ask, unless it is out of date."""
        asker = self._askers.setdefault(ask.robot, _Asker(ask.memory))
        if ask.memory != asker.memory:
            if ask.memory in asker.past_memories:
                return False
            asker.past_memories = [*asker.past_memories, asker.memory][-_MEMORIES_KEPT:]
            asker.memory = ask.memory
        elif ask.number < asker.number:
            return False
        asker.number = ask.number
        if ask.want != self._wants.get(ask.robot):
            self._wants.pop(ask.robot, None)
            asker.turns.clear()
        self._turn += 1
        asker.turns.append(self._turn)
        return True

    def _keep(self, ask: LeaseAsk) -> None:
        for lease in self.held_by(ask.robot):
            # The wanted one may be granted already, in a reply that the robot has not heard.
            if lease not in ask.keep and lease.resource != ask.want:
                del self._holder[lease]
        # A robot also names what it stands on unknown to us, as when it is switched on.
        for lease in ask.keep:
            if self._exists(lease) and ask.robot not in self.holders(lease.resource):
                self._holder.setdefault(lease, ask.robot)

    def _want(self, robot: str, resource: Resource | None, closed: Collection[Closure]) -> str:
        """Grants the resource, or says why not."""
        if resource is None or robot in self.holders(resource):
            self._wants.pop(robot, None)
            return ""
        if resource not in self._slots:
            return f"the dispatcher's map has no {describe(resource)}"
        self._wants.setdefault(robot, resource)
        if _closure_of(resource) in closed:
            return f"{_closure_of(resource)} is closed"
        users = {
            each: self._holder.get(each) or self._granted_to(each) for each in self.slots(resource)
        }
        free = [lease for lease, user in users.items() if not user]
        ahead = self._ahead_of(robot, resource)
        lease = free[0] if len(free) > len(ahead) else self._way_out_of_circle(robot, resource)
        if lease is None:
            if free:
                return f"{', '.join(ahead)} asked first"
            return f"held by {', '.join(users.values())}"
        self._holder[lease] = robot
        del self._wants[robot]
        return ""

    def _ahead_of(self, robot: str, resource: Resource) -> list[str]:
        queue = self.waiting(resource)
        ahead = queue[: queue.index(robot)]
        turns = self._askers[robot].turns
        if len(turns) < PATIENCE:
            return list(ahead)
        return [other for other in ahead if self._askers[other].asked_after(turns[0])]

    def _way_out_of_circle(self, robot: str, resource: Resource) -> Lease | None:
        """A slot whose holder waits, perhaps through others, for what this robot holds."""
        turns = self._askers[robot].turns
        if resource.kind == "lift" or len(turns) < 2:
            return None
        for lease in self._taken(resource):
            if self._waits_for(self._holder[lease], robot, since=turns[-2]):
                return lease
        return None

    def _waits_for(self, first: str, last: str, since: int) -> bool:
        """Only those that still ask count: a silent robot would not hear that it may leave."""
        seen, unvisited = {first}, [first]
        while unvisited:
            robot = unvisited.pop()
            if robot in self._wants and self._askers[robot].asked_after(since):
                awaited = set(self.holders(self._wants[robot])) - seen
                seen |= awaited
                unvisited += awaited
        return last in seen

    def _exists(self, lease: Lease) -> bool:
        return 0 <= lease.slot < self._slots.get(lease.resource, 0)

    def slots(self, resource: Resource) -> list[Lease]:
        return [Lease(resource, slot) for slot in range(self._slots.get(resource, 0))]

    def _taken(self, resource: Resource) -> list[Lease]:
        return [lease for lease in self.slots(resource) if lease in self._holder]

    def held_by(self, robot: str) -> tuple[Lease, ...]:
        held = (lease for lease, holder in self._holder.items() if holder == robot)
        return tuple(sorted(held, key=lambda lease: lease.resource))


def describe(resource: Resource) -> str:
    joint = " " if resource.kind == "lift" else " at "
    return f"{resource.kind}{joint}{resource.name}"


def _slots_of(site: Site) -> dict[Resource, int]:
    return {
        **{Resource("spot", name): len(place.spots) or 1 for name, place in site.places.items()},
        **{Resource("dock", charger.place): charger.plugs for charger in site.chargers},
        **{Resource("lift", lift.name): 1 for lift in site.lifts},
    }


def _closure_of(resource: Resource) -> Closure | None:
    if resource.kind == "spot":
        return None
    return Closure("lift" if resource.kind == "lift" else "charger", resource.name)
