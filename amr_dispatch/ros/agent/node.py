"""The `robot_agent` program: wires one robot's agent, memory, lifts and doors to ROS."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, cast

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from amr_dispatch.model.digest import digest
from amr_dispatch.model.geometry import spots_of
from amr_dispatch.model.messages import GoalStop
from amr_dispatch.model.steady import SteadyClock
from amr_dispatch.robot.agent import Agent, AgentSettings, new_state
from amr_dispatch.robot.battery import Gauge
from amr_dispatch.robot.doors import Doors, SimulatedDoors
from amr_dispatch.robot.lifts import Lifts, SimulatedLifts
from amr_dispatch.robot.memory import Position, SavedState
from amr_dispatch.robot.new_map import on_new_map
from amr_dispatch.robot.pilot import PilotSettings
from amr_dispatch.robot.store import Store, StoreError
from amr_dispatch.robot.tasks import Outcome
from amr_dispatch.robot.waiting import Clock, Steps
from amr_dispatch.ros import qos, topics
from amr_dispatch.ros.agent.configure import configure, driver_module, read_again
from amr_dispatch.ros.agent.reporting import ClaimsLink, ClosureLink
from amr_dispatch.ros.map_link import Files, MapLink
from amr_dispatch.ros.network import NetworkWatch, restart
from amr_dispatch.ros.robot_link import DispatcherClients, RobotLink
from amr_dispatch.ros.running import create_steady_timer, log_through, run_program, spinning
from amr_dispatch.server.parameters import CannotStart

TICK = 0.1  # seconds
_LAST_WORDS = 1.0  # real seconds in which Nav2 is to hear that the agent has left


class Handoff(NamedTuple):
    """From an agent to the one that replaces it on a new map."""

    files: Files
    state: SavedState
    clock_epoch: float


class AgentNode(Node):
    """It stays silent until Nav2 is active, so that the dispatcher gives it no work before then.

    A new map is taken up by a new node, which starts as after a restart: see `handoff`.
    """

    def __init__(self, handoff: Handoff | None = None, **options: Any) -> None:
        super().__init__("robot_agent", **options)
        self._time = SteadyClock(self._shown_time, self.get_parameter("use_sim_time").value)
        self._time.epoch = handoff.clock_epoch if handoff else 0.0
        self._new_files: Files | None = None
        self._store: Store | None = None
        try:
            self._config = configure(self, handoff.files if handoff else None)
            self._assemble(handoff.state if handoff else None)
        except (CannotStart, StoreError) as error:
            self.destroy_node()
            raise CannotStart(str(error)) from error
        self._moment = Clock()
        self._waking = self._wake()
        self._working = False
        self._timer = create_steady_timer(self, TICK, self._tick)

    def stand_down(self) -> Any:
        """Stops the robot, as nothing will watch its goal. Gives the future of that call."""
        self._timer.cancel()
        self._working = False
        return self._nav2.cancel_every_goal()

    def is_cut_off(self, network: NetworkWatch) -> bool:
        """Whether only a restart can reach the dispatcher, and would forget nothing."""
        trips = f"{self._config.root.rstrip('/')}/{self._config.robot}/{topics.TRIP.name}"
        return self._store is not None and network.needs_restart(self, [trips])

    def handoff(self) -> Handoff | None:
        """What the next node needs, once a new map or robot type is due and this one can stop."""
        config = self._config
        if files := self._maps.new_files():
            is_same = digest(files[0]) == digest(config.site)
            is_same &= files[1].type_of(config.robot) == config.fleet.type_of(config.robot)
            self._new_files = None if is_same else files
        if self._new_files is None or not (self._working and self._agent.can_be_replaced):
            return None
        files, self._new_files = self._new_files, None
        state = on_new_map(self._agent.state, config.site, files[0], self._nav2.pose())
        if state is None:
            self.get_logger().error("The old map stays, as the new one lacks this robot's floor")
            return None
        self.get_logger().info("Taking up the new map and fleet")
        return Handoff(files, state, self._time.epoch)

    def destroy_node(self) -> None:
        if self._store is not None:
            self._store.close()
        super().destroy_node()

    def _assemble(self, stored: SavedState | None) -> None:
        config = self._config
        nav2 = driver_module("nav2", "nav2_msgs")
        self._store = Store(config.memory_file) if config.memory_file else None
        if stored is None and self._store is not None:
            stored = self._store.load(config.robot, config.site)
        self._is_new = stored is None
        state = stored or new_state(config.robot, config.fleet)
        kind = config.fleet.type_of(config.robot)
        self._home_floor = config.site.places[kind.depot].floor
        self._gauge = Gauge(config.robot, config.battery_scale)
        self._nav2 = nav2.Nav2(
            self, config.names, config.floor_maps, self._gauge, kind.speed, state.position.rest
        )
        settings = AgentSettings(
            config.limits,
            PilotSettings(handover_timeout=config.trips.handover_timeout),
            _stated_duration if config.trips.handover == "timed" else None,
        )
        lifts = self._make_lifts(state.position)
        agent = self._agent = Agent(
            state,
            config.site,
            config.fleet,
            self._nav2,
            lifts,
            settings,
            self._save,
            self._make_doors(),
        )
        dispatcher = DispatcherClients(self, config.root)
        self._link = RobotLink(self, config.robot, dispatcher, agent.hear, self._confirm)
        self._link.epoch = self._time.epoch
        self._maps = MapLink(
            self, dispatcher.prefix, config.site, config.paths, partial(read_again, config)
        )
        self._maps.report(config.robot, state.memory.name)
        self._peers = ClaimsLink(self, dispatcher.prefix, config.robot, agent.navigator.self_grant)
        self._closures = ClosureLink(self, dispatcher.prefix, agent.lift_watch)
        self._watch_battery(dispatcher.prefix + config.robot)

    def _make_lifts(self, position: Position) -> Lifts | None:
        config = self._config
        if config.lifts.lifts != "rmf":
            return SimulatedLifts(config.site) if config.lifts.lifts == "simulated" else None
        lifts = driver_module("rmf_lifts", "rmf_lift_msgs").RmfLifts(
            self,
            {lift.name for lift in config.site.lifts},
            config.lift_floors,
            config.lifts,
            position.passage.lift if position.passage else "",
        )
        create_steady_timer(self, TICK, lambda: lifts.repeat_calls(self._now()))
        return cast(Lifts, lifts)

    def _make_doors(self) -> Doors | None:
        site, settings = self._config.site, self._config.doors
        if settings.doors != "rmf":
            return SimulatedDoors(site) if settings.doors == "simulated" else None
        driver = driver_module("rmf_doors", "rmf_door_msgs")
        return cast(Doors, driver.RmfDoors(self, {door.name for door in site.doors}, settings))

    def _watch_battery(self, robot_namespace: str) -> None:
        """Readings on another topic are passed on to the one that the dispatcher hears."""
        names = self._config.names
        source = self.resolve_topic_name(names.full(names.battery_topic))
        heard = self.resolve_topic_name(f"{robot_namespace}/{topics.BATTERY.name}")
        relay = topics.BATTERY.publisher(self, robot_namespace) if source != heard else None

        def on_reading(message: BatteryState) -> None:
            self._gauge.read(message.percentage, self._now())
            if relay is not None:
                relay.publish(message)

        self.create_subscription(BatteryState, source, on_reading, qos.NEWEST)

    def _confirm(self, recipient: str, request: str = "") -> Outcome:
        outcome = self._agent.confirm(recipient, request)
        self._tick()  # so that it is stored before the person is told that it counts
        return outcome

    def _shown_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _now(self) -> float:
        """Time-outs run on steady time, and only messages carry the clock's."""
        now = self._time.now()
        if step := self._link.epoch - self._time.epoch:
            self.get_logger().warning(f"The clock was set by {step:+.0f} s")
            self._link.epoch = self._time.epoch
            self._agent.pilot.ask_for_command_again()  # for the moments in it
        return now

    def _tick(self) -> None:
        now = self._moment.now = self._now()
        self._closures.tell(now)
        position = self._agent.state.position
        floor = self._config.site.places[position.place].floor
        self._nav2.tend(now, floor, at_home=floor == self._home_floor)
        position.rest = self._nav2.rest
        next(self._waking, None)
        if self._working:
            for message in self._agent.step(now):
                self._link.send(message)
            self._peers.tell()

    def _wake(self) -> Steps:
        config, clock = self._config, self._moment
        state, slot = self._agent.state, config.fleet.home_slot(config.robot)
        spots = spots_of(config.site, state.position.place)
        set_pose = config.trips.set_initial_pose and self._is_new and slot < len(spots)
        action = self.resolve_topic_name(config.names.full(config.names.navigate_action))
        while True:
            if set_pose:  # again and again: Nav2 does not come up until its localiser has heard
                self._nav2.localiser.set(spots[slot])
            if (yield from clock.until(self._nav2.active, 2.0)):
                break
            self.get_logger().info(f"Waiting for Nav2 at {action}", throttle_duration_sec=30.0)
        # An agent that crashed may have left a goal running.
        cancelled = self._nav2.cancel_every_goal()
        yield from clock.until(cancelled.done, config.limits.answer_timeout)
        cargo = ", ".join(state.memory.cargo) or "nothing"
        self.get_logger().info(f"Ready at {state.position.place}, carrying {cargo}")
        self._working = True

    def _save(self, state: SavedState) -> bool:
        if self._store is None:
            return True
        try:
            self._store.save(state)
        except OSError as error:
            self.get_logger().error(
                f"{self._store.path}: {error.strerror}. The agent waits until it can be written",
                throttle_duration_sec=10.0,
            )
            return False
        return True


def _stated_duration(stop: GoalStop) -> float:
    return stop.duration


def main(args: Sequence[str] | None = None) -> int:
    network = NetworkWatch()
    status = run_program(partial(_serve, network), args)
    return restart() if network.missed else status


def _serve(network: NetworkWatch, signalled: Callable[[], bool]) -> int:
    handoff = _run_one_node(network, signalled, None)
    while handoff is not None:
        gc.collect()  # or the old node lingers, and takes /rosout from the new one when it goes
        handoff = _run_one_node(network, signalled, handoff)
    return 0


def _run_one_node(
    network: NetworkWatch, signalled: Callable[[], bool], before: Handoff | None
) -> Handoff | None:
    node, handoff = AgentNode(before), None
    log_through(node)
    with spinning(node) as spin_once:
        while not (signalled() or node.is_cut_off(network) or (handoff := node.handoff())):
            spin_once()
        stopped, deadline = node.stand_down(), time.monotonic() + _LAST_WORDS
        while not stopped.done() and time.monotonic() < deadline:
            spin_once()
    return handoff


if __name__ == "__main__":
    raise SystemExit(main())
