"""The dispatcher node. It only wires parts together: the logic is in `amr_dispatch.dispatch`."""

from __future__ import annotations

import gc
import os
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from amr_dispatch import msg
from amr_dispatch.dispatch.events import Tick
from amr_dispatch.dispatch.settings import Settings
from amr_dispatch.formats import printable
from amr_dispatch.journal.store import Journal, JournalError
from amr_dispatch.model.fleet import Fleet
from amr_dispatch.ros import qos
from amr_dispatch.ros.chores import Chores
from amr_dispatch.ros.console_backend import ConsoleBackend
from amr_dispatch.ros.desk import Desk
from amr_dispatch.ros.displays import Displays
from amr_dispatch.ros.operator_services import serve_operators
from amr_dispatch.ros.parameters import declare, declare_fields, declare_hospital
from amr_dispatch.ros.running import Refusal, run_node
from amr_dispatch.ros.start_time import StartTime
from amr_dispatch.ros.telemetry import Telemetry
from amr_dispatch.web.console import Console
from amr_dispatch.web.settings import ConsoleError, ConsoleSettings

# A large plan is tens of thousands of objects without cycles, and replaces as many.
_OBJECTS_A_COLLECTION = 100_000


class DispatcherNode(Node):
    """With `any_port`, the console takes a free port if its own is in use."""

    def __init__(self, any_port: bool = False) -> None:
        super().__init__("dispatcher")
        hospital = declare_hospital(self)
        settings = self._declare_settings(hospital.fleet)
        simulated = self.get_parameter("use_sim_time").value
        start_time = StartTime(self, hospital.fleet)
        wants_console = declare(self, "console.enabled", True, "Serve the operator console")
        console = ConsoleSettings(**declare_fields(self, ConsoleSettings, "console."))
        journal = self._open_journal(simulated)

        chores = Chores(self)
        start = start_time if simulated else None
        self.desk = Desk(self, hospital, settings, start, journal, chores, self._on_replan)
        self._telemetry = Telemetry(self, self.desk)
        self._displays = Displays(self, self.desk, chores, settings.silence_timeout)
        serve_operators(self, self.desk)
        self._pulse = self.create_publisher(msg.Pulse, "dispatcher/pulse", qos.HEARTBEAT)
        self.create_timer(min(1.0, settings.silence_timeout / 8), self._tick)

        self.console_address = ""
        self._console: Console | None = None
        if wants_console:
            fallback = [replace(console, port=0)] if any_port else []
            self._start_console([console, *fallback])
        gc.freeze()  # or each full collection walks every imported module, while calls wait
        gc.set_threshold(_OBJECTS_A_COLLECTION)

    def destroy_node(self) -> None:
        if self._console is not None:
            self._console.stop()
        self.desk.close()
        super().destroy_node()

    def _tick(self) -> None:
        if not self.desk.is_open:
            self.desk.open()
        self.desk.handle(Tick())
        self._beat()

    def _on_replan(self) -> None:
        self._beat()
        self._displays.show_plan_soon()

    def _beat(self) -> None:
        busy = self.desk.searching or self._telemetry.discovering
        self._pulse.publish(msg.Pulse(stamp=self.get_clock().now().to_msg(), busy=busy))

    def _declare_settings(self, fleet: Fleet) -> Settings:
        description = "What the robot's BatteryState.percentage reads when full: 1 or 100"
        scales = {
            robot.name: declare(self, f"battery_scale.{robot.name}", 1.0, description, (1, 100))
            for robot in fleet.robots
        }
        try:
            return Settings(**declare_fields(self, Settings), battery_scale=scales)
        except ValueError as error:
            raise Refusal(f"parameter {error}") from error

    def _open_journal(self, simulated: bool) -> Journal | None:
        description = (
            "The journal's file; empty for one under ROS_HOME or, on simulated time, for none"
        )
        path = declare(self, "journal", "", description)
        if not path and simulated:
            return None
        home = Path(os.environ.get("ROS_HOME") or "~/.ros", "amr_dispatch")
        try:
            journal = Journal(path or home / self.get_namespace().lstrip("/") / "journal.sqlite")
        except JournalError as error:
            raise Refusal(str(error)) from error
        self.get_logger().info(printable(f"journal at {journal.path}"))
        return journal

    def _start_console(self, choices: list[ConsoleSettings]) -> None:
        backend = ConsoleBackend(self, self.desk)
        for settings in choices:
            console = Console(backend, settings)
            try:
                self.console_address = console.start()
            except ConsoleError as error:
                failure = printable(f"dispatching without a console: {error}")
            else:
                self._console = console
                self.get_logger().info(f"console at {self.console_address}")
                return
        self.get_logger().error(failure)


def main() -> int:
    return run_node(DispatcherNode)
