"""Runs one shift on simulated robots, without the launch system, and shows how it goes."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from amr_dispatch.dispatch.snapshot import Snapshot
from amr_dispatch.model.calendar import zone
from amr_dispatch.ros.dispatcher import DispatcherNode
from amr_dispatch.ros.isolation import isolate
from amr_dispatch.ros.running import run_program, spinning
from amr_dispatch.server.children import how_it_ended, start_child
from amr_dispatch.server.parameters import CannotStart

INTERRUPTED = 130
_REFRESH = 0.25  # real seconds
_OVERTIME = 2 * 3600.0  # how long after the shift's end its work is waited for
_SEARCH_TIME = 1.0  # the clock waits for searches, and the bundled hospital needs no longer


class Tally:
    """How the run's first shift stands."""

    def __init__(self) -> None:
        self.requests = self.delivered = self.on_time = 0
        self.lowest_battery = 100.0
        self.finished = False
        self._shift_end = 0.0

    def update(self, snapshot: Snapshot) -> None:
        end = self._shift_end = self._shift_end or snapshot.shift_end
        work = [each.record for each in snapshot.requests if each.record.opens < end]
        delivered = [each for each in work if each.state == "delivered"]
        self.requests, self.delivered = len(work), len(delivered)
        self.on_time = sum(each.late is False for each in delivered)
        levels = [robot.battery for robot in snapshot.robots if robot.battery is not None]
        self.lowest_battery = min([self.lowest_battery, *levels])
        under_way = any(each.state in ("planned", "aboard") for each in work)
        over = snapshot.now > end + (_OVERTIME if under_way else 0.0)
        self.finished = over or not any(each.is_open for each in work)

    def __str__(self) -> str:
        return f"delivered {self.delivered} of {self.requests}, {self.on_time} on time"


def main() -> int:
    options = _parser().parse_args()
    parameters = {
        "use_sim_time": True,
        "search_time": _SEARCH_TIME,
        "faults": ",".join(options.fail),
        **{name: getattr(options, name) for name in ("map", "fleet", "requests", "speed", "seed")},
    }
    arguments = _ros_arguments(parameters)
    with isolate():
        return run_program(partial(_run, arguments, options.stay), arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    for name in ("map", "fleet", "requests"):
        parser.add_argument(f"--{name}", default="", help="in place of the bundled hospital's")
    parser.add_argument(
        "--speed", type=float, default=600.0, help="simulated seconds a real second (600)"
    )
    parser.add_argument("--stay", action="store_true", help="go on after the shift, until Ctrl-C")
    parser.add_argument("--seed", type=int, default=0, help="of the searches and the simulation")
    parser.add_argument(
        "--fail", action="append", default=[], metavar="ROBOT@HH:MM", help="as for simulate"
    )
    return parser


def _ros_arguments(parameters: Mapping[str, object]) -> list[str]:
    arguments = ["--ros-args", "--log-level", "warn"]
    for name, value in parameters.items():
        arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return arguments


def _run(arguments: list[str], stay: bool, signalled: Callable[[], bool]) -> int:
    node, tally = DispatcherNode(any_port=True), Tally()
    with spinning(node) as spin_once, start_child("amr_dispatch.ros.sim.node", arguments) as fleet:

        def work_a_while() -> bool:
            until = time.monotonic() + _REFRESH
            while time.monotonic() < until:
                spin_once()
            _require_running(fleet)
            return not signalled()

        try:
            print(f"ROS domain {node.context.get_domain_id()}, on this machine", file=sys.stderr)
            if node.server.console_address:
                print(f"console at {node.server.console_address}", file=sys.stderr)
            _follow_shift(node, tally, work_a_while)
            if stay and tally.finished:
                print("The dispatcher and its console run on until Ctrl-C.", file=sys.stderr)
                while work_a_while():
                    pass
        finally:
            fleet.terminate()
    if not tally.finished:
        return INTERRUPTED
    return 0 if tally.delivered == tally.requests else 1


def _require_running(fleet: subprocess.Popen[bytes]) -> None:
    if (status := fleet.poll()) is not None:
        raise CannotStart(f"the simulated fleet {how_it_ended(status)}")


def _follow_shift(node: DispatcherNode, tally: Tally, work_a_while: Callable[[], bool]) -> None:
    screen = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    snapshot, hour = None, None
    with Progress(*columns, console=screen, transient=True, auto_refresh=False) as progress:
        bar = progress.add_task("starting", total=None)
        while not tally.finished and work_a_while():
            if not node.server.is_open:
                continue
            snapshot = node.server.snapshot()
            tally.update(snapshot)
            clock = datetime.fromtimestamp(snapshot.now, zone(node.server.fleet))
            doing = "planning" if snapshot.searching else "delivering"
            label = f"{clock:%H:%M} {doing:<10}"
            progress.update(
                bar,
                description=label,
                completed=tally.delivered,
                total=tally.requests,
                refresh=True,
            )
            if clock.hour != hour:
                hour = clock.hour
                screen.print(f"{clock:%H:%M}  {tally.delivered} of {tally.requests} delivered")
    if snapshot is not None:
        print(
            f"searches {snapshot.searches}, charges {snapshot.charges}, "
            f"lowest battery {tally.lowest_battery:.0f}%"
        )
    print(tally, flush=True)
