"""Runs Mosquitto, vda-5050-lib's virtual vehicles and `amr-dispatch serve`, all on loopback."""

from __future__ import annotations

import json
import os
import shutil
import socket
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from amr_dispatch.vda5050.broker import Broker
from amr_dispatch.vda5050.settings import VehicleSettings
from benchmarks.programs import Bench, Program

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
LIBRARY = Path(sys.prefix, "vehicles", "node_modules", "vda-5050-lib")
MISSING = (
    ""
    if MOSQUITTO and shutil.which("node") and LIBRARY.exists()
    else "needs Mosquitto and vda-5050-lib; run tools/install-system-packages and install-vehicles"
)


class Message(NamedTuple):
    time: float  # when we received it, on the monotonic clock
    serial: str
    topic: str
    data: Any


class VehicleRig(Bench):
    """A context manager. After `listen`, `messages` has all that passes through the broker."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.messages: list[Message] = []
        self.programs: list[Program] = []
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.address = f"mqtt://127.0.0.1:{self.port}"
        self._cleanup = ExitStack()

    def __enter__(self) -> VehicleRig:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, *command: Any) -> Program:
        log = self.folder / f"vehicle-rig-{len(self.programs)}.log"
        program = Program([str(each) for each in command], log, os.environ)
        self.programs.append(program)
        self._cleanup.callback(program.end)
        return program

    def start_broker(self, *settings: str) -> Program:
        lines = [f"listener {self.port} 127.0.0.1", *(settings or ["allow_anonymous true"])]
        # As root it would become another user, who cannot read our folder.
        lines += ["set_tcp_nodelay true", "user root"]
        file = self.folder / "mosquitto.conf"
        file.write_text("\n".join(lines) + "\n")
        broker = self.run(MOSQUITTO, "-c", file)
        self.wait_for(lambda: " running" in broker.output, "the broker")
        return broker

    def listen(self) -> Broker:
        def keep(topic: str, payload: bytes) -> None:
            with suppress(ValueError):
                moment, data = time.monotonic(), json.loads(payload)
                self.messages.append(Message(moment, *topic.split("/")[-2:], data))

        listener = Broker(VehicleSettings(self.address), keep, lambda: None)
        listener.subscribe(["uagv/v2/sim/+/+"])
        listener.start()
        self._cleanup.callback(listener.close)

        def hears_itself() -> bool:
            listener.publish("uagv/v2/sim/listener/test", b"{}")
            return bool(self.messages)

        self.wait_for(hears_itself, "the listener")
        return listener

    def start_vehicles(self, vehicles: Sequence[Mapping[str, Any]]) -> Program:
        """Each is a `serial`, perhaps `trace`, and options of the library's VirtualAgvAdapter."""
        script = Path(__file__).with_name("vehicles.js")
        program = self.run("node", script, LIBRARY, self.address, json.dumps(vehicles))
        self.wait_for(lambda: "ready" in program.output, "the vehicles")
        return program

    def serve(self, **settings: Any) -> Program:
        """With the folder's three files, and a journal there."""
        (self.folder / "settings.yaml").write_text(yaml.safe_dump(settings))
        return self.run(
            *("amr-dispatch", "serve", "--map", "map.yaml", "--fleet", "fleet.yaml"),
            *("--requests", "requests.csv", "--journal", "journal.sqlite", "--port", "0"),
            *("--broker", self.address, "--handover", "timed", "--settings", "settings.yaml"),
        )
