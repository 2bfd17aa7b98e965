"""The server's settings for its vehicles. Those that a Nav2 agent has too keep their names."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from amr_dispatch.robot.limits import Limits, seconds


def _text(description: str) -> Any:
    return field(default="", metadata={"description": description})


@dataclass(frozen=True)
class VehicleSettings:
    broker: str = ""
    broker_password_file: str = _text("A file that holds the user's password")
    broker_ca_file: str = _text("The authority of the broker's certificate; empty for the system's")
    broker_cert_file: str = _text("Our own certificate, if the broker asks for one")
    broker_key_file: str = _text("Its key, if that is not in the same file")
    handover: str = _text("confirm or timed; empty is timed on simulated time, or confirm")
    handover_timeout: float = seconds(600.0, "Seconds to wait for a confirmation, or for actions")
    lifts: str = _text("rmf, simulated or none; empty is simulated in a trial, or none")
    doors: str = _text("rmf, simulated or none; empty is simulated on simulated time, or none")
    memory_folder: str = _text("Holds each vehicle's cargo; empty for one beside the journal")
    limits: Limits = field(default_factory=Limits)
