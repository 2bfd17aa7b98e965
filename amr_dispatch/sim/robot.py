"""A simulated robot: the real agent in a simulated body. It knows only what it is told."""

from __future__ import annotations

import math
from dataclasses import replace

from amr_dispatch.model.fleet import FULL
from amr_dispatch.model.messages import BatteryReading, GoalStop, Status
from amr_dispatch.model.site import Site
from amr_dispatch.model.travel import travel_on
from amr_dispatch.robot.agent import Agent, AgentSettings, Incoming, Outgoing, new_state
from amr_dispatch.robot.memory import Memory, Position, SavedState
from amr_dispatch.robot.new_map import on_new_map
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.sim.body import SimBody, SimDoors, SimLifts
from amr_dispatch.sim.faults import FaultKind
from amr_dispatch.sim.robot_clock import shifted
from amr_dispatch.sim.world import SimWorld

_DARK: tuple[FaultKind, ...] = ("power", "memory", "removed")


class SimulatedRobot:
    """Used as an `Agent` is. Its battery reading, from 0 to 1, goes with each status."""

    def __init__(
        self,
        name: str,
        world: SimWorld,
        now: float,
        pilot_settings: PilotSettings | None = None,
        memory: Memory | None = None,
        dwell: bool = True,
    ) -> None:
        """With a `memory` it resumes from there. Without `dwell`, handovers await `confirm`."""
        self.name = name
        self._world, self._now = world, now
        fleet = world.fleet
        self._kind = fleet.type_of(name)
        self._handover_rng = world.random_for(f"handovers of {name}")
        self._leg_rng = world.random_for(f"legs of {name}")
        self._settings = AgentSettings(
            pilot=pilot_settings or PilotSettings(),
            dwell=self._dwell if dwell else None,
            roomy=world.roomy,
        )
        state = self._blank_state()
        slot = fleet.home_slot(name)
        if memory is not None:
            state = SavedState(name, memory, Position(memory.place))
            slot = next((each.slot for each in memory.leases if each.resource.kind == "spot"), 0)
        robot = next(each for each in fleet.robots if each.name == name)
        self.body = SimBody(robot, world, now, state.position.place, slot)
        self._lifts = SimLifts(name, self.body, world)
        self._doors = SimDoors(name, self.body, world)
        self.agent = self._boot(state)
        self._dark = self._forgets = False
        self._clock_error = world.clock_error(name, now)
        self._befallen = {each for each in world.faults if each.start < now}

    @property
    def memory(self) -> Memory:
        return self.agent.pilot.memory

    @property
    def is_dark(self) -> bool:
        return self._dark

    @property
    def wake_at(self) -> float:
        change = self._world.next_change(self._now)
        if self._dark:
            return change
        ride = self._lifts.next_arrival(self._now)
        door = self._doors.next_opening(self._now)
        return min(change, self.body.wake_at, ride, door, self.agent.wake_at)

    def hear(self, message: Incoming) -> None:
        if not self._dark and not self._world.has("deaf", self.name, self._now):
            self.agent.hear(shifted(message, -self._clock_error))

    def confirm(self, recipient: str, request: str = "") -> Outcome:
        if self._dark:
            return Outcome(False, f"{self.name} is switched off")
        return self.agent.confirm(recipient, request)

    def start_afresh(self) -> None:
        """Somebody carries it to its depot, and starts it there without its memory."""
        self.body.move_by_hand(self._kind.depot)
        self._dark = self._forgets = True

    def take_up(self, old: Site) -> None:
        """The world has a new map or fleet, and the agent starts again on it. `old` is a layout."""
        world, body, state = self._world, self.body, self.agent.state
        self._kind = body.kind = world.fleet.type_of(self.name)
        self._settings = replace(self._settings, roomy=world.roomy)
        rode, state.position.passage = state.position.passage is not None, None
        body.stop_dead("its agent started again")
        moved = on_new_map(state, old, world.layout, body.at)
        state = moved or replace(self._blank_state(), memory=state.memory)
        place = state.position.place
        # Nobody watches a simulated robot, so it need not drive out of what the map has lost.
        if (
            rode
            or not moved
            or body.place not in world.site.places
            or world.layout is not world.site
        ):
            body.move_by_hand(place)
            state = replace(
                state, memory=replace(state.memory, place=place), position=Position(place)
            )
        self._lifts, self._doors = (
            SimLifts(self.name, body, world),
            SimDoors(self.name, body, world),
        )
        self.agent = self._boot(state)

    def step(self, now: float) -> list[Outgoing | BatteryReading]:
        self._now = now
        self.body.advance(now)
        self._befall(now)
        dark = any(self._world.has(kind, self.name, now) for kind in _DARK)
        if dark or self.body.fault():
            self.body.stop_dead()
        if self._dark and not dark:
            state, self._forgets = self._blank_state() if self._forgets else self.agent.state, False
            waited, self.agent = self.agent.navigator.waited, self._boot(state)
            self.agent.navigator.waited = waited
        self._dark = dark
        if dark:
            self.body.riding = False
            return []
        error = self._world.clock_error(self.name, now)
        if error != self._clock_error:
            self._clock_error = error
            self.agent.pilot.ask_for_command_again()
        sent: list[Outgoing | BatteryReading] = [shifted(e, error) for e in self.agent.step(now)]
        self._exchange_claims()
        if not any(isinstance(message, Status) for message in sent):
            return sent
        if self._world.layout is not self._world.site:
            sent = [replace(each, pose=None) if isinstance(each, Status) else each for each in sent]
        level = self.body.gauge
        return sent if level is None else [*sent, BatteryReading(self.name, level / FULL)]

    def _befall(self, now: float) -> None:
        """What happens once, as a fault begins."""
        world, body = self._world, self.body
        for fault in world.faults:
            if fault.name != self.name or fault.start > now or fault in self._befallen:
                continue
            self._befallen.add(fault)
            if fault.kind == "memory":
                self._forgets = True
            elif fault.kind == "removed":
                body.move_by_hand(body.place)
            elif fault.kind == "pushed":
                places = world.site.places.values()
                others = [p.name for p in places if p.floor == body.floor and p.name != body.place]
                rng = world.random_for(f"push of {self.name} at {fault.start}")
                body.move_by_hand(fault.to or rng.choice(others or [body.place]))

    def _blank_state(self) -> SavedState:
        world = self._world
        return new_state(self.name, world.fleet, f"{self.name}-{world.seed}-{self._now:.3f}")

    def _boot(self, state: SavedState) -> Agent:
        world = self._world
        agent = Agent(
            state,
            world.layout,
            world.fleet,
            self.body,
            self._lifts,
            self._settings,
            doors=self._doors,
        )
        agent.navigator.on_leg = self._draw_pace
        return agent

    def _exchange_claims(self) -> None:
        claims, everybody = self.agent.navigator.self_grant, self._world.claims
        if not self._world.has("radio", self.name, self._now):
            claims.others, everybody[self.name] = everybody, claims.announced
        elif claims.others is everybody:
            claims.others = dict(everybody)

    def _draw_pace(self, origin: str, destination: str) -> None:
        """One draw a leg, so that a robot alone takes the leg's stated mean and variance."""
        world = self._world
        leg = travel_on(world.site, self._kind.speed).leg(origin, destination)
        moves = leg.mean - world.site.leg.mean
        if origin != destination and math.isfinite(moves):
            seconds = world.duration(self._leg_rng, leg.mean, leg.variance)
            self.body.pace, self.body.delay = (seconds / moves, 0.0) if moves else (1.0, seconds)

    def _dwell(self, stop: GoalStop) -> float:
        variance = self._kind.service.variance if stop.action in ("deliver", "collect") else 0.0
        return self._world.duration(self._handover_rng, stop.duration, variance)
