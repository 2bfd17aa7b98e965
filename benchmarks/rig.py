"""Runs the installed nodes as processes in a private ROS domain, and talks to them over DDS."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import rclpy
import yaml
from ament_index_python import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from amr_dispatch.ros import qos
from amr_dispatch.ros.isolation import isolate
from benchmarks.programs import Bench, Program


def executable(name: str) -> str:
    return str(Path(get_package_prefix("amr_dispatch"), "lib", "amr_dispatch", name))


def usage(pid: int) -> tuple[float, float]:
    """A process's CPU seconds and resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


class Rig(Bench):
    """A context manager. Every node that it starts gets `parameters`, beneath its own."""

    def __init__(self, folder: Path, parameters: Mapping[str, Any] | None = None) -> None:
        self.folder = folder
        self.parameters = {"use_sim_time": True, "console.enabled": False, **(parameters or {})}
        self.programs: list[Program] = []
        self._clients: dict[str, Any] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> Rig:
        self._cleanup.enter_context(isolate())
        self.environment = {**os.environ, "ROS_HOME": str(self.folder / "ros_home")}
        context = rclpy.Context()
        context.init(args=[])
        self._cleanup.callback(context.shutdown)
        self.node = rclpy.create_node("rig", context=context)
        self._cleanup.callback(self.node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(self.node)
        self._cleanup.callback(executor.shutdown)
        stopping = threading.Event()

        def spin() -> None:
            while not stopping.is_set():
                executor.spin_once(0.1)

        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        self._cleanup.callback(thread.join)
        self._cleanup.callback(stopping.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, *command: str) -> Program:
        program = Program(command, self.folder / f"{len(self.programs)}.log", self.environment)
        self.programs.append(program)
        self._cleanup.callback(program.end)
        return program

    def start(self, name: str, parameters: Mapping[str, Any] | None = None) -> Program:
        """`name` is one of the package's executables, or a module such as `benchmarks.x`."""
        merged = {**self.parameters, **(parameters or {})}
        values = {
            key: str(each) if isinstance(each, Path) else each for key, each in merged.items()
        }
        file = self.folder / f"{len(self.programs)}.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}), encoding="utf-8")
        command = [sys.executable, "-m", name] if "." in name else [executable(name)]
        return self.run(*command, "--ros-args", "--params-file", str(file))

    def watch(self, topic: str, kind: Any, profile: QoSProfile = qos.LATCHED) -> list[Any]:
        """A list that grows by every message on the topic."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, messages.append, profile)
        return messages

    def call(self, service: str, request: Any) -> Any:
        """Repeats the call until it is answered, as a client of a restarting server must."""
        return self.wait_for(
            lambda: self.try_call(service, request, 2.0), f"an answer of {service}"
        )

    def try_call(self, service: str, request: Any, timeout: float) -> Any:
        if service not in self._clients:
            module, name = sys.modules[type(request).__module__], type(request).__name__
            kind = getattr(module, name.removesuffix("_Request"))
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        # What a killed server leaves on the graph can keep a live one from looking ready.
        with suppress(TimeoutError):
            self.wait_for(client.service_is_ready, patience=timeout)
        answered = threading.Event()
        future = client.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        if not answered.wait(timeout):
            client.remove_pending_request(future)
        return future.result()
