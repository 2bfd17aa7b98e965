"""An agent logs as if it were the only one, so this puts its robot's name in front."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_robot: ContextVar[str] = ContextVar("robot", default="")


class _Prefix(logging.Handler):
    """It changes a record before the handlers of the loggers above get it."""

    def emit(self, record: logging.LogRecord) -> None:
        if robot := _robot.get():
            record.msg = f"{robot}: {record.msg}"


@contextmanager
def prefixing_logs() -> Iterator[None]:
    prefix = _Prefix()
    loggers = [logging.getLogger(f"amr_dispatch.{each}") for each in ("robot", "vda5050")]
    for logger in loggers:
        logger.addHandler(prefix)
    yield
    for logger in loggers:
        logger.removeHandler(prefix)


@contextmanager
def logging_as(robot: str) -> Iterator[None]:
    before = _robot.set(robot)
    try:
        yield
    finally:
        _robot.reset(before)
