"""The `sim_fleet` program: puts simulated robots on their topics, and publishes /clock."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from amr_dispatch import msg
from amr_dispatch.model.messages import BatteryReading
from amr_dispatch.robot.agent import Incoming, Outgoing
from amr_dispatch.ros import convert, qos
from amr_dispatch.ros.map_link import Files, MapLink
from amr_dispatch.ros.parameters import declare, declare_fields
from amr_dispatch.ros.robot_link import DispatcherClients, RobotLink
from amr_dispatch.ros.running import log_through, run_node
from amr_dispatch.ros.sim.building import Building
from amr_dispatch.server.parameters import CannotStart
from amr_dispatch.server.settings import HospitalSource
from amr_dispatch.server.simulated.fleet import SimFleet
from amr_dispatch.server.simulated.settings import SimSettings
from amr_dispatch.server.start_time import StartTime


class SimFleetNode(Node):
    """Without `use_sim_time` it publishes no clock, and its robots live on the machine's."""

    def __init__(self) -> None:
        super().__init__("sim_fleet")
        self._source = HospitalSource(partial(declare, self))
        log_through(self)
        about = "The dispatcher's; with one, no vehicle is simulated"
        self._has_broker = bool(declare(self, "broker", "", about))
        site, fleet = self._read()
        settings = SimSettings(**declare_fields(self, SimSettings))
        start = StartTime(partial(declare, self), fleet).today()
        self._simulated = self.get_parameter("use_sim_time").value
        sim = self.sim = SimFleet(
            site, fleet, settings, start if self._simulated else None, self._send
        )
        self._dispatcher = DispatcherClients(self)
        self._links: dict[str, RobotLink] = {}
        paths = [str(self._source.files.map), str(self._source.files.fleet)]
        self._maps = MapLink(self, "", site, paths, self._read)
        self._connect()
        self._building = Building(self, sim.world)
        if self._simulated:
            self._clock_topic = self.create_publisher(ClockMessage, "/clock", qos.HEARTBEAT)
            self.create_subscription(msg.Pulse, "dispatcher/pulse", self._on_pulse, qos.NEWEST)
        real_time = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(sim.pacer.period, self._on_timer, clock=real_time)

    def destroy_node(self) -> None:
        self.sim.save()
        super().destroy_node()

    def _read(self) -> Files:
        site, fleet = self._source.read_map_and_fleet()
        if self._has_broker:
            fleet = replace(fleet, robots=tuple(each for each in fleet.robots if not each.vda5050))
            if not fleet.robots:
                raise CannotStart("every robot is a VDA 5050 vehicle, so none is left to simulate")
        return site, fleet

    def _connect(self) -> None:
        sim = self.sim
        for name, robot in sim.robots.items():
            self._maps.report(name, robot.memory.name)
            if name not in self._links:
                handlers = (self._hear, partial(sim.confirm, name))
                self._links[name] = RobotLink(self, name, self._dispatcher, *handlers, sim.epoch)

    def _hear(self, message: Incoming) -> None:
        self.sim.transmit(message)

    def _send(self, message: Outgoing | BatteryReading) -> None:
        self._links[message.robot].send(message)

    def _on_pulse(self, pulse: Any) -> None:
        self.sim.pacer.hear(convert.from_time(pulse.stamp, self.sim.epoch), pulse.busy)

    def _on_timer(self) -> None:
        sim = self.sim
        if files := self._maps.new_files():
            sim.take_up(*files)
            self._connect()
        sim.advance(any(link.awaits_answer for link in self._links.values()))
        if self._simulated:
            self._clock_topic.publish(ClockMessage(clock=convert.to_time(sim.now, sim.epoch)))
        self._building.announce(sim.now)


def main() -> int:
    return run_node(SimFleetNode)
