"""One robot's pilot and navigator, put together the same way on every body."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import Command, GoalStop, LoadAsk, LoadReply, Report, Status
from amr_dispatch.model.site import Site
from amr_dispatch.model.ways import Grant, WayAsk
from amr_dispatch.robot.body import Body
from amr_dispatch.robot.doors import Doors
from amr_dispatch.robot.floor_plan import leases_of
from amr_dispatch.robot.lift_watch import LiftWatch
from amr_dispatch.robot.lifts import Lifts
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Memory, Position, SavedState
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.pilot import Equipment, Pilot, PilotSettings
from amr_dispatch.robot.way import Way
from amr_dispatch.traffic.graph import graph_of

Incoming = Command | LoadReply | Grant
Outgoing = Status | Report | LoadAsk | WayAsk


@dataclass(frozen=True)
class AgentSettings:
    limits: Limits = field(default_factory=Limits)
    pilot: PilotSettings = field(default_factory=PilotSettings)
    dwell: Callable[[GoalStop], float] | None = None  # ends a handover; None awaits a confirmation
    roomy: frozenset[str] = frozenset()  # places with room for all; only a simulation has them
    equipment: Equipment | None = None


def new_state(robot: str, fleet: Fleet, memory: str = "") -> SavedState:
    """A robot without a past is at its depot, and empty."""
    depot = fleet.type_of(robot).depot
    return SavedState(robot, Memory(memory or uuid.uuid4().hex, depot), Position(depot))


class Agent:
    """Give it what the robot hears with `hear` and `confirm`.

    Call `step` after those, whenever the body, a lift or a door has news, and by `wake_at`; send
    what it returns. `save` stores the state and says whether it could: nothing moves, and nothing
    is said, that a restart would not remember.
    """

    def __init__(
        self,
        state: SavedState,
        site: Site,
        fleet: Fleet,
        body: Body,
        lifts: Lifts | None,
        settings: AgentSettings,
        save: Callable[[SavedState], bool] | None = None,
        doors: Doors | None = None,
    ) -> None:
        self.name = state.robot
        kind = fleet.type_of(self.name)
        self._save, self._graph = save, graph_of(site, kind.speed)
        self._retry = settings.pilot.retry
        self._way = Way(self.name, state.memory.name, state.memory.last_ask, bool(settings.roomy))
        self.navigator = Navigator(
            self.name,
            site,
            kind.speed,
            state.position,
            self._way,
            body,
            lifts,
            doors,
            settings.limits,
            self._remember,
            settings.roomy,
        )
        self.pilot = Pilot(
            self.name,
            kind,
            self.navigator,
            state.memory,
            settings.pilot,
            settings.dwell,
            settings.equipment,
        )
        self.lift_watch = LiftWatch(lifts, [lift.name for lift in site.lifts], state.closed_lifts)
        self.confirm = self.pilot.confirm
        self._home_slot = None if state.memory.last_ask else fleet.home_slot(self.name)

    @property
    def state(self) -> SavedState:
        closed = tuple(sorted(self.lift_watch.closed_by_us))
        return SavedState(self.name, self.pilot.memory, self.navigator.position, closed)

    @property
    def wake_at(self) -> float:
        return min(self.pilot.wake_at, self.navigator.wake_at, self._way.next_ask(self._retry))

    @property
    def can_be_replaced(self) -> bool:
        """Whether a new agent may take over now, as for a new map, without anybody's noticing."""
        return self.navigator.position.passage is None and not self.pilot.is_handing_over

    def hear(self, message: Incoming) -> None:
        if not isinstance(message, Grant):
            self.pilot.hear(message)
        elif all(map(self._graph.has, message.path)):
            self._way.hear(message)
        else:  # the dispatcher has another map: it is not silent, but its way is of no use
            self._way.hear(Grant(self.name, "", message.number))

    def step(self, now: float) -> list[Outgoing]:
        if not self._remember():
            return []
        navigator, pilot, way = self.navigator, self.pilot, self._way
        if not way.path:
            navigator.find_itself(pilot.memory.leases, self._home_slot)
        navigator.tend(now)
        outgoing: list[Outgoing] = [*pilot.step(now)]
        if ask := way.ask(navigator.remaining, now, self._retry):
            outgoing.append(ask)
            pilot.memory = replace(pilot.memory, leases=leases_of(way.path), last_ask=ask.number)
        return outgoing if self._remember() else []

    def _remember(self) -> bool:
        return self._save is None or self._save(self.state)
