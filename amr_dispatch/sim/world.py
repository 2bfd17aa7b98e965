"""How things really go in a simulated hospital: true times, faults and the radio."""

from __future__ import annotations

import bisect
import math
import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from amr_dispatch.dispatch.events import Close, Open
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.geometry import roomy_places
from amr_dispatch.model.messages import Lease
from amr_dispatch.model.site import Closure, Corridor, Site
from amr_dispatch.sim.collisions import Collision, Fix, find_collisions
from amr_dispatch.sim.faults import Fault, FaultKind, corridor_name
from amr_dispatch.sim.layout import laid_out


@dataclass(frozen=True)
class Conditions:
    slowdown: float = 1.0  # true travel and service times are this many times the stated
    skew: bool = True  # False draws the model's own normal times
    drop: float = 0.0  # the share of messages that are lost
    repeat: float = 0.0  # and that come twice
    delay: float = 0.0  # the most seconds that one takes, which also reorders them

    @classmethod
    def lossy(cls, share: float, slowdown: float = 1.0, skew: bool = True) -> Conditions:
        """A radio that drops a share of the messages, repeats as many, and delays by up to 10 s."""
        return cls(slowdown, skew, share, share, 10.0 if share else 0.0)


class SimWorld:
    def __init__(
        self,
        site: Site,
        fleet: Fleet,
        seed: int,
        conditions: Conditions | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        self.seed = seed
        self.take_up(site, fleet)
        self.tracks: dict[str, list[Fix]] | None = (
            None  # of the bodies, once `keep_tracks` is called
        )
        self.lift_sessions: dict[str, str] = {}  # the robot that each lift serves
        self.claims: dict[str, frozenset[Lease]] = {}  # as each robot last announced them
        self.conditions = conditions or Conditions()
        self.faults: list[Fault] = []
        self.on_met: Callable[[Fault, str], None] = lambda fault, robot: None
        self.radio = Radio(self)
        self._by_subject: dict[tuple[str, str], list[Fault]] = defaultdict(list)
        self._blockages: list[tuple[Fault, Corridor]] = []
        self._changes: list[float] = []
        self._announced: frozenset[Closure] = frozenset()
        for fault in faults:
            self.add(fault)

    def take_up(self, site: Site, fleet: Fleet) -> None:
        """In a running simulation, each robot must then `take_up` the change too."""
        self.site, self.fleet = site, fleet
        self.layout = laid_out(site)  # the map that the robots drive on
        self.roomy = roomy_places(site, fleet)

    def add(self, fault: Fault) -> None:
        """In a running simulation, use its `add_fault`."""
        self.faults.append(fault)
        self._by_subject[fault.kind, fault.name].append(fault)
        self._changes = sorted({*self._changes, fault.start, fault.end} - {math.inf})
        for each in self.site.corridors if fault.kind == "blocked" else ():
            if corridor_name(each.origin, each.destination) == fault.name:
                self._blockages.append((fault, each))

    def keep_tracks(self) -> None:
        """Call it before there are robots. Made-up coordinates would show false collisions."""
        if self.layout is self.site:
            self.tracks = defaultdict(list)

    def collisions(self) -> list[Collision]:
        return find_collisions(self.site, self.tracks, self.roomy) if self.tracks else []

    def random_for(self, purpose: str) -> random.Random:
        """A stream of its own, so that one robot's times do not depend on another's."""
        return random.Random(f"{self.seed}:{purpose}")

    def duration(self, rng: random.Random, mean: float, variance: float) -> float:
        """A true time. A skewed one has the stated mean and variance, and a long tail."""
        deviation = math.sqrt(variance)
        if not self.conditions.skew or not deviation or not mean:
            seconds = max(0.0, rng.gauss(mean, deviation))
        elif deviation < mean:
            seconds = mean + deviation * (rng.expovariate(1.0) - 1.0)
        else:
            seconds = rng.gammavariate(mean * mean / variance, variance / mean)
        return seconds * self.conditions.slowdown

    def find(self, kind: FaultKind, name: str, now: float) -> Fault | None:
        for fault in self._by_subject.get((kind, name), ()):
            if fault.start <= now < fault.end:
                return fault
        return None

    def has(self, kind: FaultKind, name: str, now: float) -> bool:
        return self.find(kind, name, now) is not None

    def clock_error(self, name: str, now: float) -> float:
        """Seconds by which a robot's clock is ahead or, without a name, the dispatcher's."""
        fault = self.find("clock", name, now)
        return 0.0 if fault is None else fault.error

    def blockages(self, now: float) -> list[tuple[Fault, Corridor]]:
        return [each for each in self._blockages if each[0].start <= now < each[0].end]

    def meet(self, fault: Fault, robot: str) -> None:
        """A robot has run into a fault that would otherwise have passed unnoticed."""
        self.on_met(fault, robot)

    def closed(self, now: float) -> frozenset[Closure]:
        return frozenset(
            Closure("lift", fault.name)
            for fault in self.faults
            if fault.kind == "lift" and fault.start <= now < fault.end
        )

    def announcements(self, now: float) -> list[Close | Open]:
        """What the building has to tell the dispatcher since this was last called."""
        before, self._announced = self._announced, self.closed(now)
        closing = [Close(each, by="the building") for each in sorted(self._announced - before)]
        opening = [Open(each, by="the building") for each in sorted(before - self._announced)]
        return [*closing, *opening]

    def next_change(self, now: float) -> float:
        """When a fault next starts or ends."""
        position = bisect.bisect_right(self._changes, now)
        return self._changes[position] if position < len(self._changes) else math.inf


class Radio:
    def __init__(self, world: SimWorld) -> None:
        self._world = world
        self._rng = world.random_for("radio")

    def delays(self, robot: str, now: float) -> list[float]:
        """The delay of each copy of a message to or from a robot: none if it is lost."""
        conditions, rng = self._world.conditions, self._rng
        if self._world.has("radio", robot, now) or rng.random() < conditions.drop:
            return []
        copies = 1 + (rng.random() < conditions.repeat)
        return [conditions.delay * rng.random() ** 3 for _ in range(copies)]
