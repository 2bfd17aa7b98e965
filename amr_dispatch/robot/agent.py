"""One robot's pilot and navigator, put together the same way on every body."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

from amr_dispatch.model.fleet import Fleet
from amr_dispatch.model.messages import GoalStop
from amr_dispatch.model.site import Site
from amr_dispatch.robot.body import Body
from amr_dispatch.robot.claims import Claims
from amr_dispatch.robot.lift_watch import LiftWatch
from amr_dispatch.robot.lifts import Lifts
from amr_dispatch.robot.limits import Limits
from amr_dispatch.robot.memory import Memory, Position, SavedState
from amr_dispatch.robot.navigator import Navigator
from amr_dispatch.robot.pilot import Equipment, Outgoing, Pilot, PilotSettings
from amr_dispatch.robot.waiting import Clock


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

    Call `step` after those, whenever the body or a lift has news, and by `wake_at`; send what it
    returns. `save` stores the state and says whether it could: nothing moves, and nothing is said,
    that a restart would not remember.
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
    ) -> None:
        self.name = state.robot
        kind = fleet.type_of(self.name)
        self._save = save
        self._clock = Clock()
        self.claims = Claims(self.name, self._clock, settings.limits)
        self.navigator = Navigator(
            site,
            kind.speed,
            state.position,
            body,
            lifts,
            self.claims,
            self._clock,
            settings.limits,
            self._remember,
            settings.roomy,
        )
        self.pilot = Pilot(
            self.name,
            kind,
            self.navigator,
            self.claims,
            state.memory,
            settings.pilot,
            settings.dwell,
            settings.equipment,
        )
        self.lift_watch = LiftWatch(lifts, [lift.name for lift in site.lifts], state.closed_lifts)
        self.hear, self.confirm = self.pilot.hear, self.pilot.confirm
        self.navigator.review_leases()
        self._home_slot = None if state.memory.last_lease_ask else fleet.home_slot(self.name)

    @property
    def state(self) -> SavedState:
        closed = tuple(sorted(self.lift_watch.closed_by_us))
        return SavedState(self.name, self.pilot.memory, self.navigator.position, closed)

    @property
    def wake_at(self) -> float:
        return min(self.pilot.wake_at, self._clock.wake_at)

    def step(self, now: float) -> list[Outgoing]:
        if not self._remember():
            return []
        if self._home_slot is not None:
            self.navigator.claim_spot_underfoot(self._home_slot)
            self._home_slot = None
        self.navigator.tend(now)
        outgoing = self.pilot.step(now)
        return outgoing if self._remember() else []

    def _remember(self) -> bool:
        return self._save is None or self._save(self.state)
