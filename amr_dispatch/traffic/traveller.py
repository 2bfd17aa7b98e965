"""What traffic control knows of one robot."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

from amr_dispatch.model.ways import Destination, Grant, WayAsk, Waypoint
from amr_dispatch.traffic.graph import Graph, Section

_MEMORIES_KEPT = 8


@dataclass
class Traveller:
    ask: WayAsk  # the newest
    graph: Graph
    roomy: frozenset[str]
    due: float  # when it should be at the end of its grant
    since: float  # when it asked for its destination
    needed_at: float = math.inf  # when it has to be there
    standing: bool = False  # at the end of its grant
    gave_way: bool = False  # it left its last destination for another robot's sake
    past_memories: deque[str] = field(default_factory=lambda: deque(maxlen=_MEMORIES_KEPT))
    searched_arrival: float = math.inf  # as booked when its way was last searched
    heard: bool = True  # or only known from what was stored
    told: Grant | None = None
    told_at: float = -math.inf
    recorded: WayAsk | None = None

    # While no booking takes it to its destination:
    blockers: tuple[tuple[Section, str], ...] = ()  # what is in its way, and who keeps that
    claims: frozenset[Section] = frozenset()  # where those who asked later may not stay
    tried: object = None  # how things stood at the last try
    retry_at: float = -math.inf

    awaited: str = ""  # the section that it stands waiting for
    waits_since: float = -math.inf
    waited: float = 0.0  # seconds, on the way to its destination
    waited_on_floors: float = 0.0  # of those: not for a lift, nor for a spot before it was due

    @property
    def name(self) -> str:
        return self.ask.robot

    @property
    def destination(self) -> Destination | None:
        return self.ask.destination

    def wait_for(self, awaited: str, now: float) -> None:
        """Ends the wait before, if there was one."""
        if self.awaited:
            seconds = now - self.waits_since
            self.waited += seconds
            early = self.awaited.startswith("spot") and now < self.needed_at
            if not early and not self.awaited.startswith("lift"):
                self.waited_on_floors += seconds
        self.awaited, self.waits_since = awaited, now

    def is_served_by(self, waypoint: Waypoint) -> bool:
        wanted = self.destination
        return wanted is not None and wanted.is_met_by(waypoint, wanted.place in self.roomy)
