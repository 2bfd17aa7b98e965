"""Tells apart the logs of agents that share a process."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class LogPrefix(logging.Handler):
    """An agent logs as if it were the only one, so this puts its robot's name in front."""

    def __init__(self) -> None:
        super().__init__()
        self._current = threading.local()

    @contextmanager
    def installed(self) -> Iterator[None]:
        loggers = [logging.getLogger(f"amr_dispatch.{each}") for each in ("robot", "vda5050")]
        for logger in loggers:
            logger.addHandler(self)
        yield
        for logger in loggers:
            logger.removeHandler(self)

    @contextmanager
    def of(self, robot: str) -> Iterator[None]:
        self._current.robot = robot
        try:
            yield
        finally:
            self._current.robot = ""

    def emit(self, record: logging.LogRecord) -> None:
        if robot := getattr(self._current, "robot", ""):
            record.msg = f"{robot}: {record.msg}"
