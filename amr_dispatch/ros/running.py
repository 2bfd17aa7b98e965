"""Runs a node as a program: bad input is a clean refusal, and Ctrl-C a quiet end."""

from __future__ import annotations

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from amr_dispatch.formats import InputError, config_folder, printable
from amr_dispatch.server.parameters import CannotStart

BAD_INPUT = 2
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_SIGNAL_DELAY = 0.2  # Python sees a signal only between the executor's waits


class _RosLog(logging.Handler):
    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line of code that logs.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))


def log_through(node: Node) -> None:
    """The parts that know no ROS write to Python's log. This sends their lines to the node's."""
    log = logging.getLogger("amr_dispatch")
    log.setLevel(logging.INFO)
    log.handlers = [_RosLog(node)]


def create_steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer on the system's clock would stall when that clock is set back."""
    simulated = node.get_parameter("use_sim_time").value
    clock = None if simulated else Clock(clock_type=ClockType.STEADY_TIME)
    return node.create_timer(period, callback, clock=clock)


def run_node(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> int:
    """Spins the node until SIGINT or SIGTERM, and gives the program's exit status."""

    def spin_until_signal(signalled: Callable[[], bool]) -> int:
        with spinning(make_node()) as spin_once:
            while not signalled():
                spin_once()
        return 0

    return run_program(spin_until_signal, args)


def run_program(body: Callable[[Callable[[], bool]], int], args: Sequence[str] | None) -> int:
    """Runs `body` with ROS up. Its argument tells whether it has been asked to stop."""
    # rclpy's own handlers would take the context away under a callback that is publishing.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        _init(args)
        return body(lambda: bool(signals))
    except (InputError, CannotStart) as error:
        for line in str(error).splitlines():
            print(f"error: {printable(line)}", file=sys.stderr)
        return BAD_INPUT
    finally:
        # Launch sends a second SIGINT after the terminal's, and Python resets handlers as it ends.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        rclpy.try_shutdown()


@contextmanager
def spinning(node: Node) -> Iterator[Callable[[], None]]:
    """Gives a function that runs the node's next callback, and destroys the node afterwards."""
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield lambda: executor.spin_once(_SIGNAL_DELAY)
    finally:
        executor.shutdown()
        node.destroy_node()


def _init(args: Sequence[str] | None) -> None:
    if not any(name in os.environ for name in _PROFILE_VARIABLES):
        os.environ[_PROFILE_VARIABLES[0]] = str(config_folder() / "fastdds.xml")
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise CannotStart(f"ROS cannot start: {error}") from error
