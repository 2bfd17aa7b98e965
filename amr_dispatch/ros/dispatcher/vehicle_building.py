"""Gives VDA 5050 vehicles the lifts and doors that Nav2 robots reach through their own agents."""

from __future__ import annotations

from typing import Any, cast

from rclpy.node import Node

from amr_dispatch.model.site import Site
from amr_dispatch.robot.doors import Doors
from amr_dispatch.robot.lifts import Lifts, LiftView
from amr_dispatch.ros.agent.configure import driver_module
from amr_dispatch.ros.agent.settings import DoorSettings, LiftSettings
from amr_dispatch.ros.parameters import declare
from amr_dispatch.server.core import Server
from amr_dispatch.server.parameters import read_fields


class VehicleBuilding:
    """A vehicle keeps its drivers through a reload, and with them its session with a lift."""

    def __init__(self, node: Node, server: Server) -> None:
        self._node, self._server = node, server
        self._lifts: dict[str, _ServerTimeLifts] = {}  # by vehicle
        self._doors: dict[str, Any] = {}
        self._lift_names: set[str] = set()
        self._door_names: set[str] = set()
        if server.settings.vehicles.lifts == "rmf":
            self._lift_driver = driver_module("rmf_lifts", "rmf_lift_msgs").RmfLifts
            self._lift_settings = LiftSettings(**read_fields(self._declare, LiftSettings))
            self._floors = {
                floor: self._declare(f"lift_floors.{floor}", floor, "The lifts' name for it")
                for floor in server.site.floors
            }
        if server.settings.vehicles.doors == "rmf":
            self._door_driver = driver_module("rmf_doors", "rmf_door_msgs").RmfDoors
            self._door_settings = DoorSettings(**read_fields(self._declare, DoorSettings))

    def lifts(self, vehicle: str, site: Site, inside: str) -> Lifts:
        self._lift_names.update(lift.name for lift in site.lifts)
        if vehicle not in self._lifts:
            driver = self._lift_driver(
                self._node, self._lift_names, self._floors, self._lift_settings, inside, vehicle
            )
            self._lifts[vehicle] = _ServerTimeLifts(driver, self._server)
        return self._lifts[vehicle]

    def doors(self, vehicle: str, site: Site) -> Doors:
        self._door_names.update(door.name for door in site.doors)
        if vehicle not in self._doors:
            self._doors[vehicle] = self._door_driver(
                self._node, self._door_names, self._door_settings, vehicle
            )
        return cast(Doors, self._doors[vehicle])

    def repeat_calls(self, vehicle: str, now: float) -> None:
        if lifts := self._lifts.get(vehicle):
            lifts.driver.repeat_calls(now - self._server.epoch)

    def _declare(self, name: str, default: Any, description: str, bounds: Any = None) -> Any:
        """`lifts` and `doors` are among the server's settings already."""
        if self._node.has_parameter(name):
            return self._node.get_parameter(name).value
        return declare(self._node, name, default, description, bounds)


class _ServerTimeLifts:
    """The driver keeps the node's clock, whose zero is the server's `epoch`."""

    def __init__(self, driver: Any, server: Server) -> None:
        self.driver, self._server = driver, server

    def call(self, lift: str, floor: str, now: float) -> None:
        self.driver.call(lift, floor, now - self._server.epoch)

    def dismiss(self, lift: str, now: float) -> None:
        self.driver.dismiss(lift, now - self._server.epoch)

    def view(self, lift: str, now: float) -> LiftView | None:
        return cast(LiftView | None, self.driver.view(lift, now - self._server.epoch))
